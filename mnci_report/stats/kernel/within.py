"""Limits for two categories of one sample that keep their level when counts are small."""

import numpy as np

from mnci_report.model.observed import Flags, Floats
from mnci_report.stats import special
from mnci_report.stats.kernel.methods import METHODS, Limits


def adjusted_difference(x: Floats, n: Floats, z: Floats, alone: Flags, k: int) -> Limits:
    """Wald limits for πᵢ − πⱼ after adding z²/4 to both counts, which are the columns of `x`.

    A row that is `alone` is for πᵢ itself. Like the difference of the only two categories, it
    depends on one binomial count, where the adjustment is too small, so it gets exact limits.
    """
    added = z * z / 2
    size = n + added
    centre = (x[:, 0] - x[:, 1]) / size
    reach = z * np.sqrt(((x.sum(axis=1) + added) / size - centre**2) / size)
    limits = np.array([centre - reach, centre + reach])
    if (binomial := alone | (k == 2)).any():
        exact = np.array(_clopper_pearson(x[binomial, 0], n[binomial], z[binomial]))
        limits[:, binomial] = np.where(alone[binomial], exact, 2 * exact - 1)
    return limits[0], limits[1]


def conditional_log_ratio(x: Floats, z: Floats, n: Floats | None = None) -> Limits:
    """Exact limits for log(πᵢ/πⱼ): given their sum, xᵢ is binomial with those odds.

    Effective counts are first scaled to the smaller of their two sample sizes `n`.
    """
    if n is not None:
        x = x * (n.min(axis=1, keepdims=True) / n)
    lower, _ = _clopper_pearson(x, x.sum(axis=1, keepdims=True), z[:, None])
    log_odds = special.logit(lower)
    return log_odds[:, 0], -log_odds[:, 1]


def _clopper_pearson(x: Floats, n: Floats, z: Floats) -> Limits:
    return METHODS["clopper-pearson"].limits(x, n, z, "two-sided")
