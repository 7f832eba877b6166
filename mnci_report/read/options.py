"""What to read from a source, and how."""

from dataclasses import dataclass
from typing import Literal

NO_SEPARATOR = "none"
"""The tick separator that keeps every cell whole."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is a study-file key and a flag (`items` is `--item`). None means "work it out"."""

    items: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    count: str | None = None
    weight: str | None = None
    shape: Literal["respondents", "long", "crosstab"] | None = None
    groups_in: Literal["columns", "rows"] = "columns"
    """Where a crosstab has its groups."""
    sheet: str | None = None
    """A workbook's sheet, or an object in an .RData file."""
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: Literal["omit", "category"] = "omit"
    missing_codes: tuple[str, ...] = ()
    """Labels or codes that mean "no answer", besides blanks and what the file declares."""
    keep_case: bool = False
    """Keep labels that differ only in case apart, as the genotypes AA, Aa and aa need."""
    ticks: tuple[str, ...] = ()
    """Yes/no columns (wildcards allowed), or one column of separated ticks."""
    tick_separator: str | None = None
    blank: Literal["no", "skip"] | None = None
    """By default "no" for a cell of separated ticks and "skip" for yes/no columns."""
