"""The ways of turning contrasts and their multiplier into limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

import numpy as np

from mnci_report.base.errors import choose
from mnci_report.model.arrays import Flags, Floats
from mnci_report.stats import special
from mnci_report.stats.kernel import within
from mnci_report.stats.kernel.effects import DIFFERENCE, Effect
from mnci_report.stats.kernel.melded import melded
from mnci_report.stats.kernel.methods import Entry, Limits, score, with_exact_small_counts
from mnci_report.stats.results.intervals import ContrastKind


@dataclass(frozen=True)
class Moments:
    """Functions of proportions, each with its value, standard error and multiplier."""

    value: Floats
    errors: Floats
    z: Floats
    centre: Floats
    """A second estimate whose interval the limits must also contain; usually the value itself."""


@dataclass(frozen=True)
class CellPairs:
    """Comparisons of two cells each. The last axis holds the first cell, then the second."""

    x: Floats
    n: Floats
    """The counts and sample sizes, which are effective ones where there are weights."""
    z: Floats
    """Each cell's multiplier. The two differ only where their degrees of freedom do."""
    correlation: Floats | float = 0.0
    alone: Flags | bool = False
    """Where a row is its first cell's proportion, and the second cell is to be ignored."""
    k: int = 2
    """The number of categories."""
    exact_small_counts: bool = False


def wald_limits(moments: Moments) -> Limits:
    value, centre, reach = moments.value, moments.centre, moments.z * moments.errors
    return np.minimum(value, centre) - reach, np.maximum(value, centre) + reach


def _newcombe(pairs: CellPairs) -> Limits:
    """Newcombe's (1998) method 10, which combines each cell's distances to its score limits."""
    x, n, z = pairs.x, pairs.n, pairs.z
    limits, p = score(x, n, z), x / n
    lower, upper = with_exact_small_counts(limits, x, n, z) if pairs.exact_small_counts else limits
    second = ~np.asarray(pairs.alone)

    def reach(a: Floats, b: Floats) -> Floats:
        return np.sqrt(np.maximum(a * a + b * b - 2 * pairs.correlation * a * b, 0))

    value, down, up = p[..., 0] - second * p[..., 1], p - lower, upper - p
    below, above = (
        reach(down[..., 0], second * up[..., 1]),
        reach(up[..., 0], second * down[..., 1]),
    )
    return value - below, value + above


def _melded(pairs: CellPairs) -> Limits:
    x, n = pairs.x, pairs.n
    return melded(x[:, 0], n[:, 0], x[:, 1], n[:, 1], special.ndtr(-pairs.z[:, 0]))


def _adjusted_wald(pairs: CellPairs) -> Limits:
    n, z = pairs.n[:, 0], pairs.z[:, 0]
    return within.adjusted_difference(pairs.x, n, z, alone=np.asarray(pairs.alone), k=pairs.k)


def _conditional(pairs: CellPairs) -> Limits:
    return within.conditional_log_ratio(pairs.x, pairs.z[:, 0], pairs.n)


@dataclass(frozen=True, kw_only=True)
class ContrastMethod(Entry):
    """A method for differences, ratios or other functions of proportions.

    It gives two-sided, unclipped limits, on the log scale for ratios, in one of two ways.
    """

    kinds: tuple[ContrastKind, ...]
    effects: tuple[str, ...] = ("difference",)
    """The scales that its formula for two cells is for. Standard errors serve any scale."""
    from_errors: Callable[[Moments], Limits] | None = None
    from_cells: Callable[[CellPairs], Limits] | None = None
    bonferroni_only: bool = False
    correlated: bool = False
    """Whether it allows for the covariance that a design or overlapping columns give."""
    allows_zeros: bool = False
    """Whether it gives limits for a ratio that involves a zero count."""

    def serves(self, kind: ContrastKind, effect: Effect) -> bool:
        return kind in self.kinds and (self.from_errors is not None or effect.name in self.effects)


WALD = ContrastMethod(
    "wald", "Wald", kinds=get_args(ContrastKind), from_errors=wald_limits, correlated=True
)
NEWCOMBE = ContrastMethod(
    "newcombe",
    "Newcombe",
    ("newcombe1998",),
    kinds=("pairs", "differences"),
    from_cells=_newcombe,
    correlated=True,
)

CONTRAST_METHODS = {
    method.name: method
    for method in (
        WALD,
        NEWCOMBE,
        ContrastMethod(
            "melded",
            "Melded",
            ("fay2015",),
            kinds=("pairs",),
            from_cells=_melded,
            standing="verified",
            remark="variants.melded",
            needs_counts=True,
            bonferroni_only=True,
            pairs_mirror=True,
        ),
        ContrastMethod(
            "adjusted-wald",
            "Adjusted Wald",
            ("bonett2012",),
            kinds=("differences",),
            from_cells=_adjusted_wald,
            standing="simulated",
            remark="variants.adjusted-wald",
            needs_counts=True,
            bonferroni_only=True,
        ),
        ContrastMethod(
            "conditional",
            "Conditional",
            ("clopper1934",),
            kinds=("ratios", "log-ratios"),
            effects=("ratio", "log-ratio"),
            from_cells=_conditional,
            standing="proved",
            remark="variants.conditional",
            bonferroni_only=True,
            allows_zeros=True,
        ),
    )
}


def contrast_method_named(
    name: str, kind: ContrastKind | None = None, effect: Effect = DIFFERENCE
) -> ContrastMethod:
    """Find a method by any spelling, among those for one kind of contrast if that is given."""
    suitable = [m.name for m in CONTRAST_METHODS.values() if kind is None or m.serves(kind, effect)]
    what = "differences between groups" if kind == "pairs" else kind or "contrasts"
    if not (isinstance(name, str) and name in suitable):
        name = choose(f"method for {what}", name, suitable)
    return CONTRAST_METHODS[name]
