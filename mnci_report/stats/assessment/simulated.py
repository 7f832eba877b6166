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
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS, Pairs, Rows
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.methods import Limits, Method, bounded
from mnci_report.stats.options import DEFAULT_SEED, Alternative
from mnci_report.stats.results.intervals import LOGARITHMIC, Contrasts
from mnci_report.stats.variance.covariance import Independent
from mnci_report.stats.variance.estimates import Estimate

_BLOCK_CELLS = 2**20
_FIRST_DRAWS, _MOST_DRAWS = 1000, 16_000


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
            clear = abs(found - bar) > 3 * math.sqrt(bar * (1 - bar) / draws)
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
    (k, groups), side = population.probabilities.shape, result.alternative
    kept = (result.coefficients.categories < k).all(axis=(1, 2))
    c, logarithmic = result.coefficients.rows(np.flatnonzero(kept)), result.kind in LOGARITHMIC
    z = np.broadcast_to(result.critical_value, kept.shape)[kept, None]
    truth, _ = _values(c, _at_cells(c, population.probabilities[:, :, None]), logarithmic)
    method = CONTRAST_METHODS[result.method]

    def failures(sample: Estimate) -> Flags:
        def at_cells(values: Floats) -> Floats:
            return _at_cells(c, np.broadcast_to(values, sample.value.shape).reshape(k, groups, -1))

        assert isinstance(sample.covariance, Independent)
        p, loads = at_cells(sample.value), sample.covariance.q
        value, slopes = _values(c, p, logarithmic)
        # Σq(c − Σcp)² in each group, over the cells that a row uses and those that it does not.
        mean, q = (slopes * p).sum(axis=2), at_cells(loads)
        variances = (q * slopes * (slopes - 2 * mean[:, :, None])).sum(axis=2)
        variances += mean**2 * loads.sum(axis=0).reshape(groups, -1)[c.groups]
        errors = np.sqrt(np.maximum(variances.sum(axis=1), 0))
        if method.from_errors:
            limits = method.from_errors(Rows(value, errors, z))
        else:
            limits = from_cells(sample, at_cells, errors)
        too_high = (limits[0] > truth + TIE) & (value > truth) & (side != "less")
        too_low = (limits[1] < truth - TIE) & (value < truth) & (side != "greater")
        missed = (too_high | too_low).reshape(len(result.df), -1, value.shape[1])
        return np.asarray(missed.any(axis=1))

    def from_cells(
        sample: Estimate, at_cells: Callable[[Floats], Floats], errors: Floats
    ) -> Limits:
        def paired(values: Floats) -> Floats:
            return at_cells(values).reshape(len(c), 2, -1).transpose(0, 2, 1).reshape(-1, 2)

        x, n = map(paired, sample.effective_counts())
        correlation, draws = np.zeros(len(x)), errors.shape[1]
        if result.kind == "differences":
            variances = paired(sample.variances)
            product, shared = np.sqrt(variances.prod(axis=1)), variances.sum(axis=1)
            np.divide(shared - errors.ravel() ** 2, 2 * product, correlation, where=product > 0)
        alone = np.repeat(c.values.reshape(-1, 2)[:, 1] == 0, draws)
        each_z = np.broadcast_to(np.repeat(z, draws, axis=0), x.shape)
        assert method.from_cells
        lower, upper = method.from_cells(Pairs(x, n, each_z, correlation, alone, k))
        return lower.reshape(errors.shape), upper.reshape(errors.shape)

    return Experiment(population, failures, c.values.size + k * groups)


def _at_cells(c: Coefficients, values: Floats) -> Floats:
    return values[c.categories, c.groups[:, :, None]]


def _values(c: Coefficients, p: Floats, logarithmic: bool) -> tuple[Floats, Floats]:
    """Each row's value and gradient, with samples on the last axis. A zero count gives NaN."""
    coefficients = c.values[..., None]
    if not logarithmic:
        return (coefficients * p).sum(axis=(1, 2)), coefficients
    p = np.where(coefficients == 0, 1, np.where(p > 0, p, np.nan))
    return (coefficients * np.log(p)).sum(axis=(1, 2)), coefficients / p
