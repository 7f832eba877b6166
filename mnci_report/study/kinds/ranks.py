"""The table of ranks, with its figure."""

from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.stats.analyses.ranking import ranks
from mnci_report.study.analyses import Analyses
from mnci_report.study.kinds.kind import ALL_SHOWN, QUESTIONS, TWO_SIDED, TableKind, never
from mnci_report.tables.builders.ranks import ranks_figure, ranks_table


def _ranks(analyses: Analyses, style: Style) -> list[Block]:
    results = analyses.each("ranks", analyses.samples(), lambda t: [ranks(t, **analyses.level)])
    figure = [ranks_figure(results, style)] if analyses.study.figures else []
    return [ranks_table(results, style), *figure]


KINDS = {"ranks": TableKind(_ranks, (QUESTIONS, TWO_SIDED, ALL_SHOWN), never)}
