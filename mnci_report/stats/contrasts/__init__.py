"""Labelled coefficients applied to an estimate: what is compared, the multiplier, the limits."""
