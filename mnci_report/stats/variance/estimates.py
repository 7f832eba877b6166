"""Proportions and their variances, with or without survey weights."""

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.observed import Floats, Tally


def totals(tally: Tally) -> Floats:
    """Each group's size, or its sum of weights; NaN for a group with nobody in it."""
    total = (tally.weights.sums.sum(axis=0) if tally.weights else tally.sizes).astype(np.float64)
    total[total == 0] = np.nan
    return total


def cell_proportions(tally: Tally) -> Floats:
    return (tally.weights.sums if tally.weights else tally.counts) / totals(tally)


def cell_loads(tally: Tally) -> Floats:
    """q, such that a group's covariance is Σᵢ qᵢ(eᵢ − p)(eᵢ − p)ᵀ. Unweighted, qᵢ = pᵢ/n."""
    if not tally.weights:
        return tally.counts / totals(tally) ** 2
    m = tally.weights.respondents
    return tally.weights.squares / totals(tally) ** 2 * (m / max(m - 1, 1))


def kish_sizes(tally: Tally) -> Floats:
    """(Σw)²/Σw² for each group."""
    if not tally.weights:
        return totals(tally)
    sizes: Floats = totals(tally) ** 2 / tally.weights.squares.sum(axis=0)
    return sizes


def effective_counts(tally: Tally) -> tuple[Floats, Floats]:
    """The x and n that a binomial formula should see: p(1 − p)/variance, or Kish's at 0 and 1."""
    if not tally.weights:
        return tally.counts.astype(np.float64), totals(tally)
    p, q = cell_proportions(tally), cell_loads(tally)
    variance = q * (1 - p) ** 2 + (q.sum(axis=0) - q) * p**2
    sizes = np.broadcast_to(kish_sizes(tally), p.shape).copy()
    np.divide(p * (1 - p), variance, out=sizes, where=(p > 0) & (p < 1))
    return p * sizes, sizes


def refuse_weights(tally: Tally, analysis: str, instead: str) -> None:
    if tally.weights:
        raise InputError(f"{analysis} cannot honour survey weights; {instead}")
