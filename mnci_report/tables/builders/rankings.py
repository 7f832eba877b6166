"""Quesenberry and Hurst's underscored display, with letters."""

from collections.abc import Sequence

from mnci_report.document.model import Cell, Column, Section, Table, text
from mnci_report.document.style import Style, label_cell, stub
from mnci_report.stats.results import Ranking
from mnci_report.tables import notes
from mnci_report.tables.parts import numbered_id, side_by_side, subject, titled

_MOST_ACROSS = 14


def ranking_tables(results: Sequence[Ranking], style: Style) -> list[Table]:
    return [
        _table(numbered_id("ranking", i, len(results)), result, style)
        for i, result in enumerate(results)
    ]


def _table(identifier: str, result: Ranking, style: Style) -> Table:
    intervals = result.intervals
    place = {category: i for i, category in enumerate(intervals.tally.categories)}
    share = "Percentage" if style.in_percent else "Proportion"
    measures = {share: intervals.estimate, "Lower": intervals.lower, "Upper": intervals.upper}
    records = [
        (
            *(style.proportion(values[place[category]]) for values in measures.values()),
            label_cell(result.letters[category]),
        )
        for category in result.order
    ]
    names = [*measures, "Letters"]
    if len(result.order) <= _MOST_ACROSS:
        headers = [Column(text(category), "center") for category in result.order]
        columns, spanners = side_by_side([stub("")], [("Category, in rising order", headers)])
        rows = [(label_cell(name), *cells) for name, *cells in zip(names, *records, strict=True)]
        for run in result.runs:
            rows.append((Cell(), *(Cell(underscored=category in run) for category in result.order)))
        shared = "a bar, or a letter,"
    else:
        columns = (stub("Category"), *(Column(text(name)) for name in measures), stub("Letters"))
        rows = [(label_cell(c), *cells) for c, cells in zip(result.order, records, strict=True)]
        spanners, shared = (), "a letter"
    return Table(
        identifier,
        titled("Ranking of the categories", [subject(intervals.tally)]),
        columns,
        (Section(tuple(rows)),),
        spanners,
        notes=(
            text(f"Categories that share {shared} have overlapping intervals."),
            *notes.proportion_notes([intervals], style),
            *notes.data_notes([intervals.tally], style),
        ),
        warnings=notes.warnings_of([intervals]),
    )
