"""Options for opening a file, and for the ways in which files hold yes/no items."""

from dataclasses import dataclass
from typing import Literal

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
        "Columns of yes/no items, such as 'E*', or one column that lists the options ticked.",
        metavar="COLUMN",
    )
    tick_separator: str | None = option(
        None, "What separates the options in a cell.", metavar="CHARACTER"
    )
    blank: Literal["no", "skip"] | None = option(
        None, "Whether a blank means no, or excludes the respondent."
    )
