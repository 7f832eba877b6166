"""The joint coverage of intervals for yes/no items, by simulation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnci_report.model.observed import Flags, Floats, Integers
from mnci_report.stats import special
from mnci_report.stats.assessment.populations import LEAST_EXPECTED, Population
from mnci_report.stats.assessment.simulated import rows_experiment
from mnci_report.stats.contrasts.methods import NEWCOMBE, WALD
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.kernel.pivots import DEPARTURES, item_statistics, pivots
from mnci_report.stats.options import DEFAULT_SEED, sidedness
from mnci_report.stats.results import ItemIntervals

DRAWS = 1000
_UNIFORMS = (np.arange(DRAWS) + 0.5) / DRAWS
# Counts with a larger mean are taken to be normal.
_LARGEST_TABLED_MEAN, _TABLED_COUNTS = 60, np.arange(100)
_CELLS_AT_ONCE = 2**16


@dataclass(frozen=True)
class _Group:
    bases: Integers
    truth: Floats
    ranks: Integers
    """Items down, draws across."""

    @classmethod
    def like(cls, responses: Flags, bases: Integers, generator: np.random.Generator) -> _Group:
        n = np.maximum(bases, 1)
        truth = np.clip(responses.sum(axis=0), LEAST_EXPECTED, n - LEAST_EXPECTED) / n
        centred = responses - responses.sum(axis=0) / max(len(responses), 1)
        # The diagonal gives variance to an item that did not vary, as the smoothing does.
        root = np.linalg.cholesky(centred.T @ centred + LEAST_EXPECTED * np.eye(len(bases)))
        normal = root @ generator.standard_normal((len(bases), DRAWS))
        return cls(bases, truth, normal.argsort(axis=1).argsort(axis=1))

    def drawn(self, p: Floats) -> NDArray[Any]:
        """From proportions (items × samples) to counts (items × samples × draws)."""
        cells = p + 1j * self.bases[:, None]
        distinct, where = np.unique(cells, return_inverse=True)
        quantiles = _quantiles(distinct.real, distinct.imag.astype(np.int64)).astype(np.float32)
        return quantiles.take(where.reshape(p.shape)[:, :, None] * DRAWS + self.ranks[:, None])


def item_coverage_at(result: ItemIntervals) -> float:
    """Estimate a result's joint coverage at its own sizes and smoothed proportions.

    Counts are joined by a normal copula with the items' own correlation. Each sample has its own
    bootstrap, which uses the same ranks, so that most of the Monte Carlo error cancels.
    """
    ticks, method, level = result.ticks, ITEM_METHODS[result.method], result.confidence_level
    generator, departure = np.random.default_rng(DEFAULT_SEED), DEPARTURES[result.alternative]
    answers = zip(ticks.responses, ticks.bases.T, strict=True)
    groups = [_Group.like(responses, bases, generator) for responses, bases in answers]

    def largest_pivots(truths: list[Floats]) -> tuple[list[Floats], Floats]:
        """Draw around each column of `truths`, and return the counts and the largest pivots."""
        drawn = [group.drawn(p) for group, p in zip(groups, truths, strict=True)]
        bases = [group.bases[:, None, None].astype(np.float32) for group in groups]
        true_values: list[Any] = [(p[:, :, None].astype(np.float32), 1) for p in truths]
        centre, _ = item_statistics(true_values, result.pairs, 0, result.effect)
        counts = list(zip(drawn, bases, strict=True))
        found = item_statistics(counts, result.pairs, method.added, result.effect)
        return drawn, departure(pivots(*found, centre)).max(axis=0)

    counts, (largest,) = largest_pivots([group.truth[:, None] for group in groups])
    if not method.resampled:
        return float((largest <= result.critical_value).mean())
    # Only the samples with the largest pivots can fail, so only they are resampled.
    floor = method.added * critical.bonferroni((1 - level) * sidedness(result.alternative))
    with np.errstate(invalid="ignore"):  # Between two infinite pivots the quantile is NaN.
        least_doubtful = max(floor, np.quantile(largest, max(3 * level - 2, 0)))
    doubtful = np.flatnonzero(largest > least_doubtful)
    failed, step = 0, max(1, 16 * _CELLS_AT_ONCE // (len(result.estimate) * DRAWS))
    for start in range(0, len(doubtful), step):
        own = doubtful[start : start + step]
        pairs = zip(counts, groups, strict=True)
        _, again = largest_pivots(
            [x[:, 0, own] / np.maximum(g.bases, 1)[:, None] for x, g in pairs]
        )
        failed += int(((again >= largest[own, None]).mean(axis=1) <= 1 - level).sum())
    return 1 - failed / DRAWS


def weighted_item_coverage(result: ItemIntervals, bar: float) -> float:
    """Estimate the coverage of limits from effective sample sizes, for groups that are disjoint.

    The items are simulated as if independent. The factor by which their joint error then passes
    its nominal value is applied to the result's own α.
    """
    basis, (k, groups) = result.basis, result.ticks.counts.shape
    sizes, kish = (np.broadcast_to(n, (k, groups)).ravel() for n in (basis.sizes, basis.kish_sizes))
    yes = basis.value.ravel() * kish
    counts = np.fmax([yes, kish - yes], LEAST_EXPECTED)
    effects = np.fmax(sizes / kish, 1) if result.ticks.weighted else None
    people = np.nan_to_num(sizes).astype(np.int64)
    population = Population(counts / counts.sum(axis=0), people, effects, basis.rule)
    # Each item in each group is a column of the population, whose first category is "yes".
    columns = np.array(result.pairs or [(0, 0)])[:, None] + groups * np.arange(k)[:, None]
    values = np.tile([[1.0], [-1.0 if result.pairs else 0.0]], (len(result.estimate), 1, 1))
    first = np.zeros(values.shape, dtype=np.int64)
    c = Coefficients(values, first, columns.reshape(-1, 2), (2, k * groups))
    z = np.broadcast_to(result.critical_value, len(c))
    each = 2 / sidedness(result.alternative) * special.ndtr(-z[~np.isnan(result.estimate)])
    nominal = 1 - float(np.prod(1 - each))
    scale = min(1.0, (1 - result.confidence_level) / nominal)
    method = WALD if result.limits == "wald" else NEWCOMBE
    experiment = rows_experiment(population, c, z, method, result.alternative, result.effect)
    return 1 - scale * (1 - experiment.coverage_beside(max(1 - (1 - bar) / scale, 0.01)))


def _quantiles(p: Floats, n: Integers) -> Floats:
    """Binomial quantiles at even steps, with a row for each p and n."""
    rarer = np.minimum(p, 1 - p)
    mean = (n * rarer)[:, None]
    counts = np.round(mean + np.sqrt(mean * (1 - rarer[:, None])) * special.ndtri(_UNIFORMS))
    for row in np.flatnonzero(mean <= _LARGEST_TABLED_MEAN).tolist():
        below = special.bdtr(_TABLED_COUNTS[: n[row]], n[row], rarer[row])
        counts[row] = np.searchsorted(below, _UNIFORMS)
    quantiles: Floats = np.where((p > 0.5)[:, None], n[:, None] - counts[:, ::-1], counts)
    return quantiles
