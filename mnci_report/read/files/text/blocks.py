"""Large text files, block by block. Arrow reads the regular blocks, on several cores at once."""

import io
import os
import re
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from mnci_report.base.progress import progress
from mnci_report.model.labels import Cell, is_blank, text_of
from mnci_report.model.observed import Flags
from mnci_report.read.files.arrow import ArrowColumn, coded, of_dictionary
from mnci_report.read.files.text.dialect import Dialect
from mnci_report.read.table.layout import Layout, reads_as_note
from mnci_report.read.table.source import SAMPLE_ROWS, Coded, Piece, Row, pieces_of_rows

BLOCK_BYTES = 1 << 21
HELD_BYTES = 1 << 24
_CHUNK_BYTES = 1 << 18
"""Arrow parses fastest where its input fits the processor's cache."""
_MOST_THREADS = 4
_MANY_VALUES = 100
_DICTIONARY = pa.dictionary(pa.int32(), pa.string())


@dataclass
class _Place:
    """Where the next row starts, and the number of the row before it."""

    offset: int = 0
    row: int = 0


@dataclass(frozen=True)
class LargeText:
    path: Path
    dialect: Dialect
    layout: Layout
    first_cells: Callable[[int], Sequence[Cell]]

    def sample(self, position: int) -> list[Cell]:
        cells: list[Cell] = []
        for piece in self._first_pieces:
            column = piece.columns[position]
            cells += Coded(column.codes[: SAMPLE_ROWS - len(cells)], column.values).cells()
            if len(cells) == SAMPLE_ROWS:
                break
        return cells

    def pieces(self, positions: Sequence[int]) -> Iterator[Piece]:
        if self.path.stat().st_size > HELD_BYTES:
            return self._read(positions)
        return (Piece(p.rows, {j: p.columns[j] for j in positions}) for p in self._first_pieces)

    @cached_property
    def _first_pieces(self) -> list[Piece]:
        """Enough for the sample. A file of middling size is held whole, and parsed only once."""
        first: list[Piece] = []
        whole = self.path.stat().st_size <= HELD_BYTES
        for piece in self._read(range(len(self.layout.columns))):
            first.append(piece)
            if not whole and sum(len(earlier.rows) for earlier in first) >= SAMPLE_ROWS:
                break
        return first

    def _read(self, positions: Sequence[int]) -> Iterator[Piece]:
        size, place, shown = self.path.stat().st_size, _Place(), 0
        # Weights and identifiers are left as text, since listing their values would be wasted.
        varied = {j for j in positions if len(set(self.first_cells(j))) > _MANY_VALUES}
        types = {j: pa.string() if j in varied else _DICTIONARY for j in positions}
        if self.layout.header_end:
            next(row for row in self._rows(place) if row[0] >= self.layout.header_end)
        with progress("Reading", size, "B") as advance:
            for piece in self._pieces(place, size, types):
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
            yield from pieces_of_rows(rows, list(types))

    def _rows(self, place: _Place) -> Generator[Row]:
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

    def _irregular_rows(self, place: _Place, least: int) -> Iterator[Row]:
        """Python reads as far as `least`, and on until no row is held back as a possible note."""
        for row in self.layout.body(self._rows(place)):
            yield row
            if place.offset >= least and row[0] == place.row:
                return

    def _regular_pieces(self, place: _Place, types: dict[int, Any]) -> Iterator[Piece]:
        """Stop at the first block whose reading might differ from Python's."""
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        waiting: deque[tuple[int, Future[tuple[Flags, dict[int, Coded]] | None]]] = deque()
        blocks = self._blocks(place.offset)
        with ThreadPoolExecutor(threads) as pool:
            while True:
                while len(waiting) <= threads and (block := next(blocks, None)):
                    waiting.append((len(block), pool.submit(self._parsed, block, types)))
                if not waiting or (parsed := waiting[0][1].result()) is None:
                    return
                filled, columns = parsed
                piece = Piece(np.arange(len(filled)) + place.row + 1, columns)
                place.offset += waiting.popleft()[0]
                place.row += len(filled)
                yield piece if filled.all() else piece.where(filled)

    def _blocks(self, offset: int) -> Iterator[bytes]:
        """Whole rows. Wide files have longer blocks, since each column of a piece has its cost."""
        size = BLOCK_BYTES * min(1 + self.layout.width // 100, 4)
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

    def _parsed(self, block: bytes, types: dict[int, Any]) -> tuple[Flags, dict[int, Coded]] | None:
        """Which rows are not empty, and the columns."""
        quoted = b'"' in block
        if (
            quoted and not _quotes_are_regular(block, self.dialect.separator)
        ) or not self._ends_in_data(block):
            return None
        try:
            arrays = self._arrays(block, types, quoted=quoted)
            rows = len(next(iter(arrays.values())))
            listed = {j: of_dictionary(a) for j, a in arrays.items() if types[j] == _DICTIONARY}
            empty = _blank_rows(list(listed.values()), rows) & (len(self.layout.columns) > 1)
            if empty.any() and self._may_hold_empty_row(block):
                every = dict.fromkeys(
                    range(-self.layout.left, self.layout.width - self.layout.left), _DICTIONARY
                )
                whole = self._arrays(block, every, quoted=quoted).values()
                empty = _blank_rows(list(map(of_dictionary, whole)), rows)
            else:
                empty[:] = False
        except pa.ArrowInvalid:
            return None
        if self._may_repeat_header(block, listed):
            return None
        return ~empty, {j: listed.get(j) or ArrowColumn(arrays[j], coded) for j in types}

    def _arrays(self, block: bytes, types: dict[int, Any], *, quoted: bool) -> dict[int, Any]:
        names = [str(j - self.layout.left) for j in range(self.layout.width)]
        wanted = {str(j): kind for j, kind in types.items()}
        chunk = _CHUNK_BYTES * (1 + len(names) // 50)
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(column_names=names, block_size=chunk, use_threads=False),
            csv.ParseOptions(
                delimiter=self.dialect.separator,
                quote_char=quoted and '"',
                newlines_in_values=quoted,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(include_columns=list(wanted), column_types=wanted, check_utf8=False),
        )
        table = table.unify_dictionaries().combine_chunks()
        return {j: table[str(j)].chunk(0) for j in types}

    def _ends_in_data(self, block: bytes) -> bool:
        """Rows that look like notes are left out only if no data follow them."""
        last = block[_last_row_start(block, len(block) - 1 - block.endswith(b"\r\n")) :]
        *_, cells = self.dialect.split(io.StringIO(last.decode(), newline=""))
        texts = list(map(text_of, cells[self.layout.left :]))
        filled = list(filter(None, texts))
        enough = len(filled) >= min(2, len(self.layout.columns))
        return enough and not reads_as_note(filled[0]) and not block.startswith(b"\xef\xbb\xbf")

    def _may_hold_empty_row(self, block: bytes) -> bool:
        no_text = rb'[\x00-\x09\x0b\x0c\x0e-\x20"\x7f-\xff%s]*(?:[\r\n]|\Z)'
        pattern = no_text % re.escape(self.dialect.separator.encode())
        starts = (rb"\n(?!\Z)", rb"\r(?!\n|\Z)") if b"\r" in block else (rb"\n(?!\Z)",)
        return bool(re.match(pattern, block)) or any(re.search(s + pattern, block) for s in starts)

    def _may_repeat_header(self, block: bytes, listed: dict[int, Coded]) -> bool:
        names = [column.name for column in self.layout.columns]
        if not all(names[j] in map(text_of, column.values) for j, column in listed.items()):
            return False
        return max(re.findall(r"\w+", " ".join(names)) or [""], key=len).encode() in block


def _last_row_start(block: bytes, end: int) -> int:
    """The place after the last line break before `end` that is not within quotes, or 0."""
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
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
