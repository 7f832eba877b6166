"""Frequencies, proportions and their intervals, by group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mnci_report.document.model import Column, Section, Table, text
from mnci_report.document.style import Style, label_cell
from mnci_report.stats.results import Contrasts, Proportions
from mnci_report.tables.crosstab.builder import crosstab
from mnci_report.tables.crosstab.columns import ColumnChoice
from mnci_report.tables.crosstab.content import QuestionResults, is_turned
from mnci_report.tables.crosstab.marks import meaning_of_marks
from mnci_report.tables.crosstab.preset import Preset
from mnci_report.tables.parts import interval_notes
from mnci_report.tables.parts.layout import titled
from mnci_report.words.message import Message, message, sentences


def legend_table(
    identifier: str, title: str, header: str, entries: Mapping[str, str], style: Style
) -> Table:
    rows = tuple((label_cell(code), label_cell(meaning)) for code, meaning in entries.items())
    columns = style.stub("headers.category"), Column(text(header), "prose")
    return Table(identifier, text(title), columns, (Section(rows),))


def frequency_table(questions: Sequence[QuestionResults], style: Style) -> Table:
    """Make the Florida paper's Table 3. Questions that have comparisons get letters."""
    caption = message(f"captions.frequencies-{style.scale}")
    preset = _preset(
        "frequencies",
        caption,
        ("n+percent",) if style.one_cell else ("n", "percent"),
        message(f"headers.narrow-{style.scale}"),
        questions,
        style,
    )
    counts_apart = style.theme.counts_apart and not style.one_cell
    return crosstab(questions, replace(preset, counts_apart=counts_apart), style)


def proportion_table(questions: Sequence[QuestionResults], style: Style) -> Table:
    """Make the table of each group's intervals. Questions that have comparisons get letters."""
    results = [q.intervals for q in questions if isinstance(q.intervals, Proportions)]
    alone = len(questions[0].data.groups) == 1 and not is_turned(questions[0].data)
    intervals = interval_notes.interval_kind(results[0])
    width = "plain" if alone or style.one_cell else "narrow"
    preset = _preset(
        "proportions",
        message(f"captions.proportions-{style.scale}", intervals=intervals),
        ("count", "percent+interval") if alone else ("percent+interval",),
        message(f"headers.{width}-{style.scale}"),
        questions,
        style,
    )
    opening = [interval_notes.proportion_note(results)]
    return crosstab(questions, replace(preset, opening_notes=opening), style)


def _preset(
    identifier: str,
    caption: Message,
    columns: tuple[str, ...],
    estimate: Message,
    questions: Sequence[QuestionResults],
    style: Style,
) -> Preset:
    """Return what the two tables have in common: effective bases, and any letters."""
    first, notes = questions[0].data, []
    if first.weighted and not first.design:
        notes.append(message("notes.effective-base"))
    compared = [q.differences for q in questions if isinstance(q.differences, Contrasts)]
    if compared:
        columns += ("letters",)
        notes.append(sentences(*meaning_of_marks(compared, "notes.letters")))
        notes.append(interval_notes.contrast_note(compared, limits_shown=False))
    return Preset(
        identifier=identifier,
        caption=titled(caption, (question.data.title for question in questions), style),
        stub="headers.category",
        columns=ColumnChoice(columns),
        estimate=estimate,
        closing_notes=notes,
        effective_bases=True,
    )
