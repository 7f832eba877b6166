"""The rows and columns of a table, as the formats need to walk them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain, groupby
from math import fsum

from mnci_report.document.model import Cell, Section, Spanner, Table, Text


@dataclass(frozen=True)
class HeaderCell(Spanner):
    """A header cell, which may be empty."""

    ruled: bool = False
    """Whether a rule runs under it, as under the lowest of a stack of spanners."""


def body_rows(table: Table) -> list[tuple[Cell, ...]]:
    return [row for section in table.sections for row in section.rows]


def reach(row: Sequence[Cell]) -> int:
    """How many columns a row's first cell covers. A heading takes the empty cells after it."""
    if not row or row[0].role != "heading":
        return 1
    return next((place for place, c in enumerate(row) if place and (c.text or c.mark)), len(row))


def indentation(row: Sequence[Cell], section: Section) -> int:
    """By how many levels a row's first cell is set in."""
    own = row[0].indent if row else 0
    return own + 1 if section.heading else own


def spanner_rows(table: Table) -> list[list[HeaderCell]]:
    """Each row of spanners, with an empty heading over each column that has none."""
    rows = []
    for level, spanners in enumerate(table.spanners):
        below = table.spanners[level + 1] if level + 1 < len(table.spanners) else ()
        repeated = {(spanner.start, spanner.stop) for spanner in below if spanner.text}
        covered = {place for s in spanners for place in range(s.start, s.stop)}
        row = [
            HeaderCell(s.text, s.start, s.stop, bool(s.text) and (s.start, s.stop) not in repeated)
            for s in spanners
        ]
        row += [HeaderCell((), i, i + 1) for i in range(len(table.columns)) if i not in covered]
        rows.append(sorted(row, key=lambda heading: heading.start))
    return rows


def under_spanners(table: Table, widths: list[float], need: Callable[[Text], float]) -> list[float]:
    """Widen the columns under each spanner evenly, until it has the width that it needs."""
    widths = list(widths)
    for spanner in (spanner for row in reversed(table.spanners) for spanner in row):
        short = max(need(spanner.text) - fsum(widths[spanner.start : spanner.stop]), 0)
        for place in range(spanner.start, spanner.stop):
            widths[place] += short / (spanner.stop - spanner.start)
    return widths


def has_column_headers(table: Table) -> bool:
    return any(column.header for column in table.columns)


def bars(row: Sequence[Cell]) -> list[tuple[int, int]]:
    """The start and stop of each run of underscored cells."""
    if not any(cell.underscored for cell in row):
        return []
    runs = groupby(range(len(row)), key=lambda place: row[place].underscored)
    places = (list(run) for underscored, run in runs if underscored)
    return [(run[0], run[-1] + 1) for run in places]


def ends_in_bar(table: Table) -> bool:
    """Whether a bar runs under a table's last row.

    Such a table needs an empty row, or its last bar would merge with the bottom rule.
    """
    return any(cell.underscored for row in body_rows(table)[-1:] for cell in row)


def with_texts(table: Table, change: Callable[[Text], Text]) -> Table:
    """The table with a change made to the text of its headers and cells."""

    def changed(row: tuple[Cell, ...]) -> tuple[Cell, ...]:
        return tuple([c if (new := change(c.text)) == c.text else c.with_text(new) for c in row])

    return replace(
        table,
        columns=tuple(replace(column, header=change(column.header)) for column in table.columns),
        spanners=tuple(tuple(replace(s, text=change(s.text)) for s in r) for r in table.spanners),
        sections=tuple(replace(s, rows=tuple(map(changed, s.rows))) for s in table.sections),
    )


def with_parts_apart(table: Table) -> Table:
    """The table with a column for each number of its cells, where their column provides for it."""
    counts = [len(column.parts) or 1 for column in table.columns]
    if max(counts, default=1) == 1:
        return table
    starts = list(accumulate(counts, initial=0))

    def apart(cell: Cell, count: int) -> tuple[Cell, ...]:
        if count > 1 and len(cell.parts) == count:
            return replace(cell.parts[0], mark=cell.mark), *cell.parts[1:]
        return cell, *[Cell()] * (count - 1)

    def spread(row: tuple[Cell, ...]) -> tuple[Cell, ...]:
        return tuple(chain.from_iterable(map(apart, row, counts)))

    return replace(
        table,
        stub=starts[table.stub],
        columns=tuple(part for column in table.columns for part in column.parts or (column,)),
        spanners=tuple(
            tuple(Spanner(s.text, starts[s.start], starts[s.stop]) for s in row)
            for row in table.spanners
        ),
        sections=tuple(replace(s, rows=tuple(map(spread, s.rows))) for s in table.sections),
    )


def with_columns(table: Table, kept: Sequence[int]) -> Table:
    """The table cut down to some of its columns, each spanner over what is left of its own."""

    if len(kept) == len(table.columns):
        return table

    def narrowed(spanners: tuple[Spanner, ...]) -> tuple[Spanner, ...]:
        under = ([new for new, old in enumerate(kept) if s.start <= old < s.stop] for s in spanners)
        return tuple(
            Spanner(spanner.text, places[0], places[-1] + 1)
            for spanner, places in zip(spanners, under, strict=True)
            if places
        )

    return replace(
        table,
        columns=tuple(table.columns[place] for place in kept),
        spanners=tuple(filter(None, map(narrowed, table.spanners))),
        sections=tuple(
            replace(section, rows=tuple(tuple([row[i] for i in kept]) for row in section.rows))
            for section in table.sections
        ),
    )
