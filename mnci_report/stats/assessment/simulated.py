"""Joint coverage by simulation, for the intervals that have no exact calculation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mnci_report.base.progress import progress
from mnci_report.model.observed import Flags, Floats, Integers
from mnci_report.stats.assessment.exact import TIE
from mnci_report.stats.assessment.populations import Population
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS, CellPairs, ContrastMethod, Moments
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.effects import Effect
from mnci_report.stats.kernel.methods import Method, bounded
from mnci_report.stats.options import DEFAULT_SEED, Alternative
from mnci_report.stats.results.intervals import Contrasts
from mnci_report.stats.variance.covariance import Independent
from mnci_report.stats.variance.estimates import Estimate

_BLOCK_CELLS = 2**20
_FIRST_DRAWS, _MOST_DRAWS = 1000, 8000


@dataclass(frozen=True)
class Experiment:
    """A population, and a way to tell in which of its samples a family of intervals fails."""

    population: Population
    failures: Callable[[Estimate], Flags]
    """A row for each family, and a column for each sample."""
    cells: int
    """The numbers that one sample takes."""

    def coverage(self, draws: int, seed: int) -> float:
        """Return the coverage of the family that covers least."""
        with progress("Simulating coverage", draws, " samples") as advance:
            failed = self._count(np.random.default_rng(seed), draws, advance)
        return 1 - int(failed.max()) / draws

    def coverage_beside(self, bar: float, most_draws: int = _MOST_DRAWS) -> float:
        """Draw only as many samples as it takes to tell on which side of `bar` coverage lies."""
        generator, draws = np.random.default_rng(DEFAULT_SEED), _FIRST_DRAWS
        failed = self._count(generator, draws)
        while True:
            found = 1 - int(failed.max()) / draws
            clear = abs(found - bar) > 2.5 * math.sqrt(bar * (1 - bar) / draws)
            if clear or draws >= most_draws:
                return found
            failed, draws = failed + self._count(generator, draws), 2 * draws

    def _count(
        self, generator: np.random.Generator, draws: int, advance: Callable[[int], object] = int
    ) -> Integers:
        block, failed = max(1, min(2000, _BLOCK_CELLS // self.cells)), []
        for start in range(0, draws, block):
            size = min(block, draws - start)
            failed.append(self.failures(self.population.sample(generator, size)).sum(axis=1))
            advance(size)
        total: Integers = np.sum(failed, axis=0)
        return total


def proportion_experiment(
    population: Population, method: Method, level: float, side: Alternative, z: float | Floats
) -> Experiment:
    """For a population of one group."""
    truth = population.probabilities

    def failures(sample: Estimate) -> Flags:
        if method.formula:
            limits = method.limits(*sample.effective_counts(), np.reshape(z, (-1, 1)), side)
        else:
            distinct, where = np.unique(sample.counts, axis=1, return_inverse=True)
            (lower, upper), _ = method.sample_limits(distinct, level, side)
            limits = lower[:, where.ravel()], upper[:, where.ravel()]
        lower, upper = bounded(limits, sample.value, side)
        missed = (lower > truth * (1 + TIE)) | (upper < truth * (1 - TIE))
        return np.asarray(missed.any(axis=0, keepdims=True))

    return Experiment(population, failures, len(truth))


def contrast_experiment(population: Population, result: Contrasts) -> Experiment:
    """Repeat a result's contrasts at its own multipliers. Those of nets are left out."""
    kept = (result.coefficients.categories < len(population.probabilities)).all(axis=(1, 2))
    c = result.coefficients.rows(np.flatnonzero(kept))
    z = np.broadcast_to(result.critical_value, kept.shape)[kept]
    method, side = CONTRAST_METHODS[result.method], result.alternative
    return rows_experiment(population, c, z, method, side, result.effect, families=len(result.df))


def rows_experiment(
    population: Population,
    c: Coefficients,
    z: Floats,
    method: ContrastMethod,
    side: Alternative,
    effect: Effect,
    *,
    families: int = 1,
) -> Experiment:
    """For any rows of coefficients, which fall into equal, consecutive families."""
    truth, _ = _values(c, _at_cells(c, population.probabilities), effect)

    def failures(sample: Estimate) -> Flags:
        value, slopes = _values(c, _at_cells(c, sample.value), effect)
        rows = Moments(value, _errors(c, slopes, sample), z[:, None], value)
        if method.from_errors:
            lower, upper = method.from_errors(rows)
        else:
            assert method.from_cells
            limits = method.from_cells(_pairs(c, rows, sample))
            lower, upper = (limit.reshape(value.shape) for limit in limits)
        # An interval always contains its estimate, and one that is not estimable cannot fail.
        too_high = (np.fmin(lower, value) > truth + TIE) & (side != "less")
        too_low = (np.fmax(upper, value) < truth - TIE) & (side != "greater")
        missed = (too_high | too_low).reshape(families, -1, value.shape[1])
        return np.asarray(missed.any(axis=1))

    return Experiment(population, failures, c.values.size + population.probabilities.size)


def _errors(c: Coefficients, slopes: Floats, sample: Estimate) -> Floats:
    """√Σq(c − Σcp)², over the cells that a row uses and those that it does not."""
    assert isinstance(sample.covariance, Independent)
    q, mean = sample.covariance.q, (slopes * _at_cells(c, sample.value)).sum(axis=2)
    variances = (_at_cells(c, q) * slopes * (slopes - 2 * mean[:, :, None])).sum(axis=2)
    variances += mean**2 * q.sum(axis=0).reshape(c.shape[1], -1)[c.groups]
    errors: Floats = np.sqrt(np.maximum(variances.sum(axis=1), 0))
    return errors


def _pairs(c: Coefficients, rows: Moments, sample: Estimate) -> CellPairs:
    """The two cells of every row in every sample."""

    def paired(values: Floats) -> Floats:
        cells = _at_cells(c, np.broadcast_to(values, sample.value.shape))
        return cells.reshape(len(c), 2, -1).transpose(0, 2, 1).reshape(-1, 2)

    (x, n), variances = map(paired, sample.effective_counts()), paired(sample.variances)
    product, draws = np.sqrt(variances.prod(axis=1)), rows.value.shape[1]
    twice_covariance = variances.sum(axis=1) - rows.errors.ravel() ** 2
    correlation = np.divide(twice_covariance, 2 * product, out=0 * product, where=product > 0)
    return CellPairs(
        x,
        n,
        np.broadcast_to(np.repeat(rows.z, draws, axis=0), x.shape),
        correlation,
        alone=np.repeat(c.values.reshape(-1, 2)[:, 1] == 0, draws),
        k=len(sample.value),
        exact_small_counts=sample.exact_small_counts,
    )


def _at_cells(c: Coefficients, values: Floats) -> Floats:
    """The entries of a wide table under each coefficient, with samples on the last axis."""
    return values.reshape(len(values), c.shape[1], -1)[c.categories, c.groups[:, :, None]]


def _values(c: Coefficients, p: Floats, effect: Effect) -> tuple[Floats, Floats]:
    """Each row's value and gradient, with samples on the last axis. An infinite value is NaN."""
    value, slopes = effect.apply(c.values[..., None], p)
    return np.where(np.isfinite(value), value, np.nan), slopes
