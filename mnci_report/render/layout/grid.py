"""The rows and columns of a table, as the formats need to walk them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import fsum

from mnci_report.document.model import Cell, Spanner, Table, Text


@dataclass(frozen=True)
class Heading(Spanner):
    """A header cell, which may be empty."""

    ruled: bool = False
    """Whether a rule runs under it, as under the lowest of a stack of spanners."""


def body_rows(table: Table) -> list[tuple[Cell, ...]]:
    return [row for section in table.sections for row in section.rows]


def spanner_rows(table: Table) -> list[list[Heading]]:
    """Each row of spanners, with an empty heading over each column that has none."""
    rows = []
    for level, spanners in enumerate(table.spanners):
        below = table.spanners[level + 1] if level + 1 < len(table.spanners) else ()
        repeated = {(spanner.start, spanner.stop) for spanner in below if spanner.text}
        covered = {place for s in spanners for place in range(s.start, s.stop)}
        row = [
            Heading(s.text, s.start, s.stop, bool(s.text) and (s.start, s.stop) not in repeated)
            for s in spanners
        ]
        row += [Heading((), i, i + 1) for i in range(len(table.columns)) if i not in covered]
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
    runs = groupby(range(len(row)), key=lambda place: row[place].underscored)
    places = (list(run) for underscored, run in runs if underscored)
    return [(run[0], run[-1] + 1) for run in places]


def ends_in_bar(table: Table) -> bool:
    """Such a table needs an empty row, or its last bar would merge with the bottom rule."""
    return any(cell.underscored for row in body_rows(table)[-1:] for cell in row)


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
            replace(section, rows=tuple(tuple(row[i] for i in kept) for row in section.rows))
            for section in table.sections
        ),
    )
