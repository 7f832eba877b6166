"""Poisson probabilities that keep their digits at any mean."""

import numpy as np

from mnci_report.model.observed import Floats
from mnci_report.stats import special

_LOG_TWO_PI = float(np.log(2 * np.pi))
# Beyond this mean SciPy's series stops before it has converged in the far tails.
_LARGE_MEAN = 1e5
_STIRLING_FROM = 30


def pmf(count: Floats, mean: Floats | float) -> Floats:
    """P(Y = count) for a positive mean, in Loader's saddle-point form."""
    y = np.maximum(count, 1)
    inverse_square = 1 / (y * y)
    stirling = (1 / 12 - (1 / 360 - inverse_square / 1260) * inverse_square) / y
    log_y = np.log(y)
    if y.min() < _STIRLING_FROM:
        exact = special.gammaln(y + 1) - (y + 0.5) * log_y + y - _LOG_TWO_PI / 2
        stirling = np.where(y < _STIRLING_FROM, exact, stirling)
    mass: Floats = np.exp(-_deviance(y, mean) - stirling - (log_y + _LOG_TWO_PI) / 2)
    if count.min() < 1:
        mass = np.where(count > 0, mass, np.exp(-mean) * (count == 0))
    return mass


def cdf(count: Floats, mean: Floats) -> Floats:
    """P(Y ≤ count) for a positive mean."""
    y = np.maximum(count, 0)
    if mean.min() >= _LARGE_MEAN:
        return _temme(y + 1, mean)
    mass: Floats = special.pdtr(y, np.minimum(mean, _LARGE_MEAN)) * (count >= 0)
    if mean.max() < _LARGE_MEAN:
        return mass
    return np.where(mean < _LARGE_MEAN, mass, _temme(y + 1, mean))


def _deviance(y: Floats, mean: Floats | float) -> Floats:
    gap = y - mean
    return y * np.log1p(gap / mean) - gap


def _temme(a: Floats, x: Floats) -> Floats:
    """The upper incomplete gamma ratio Q(a, x), by Temme's uniform expansion (DLMF 8.12)."""
    deviance = np.maximum(_deviance(a, x), 0)
    root = np.copysign(np.sqrt(deviance), x - a)
    eta = root * np.sqrt(2 / a)
    series = -1 / 3 + eta * (1 / 12 - eta * (2 / 135 - eta / 864)) - (1 / 540 + eta / 288) / a
    ratio: Floats = special.erfc(root) / 2 + np.exp(-deviance) * series / np.sqrt(2 * np.pi * a)
    return ratio
