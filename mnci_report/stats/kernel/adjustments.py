"""The ways of finding one multiplier that holds a whole family of contrasts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mnci_report.base.errors import choose
from mnci_report.base.progress import progress
from mnci_report.model.observed import Floats
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.methods import Entry
from mnci_report.stats.options import Alternative, sidedness


@dataclass(frozen=True)
class Family:
    """The intervals to which the level applies jointly."""

    level: float
    alternative: Alternative
    size: int
    dimensions: int
    """The dimension of the space of contrasts, which is Scheffé's degrees of freedom."""
    loadings: Callable[[], Floats]
    """Gives a matrix L such that the contrasts' correlation is LLᵀ."""
    seed: int


def _bonferroni(family: Family, size: int = 0) -> float:
    alpha = (1 - family.level) * sidedness(family.alternative)
    return float(critical.bonferroni(alpha, size or family.size))


def _scheffe(family: Family) -> float:
    # Scheffé's family holds every contrast's negative, so one side alone gains nothing.
    return critical.scheffe(1 - family.level, max(family.dimensions, 1))


def _shortest(family: Family) -> float:
    return min(_bonferroni(family), _scheffe(family))


def _max_t(family: Family) -> float:
    """The 1 − α point of the largest standardised error, simulated under their correlation."""
    loadings, draws = family.loadings(), critical.MAX_T_DRAWS
    if not len(loadings):
        return _shortest(family)
    loadings32 = loadings[:, loadings.any(axis=0)].astype(np.float32)
    generator = np.random.default_rng(family.seed)
    batch, largest = max(1, 2**20 // max(loadings32.shape)), np.empty(draws)
    with progress("Simulating max-t", draws, " draws") as advance:
        for start in range(0, draws, batch):
            shape = loadings32.shape[1], min(batch, draws - start)
            z = loadings32 @ generator.standard_normal(shape, dtype=np.float32)
            sizes = np.abs(z) if family.alternative == "two-sided" else z
            largest[start : start + batch] = sizes.max(axis=0)
            advance(shape[1])
    point = float(np.quantile(largest, family.level))
    return min(max(point, _bonferroni(family, size=1)), _shortest(family))


@dataclass(frozen=True, kw_only=True)
class Adjustment(Entry):
    """A rule that gives a family of contrasts its multiplier."""

    multiplier: Callable[[Family], float]
    splits_alpha: bool = False
    """Whether α can be divided unequally among the intervals."""
    simulated: bool = False
    chooses_from: tuple[str, ...] = ()
    """The adjustments of which it takes the one with the smallest multiplier."""

    def used_for(self, family: Family) -> str:
        """The name of the adjustment that supplies the multiplier."""
        multipliers = {name: ADJUSTMENTS[name].multiplier(family) for name in self.chooses_from}
        return min(multipliers, key=multipliers.__getitem__, default=self.name)


ADJUSTMENTS = {
    adjustment.name: adjustment
    for adjustment in (
        Adjustment("bonferroni", "Bonferroni", multiplier=_bonferroni, splits_alpha=True),
        Adjustment("scheffe", "Scheffé", multiplier=_scheffe),
        Adjustment(
            "shortest", "Shortest", multiplier=_shortest, chooses_from=("bonferroni", "scheffe")
        ),
        Adjustment("max-t", "Max-t", multiplier=_max_t, simulated=True),
    )
}


def adjustment_named(name: str) -> Adjustment:
    """Any spelling, or the name of the author whose paper uses it."""
    papers = {"goodman": "bonferroni", "gold": "scheffe", "scheffé": "scheffe"}
    return ADJUSTMENTS[choose("adjustment", name, ADJUSTMENTS, papers)]
