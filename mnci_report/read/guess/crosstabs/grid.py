"""A crosstab's cells as numbers: counts, with the bases and percentages printed beside them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mnci_report.model.observed import Flags, Floats, Integers

PEOPLE = "(?:patients|participants|subjects|respondents|people|persons|cases|interviews|adults)"
BASE = re.compile(
    r"n|n ?\(%\)|(?:unweighted |total )?(?:base|sample size)\b(?:[:(, ].*)?"
    r"|(?:unweighted|total n\b).*"
    rf"|(?:(?:total )?(?:number|no\.?|n) (?:of )?|all |total )?{PEOPLE}(?:,? \(?n\)?)?"
    r"|answered(?: question)?|valid n|denominator|number (?:surveyed|of responses)|fallzahl",
    re.IGNORECASE,
)
"""What a row of bases is called."""
_STATED = re.compile(r"\bn ?= ?(\d{1,3}(?:[,. ]\d{3})+|\d+)", re.IGNORECASE)


class Line(NamedTuple):
    """A row by its number or a column by its position, in the table as it was opened."""

    label: str
    row: int | None = None
    column: int | None = None


_NOWHERE = Line("")


@dataclass(frozen=True)
class GridHeading:
    """What labels a row or a column."""

    text: str
    block: str = ""
    """The heading over it and its neighbours."""
    depth: int = 0
    unit: str = ""
    outdented: bool = False
    """Whether the rows that plainly belong under its block's heading ended before it."""
    line: Line = _NOWHERE

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, (self.block, self.text))))

    @property
    def base(self) -> float:
        """The N in a heading such as "Control (N = 200)", or NaN."""
        found = _STATED.search(f"{self.text} {self.unit}")
        return int(re.sub(r"\D", "", found[1])) if found else np.nan


@dataclass(frozen=True)
class CountGrid:
    rows: Sequence[GridHeading]
    columns: Sequence[GridHeading]
    counts: Integers
    bases: Floats
    """The denominator that a cell has to itself, as in "20/200", or NaN."""
    percents: Floats
    """Rows by columns by as many percentages as a cell has, with NaN for none."""
    steps: Floats
    """The place to which each percentage is rounded."""
    places: Integers
    """Rows by columns by two: the row and the column of each cell in the table as it was opened."""

    def taking(self, rows: Sequence[int]) -> "CountGrid":
        chosen = list(rows)
        counts, bases = self.counts[chosen], self.bases[chosen]
        headings = [self.rows[i] for i in chosen]
        percents, steps = self.percents[chosen], self.steps[chosen]
        return CountGrid(
            headings, self.columns, counts, bases, percents, steps, self.places[chosen]
        )

    def without(self, lines: Collection[Line]) -> "CountGrid":
        """Without some rows and columns."""
        rows = self.taking([i for i, row in enumerate(self.rows) if row.line not in lines])
        kept = [j for j, column in enumerate(self.columns) if column.line not in lines]
        return rows.turned().taking(kept).turned()

    def turned(self) -> "CountGrid":
        percents, steps = self.percents.swapaxes(0, 1), self.steps.swapaxes(0, 1)
        places = self.places.swapaxes(0, 1)
        return CountGrid(
            self.columns, self.rows, self.counts.T, self.bases.T, percents, steps, places
        )

    def without_percents(self) -> "CountGrid":
        return replace(self, percents=self.percents[..., :0], steps=self.steps[..., :0])

    def blocks(self) -> dict[str, list[int]]:
        """The rows under each heading."""
        found: dict[str, list[int]] = {}
        for i, row in enumerate(self.rows):
            found.setdefault(row.block, []).append(i)
        return found

    @property
    def printed(self) -> Flags:
        """The cells that have a percentage."""
        return np.asarray(np.isfinite(self.percents).any(axis=2))

    def disagreements(self, rows: Sequence[int], base: Floats | Integers, slack: float) -> Flags:
        """The cells of some rows whose percentages are all over `slack` steps from this base's."""
        chosen = list(rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            implied = np.where(self.counts[chosen] > 0, 100 * self.counts[chosen] / base, 0)
        errors = np.abs(self.percents[chosen] - implied[..., None])
        agrees = (errors <= slack * self.steps[chosen] + 1e-5).any(axis=2)
        return np.asarray(self.printed[chosen] & ~agrees)
