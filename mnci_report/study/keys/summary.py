"""The options of the summary table."""

from dataclasses import dataclass

from mnci_report.base.options import option
from mnci_report.tables.crosstab.columns import offered_columns


@dataclass(frozen=True, kw_only=True)
class SummaryOptions:
    """The summary table"""

    columns: tuple[str, ...] = option(
        (),
        "Its columns, in order. By default n, percent and interval; then the difference, or "
        "letters where several groups have no reference; then p.",
        choices=offered_columns,
        nargs="+",
    )
    one_row: tuple[str, ...] = option(
        (), "Show only this answer of each question that has it and one other.", metavar="ANSWER"
    )
