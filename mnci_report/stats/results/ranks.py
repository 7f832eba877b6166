"""Limits for the rank of each category."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mnci_report.model.observed import Floats, Integers, Tally
from mnci_report.stats.results.base import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ranks(Result):
    """Simultaneous limits for the ranks of one sample's categories, as `ranks` returns them.

    Attributes
    ----------
    rank : ndarray of int
        Each category's observed rank. 1 is the largest, and equal counts have the same rank.
    lower, upper : ndarray of int
        The best and the worst rank that each category may have in the population.
    top, runner_up : str
        The categories with the largest and the second largest count.
    top_pvalue : float
        The p-value against the hypothesis that `top` is not the most common in the population.
    top_is_first : bool
        Whether that is at most α. It is a separate statement from the limits, and can be true
        while the limits of `top` include rank 2.
    confidence_level : float
        The joint level of the limits, and one minus the level of the test.
    tally : Tally
        The data.
    """

    rank: Integers
    lower: Integers
    upper: Integers
    top: str
    runner_up: str
    top_pvalue: float
    confidence_level: float
    tally: Tally

    @property
    def proportions(self) -> Floats:
        return self.tally.counts[:, 0] / float(self.tally.sizes[0])

    @property
    def top_is_first(self) -> bool:
        return self.top_pvalue <= 1 - self.confidence_level

    def plot(self) -> Figure:
        """Draw the limits with matplotlib, and return the figure."""
        from mnci_report.display import as_figure

        return as_figure(self)
