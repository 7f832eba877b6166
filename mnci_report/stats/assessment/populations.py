"""Independent groups with known proportions, and many samples drawn from them at once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np

from mnci_report.model.observed import Floats, Integers, Tally, Weights
from mnci_report.stats import special
from mnci_report.stats.variance.estimates import Estimate, SizeRule

# The least count that a population is taken to expect. At zero every interval would cover.
LEAST_EXPECTED = 0.5
_POOLED_WEIGHTS, _LONGEST_RUN = 2**15, 100


@dataclass(frozen=True, eq=False)
class Population:
    probabilities: Floats
    """Categories down and groups across."""
    sizes: Integers
    design_effects: Floats | None = None
    """Kish's n·Σw²/(Σw)² for each group. Weights are lognormal, and unrelated to the answers."""
    rule: SizeRule = field(default_factory=SizeRule)

    @classmethod
    def like(cls, basis: Estimate) -> Population:
        """Take a table's sizes, the spread of its weights, and its smoothed proportions."""
        tally = basis.data
        assert isinstance(tally, Tally)
        counts = np.fmax(basis.value[: tally.n_categories] * basis.kish_sizes, LEAST_EXPECTED)
        effects = np.fmax(basis.sizes / basis.kish_sizes, 1) if tally.weighted else None
        return cls(counts / counts.sum(axis=0), tally.sizes, effects, basis.rule)

    def of_group(self, j: int) -> Population:
        effects = None if self.design_effects is None else self.design_effects[[j]]
        probabilities, sizes = self.probabilities[:, [j]], self.sizes[[j]]
        return replace(self, probabilities=probabilities, sizes=sizes, design_effects=effects)

    def sample(self, generator: np.random.Generator, draws: int) -> Estimate:
        """Return one wide table: all the samples of the first group, then those of the second."""
        groups = zip(self.sizes.tolist(), self.probabilities.T, strict=True)
        parts = [generator.multinomial(n, p, size=draws).T for n, p in groups]
        counts, weights = np.hstack(parts), None
        if self.design_effects is not None:
            each = zip(parts, self.design_effects.tolist(), strict=True)
            sums, squares = np.concatenate([_weight_sums(*own, generator) for own in each], axis=2)
            weights = Weights(sums, squares, int(self.sizes.sum()))
        labels = ("",) * len(counts), ("",) * counts.shape[1]
        return Estimate(Tally(counts, *labels, weights=weights), self.rule)


@cache
def _normal_pool() -> Floats:
    points = special.ndtri((np.arange(_POOLED_WEIGHTS) + 0.5) / _POOLED_WEIGHTS)
    return np.random.default_rng(0).permutation(points)


@lru_cache(maxsize=16)
def _running_sums(design_effect: float) -> Floats:
    weights = np.exp(np.sqrt(np.log(design_effect)) * _normal_pool())
    return np.cumsum([weights, weights**2], axis=1)


def _weight_sums(counts: Integers, design_effect: float, generator: np.random.Generator) -> Floats:
    """Σw and Σw² in each cell, as runs from one pool of weights, so that cost is not in n."""
    running = _running_sums(round(design_effect, 2))
    run = np.minimum(counts, _LONGEST_RUN)
    start = generator.integers(_POOLED_WEIGHTS - _LONGEST_RUN, size=counts.shape)
    means = running[:, -1, None, None] / _POOLED_WEIGHTS
    # A larger cell has the error of the longest run, scaled up to its own variance.
    stretch = np.sqrt(counts / np.maximum(run, 1))
    totals = running.take(start + run, axis=1) - running.take(start, axis=1)
    sums: Floats = stretch * totals + (counts - stretch * run) * means
    return sums
