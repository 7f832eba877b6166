"""Every kind of table, in the order of a report that lists none."""

from collections.abc import Sequence

from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.study.analyses import Analyses
from mnci_report.study.kinds import groups, planning, ranks, samples, summary, ticks
from mnci_report.study.kinds.diverging import DIVERGING
from mnci_report.study.kinds.kind import ALL_SHOWN, QUESTIONS, TableKind, key_given
from mnci_report.study.published import published_table
from mnci_report.tables.builders.distributions import legend_table
from mnci_report.tables.parts.layout import numbered


def _legends(analyses: Analyses, style: Style) -> Sequence[Block]:
    return numbered(
        legend_table("legend", one.title, one.header, one.entries, style)
        for one in analyses.study.legends
    )


TABLE_KINDS = {
    "legends": TableKind(_legends, (key_given("legends"),)),
    **summary.KINDS,
    **groups.KINDS,
    "diverging": DIVERGING,
    **samples.KINDS,
    **ranks.KINDS,
    **planning.KINDS,
    **ticks.KINDS,
    "published": TableKind(
        lambda a, s: [published_table(a, s)], (QUESTIONS, key_given("published"), ALL_SHOWN)
    ),
}
