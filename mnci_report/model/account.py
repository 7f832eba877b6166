"""What became of every row that was read."""

from dataclasses import dataclass, field

REASONS = (
    "empty",
    "header",
    "note",
    "heading",
    "total",
    "base",
    "percentages",
    "statistics",
    "asked",
    "unused",
    "repeated",
    "filter",
    "no-event",
    "not-at-risk",
    "zero-weight",
    "no-group",
)
"""Why a row may be left out. A row has the first of these that applies to it."""


@dataclass(frozen=True, kw_only=True)
class Account:
    """The rows below the header. Somebody whose answer is missing is used, as a missing answer."""

    read: int
    used: int
    left_out: dict[str, int] = field(default_factory=dict)
    """How many rows were left out for each reason that occurred."""
    merged: tuple[tuple[int, str, str], ...] = ()
    """The position of a column, a spelling in it, and the label under which that was counted."""
    skipped: tuple[tuple[int, str], ...] = ()
    """The position of each question that proved to give no table, and why."""
    population: "Account | None" = None
    """For one row an event, the account of the people at risk."""
