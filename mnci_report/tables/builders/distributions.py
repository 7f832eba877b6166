"""Frequencies, proportions and their intervals, by group."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mnci_report.document.model import Cell, Column, Section, Table, Text, text
from mnci_report.document.style import Style, label_cell
from mnci_report.model.observed import ONLY_GROUP, Tally
from mnci_report.stats.analyses.ranking import letter
from mnci_report.stats.results import Contrasts, Proportions
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import with_mark
from mnci_report.tables.parts.layout import sections, side_by_side, titled
from mnci_report.tables.parts.notes import Notes, raised
from mnci_report.words.message import message

Letters = Mapping[tuple[str, str], str]

_LOW_BASE = "†"
_MOST_GROUPS_APART = 7


def legend_table(
    identifier: str, title: str, header: str, entries: Mapping[str, str], style: Style
) -> Table:
    rows = tuple((label_cell(code), label_cell(meaning)) for code, meaning in entries.items())
    columns = style.stub("headers.category"), Column(text(header), "prose")
    return Table(identifier, text(title), columns, (Section(rows),))


def frequency_table(
    tallies: Sequence[Tally], style: Style, lettered: Sequence[Contrasts] = ()
) -> Table:
    """The Florida paper's Table 3. `lettered` adds the column letters of a survey crosstab."""
    notes = Notes(style, tallies)
    letters = _add_shared_notes(notes, tallies, lettered)
    notes.add_warnings(lettered)
    groups = _group_headers(tallies[0], lettered, style)
    # The paper's layout, while it fits a page; past that each count stays by its proportion.
    apart = style.theme.counts_apart and 1 < len(groups) <= _MOST_GROUPS_APART
    own = [style.column("headers.n"), style.column(f"headers.narrow-{style.scale}")]
    if style.one_cell:
        own = [style.column(f"headers.count-with-{style.scale}")]
    parts: list[tuple[str | Text, list[Column]]] = [(group, own) for group in groups]
    if apart:
        own = [Column(text(group)) for group in groups]
        parts = [(style.say(f"headers.{name}"), own) for name in ("frequency", style.scale)]
    columns, spanners = side_by_side([style.stub("headers.category")], parts)

    def row(label: Cell, counts: Sequence[Cell], proportions: Sequence[Cell]) -> list[Cell]:
        if style.one_cell:
            return [label, *map(style.count_with_proportion, counts, proportions)]
        if apart:
            return [label, *counts, *proportions]
        return [label, *(cell for pair in zip(counts, proportions, strict=True) for cell in pair)]

    def rows(tally: Tally, letters: Letters) -> Iterator[list[Cell]]:
        values = zip(tally.counts.tolist(), Estimate(tally).value.tolist(), strict=True)
        for category, (counts, p) in zip(tally.categories, values, strict=True):
            proportions = [
                with_mark(cell, letters.get((category, group), ""))
                if cell.value is not None
                else style.not_estimable
                for group, cell in zip(tally.groups, map(style.proportion, p), strict=True)
            ]
            yield row(label_cell(category), [*map(style.count, counts)], proportions)
        for label, bases in _bases(tally, notes, style):
            yield row(label, bases, [Cell()] * len(bases))

    body = sections(
        (notes.heading(tally, tally.title), rows(tally, own))
        for tally, own in zip(tallies, letters, strict=True)
    )
    caption = message(f"captions.frequencies-{style.scale}")
    return notes.table(
        "frequencies", titled(caption, (t.title for t in tallies), style), columns, body, spanners
    )


def proportion_table(
    results: Sequence[Proportions], style: Style, lettered: Sequence[Contrasts] = ()
) -> Table:
    first, tallies = results[0], [result.tally for result in results]
    alone = len(first.tally.groups) == 1
    notes = Notes(style, tallies, by_group=not alone, by_cell=True)
    notes.add(statements.proportion_note(results))
    letters = _add_shared_notes(notes, tallies, lettered)
    notes.add_warnings(results)
    estimate = message(f"headers.{'plain' if alone or style.one_cell else 'narrow'}-{style.scale}")
    own = style.interval_columns(estimate, first.confidence_level)
    if alone:
        own = (style.column("headers.count"), *own)
    headers: Sequence[str | Text] = _group_headers(first.tally, lettered, style)
    if headed := not alone and _one_base(tallies, style):
        bases = zip(headers, first.tally.sizes.tolist(), strict=True)
        headers = [style.say("headers.with-base", group=header, n=n) for header, n in bases]
    marks = [raised(notes.mark(group=group)) for group in first.tally.groups]
    columns, spanners = side_by_side(
        [style.stub("headers.category")], ((header, own) for header in map(text, headers, marks))
    )

    def rows(result: Proportions, letters: Letters) -> Iterator[list[Cell]]:
        tally = result.tally
        for i, limits in enumerate(np.stack(result.by_group(), axis=2).tolist()):
            category = tally.categories[i]
            row = [label_cell(category), *([style.count(tally.counts[i, 0])] if alone else [])]
            for group, values in zip(tally.groups, limits, strict=True):
                cell, lower, upper = map(style.proportion, values)
                cell = with_mark(cell, letters.get((category, group), ""))
                cell = with_mark(cell, notes.mark(tally, group, category))
                row.extend(style.interval_cells(cell, lower, upper))
            yield row
        for label, bases in [] if headed else _bases(tally, notes, style):
            yield [label, *(cell for base in bases for cell in (base, *[Cell()] * (len(own) - 1)))]

    body = sections(
        (notes.heading(result.tally, result.tally.title), rows(result, marks))
        for result, marks in zip(results, letters, strict=True)
    )
    intervals = statements.interval_kind(first)
    caption = message(f"captions.proportions-{style.scale}", intervals=intervals)
    return notes.table(
        "proportions", titled(caption, (t.title for t in tallies), style), columns, body, spanners
    )


def _one_base(tallies: Sequence[Tally], style: Style) -> bool:
    """Whether each group has one base for all questions, which needs no flag."""
    sizes = tallies[0].sizes
    alike = not any(tally.weighted or (tally.sizes != sizes).any() for tally in tallies)
    return alike and bool(sizes.min() >= style.low_base)


def _bases(tally: Tally, notes: Notes, style: Style) -> list[tuple[Cell, list[Cell]]]:
    low = message("notes.low-base", least=style.low_base)
    flagged = [
        with_mark(style.count(n), notes.symbol(_LOW_BASE, low) if 0 < n < style.low_base else "")
        for n in np.nan_to_num(Estimate(tally).kish_sizes).tolist()
    ]
    if not tally.weighted:
        return [(style.label("headers.base"), flagged)]
    return [
        (style.label("headers.unweighted-base"), [*map(style.count, tally.sizes)]),
        (style.label("headers.effective-base"), flagged),
    ]


def _add_shared_notes(
    notes: Notes, tallies: Sequence[Tally], lettered: Sequence[Contrasts]
) -> list[Letters]:
    """Add the notes on data, bases and letters, and return each question's letters."""
    notes.add_data()
    if tallies[0].weighted:
        notes.add(message("notes.effective-base"))
    if lettered:
        notes.add(message("notes.letters"), statements.contrast_note(lettered))
    return [_letters(result) for result in lettered] or [{}] * len(tallies)


def _group_headers(tally: Tally, lettered: Sequence[Contrasts], style: Style) -> list[str]:
    if lettered:
        return [
            style.words("headers.with-letter", group=group, letter=letter(j).upper())
            for j, group in enumerate(tally.groups)
        ]
    return [""] if list(tally.groups) == [ONLY_GROUP] else list(tally.groups)


def _letters(result: Contrasts) -> Letters:
    """For each (category, group), the letters of the groups that it significantly exceeds."""
    groups = {group: j for j, group in enumerate(result.tally.groups)}
    exceeded: dict[tuple[str, str], list[int]] = {}
    for row in np.flatnonzero(result.significant).tolist():
        higher, lower = result.keys["first"][row], result.keys["second"][row]
        if result.estimate[row] < 0:
            higher, lower = lower, higher
        exceeded.setdefault((result.keys["category"][row], higher), []).append(groups[lower])
    joiner = "" if len(groups) <= 26 else " "
    return {
        cell: joiner.join(letter(j).upper() for j in sorted(others))
        for cell, others in exceeded.items()
    }
