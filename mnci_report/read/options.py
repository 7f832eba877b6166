"""What to read from a source, and how. Each field is a study key, a keyword and a flag."""

from dataclasses import dataclass
from typing import Literal

from mnci_report.base.options import option
from mnci_report.base.phrases import Option
from mnci_report.read.files.options import FileOptions, TickOptions

AS_CROSSTAB = Option("shape", "crosstab")
AS_RESPONDENTS = Option("shape", "respondents")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(TickOptions, FileOptions):
    """Reading"""

    items: tuple[str, ...] = option(
        (),
        "A question to analyse. By default, every column that looks like one.",
        flag="--item",
        metavar="COLUMN",
    )
    by: tuple[str, ...] = option((), "A column that defines the groups.", metavar="COLUMN")
    count: str | None = option(None, "How many people each row stands for.", metavar="COLUMN")
    weight: str | None = option(None, "The survey weights.", metavar="COLUMN")
    shape: Literal["respondents", "long", "crosstab"] | None = option(
        None, "How the table is laid out. By default this is recognised."
    )
    groups_in: Literal["columns", "rows"] = option("columns", "Where a crosstab has its groups.")
    missing: Literal["omit", "category"] = option(
        "omit", "Whether missing answers are excluded or form a category."
    )
    missing_codes: tuple[str, ...] = option(
        (), "A label or code that means no answer.", flag="--missing-code", metavar="CODE"
    )
    keep_case: bool = option(False, "Keep apart labels that differ only in case, as AA and Aa do.")
