"""Formulas, which know nothing of labels or of the sample's design."""
