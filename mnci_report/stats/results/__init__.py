"""Frozen results. Each carries its data and options, so notes and checks follow from it alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from mnci_report.model.observed import Flags, Floats, Tally, Ticks
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.options import Alternative

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

ContrastKind = Literal[
    "differences",
    "functions",
    "ratios",
    "log-ratios",
    "products",
    "log-contrasts",
    "pairs",
    "contrasts",
]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Presentation is imported on first use, so that computing needs NumPy and SciPy alone."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def to_frame(self) -> "pd.DataFrame":
        """The numbers at full precision, one row for each."""
        import pandas as pd

        from mnci_report.tables.tidy import tidy

        return pd.DataFrame(tidy(self))

    def __repr__(self) -> str:
        from mnci_report.display import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from mnci_report.display import as_html

        return as_html(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Intervals(Result):
    """A family of intervals. NaN marks one that is not estimable."""

    estimate: Floats
    lower: Floats
    upper: Floats
    critical_value: float | Floats
    """The multiplier on the normal scale; an array where it differs between intervals."""
    method: str
    confidence_level: float
    alternative: Alternative
    family: str
    family_size: int
    seed: int | None = None
    """Set where the critical value was simulated."""

    def plot(self) -> "Figure":
        """Draw the intervals with matplotlib."""
        from mnci_report.display import as_figure

        return as_figure(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Proportions(Intervals):
    """Limits for each category: vectors for one sample, else shaped like the table.

    Each group is a family. For Sison-Glaz `critical_value` is c, one for each group.
    """

    tally: Tally
    simultaneous: bool
    shares: Floats | None = None
    """Unequal parts of α, one for each category, which sum to α."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Worked out when first read, since exact coverage costs more than the limits do."""
        from mnci_report.stats.analyses.cautions import proportion_warnings

        return proportion_warnings(self)

    def by_group(self) -> tuple[Floats, Floats, Floats]:
        """Estimate, lower and upper, shaped like the table even for one sample."""
        shape = self.tally.counts.shape
        return self.estimate.reshape(shape), self.lower.reshape(shape), self.upper.reshape(shape)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparisons(Intervals):
    """Labelled intervals, each of which may or may not hold a null value."""

    keys: Mapping[str, Sequence[str]]
    """Columns that identify each interval: "first", "second", "category" or "name"."""
    standard_error: Floats
    null_value: float = 0.0
    reference: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def significant(self) -> Flags:
        return (self.lower > self.null_value) | (self.upper < self.null_value)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrasts(Comparisons):
    """Linear functions of proportions or of their logarithms.

    `family` is "all", "pair" (each pair of groups alone), "reference" or "joint" (differences
    first, then the proportions). `method` is "wald" or "newcombe". For ratios and products,
    `standard_error` is that of the logarithm.
    """

    tally: Tally
    kind: ContrastKind
    coefficients: Coefficients
    adjust: str
    """As asked for: "bonferroni", "scheffe", "shortest" or "max-t"."""
    adjust_used: tuple[str, ...]
    """What gave the multiplier, for each family: "shortest" becomes the one that it chose."""
    df: tuple[int, ...]
    """Scheffé's degrees of freedom, for each family."""
    shares: Floats | None = None
    """Unequal parts of α, one for each interval of a family."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ItemIntervals(Comparisons):
    """Differences in yes/no items, pair by pair and item by item; or one group's proportions."""

    ticks: Ticks
    pairs: tuple[tuple[int, int], ...]
    """Positions of the groups compared; empty for one group."""
    bonferroni_critical_value: float
    sidak_critical_value: float
    n_resamples: int = 0
    added_width: float = 0.0
    """The mean amount by which "bootstrap-widened" moved a limit."""

    @property
    def width_saved(self) -> float:
        """The share of Bonferroni's width saved, on the same standard errors."""
        error = float(np.nanmean(self.standard_error))
        widening = self.added_width / (2 * error) if self.added_width else 0
        return 1 - (float(self.critical_value) + widening) / self.bonferroni_critical_value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Homogeneity(Result):
    """Tests that all groups share one distribution. What does not apply is NaN.

    Weighted data get the Rao-Scott F in place of X² and Y².
    """

    tally: Tally
    df: int
    x2: float = np.nan
    x2_pvalue: float = np.nan
    y2: float = np.nan
    y2_pvalue: float = np.nan
    monte_carlo_pvalue: float = np.nan
    """For X² with both margins fixed, where an expected count is under 5."""
    n_resamples: int = 0
    seed: int | None = None
    f: float = np.nan
    f_df: tuple[float, float] = (np.nan, np.nan)
    f_pvalue: float = np.nan
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StrongestContrast(Result):
    """The contrast with the largest z², and its two-sided Scheffé interval."""

    tally: Tally
    coefficients: Floats
    statistic: float
    estimate: float
    standard_error: float
    lower: float
    upper: float
    critical_value: float
    df: int
    confidence_level: float
    contributions: Floats
    """Each category's share of Y²."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ranking(Result):
    intervals: Proportions
    order: tuple[str, ...]
    """Categories from the smallest estimate to the largest."""
    runs: tuple[tuple[str, ...], ...]
    """Each maximal run of categories whose intervals overlap."""
    letters: Mapping[str, str]
    """Categories that share a letter are in one run."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Coverage(Result):
    """The chance that all of a method's intervals hold their true proportions."""

    probability: float
    standard_error: float
    """Zero where `probability` is exact."""
    probabilities: Floats
    n: int
    method: str
    confidence_level: float
    alternative: Alternative
    shares: Floats | None = None
    n_resamples: int = 0
    seed: int | None = None
    subject: str = ""

    @property
    def exact(self) -> bool:
        return self.n_resamples == 0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampleSize(Result):
    n: int
    half_width: float
    method: str
    confidence_level: float
    probabilities: Floats | None = None
    n_categories: int | None = None
    """Set where the worst case for this many categories was assumed."""
    subject: str = ""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointLevel(Result):
    """How often ordinary two-sided Wald intervals, each at `confidence_level`, all cover."""

    estimate: float
    standard_error: float
    ticks: Ticks
    pairs: tuple[tuple[int, int], ...]
    confidence_level: float
    family_size: int
    n_resamples: int
    n_outer: int
    n_inner: int
    seed: int
    warnings: tuple[str, ...] = ()
