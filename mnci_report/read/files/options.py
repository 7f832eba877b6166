"""Options for opening a file, and for the ways in which files hold yes/no items."""

from dataclasses import dataclass
from typing import Any, Literal

from mnci_report.base.options import option

NO_SEPARATOR = "none"
"""The tick separator that keeps every cell whole."""


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """The file"""

    sheet: str | None = option(None, "A workbook's sheet, or an object in an .RData file.")
    encoding: str | None = option(None, "The text encoding. By default it is recognised.")
    separator: str | None = option(None, "What separates the cells.", metavar="CHARACTER")
    decimal: Literal[".", ","] | None = option(None, "The file's decimal mark.", metavar="MARK")


@dataclass(frozen=True, kw_only=True)
class TickOptions:
    """Yes/no items"""

    ticks: tuple[str, ...] = option(
        (),
        "Columns of yes/no items, such as 'E*'; a column that lists the options ticked or names "
        "the event; or an SPSS multiple-response set.",
        metavar="COLUMN",
    )
    tick_separator: str | None = option(
        None, "What separates the options in a cell, such as ';' or space.", metavar="CHARACTER"
    )
    yes: tuple[str, ...] = option((), "A code or label that means yes.", metavar="VALUE")
    no: tuple[str, ...] = option((), "A code or label that means no.", metavar="VALUE")
    blank: Literal["no", "skip", "omit"] | None = option(
        None,
        "Whether a blank means no, excludes the respondent from every item (skip), or from that "
        "item only (omit).",
    )
    subject: str | None = option(
        None, "With one row an event, the column that identifies the person.", metavar="COLUMN"
    )
    population: Any = option(
        None, "Everybody at risk of an event, with their groups.", metavar="FILE", path=True
    )
    population_sheet: str | None = option(None, "The population's sheet or R object.")
    section: str | None = option(
        None, "A column that sorts events into sections, such as the body system.", metavar="COLUMN"
    )
