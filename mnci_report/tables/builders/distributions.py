"""Frequencies, proportions and their intervals, by group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.document.model import Cell, Column, Section, Table, text
from mnci_report.document.style import Style, label_cell
from mnci_report.model.observed import Tally
from mnci_report.stats.results import Contrasts, Proportions
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import count_cell, estimate_cells
from mnci_report.tables.parts.crosstab import Crosstab, Grid, base_of
from mnci_report.tables.parts.layout import side_by_side, slot_headers, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import message

_MOST_GROUPS_APART = 7


def legend_table(
    identifier: str, title: str, header: str, entries: Mapping[str, str], style: Style
) -> Table:
    rows = tuple((label_cell(code), label_cell(meaning)) for code, meaning in entries.items())
    columns = style.stub("headers.category"), Column(text(header), "prose")
    return Table(identifier, text(title), columns, (Section(rows),))


def frequency_table(
    tallies: Sequence[Tally],
    style: Style,
    lettered: Sequence[Contrasts] = (),
    judged: Sequence[Proportions] = (),
) -> Table:
    """The Florida paper's Table 3.

    `lettered` adds the column letters of a survey crosstab, and `judged` hides what is unreliable.
    """
    notes = Notes(style, tallies)
    frame = _frame(tallies, lettered, notes, style)
    notes.add_warnings(lettered)
    notes.add_reliability(judged)
    own = [style.column("headers.n"), style.column(f"headers.narrow-{style.scale}")]
    slots = frame.slots([style.count_with_proportion_column] if style.one_cell else own)
    compared = dict(zip(tallies, lettered, strict=False))
    reliability = {result.tally: result.reliability for result in judged}

    def cell(count: int, estimate: Cell) -> tuple[Cell, ...]:
        both = count_cell(count, estimate, style), style.or_not_estimable(estimate)
        return (style.count_with_proportion(*both),) if style.one_cell else both

    def cells(tally: Tally) -> Grid:
        marks = frame.marks(tally, compared.get(tally))
        estimates = estimate_cells(Estimate(tally).value, reliability.get(tally), marks, style)
        return [[*map(cell, *row)] for row in zip(tally.counts.tolist(), estimates, strict=True)]

    columns, spanners = slot_headers(style.stub("headers.category"), slots)
    body = frame.body(cells, slots)
    # The paper's layout, while it fits a page; past that each count stays by its proportion.
    plain = not style.one_cell and not any(slot.spanner for slot in slots)
    if style.theme.counts_apart and plain and 1 < len(slots) <= _MOST_GROUPS_APART:
        parts = [
            (style.say("headers.frequency"), [Column(slot.header) for slot in slots]),
            (style.say(f"headers.{style.scale}"), [Column(text(name)) for name in frame.labels]),
        ]
        columns, spanners = side_by_side(columns[:1], parts)
        body = tuple(
            replace(part, rows=tuple((row[0], *row[1::2], *row[2::2]) for row in part.rows))
            for part in body
        )
    caption = message(f"captions.frequencies-{style.scale}")
    return notes.table(
        "frequencies", titled(caption, (t.title for t in tallies), style), columns, body, spanners
    )


def proportion_table(
    results: Sequence[Proportions], style: Style, lettered: Sequence[Contrasts] = ()
) -> Table:
    first, tallies = results[0], [result.tally for result in results]
    alone = len(first.tally.groups) == 1 and first.tally.percent_of == "column"
    by_group = not alone and first.tally.percent_of == "column"
    notes = Notes(style, tallies, by_group=by_group, by_cell=True)
    notes.add(statements.proportion_note(results))
    frame = _frame(tallies, lettered, notes, style)
    notes.add_warnings(results)
    estimate = message(f"headers.{'plain' if alone or style.one_cell else 'narrow'}-{style.scale}")
    own = style.interval_columns(estimate, first.confidence_level)
    slots = frame.slots((style.column("headers.count"), *own) if alone else own)
    result_of = {result.tally: result for result in results}
    compared = dict(zip(tallies, lettered, strict=False))

    def cell(count: int, estimate: Cell, lower: float, upper: float) -> tuple[Cell, ...]:
        interval = style.interval_cells(estimate, style.proportion(lower), style.proportion(upper))
        return (count_cell(count, estimate, style), *interval) if alone else interval

    def cells(tally: Tally) -> Grid:
        result, marks = result_of[tally], frame.marks(tally, compared.get(tally))
        value, lower, upper = result.by_group()
        estimates = estimate_cells(value, result.reliability, marks, style)
        rows = zip(tally.counts.tolist(), estimates, lower.tolist(), upper.tolist(), strict=True)
        return [[*map(cell, *row)] for row in rows]

    columns, spanners = slot_headers(style.stub("headers.category"), slots)
    intervals = statements.interval_kind(first)
    caption = message(f"captions.proportions-{style.scale}", intervals=intervals)
    title = titled(caption, (tally.title for tally in tallies), style)
    return notes.table("proportions", title, columns, frame.body(cells, slots), spanners)


def _frame(
    tallies: Sequence[Tally], lettered: Sequence[Contrasts], notes: Notes, style: Style
) -> Crosstab:
    """The frame of either table, with its notes on the data, the bases and the letters."""
    if lettered and tallies[0].percent_of == "row":
        turned = Option("percent_of", "row")
        raise InputError(Option("letters"), " compare columns, and cannot be used with ", turned)
    bases = [base_of(tally, style, effective=True) for tally in tallies]
    notes.add_data()
    if bases[0].effective:
        notes.add(message("notes.effective-base"))
    if lettered:
        notes.add(message("notes.letters"), statements.contrast_note(lettered))
    return Crosstab(tallies, bases, notes, style, lettered=bool(lettered))
