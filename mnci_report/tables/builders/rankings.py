"""Quesenberry and Hurst's underscored display, with letters."""

from collections.abc import Sequence

from mnci_report.document.model import Cell, Column, Section, Table, text
from mnci_report.document.style import Style, label_cell
from mnci_report.stats.results import Ranking
from mnci_report.tables.parts import interval_notes
from mnci_report.tables.parts.cells import sample_cells
from mnci_report.tables.parts.layout import numbered, side_by_side, subject, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import message

_MOST_ACROSS = 14


def ranking_tables(results: Sequence[Ranking], style: Style) -> list[Table]:
    return numbered(_table(result, style) for result in results)


def _table(result: Ranking, style: Style) -> Table:
    intervals, across = result.intervals, len(result.order) <= _MOST_ACROSS
    cells_of = dict(zip(intervals.tally.categories, sample_cells(intervals, style), strict=True))
    records = [(*cells_of[name], label_cell(result.letters[name])) for name in result.order]
    names = [f"headers.{name}" for name in (style.scale, "lower", "upper", "letters")]
    if across:
        headers = [Column(text(category), "center") for category in result.order]
        parts = [(style.say("headers.rising-order"), headers)]
        columns, spanners = side_by_side([Column((), "left")], parts)
        rows = [(style.label(name), *cells) for name, *cells in zip(names, *records, strict=True)]
        for run in result.runs:
            rows.append((Cell(), *(Cell(underscored=category in run) for category in result.order)))
    else:
        stub, spanners = style.stub("headers.category"), ()
        columns = (stub, *map(style.column, names[:-1]), style.stub(names[-1]))
        rows = [(label_cell(c), *cells) for c, cells in zip(result.order, records, strict=True)]
    notes = Notes(style, [intervals.tally])
    notes.add(message("notes.shared-bar" if across else "notes.shared-letter"))
    notes.add(interval_notes.proportion_note([intervals]))
    notes.add_data()
    notes.add_warnings([intervals])
    caption = titled(message("captions.ranking"), [subject(intervals.tally)], style)
    return notes.table("ranking", caption, columns, [Section(tuple(rows))], spanners)
