"""The constants c and γ of Sison and Glaz (1995), at a cost that does not grow with n.

Moments are taken about each count. About zero they cancel, which is what breaks other tools.
"""

import math
from dataclasses import dataclass

import numpy as np

from mnci_report.model.observed import Floats, Integers
from mnci_report.stats.kernel import poisson
from mnci_report.stats.kernel.critical import bonferroni

# Up to this many terms, summing the probabilities gives v(c) for every c at once.
_MOST_SUMMED_TERMS = 3000
# v(c) is not monotone for small c, so no c up to this one may be passed over.
_ALWAYS_SUMMED = 60
_FIRST_PROBES, _PROBES_PER_ROUND = 32, 256
_POWERS = np.arange(5.0)[:, None, None]

# c, v(c) and v(c + 1)
_Crossing = tuple[int, float, float]


@dataclass(frozen=True)
class _Sample:
    means: Floats
    """The distinct positive counts, as a column."""
    repeats: Floats
    n: int
    mass_at_n: float


def constants(counts: Integers, alpha: float) -> tuple[int, float]:
    """c, the first integer with v(c + 1) > 1 − α, and γ, which interpolates between the two."""
    sample = _sample(counts)
    level, n = 1 - alpha, sample.n
    spread = math.sqrt((sample.means * (1 - sample.means / n)).max())
    # Normal bounds: c is near the points for one cell alone and for all by Bonferroni. Past two
    # spreads the series can overshoot, so a high level may be crossed early.
    z = float(bonferroni(alpha, int(sample.repeats.sum())))
    low = max(1, int(0.9 * min(2.0, bonferroni(alpha)) * spread))
    high = min(n, int(z * spread + z * z / 4) + 2)
    while True:
        if high <= _ALWAYS_SUMMED or high * len(sample.means) <= _MOST_SUMMED_TERMS:
            crossing = _scanned(sample, level, high)
        else:
            crossing = _searched(sample, level, low, high, _FIRST_PROBES)
        if crossing or high == n:
            break
        high = min(n, 2 * high)
    # The series can stall under the level, though a box of half-width n is certain.
    c, before, after = crossing or (n - 1, _scan(sample, n)[n - 1], 1.0)
    return c, float((level - before) / (after - before))


def _sample(counts: Integers) -> _Sample:
    positive = counts[counts > 0]
    if len(positive) > 16:
        positive, repeats = np.unique(positive, return_counts=True)
    else:
        positive, repeats = np.sort(positive), np.ones(len(positive), dtype=np.intp)
    n = int(counts.sum())
    return _Sample(positive[:, None].astype(np.float64), repeats.astype(np.float64), n, _mode(n))


def _mode(mean: float) -> float:
    """P(Poisson(m) = m) for a whole m."""
    if mean < 30:
        return math.exp(mean * math.log(mean) - mean - math.lgamma(mean + 1))
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * mean**2)) / mean**2) / mean
    return math.exp(-stirling) / math.sqrt(2 * math.pi * mean)


def _scan(sample: _Sample, widest: int) -> Floats:
    coverage = _edgeworth(sample, _summed_moments(sample.means, widest))
    coverage[0] = 0
    return coverage


def _scanned(sample: _Sample, level: float, widest: int) -> _Crossing | None:
    coverage = _scan(sample, widest)
    passed = int((coverage > level).argmax())
    return (passed - 1, coverage[passed - 1], coverage[passed]) if passed else None


def _searched(sample: _Sample, level: float, low: int, high: int, probes: int) -> _Crossing | None:
    """Probe v at even steps, and close in on its first crossing up to `high`."""
    steps = min(probes, high - low)
    widths = low + np.arange(steps + 1) * (high - low) // steps
    coverage = _edgeworth(sample, _moments(sample.means, widths.astype(np.float64)))
    if coverage[0] > level:
        small = low <= _ALWAYS_SUMMED
        return (
            _scanned(sample, level, low)
            if small
            else _searched(sample, level, low // 2, low, probes)
        )
    passed = int((coverage > level).argmax())
    if steps == high - low:
        return (low + passed - 1, coverage[passed - 1], coverage[passed]) if passed else None
    probes = max(4, min(_FIRST_PROBES, _PROBES_PER_ROUND // len(sample.means)))
    # v can rise, dip and rise again, so a peak may pass the level between two probes.
    rising_to = passed or steps + 1
    for peak in np.flatnonzero(np.diff(coverage[:rising_to]) < 0)[:1].tolist():
        around = int(widths[max(peak - 1, 0)]), int(widths[peak + 1])
        if crossing := _searched(sample, level, *around, probes):
            return crossing
    if not passed:
        return None
    return _searched(sample, level, int(widths[passed - 1]), int(widths[passed]), probes)


def _summed_moments(means: Floats, widest: int) -> Floats:
    """E[(Y − λ)ʳ; |Y − λ| ≤ c] for r = 0…4, each λ, and c = 0…widest."""
    offsets = np.arange(widest + 1.0)
    up = means / (means + offsets)
    down = np.maximum(means + 1 - offsets, 0) / means
    up[:, 0] = down[:, 0] = [_mode(mean) for mean in means[:, 0].tolist()]
    above, below = up.cumprod(axis=1), down.cumprod(axis=1)
    below[:, 0] = 0
    terms = np.empty((5, *above.shape))
    terms[0::2], terms[1::2] = above + below, above - below
    terms *= offsets**_POWERS
    return terms.cumsum(axis=2)


def _moments(means: Floats, widths: Floats) -> Floats:
    """The same moments at chosen c, from E[(Y − λ)g(Y)] = λE[g(Y + 1) − g(Y)] and edge terms."""
    edges = np.array([means - widths - 1, means + widths])
    left, right = poisson.pmf(edges, means)
    under, through = poisson.cdf(edges, means)
    m0 = through - under
    m1 = means * (left - right)
    left, right = left * -widths, right * (widths + 1)
    m2 = means * (m0 + left - right)
    left, right = left * -widths, right * (widths + 1)
    m3 = means * (m0 + 2 * m1 + left - right)
    m4 = means * (m0 + 3 * (m1 + m2) - left * widths - right * (widths + 1))
    moments = np.array([m0, m1, m2, m3, m4])
    # A window far narrower than its Poisson spread makes that recursion cancel.
    for cell in np.flatnonzero(means[:, 0] > 4 * widths[0] ** 2):
        narrow = np.flatnonzero(4 * widths**2 < means[cell])
        summed = _summed_moments(means[cell : cell + 1], int(widths[narrow[-1]]))
        moments[:, cell, narrow] = summed[:, 0, widths[narrow].astype(np.intp)]
    return moments


def _edgeworth(sample: _Sample, moments: Floats) -> Floats:
    """v(c), from the cumulants of the truncated Poisson variables."""
    mass = moments[0]
    m1, m2, m3, m4 = moments[1:] / mass
    square = m1 * m1
    variance = m2 - square
    third = m3 - m1 * (3 * variance + square)
    fourth = m4 - 4 * m1 * third - square * (6 * variance + square) - 3 * variance * variance
    log_mass, shift, s2, k3, k4 = sample.repeats @ np.array(
        [np.log(mass), m1, variance, third, fourth]
    )
    s2 = np.maximum(s2, 1e-9)  # c = 0 has no spread, and the caller sets v(0) = 0
    u2, skew = shift * shift / s2, k3 / s2
    # With u = −shift/s: g₁H₃ = −(K₃/s²)(shift/s²)(u² − 3), g₂ = K₄/s⁴, g₁² = (K₃/s²)²/s².
    correction = (
        skew * shift * (3 - u2) / 6
        + k4 / s2 * ((u2 - 6) * u2 + 3) / 24
        + skew * skew * (((u2 - 15) * u2 + 45) * u2 - 15) / 72
    )
    scale = math.sqrt(2 * math.pi) * sample.mass_at_n
    coverage: Floats = np.exp(log_mass - u2 / 2) * (1 + correction / s2) / (np.sqrt(s2) * scale)
    return coverage
