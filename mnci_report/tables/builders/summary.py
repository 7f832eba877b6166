"""The one table of a journal article: every question, with its intervals, differences and test."""

from collections.abc import Sequence
from dataclasses import replace

from mnci_report.document.model import Table, Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Ticks
from mnci_report.tables.builders.summary_notes import summary_note
from mnci_report.tables.crosstab.builder import crosstab
from mnci_report.tables.crosstab.columns import ColumnChoice
from mnci_report.tables.crosstab.content import QuestionResults, all_comparisons
from mnci_report.tables.crosstab.item_rows import Sort
from mnci_report.tables.crosstab.preset import Preset
from mnci_report.tables.parts.interval_notes import interval_kind
from mnci_report.words.message import message

MEASURES = ("n", "percent", "interval")
"""The columns that each group has, unless others are chosen."""


def summary_table(
    questions: Sequence[QuestionResults],
    columns: ColumnChoice,
    style: Style,
    *,
    one_row: Sequence[str] = (),
    sort: Sort = "file",
) -> Table:
    """Make the summary. `one_row` has the answers that stand alone for a question with two."""
    style = replace(style.preferring_percent(), limits_together=True)
    first, rows = questions[0].data, "answers"
    if isinstance(first, Ticks):
        rows = "events" if first.events else "ticks"
    preset = Preset(
        identifier="summary",
        caption=_caption(questions, rows, columns, style),
        stub=f"headers.rows-{rows}",
        columns=columns.joined(),
        estimate=message(f"headers.plain-{style.scale}"),
        opening_notes=[summary_note(questions, columns, style)],
        heading_rows=True,
        dashed=True,
        one_row=one_row,
        sort=sort,
    )
    table = crosstab(questions, preset, style)
    run_on = text(*(text(" ", note) for note in table.notes))[1:]
    return replace(table, notes=(run_on,) if run_on else ())


def _caption(
    questions: Sequence[QuestionResults], rows: str, columns: ColumnChoice, style: Style
) -> Text:
    data = questions[0].data
    by = "-by-group" if len(data.groups) > 1 and not data.paired else ""
    caption = message(f"summary.{rows}{by}")
    shown = questions[0].intervals or (all_comparisons(questions)[0] if columns.of_pairs else None)
    if shown is None:
        return style.text(caption)
    return style.say("summary.caption", caption=caption, intervals=interval_kind(shown))
