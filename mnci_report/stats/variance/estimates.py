"""An estimate is a value, a covariance and degrees of freedom. Analyses need nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.observed import Floats, Tally
from mnci_report.stats.variance.covariance import Independent


@dataclass(frozen=True, eq=False)
class Estimate:
    """The proportions of a table, categories by groups. A group with nobody in it is NaN.

    Each part is computed when it is first read.
    """

    tally: Tally

    @cached_property
    def totals(self) -> Floats:
        """Each group's size, or its sum of weights."""
        totals = self.tally.sums.sum(axis=0)
        return np.where(totals > 0, totals, np.nan)

    @cached_property
    def value(self) -> Floats:
        return self.tally.sums / self.totals

    @cached_property
    def covariance(self) -> Independent:
        weights, loads = self.tally.weights, self.value / self.totals
        if weights:
            m = weights.respondents
            loads = weights.squares / self.totals**2 * (m / max(m - 1, 1))
        return Independent(self.value, loads, self.tally.groups)

    @property
    def kish_sizes(self) -> Floats:
        """(Σw)²/Σw² for each group."""
        weights = self.tally.weights
        return self.totals**2 / weights.squares.sum(axis=0) if weights else self.totals

    def effective_counts(self) -> tuple[Floats, Floats]:
        """The x and n for a binomial formula: n is p(1 − p)/variance, or Kish's at 0 and 1."""
        if not self.tally.weighted:
            return self.tally.counts.astype(np.float64), self.totals
        p = self.value
        sizes = np.broadcast_to(self.kish_sizes, p.shape).copy()
        np.divide(p * (1 - p), self.covariance.variances(), out=sizes, where=(p > 0) & (p < 1))
        return p * sizes, sizes

    def joint(self) -> tuple[Floats, Independent, float]:
        """Each cell's proportion of the whole table, as one column, with its covariance and df."""
        weights = self.tally.weights
        assert weights
        cells = Tally(self.tally.counts, (), weights=weights.map(lambda sums: sums.reshape(-1, 1)))
        return Estimate(cells).value, Estimate(cells).covariance, weights.respondents - 1


def require_counts(tally: Tally, analysis: str, *remedy: str | Option) -> None:
    """Refuse an analysis that holds only for whole counts from simple random samples."""
    if tally.weighted:
        raise InputError(f"{analysis} cannot honour survey weights; ", *remedy)
