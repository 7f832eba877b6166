"""Large text files, block by block. Arrow reads the regular blocks, on several cores at once."""

import io
import re
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from mnci_report.base.progress import progress
from mnci_report.model.labels import RawCell, is_blank
from mnci_report.model.observed import Flags, Integers
from mnci_report.read.files.arrow import ArrowColumn, coded, of_dictionary
from mnci_report.read.files.text.dialect import Dialect
from mnci_report.read.files.text.scans import THREADS
from mnci_report.read.table.sheet import Extent, ending_of, pieces_of_rows
from mnci_report.read.table.source import (
    SAMPLE_ROWS,
    Coded,
    FileColumn,
    NumberedRow,
    Piece,
    TableSource,
)

BLOCK_BYTES = 1 << 21
HELD_BYTES = 1 << 24
_LONGEST_BLOCK = 4
_CHUNK_BYTES = 1 << 19
"""Arrow parses fastest where its input fits the processor's cache."""
_FIRST_ROWS, _MANY_VALUES = 250, 100
_LAST_BYTES = 1 << 16
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())


@dataclass
class _Place:
    """Where the next row starts, and the number of the row before it."""

    offset: int = 0
    row: int = 0


@dataclass(frozen=True)
class _Block:
    """The rows of a block, before they are numbered."""

    columns: dict[int, Coded]
    size: int
    empty: Flags | None = None
    lengths: Integers | None = None


def large_table(path: Path, dialect: Dialect, extent: Extent) -> TableSource:
    text = _LargeText(path, dialect, extent)
    ending = None if extent.last_row else text.ending
    return TableSource([FileColumn("")] * extent.width, text.pieces, cache(text.sample), ending)


@dataclass(frozen=True)
class _LargeText:
    path: Path
    dialect: Dialect
    extent: Extent

    def ending(self, position: int) -> Sequence[RawCell]:
        return ending_of(self._last_lines, self.extent)(position)

    @cached_property
    def _last_lines(self) -> list[list[str]]:
        """Split one by one, so a cell that holds a line break looks like several odd rows."""
        size, wanted = self.path.stat().st_size, _LAST_BYTES
        with self.path.open("rb") as file:
            while True:
                file.seek(start := max(size - wanted, 0))
                lines = re.split(r"\r\n?|\n", file.read().decode(errors="replace"))[1:]
                # A spreadsheet may close a file with a great many empty rows.
                if not start or any(any(map(str.isalnum, line)) for line in lines):
                    break
                wanted *= 8
        last = [line for line in lines if any(map(str.isalnum, line))][-2:]
        return [cells for line in last for cells in self.dialect.split([line])]

    @cached_property
    def _first_rows(self) -> list[Sequence[RawCell]]:
        rows = islice(self.extent.holds(self._rows(_Place())), _FIRST_ROWS)
        return [cells for _, cells in rows]

    @cached_property
    def _width(self) -> int:
        """How many cells a regular row has, whether or not they are all in the table."""
        usual = max(map(len, self._first_rows), default=0)
        return max(usual, self.extent.left + self.extent.width)

    @cached_property
    def _varied(self) -> set[int]:
        """The columns that have many different values in their first rows.

        Weights and identifiers are left as text, since listing their values would be wasted.
        """
        columns = zip(*map(self.extent.cropped, self._first_rows), strict=True)
        return {j for j, cells in enumerate(columns) if len(set(cells)) > _MANY_VALUES}

    def sample(self, position: int) -> list[RawCell]:
        cells: list[RawCell] = []
        for piece in self._first_pieces:
            column = piece.columns[position]
            cells += Coded(column.codes[: SAMPLE_ROWS - len(cells)], column.values).cells()
            if len(cells) == SAMPLE_ROWS:
                break
        return cells

    def pieces(self, positions: Sequence[int]) -> Iterator[Piece]:
        if self.path.stat().st_size > HELD_BYTES:
            return self._read(positions)
        return (p.with_columns({j: p.columns[j] for j in positions}) for p in self._first_pieces)

    @cached_property
    def _first_pieces(self) -> list[Piece]:
        """Enough for the sample. A file of middling size is held whole, and parsed only once."""
        first: list[Piece] = []
        whole = self.path.stat().st_size <= HELD_BYTES
        for piece in self._read(range(self.extent.width)):
            first.append(piece)
            if not whole and sum(len(earlier.rows) for earlier in first) >= SAMPLE_ROWS:
                break
        return first

    def _read(self, positions: Sequence[int]) -> Iterator[Piece]:
        size, place, shown = self.path.stat().st_size, _Place(), 0
        types = {j: pa.string() if j in self._varied else _DICTIONARY for j in positions}
        _keep_freed_memory()
        above, last = self.extent.header_end, self.extent.last_row
        if above:
            next((row for row in self._rows(place) if row[0] >= above), None)
        if 0 < last <= above:
            return
        with progress("Reading", size, "B") as advance:
            for piece in self._pieces(place, size, types):
                if last and piece.rows[-1] >= last:
                    yield piece.where(piece.rows <= last)
                    return
                yield piece
                advance(place.offset - shown)
                shown = place.offset

    def _pieces(self, place: _Place, size: int, types: dict[int, Any]) -> Iterator[Piece]:
        patience = BLOCK_BYTES
        while place.offset < size:
            start = place.offset
            if not self.dialect.padded and self.dialect.separator.isascii():
                yield from self._regular_pieces(place, types)
            # In a file that is irregular throughout, Arrow is tried ever more seldom.
            patience = BLOCK_BYTES if place.offset > start else 2 * patience
            rows = self._irregular_rows(place, place.offset + patience)
            yield from pieces_of_rows(rows, list(types), self.extent)

    def _rows(self, place: _Place) -> Generator[NumberedRow]:
        def lines() -> Iterator[str]:
            for line in text:
                first = not place.offset
                place.offset += len(line) if line.isascii() else len(line.encode())
                yield line.removeprefix("\ufeff") if first else line

        with self.path.open("rb") as file:
            file.seek(place.offset)
            text = io.TextIOWrapper(file, encoding="utf-8", newline="")
            for row in self.dialect.rows(lines(), place.row + 1):
                place.row = row[0]
                yield row

    def _irregular_rows(self, place: _Place, least: int) -> Iterator[NumberedRow]:
        """Python reads as far as `least`."""
        for row in self._rows(place):
            yield row
            if place.offset >= least or row[0] == self.extent.last_row:
                return

    def _regular_pieces(self, place: _Place, types: dict[int, Any]) -> Iterator[Piece]:
        """Stop at the first block whose reading might differ from Python's."""
        waiting: deque[tuple[int, Future[_Block | None]]] = deque()
        blocks = self._blocks(place.offset)
        # The sample of a file that is not held seldom needs a second block.
        ahead = 0 if self.path.stat().st_size > HELD_BYTES else THREADS
        with ThreadPoolExecutor(THREADS) as pool:
            while True:
                while len(waiting) <= ahead and (block := next(blocks, None)):
                    waiting.append((len(block), pool.submit(self._parsed, block, types)))
                if not waiting or (parsed := waiting[0][1].result()) is None:
                    return
                rows = np.arange(place.row + 1, place.row + 1 + parsed.size)
                place.offset += waiting.popleft()[0]
                place.row += parsed.size
                yield Piece(rows, parsed.columns, parsed.empty, parsed.lengths)
                ahead = THREADS

    def _blocks(self, offset: int) -> Iterator[bytes]:
        """Whole rows. Each piece has its cost, so wide files and long ones have longer blocks."""
        size = BLOCK_BYTES * min(1 + self._width // 100, _LONGEST_BLOCK)
        with self.path.open("rb") as file:
            while True:
                # Stopping at the end of a line nearly always spares a copy of the block.
                file.seek(offset + size)
                more = len(file.readline(size))
                file.seek(offset)
                block = file.read(size + more)
                end = _last_row_start(block, len(block)) if more else len(block)
                if not end:
                    return
                yield block[:end]
                offset += end
                size = BLOCK_BYTES * _LONGEST_BLOCK if offset > HELD_BYTES else size

    def _parsed(self, block: bytes, types: dict[int, Any]) -> _Block | None:
        quoted, extent = b'"' in block, self.extent
        if block.startswith(b"\xef\xbb\xbf"):
            return None
        if quoted and not _quotes_are_regular(block, self.dialect.separator):
            return None
        # Anything beyond the table's edge is for Python to judge, unless the user set that edge.
        beyond = [] if extent.is_closed else range(extent.width, self._width - extent.left)
        try:
            size, columns = self._columns(
                block, types | dict.fromkeys(beyond, _DICTIONARY), quoted=quoted
            )
            if not _blank_rows([columns.pop(j) for j in beyond], size).all():
                return None
            listed = [column for j, column in columns.items() if types[j] == _DICTIONARY]
            if not _blank_rows(listed, size).any() or not self._may_hold_empty_row(block):
                return _Block(columns, size)
            whole = self._arrays(
                block, dict.fromkeys(range(extent.width), _DICTIONARY), quoted=quoted
            )
        except pa.ArrowInvalid:
            return None
        empty = _blank_rows(list(map(of_dictionary, whole.values())), size)
        lengths = np.where(_blank_lines(block, size), 0, extent.left + extent.width)
        return _Block(columns, size, empty, lengths)

    def _columns(
        self, block: bytes, types: dict[int, Any], *, quoted: bool
    ) -> tuple[int, dict[int, Coded]]:
        """The number of rows, and the columns."""
        arrays = self._arrays(block, types, quoted=quoted)
        return len(next(iter(arrays.values()))), {
            j: of_dictionary(array) if types[j] == _DICTIONARY else ArrowColumn(array, coded)
            for j, array in arrays.items()
        }

    def _arrays(self, block: bytes, types: dict[int, Any], *, quoted: bool) -> dict[int, Any]:
        names = [str(j - self.extent.left) for j in range(self._width)]
        wanted = {str(j): kind for j, kind in types.items()}
        chunk = _CHUNK_BYTES * (1 + len(names) // 50)
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(column_names=names, block_size=chunk, use_threads=False),
            csv.ParseOptions(
                delimiter=self.dialect.separator,
                quote_char=quoted and '"',
                double_quote=quoted,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(include_columns=list(wanted), column_types=wanted, check_utf8=False),
        )
        table = table.unify_dictionaries().combine_chunks()
        return {j: table[str(j)].chunk(0) for j in types}

    def _may_hold_empty_row(self, block: bytes) -> bool:
        if self.extent.left or self.extent.is_closed:
            return True
        no_text = rb'[\x00-\x09\x0b\x0c\x0e-\x20"\x7f-\xff%s]*(?:[\r\n]|\Z)'
        pattern = no_text % re.escape(self.dialect.separator.encode())
        starts = (rb"\n(?!\Z)", rb"\r(?!\n|\Z)") if b"\r" in block else (rb"\n(?!\Z)",)
        return bool(re.match(pattern, block)) or any(re.search(s + pattern, block) for s in starts)


def _keep_freed_memory() -> None:
    """Spare each block its page faults: glibc keeps up to twice the most that was freed at once."""
    np.empty(1 << 24, dtype=np.uint8)


def _blank_lines(block: bytes, rows: int) -> Flags:
    """The rows of a regular block that have not even a separator."""
    data = np.frombuffer(block.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), dtype=np.uint8)
    outside_quotes = ~np.logical_xor.accumulate(data == ord('"'))
    ends = np.flatnonzero((data == ord("\n")) & outside_quotes)
    return np.asarray(np.diff(np.append(ends, len(data)), prepend=-1)[:rows] == 1)


def _last_row_start(block: bytes, end: int) -> int:
    """The place after the last line break before `end` that is not within quotes, or 0."""
    # Unlike bytes.count, NumPy lets the other threads run.
    data = np.frombuffer(block, dtype=np.uint8)
    quotes = int(np.count_nonzero(data[:end] == ord('"'))) if b'"' in block else 0
    while True:
        line_feed = block.rfind(b"\n", 0, end)
        # A final carriage return may be the first half of a pair.
        start = max(line_feed, block.rfind(b"\r", line_feed + 1, max(end - 1, 0))) + 1
        quotes -= block.count(b'"', start, end)
        if not start or quotes % 2 == 0:
            return start
        end = start - 1


def _quotes_are_regular(block: bytes, separator: str) -> bool:
    """Whether quotes only open and close cells, so that counting them tells where rows end."""
    data = np.frombuffer(block, dtype=np.uint8)
    places = np.flatnonzero(data == ord('"'))
    boundary = np.zeros(256, dtype=np.bool_)
    boundary[list(f'"\r\n{separator}'.encode())] = True
    before = data.take(places[0::2] - 1, mode="clip")
    after = data.take(places[1::2] + 1, mode="clip")
    return len(places) % 2 == 0 and bool(boundary[before].all() and boundary[after].all())


def _blank_rows(columns: Sequence[Coded], rows: int) -> Flags:
    blank = np.ones(rows, dtype=np.bool_)
    for column in sorted(columns, key=lambda column: len(column.values)):
        blank &= np.array(list(map(is_blank, column.values)))[column.codes]
        if not blank.any():
            break
    return blank
