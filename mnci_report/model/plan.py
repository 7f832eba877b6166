"""How a table was read, as plain data that can be shown, stored, and followed again by R.

Positions count from 0 in the table. Rows count from 1, as a spreadsheet shows them; in a file
that has typed columns, row 1 is the first row of data.
"""

from dataclasses import dataclass
from typing import Literal

Operator = Literal["=", "!=", "<", "<=", ">", ">="]
Range = tuple[float | None, float | None]
"""From the first number to the second, both included. None leaves an end open."""


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where the table lies."""

    format: str = "object"
    path: str = ""
    encoding: str = ""
    separator: str = ""
    sheet: str = ""
    """A workbook's sheet, or an object of an R file."""
    header_start: int = 0
    header_end: int = 0
    """The last row that is not data."""
    header_rows: int = 1
    left: int = 0
    """Empty columns before the table."""
    bare_na: bool = False
    """Whether NA is missing, as in a file that R wrote."""
    merged_down: tuple[tuple[int, int, int], ...] = ()
    """The first row, last row and sheet column of each merged range that was filled down."""
    catalogue: str = ""
    """The SAS catalogue whose value labels were used."""


@dataclass(frozen=True)
class Band:
    """The numbers from `low` up to, but not including, `high`. None leaves an end open."""

    label: str
    low: float | None
    high: float | None

    def holds(self, number: float) -> bool:
        return (self.low is None or number >= self.low) and (
            self.high is None or number < self.high
        )


@dataclass(frozen=True, kw_only=True)
class ColumnPlan:
    position: int
    name: str
    label: str = ""
    role: str = "unused"
    """Such as "question", "group", "count", "weight" or "ticks". In long counts, "stack" is the
    column that says which question a row belongs to."""
    reason: str = ""
    """Why the column is not used."""
    decimal: str = ""
    """The decimal mark, where the column is read as numbers."""
    filled_down: bool = False
    """Whether a blank repeats the label above it."""
    merged: tuple[tuple[str, str], ...] = ()
    """Each spelling that is counted under another label, with that label."""
    missing_codes: tuple[str, ...] = ()
    """Codes that mean no answer in this column, besides those of the whole plan."""
    missing_ranges: tuple[Range, ...] = ()
    bands: tuple[Band, ...] = ()
    members: tuple[tuple[int, str], ...] = ()
    """For one answer that is spread over several columns, the position and label of each."""
    totals: tuple[str, ...] = ()
    """In long counts, the labels whose rows are left out."""
    item: str = ""
    """The yes/no item that the column is."""
    yes: tuple[str, ...] = ()
    no: tuple[str, ...] = ()
    empty: tuple[str, ...] = ()
    """The values met that mean yes, no, and the same as a blank."""
    empty_is_no: bool = False
    write_in: bool = False
    """Whether any other value that is not missing means yes."""
    separator: str | None = None
    """For a column that lists options, what separates them; empty if each cell is one."""


@dataclass(frozen=True)
class Condition:
    """A comparison that a row must pass.

    "=" holds if the cell, or its value label, matches any of `values` as labels or as numbers
    match, and the empty value matches a missing cell. "!=" is its opposite. The other operators
    compare numbers, or dates written year first, and a missing cell passes none of them.
    """

    column: str
    operator: Operator
    values: tuple[str, ...]
    position: int = -1


@dataclass(frozen=True, kw_only=True)
class Plan:
    shape: str
    origin: Origin = Origin()
    columns: tuple[ColumnPlan, ...] = ()
    by: tuple[int, ...] = ()
    """The group columns, in the order in which their labels are joined."""
    conditions: tuple[Condition, ...] = ()
    missing_codes: tuple[str, ...] = ()
    missing_ranges: tuple[Range, ...] = ()
    missing: str = "omit"
    keep_case: bool = False
    rows_left_out: tuple[int, ...] = ()
    """Notes, repeated headers and totals. Empty rows are nobody, unless there is one column."""
    totals: tuple[str, ...] = ()
    """The categories and groups of a table of counts that were left out as sums of others."""
    groups_in: str = ""
    """Where a crosstab has its groups."""
    population: "Plan | None" = None
    """For one row an event, how the file of people at risk was read."""

    def having(self, *roles: str) -> tuple[ColumnPlan, ...]:
        return tuple(column for column in self.columns if column.role in roles)
