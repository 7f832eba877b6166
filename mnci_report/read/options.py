"""What to read from a source, and how. Each field is a study key, a keyword and a flag."""

from dataclasses import dataclass
from typing import Literal

from mnci_report.base.options import option
from mnci_report.base.phrases import Option
from mnci_report.read.design_options import ColumnOptions, DesignOptions
from mnci_report.read.files.options import FileOptions, TickOptions

AS_CROSSTAB = Option("shape", "crosstab")
AS_RESPONDENTS = Option("shape", "respondents")


@dataclass(frozen=True, kw_only=True)
class LayoutOptions:
    """The table's layout"""

    cells: str | None = option(
        None,
        "The part of the file or sheet to read, header included: cells such as A3:F20, rows such "
        "as 3:20, or columns such as A:F.",
        metavar="RANGE",
    )
    skip: int | None = option(
        None,
        "How many rows stand above the header. By default this is recognised.",
        metavar="ROWS",
        bounds=(0, 10_000),
    )
    header_rows: int | None = option(
        None,
        "How many rows the header has; with 0, the columns are numbered. By default this is "
        "recognised.",
        metavar="ROWS",
        bounds=(0, 10),
    )
    groups_in: Literal["columns", "rows"] | None = option(
        None, "Where a crosstab has its groups: in columns, unless its percentages show otherwise."
    )
    keep: tuple[str, ...] = option(
        (),
        "A row or column to count, though it looks like a total, a base, a statistic or a note.",
        metavar="LABEL",
    )
    leave_out: tuple[str, ...] = option(
        (), "A category or group to leave out of a table of counts.", metavar="LABEL"
    )
    base: Literal["sum", "stated"] | None = option(
        None,
        "Where counts do not add up to the printed base: use their sum, or read each row as a "
        "yes/no question out of the stated base.",
    )
    blocks: Literal["separate", "joined"] | None = option(
        None, "Whether blocks of categories are separate questions, or parts of one."
    )


@dataclass(frozen=True, kw_only=True)
class ReadOptions(ColumnOptions, DesignOptions, LayoutOptions, TickOptions, FileOptions):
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
    where: tuple[str, ...] = option(
        (),
        "Keep only the rows that pass a comparison, such as 'age>=18' or 'region=North|South'.",
        metavar="CONDITION",
    )
    bands: tuple[str, ...] = option(
        (),
        "Cut a number into bands that start at these points, as in 'age=18,35,65'.",
        flag="--band",
        metavar="COLUMN=CUTS",
    )
    missing: Literal["omit", "category"] = option(
        "omit", "Whether missing answers are excluded or form a category."
    )
    missing_codes: tuple[str, ...] = option(
        (),
        "A label or code that means no answer, a list such as 8,9, or a range such as 97..99. "
        "Put 'COLUMN=' first to limit it to one column.",
        flag="--missing-code",
        metavar="CODE",
    )
    keep_case: bool = option(False, "Keep apart labels that differ only in case, as AA and Aa do.")

    @property
    def design_columns(self) -> tuple[str, ...]:
        return (*self.strata, *self.later_strata, *self.cluster, *self.fpc, *self.sampled)

    @property
    def named_columns(self) -> tuple[str, ...]:
        """The columns that have been given a role, other than that of weights or counts."""
        return (
            *self.items,
            *self.by,
            *self.ticks,
            *self.banner,
            *self.paired,
            *self.design_columns,
        )
