"""Frequencies, proportions and their intervals, by group."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.document.model import Cell, Column, Section, Table, Text, text
from mnci_report.document.style import NOT_ESTIMABLE, Style, label_cell, stub
from mnci_report.model.observed import ONLY_GROUP, Tally
from mnci_report.stats.analyses.ranking import letter
from mnci_report.stats.results import Contrasts, Proportions
from mnci_report.stats.variance.estimates import cell_proportions, kish_sizes
from mnci_report.tables import notes
from mnci_report.tables.parts import N, sections, side_by_side, titled

_LOW_BASE = "†"
_MOST_GROUPS_APART = 7


def legend_table(identifier: str, title: str, header: str, entries: Mapping[str, str]) -> Table:
    rows = tuple((label_cell(code), label_cell(meaning)) for code, meaning in entries.items())
    columns = stub("Category"), Column(text(header), "prose")
    return Table(identifier, text(title), columns, (Section(rows),))


def frequency_table(
    tallies: Sequence[Tally], style: Style, lettered: Sequence[Contrasts] = ()
) -> Table:
    """The Florida paper's Table 3. `lettered` adds the column letters of a survey crosstab."""
    groups = _group_headers(tallies[0], lettered)
    share = "Percentage" if style.in_percent else "Proportion"
    short_share = style.short_share
    parts: list[tuple[str | Text, Sequence[Column]]]
    if _measures_apart(tallies[0], style):
        headers = [Column(text(group)) for group in groups]
        parts = [("Frequency", headers), (share, headers)]
    elif style.one_cell:
        parts = [(group, [Column(text(N, " (", short_share, ")"))]) for group in groups]
    else:
        parts = [(group, [Column(N), Column(text(short_share))]) for group in groups]
    columns, spanners = side_by_side([stub("Category")], parts)
    letters = [_letters(result) for result in lettered] or [{}] * len(tallies)
    rows = [
        (tally.title, _frequency_rows(tally, own, style))
        for tally, own in zip(tallies, letters, strict=True)
    ]
    return Table(
        "frequencies",
        titled(f"Frequency and {share.lower()} distributions", (t.title for t in tallies)),
        columns,
        sections(rows),
        spanners,
        notes=(*_base_notes(tallies, style), *_letter_notes(lettered, style)),
        warnings=notes.warnings_of(lettered),
    )


def proportion_table(
    results: Sequence[Proportions], style: Style, lettered: Sequence[Contrasts] = ()
) -> Table:
    first, tallies = results[0], [result.tally for result in results]
    groups = _group_headers(first.tally, lettered)
    alone = len(groups) == 1
    share = (
        "Proportion" if (alone or style.one_cell) and not style.in_percent else style.short_share
    )
    own = style.interval_columns(share, first.confidence_level)
    if alone:
        own = (Column(text("Count")), *own)
    headed = [] if alone else _headers_with_bases(groups, tallies, style)
    columns, spanners = side_by_side([stub("Category")], ((head, own) for head in headed or groups))
    letters = [_letters(result) for result in lettered] or [{}] * len(results)

    def base_rows(tally: Tally) -> Iterator[list[Cell]]:
        for label, bases in [] if headed else _bases(tally, style):
            padded = (cell for base in bases for cell in (base, *[Cell()] * (len(own) - 1)))
            yield [label_cell(label), *padded]

    rows = [
        (result.tally.title, [*_proportion_rows(result, marks, style), *base_rows(result.tally)])
        for result, marks in zip(results, letters, strict=True)
    ]
    kind = notes.interval_kind(first, style, simultaneous=first.simultaneous)
    caption = f"{'Percentages' if style.in_percent else 'Proportions'} with {kind}"
    return Table(
        "proportions",
        titled(caption, (tally.title for tally in tallies)),
        columns,
        sections(rows),
        spanners,
        notes=(
            *notes.proportion_notes(results, style),
            *_base_notes(tallies, style),
            *_letter_notes(lettered, style),
        ),
        warnings=notes.warnings_of(results),
    )


def _frequency_rows(
    tally: Tally, letters: Mapping[tuple[str, str], str], style: Style
) -> Iterator[list[Cell]]:
    def row(label: str, counts: Sequence[Cell], shares: Sequence[Cell]) -> list[Cell]:
        pairs = list(zip(counts, shares, strict=True))
        if style.one_cell:
            cells = [count_with_share(*pair) for pair in pairs]
        elif _measures_apart(tally, style):
            cells = [*counts, *shares]
        else:
            cells = [cell for pair in pairs for cell in pair]
        return [label_cell(label), *cells]

    for category, counts, p in zip(
        tally.categories, tally.counts, cell_proportions(tally), strict=True
    ):
        shares = [
            NOT_ESTIMABLE
            if np.isnan(value)
            else replace(style.proportion(value), mark=letters.get((category, group), ""))
            for group, value in zip(tally.groups, p, strict=True)
        ]
        yield row(category, [style.count(count) for count in counts], shares)
    for label, bases in _bases(tally, style):
        yield row(label, bases, [Cell()] * len(bases))


def _measures_apart(tally: Tally, style: Style) -> bool:
    """The paper's layout, while it fits a page; past that each count stays by its proportion."""
    return style.name == "florida" and 1 < len(tally.groups) <= _MOST_GROUPS_APART


def count_with_share(count: Cell, share: Cell) -> Cell:
    if share.value is None:
        return share if share.text else count
    return Cell(text(count.text, " (", share.text, ")"), mark=share.mark)


def _proportion_rows(
    result: Proportions, letters: Mapping[tuple[str, str], str], style: Style
) -> Iterator[list[Cell]]:
    tally = result.tally
    limits = np.stack(result.by_group(), axis=2).tolist()
    for i, category in enumerate(tally.categories):
        row = [label_cell(category)]
        if len(tally.groups) == 1:
            row.append(style.count(tally.counts[i, 0]))
        for group, values in zip(tally.groups, limits[i], strict=True):
            estimate, lower, upper = map(style.proportion, values)
            estimate = replace(estimate, mark=letters.get((category, group), ""))
            row.extend(style.interval_cells(estimate, lower, upper))
        yield row


def _headers_with_bases(
    groups: Sequence[str], tallies: Sequence[Tally], style: Style
) -> list[Text]:
    """Such as "WM (n = 930)", where each group has one base and it needs no flag."""
    sizes = tallies[0].sizes
    if sizes.min() < style.low_base or any(t.weights or (t.sizes != sizes).any() for t in tallies):
        return []
    return [sized(group, int(n), style) for group, n in zip(groups, sizes, strict=True)]


def sized(group: str, n: int, style: Style) -> Text:
    return text(group, " (", N, f"\u00a0=\u00a0{style.whole(n)})")


def _bases(tally: Tally, style: Style) -> list[tuple[str, list[Cell]]]:
    flagged = [
        replace(style.count(size), mark=_LOW_BASE if 0 < size < style.low_base else "")
        for size in np.nan_to_num(kish_sizes(tally))
    ]
    if not tally.weights:
        return [("Base", flagged)]
    return [("Unweighted base", [*map(style.count, tally.sizes)]), ("Effective base", flagged)]


def _base_notes(tallies: Sequence[Tally], style: Style) -> Iterator[Text]:
    yield from notes.data_notes(tallies, style)
    if any(tally.weights for tally in tallies):
        yield text("The effective base is Kish’s (Σw)²/Σw².")
    if any((kish_sizes(tally) < style.low_base).any() for tally in tallies):
        yield text(f"{_LOW_BASE} A low base, under {style.low_base}.")


def _group_headers(tally: Tally, lettered: Sequence[Contrasts]) -> list[str]:
    if lettered:
        return [f"{group} ({letter(j).upper()})" for j, group in enumerate(tally.groups)]
    return [""] if list(tally.groups) == [ONLY_GROUP] else list(tally.groups)


def _letters(result: Contrasts) -> dict[tuple[str, str], str]:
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


def _letter_notes(lettered: Sequence[Contrasts], style: Style) -> tuple[Text, ...]:
    if not lettered:
        return ()
    meaning = "A letter names a column that this one exceeds, by the intervals for differences."
    return text(meaning), *notes.contrast_notes(lettered, style)
