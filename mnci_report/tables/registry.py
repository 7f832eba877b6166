"""How each class of result is presented. A new class is one entry here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mnci_report.document.model import Block, Figure
from mnci_report.document.style import Style
from mnci_report.stats import results
from mnci_report.stats.results.ranks import Ranks
from mnci_report.stats.results.summaries import ContrastCoverage
from mnci_report.tables import figures, methods_text, tidy_columns
from mnci_report.tables.builders import (
    contrast_coverage,
    contrasts,
    distributions,
    homogeneity,
    planning,
    rankings,
    ranks,
    strongest,
    summary,
    ticks,
)
from mnci_report.tables.crosstab.columns import ColumnChoice
from mnci_report.tables.crosstab.content import QuestionResults
from mnci_report.tables.parts.layout import subject
from mnci_report.words.message import Message, message
from mnci_report.words.wording import Wording


@dataclass(frozen=True)
class Presentation:
    tables: Callable[[Any, Style], Sequence[Block]]
    """What one result shows in a terminal or a notebook."""
    tidy: Callable[[Any], dict[str, Any]]
    """Its columns. A single value stands for every row."""
    sentences: Callable[[Any], Iterable[Message]]
    """What the methods paragraph says of a list of such results."""
    figure: Callable[[Any, Style], Figure] | None = None


def _alone(result: results.Proportions | results.ItemProportions) -> list[QuestionResults]:
    return [QuestionResults(result.description, result)]


# In the order of a methods section.
PRESENTATIONS: dict[type[results.Result], Presentation] = {
    results.Proportions: Presentation(
        lambda result, style: [distributions.proportion_table(_alone(result), style)],
        tidy_columns.proportions,
        methods_text.proportions,
        lambda result, style: figures.proportion_figure([result], style),
    ),
    results.Ranking: Presentation(
        lambda result, style: rankings.ranking_tables([result], style),
        tidy_columns.ranking,
        methods_text.ranking,
    ),
    Ranks: Presentation(
        lambda result, style: [ranks.ranks_table([result], style)],
        ranks.columns,
        ranks.sentences,
        lambda result, style: ranks.ranks_figure([result], style),
    ),
    ContrastCoverage: Presentation(
        lambda result, style: [contrast_coverage.contrast_coverage_table([result], style)],
        contrast_coverage.columns,
        contrast_coverage.sentences,
    ),
    results.Coverage: Presentation(
        lambda result, style: [planning.coverage_table([result], style)],
        tidy_columns.coverage,
        methods_text.coverage,
    ),
    results.Homogeneity: Presentation(
        lambda result, style: [homogeneity.homogeneity_table([result], style)],
        tidy_columns.homogeneity,
        methods_text.tests,
    ),
    results.Contrasts: Presentation(
        lambda result, style: contrasts.contrast_tables([result], style),
        tidy_columns.contrasts,
        methods_text.contrasts,
        lambda result, style: figures.contrast_figure([result], style),
    ),
    results.StrongestContrast: Presentation(
        lambda result, style: strongest.strongest_blocks([result], (), style),
        tidy_columns.strongest,
        methods_text.strongest,
    ),
    results.ItemProportions: Presentation(
        lambda result, style: [
            summary.summary_table(_alone(result), ColumnChoice(summary.MEASURES), style)
        ],
        tidy_columns.proportions,
        methods_text.proportions,
    ),
    results.ItemIntervals: Presentation(
        lambda result, style: [ticks.ticks_table(result, style)],
        tidy_columns.items,
        methods_text.items,
        figures.ticks_figure,
    ),
    results.ItemTests: Presentation(
        lambda result, style: [homogeneity.homogeneity_table(result.tests, style)],
        tidy_columns.item_tests,
        methods_text.item_tests,
    ),
    results.JointLevel: Presentation(
        lambda result, style: [ticks.joint_level_table(result, style)],
        tidy_columns.joint_level,
        methods_text.joint_level,
    ),
    results.SampleSize: Presentation(
        lambda result, style: [planning.sample_size_table([result], style)],
        tidy_columns.sample_size,
        methods_text.sample_size,
    ),
}


def warnings(found: Iterable[results.Result], wording: Wording) -> tuple[str, ...]:
    """Each warning once, with its advice, and with its questions where there are several."""
    subjects_of: dict[str, dict[str, None]] = {}
    everyone = set()
    for result in found:
        name = subject(result.tally) if hasattr(result, "tally") else ""
        everyone.add(name)
        for note in result.notes:
            subjects_of.setdefault(wording.for_author(note), {})[name] = None
    return tuple(
        wording.text(message("notes.warning-about", subjects=tuple(names), words=words))
        if any(names) and len(everyone - {""}) > 1
        else words
        for words, names in subjects_of.items()
    )
