"""Rows of cells as a text file or a workbook has them, before any header is known."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, takewhile
from operator import itemgetter

import numpy as np

from mnci_report.model.labels import RawCell, is_blank
from mnci_report.model.plan import Origin
from mnci_report.read.table.source import (
    LAST_ROWS,
    SAMPLE_ROWS,
    Coded,
    FileColumn,
    NumberedRow,
    Piece,
    TableSource,
)
from mnci_report.words.message import Message

_PIECE_ROWS = 5_000


@dataclass(frozen=True, kw_only=True)
class Extent:
    """Where the rows of data lie in a sheet."""

    header_end: int
    last_row: int
    """0 stands for the end."""
    left: int
    width: int
    is_closed: bool
    """Whether the user set its right edge, so that whatever lies beyond is no part of any row."""

    def holds(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        upto = takewhile(lambda row: not self.last_row or row[0] <= self.last_row, rows)
        return (row for row in upto if row[0] > self.header_end)

    def cropped(self, cells: Sequence[RawCell]) -> list[RawCell]:
        own = list(cells[self.left : self.left + self.width])
        return own + [None] * (self.width - len(own))

    def length(self, cells: Sequence[RawCell]) -> int:
        """How many cells a row has, without any blank ones beyond the table."""
        edge, length = self.left + self.width, len(cells)
        if self.is_closed:
            return min(length, edge)
        while length > edge and is_blank(cells[length - 1]):
            length -= 1
        return length

    def is_empty(self, cells: Sequence[RawCell]) -> bool:
        return all(map(is_blank, cells[self.left : self.left + self.width]))


@dataclass(frozen=True, kw_only=True)
class RawSheet:
    rows: Callable[[], Iterator[NumberedRow]]
    """Every row from the top, as it is written."""
    table: Callable[[Extent], TableSource]
    """The rows in an extent, empty ones included, as columns that have no names yet."""
    origin: Origin = field(default_factory=Origin)
    missing_codes: frozenset[RawCell] = frozenset()
    place: str = ""
    messages: Sequence[Message] = ()


OpenedTable = RawSheet | TableSource
"""What opening a file gives: cells, or columns that the format itself names."""


def sheet_of_rows(rows: Sequence[NumberedRow]) -> RawSheet:
    """A sheet made of rows that are all held in memory."""

    @cache
    def table(extent: Extent) -> TableSource:
        body = list(extent.holds(rows))
        first = [extent.cropped(cells) for _, cells in body[:SAMPLE_ROWS]]
        return TableSource(
            [FileColumn("")] * extent.width,
            lambda positions: pieces_of_rows(body, positions, extent),
            sample=cache(lambda j: list(map(itemgetter(j), first))),
            ending=ending_of([cells for _, cells in body], extent),
        )

    return RawSheet(rows=lambda: iter(rows), table=table)


def ending_of(lines: Sequence[Sequence[RawCell]], extent: Extent) -> Callable[[int], list[RawCell]]:
    """The cells of the last lines, without the empty lines that close a file."""
    end = len(lines)
    while end and extent.is_empty(lines[end - 1]):
        end -= 1
    last = list(map(extent.cropped, lines[max(end - LAST_ROWS, 0) : end]))
    return lambda j: list(map(itemgetter(j), last))


def pieces_of_rows(
    rows: Iterable[NumberedRow], positions: Sequence[int], extent: Extent
) -> Iterator[Piece]:
    """Gather rows, as they are written, into pieces."""
    remaining, edge = iter(rows), extent.left + extent.width
    while batch := list(islice(remaining, _PIECE_ROWS)):
        numbers, written = zip(*batch, strict=True)
        lines = [
            cells if len(cells) >= edge else [*cells, *[None] * (edge - len(cells))]
            for cells in written
        ]
        yield Piece(
            np.array(numbers, dtype=np.int64),
            {j: Coded.of(map(itemgetter(extent.left + j), lines)) for j in positions},
            np.fromiter(map(extent.is_empty, written), np.bool_, len(batch)),
            np.fromiter(map(extent.length, written), np.int64, len(batch)),
        )
