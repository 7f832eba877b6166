"""The true joint coverage of a one-sample method."""

from __future__ import annotations

import math

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.progress import progress
from mnci_report.model.coerce import Counts, as_probabilities
from mnci_report.model.observed import Flags, Floats
from mnci_report.stats.kernel import poisson
from mnci_report.stats.kernel.binomial import first_true
from mnci_report.stats.kernel.methods import Method, bounded, checked_method
from mnci_report.stats.options import (
    Alternative,
    Rng,
    Shares,
    checked_resamples,
    checked_shares,
    checked_whole,
    seed_of,
)
from mnci_report.stats.results import Coverage

MOST_WORK = 10**9
_BLOCK_CELLS = 2**20
# A limit that equals π in exact arithmetic holds it, whichever way rounding went.
_TIE = 1e-13


def coverage(
    probabilities: Counts,
    n: int,
    *,
    method: str = "goodman",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Coverage:
    """Find the probability that all of a method's intervals contain their true values.

    Parameters
    ----------
    probabilities : list, dict or Series
        The true proportions, which must sum to 1.
    n : int
        The sample size.
    method : str, default "goodman"
        Any method of `proportions`.
    confidence_level : float, default 0.95
        The joint level, 1 − α.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives lower bounds only, and "less" upper bounds only.
    shares : list or dict, optional
        Unequal shares of α, one for each category.
    n_resamples : int, default 10000
        The number of samples to draw, where coverage is simulated.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator from which to draw one. None means a fixed seed, so that a call
        always repeats its result.

    Returns
    -------
    Coverage
        The `probability`, and its `standard_error`, which is 0 where it is `exact`.

    Notes
    -----
    Coverage is exact wherever each interval depends on its own count alone. For "sisonglaz" and
    "cplus1" it is simulated.

    References
    ----------
    Levin, B. (1981). A representation for multinomial cumulative distribution functions. Annals
    of Statistics, 9, 1123–1126.

    Examples
    --------
    >>> round(coverage([0.1] * 10, 30).probability, 6)
    0.922723
    """
    truth, categories = as_probabilities(probabilities)
    n = checked_whole("n", n, least=1)
    chosen, level, side = checked_method(method, confidence_level, alternative)
    parts = checked_shares(shares, categories, 1 - level)
    z = chosen.critical_value(level, side, len(truth), parts)
    if chosen.formula:
        probability, error, draws, seed = _exact(chosen, truth, n, z, side), 0.0, 0, None
    else:
        draws, seed = checked_resamples(n_resamples), seed_of(rng)
        probability = _simulated(chosen, truth, n, level, side, draws, seed)
        error = math.sqrt(max(probability * (1 - probability), 1 / draws) / draws)
    return Coverage(
        probability=probability,
        standard_error=error,
        probabilities=truth,
        n=n,
        method=chosen.name,
        confidence_level=level,
        alternative=side,
        shares=parts,
        n_resamples=draws,
        seed=seed,
    )


def exact_work(k: int, n: int) -> int:
    """Roughly how many terms exact coverage needs."""
    return k * _period(n)


def _exact(method: Method, truth: Floats, n: int, z: float | Floats, side: Alternative) -> float:
    """P(each Vᵢ covers, ΣVᵢ = n)/P(ΣVᵢ = n), for independent Poisson Vᵢ with means nπᵢ."""
    if exact_work(len(truth), n) > MOST_WORK:
        raise InputError(
            f"exact coverage cannot be computed for {len(truth):,} categories at n = {n:,}: "
            f"categories × 10√n may not pass {MOST_WORK:,}"
        )
    # A category that cannot occur always has a count of 0, whose interval holds 0.
    possible = truth > 0
    cells = np.array([truth, np.broadcast_to(z, truth.shape)])[:, possible]
    (truth, z), repeats = np.unique(cells, axis=1, return_counts=True)
    first, last = _covering_counts(method, truth, n, z, side)
    if (first > last).any():
        return 0.0
    period = _period(n)
    spectrum = np.ones(period // 2 + 1, dtype=np.complex128)
    steps = np.arange((int((last - first).max()) // period + 1.0) * period)
    block = max(1, _BLOCK_CELLS // period)
    for start in range(0, len(truth), block):
        rows = slice(start, start + block)
        counts = first[rows, None] + steps
        mass = poisson.pmf(counts, n * truth[rows, None]) * (counts <= last[rows, None])
        wrapped = mass.reshape(len(mass), -1, period).sum(axis=1)
        spectrum *= (np.fft.rfft(wrapped) ** repeats[rows, None]).prod(axis=0)
    above_firsts = n - int(first @ repeats)
    joint = np.fft.irfft(spectrum, period)[above_firsts % period]
    return float(np.clip(joint / poisson.pmf(np.array([float(n)]), n)[0], 0, 1))


def _period(n: int) -> int:
    """A transform length at which sums that wrap round onto n have no weight."""
    return 1 << math.ceil(math.log2(9 * math.sqrt(n) + 30))


def _covering_counts(
    method: Method, truth: Floats, n: int, z: Floats, side: Alternative
) -> tuple[Floats, Floats]:
    """The least and greatest count whose interval holds each π; both limits rise with the count."""
    mean = n * truth
    reach = 9 * np.sqrt(mean) + 30
    too_few = np.maximum(np.floor(mean - reach), 0) - 1
    too_many = np.minimum(np.ceil(mean + reach), n) + 1

    def reaches(counts: Floats) -> Flags:
        x = np.clip(counts, 0, n)
        lower, upper = bounded(method.limits(x, float(n), z, side), x / n, side)
        return np.array([upper[0] >= truth * (1 - _TIE), lower[1] <= truth * (1 + _TIE)])

    first, last = first_true(reaches, np.array([too_few, too_many]), np.array([too_many, too_few]))
    return first, last


def _simulated(
    method: Method, truth: Floats, n: int, level: float, side: Alternative, draws: int, seed: int
) -> float:
    generator = np.random.default_rng(seed)
    truth = np.sort(truth)[:, None]
    block = max(1, min(2000, _BLOCK_CELLS // len(truth)))
    covered = 0
    with progress("Simulating coverage", draws, " samples") as advance:
        for start in range(0, draws, block):
            drawn = generator.multinomial(n, truth[:, 0], size=min(block, draws - start))
            samples, repeats = np.unique(drawn.T, axis=1, return_counts=True)
            limits, _ = method.sample_limits(samples, level, side)
            lower, upper = bounded(limits, samples / n, side)
            holds = (lower <= truth * (1 + _TIE)) & (upper >= truth * (1 - _TIE))
            covered += int(repeats[holds.all(axis=0)].sum())
            advance(len(drawn))
    return covered / draws
