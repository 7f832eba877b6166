"""A short cut for blocks without quotes: find the separators, and touch only the wanted cells.

Arrow's parser copies every cell, wanted or not. It still reads any block that is not a plain grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mnci_report.model.observed import Integers
from mnci_report.read.files.arrow import ArrowColumn, coded
from mnci_report.read.table.source import Coded

_STRETCH_BYTES = 1 << 19
"""What is searched at a time, so that it stays in the processor's cache."""
_LONGEST_HASHED = 64
_SLOT_BITS = 14
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LINE_FEED, _RETURN = b"\n\r"
_FILLINGS = np.triu(np.full((_LONGEST_HASHED + 1, _LONGEST_HASHED), 0xFF, np.uint8)).view(np.uint64)
"""Row n blots out all but the first n bytes, with one that UTF-8 never holds."""


@dataclass(frozen=True)
class Cells:
    """One column of a block of UTF-8, as the places where its cells start and stop."""

    block: bytes
    starts: Integers
    stops: Integers

    def as_text(self) -> Coded:
        """A column whose values are listed only on demand."""
        # In this array the cells alternate with what lies between them.
        offsets = np.column_stack([self.starts, self.stops]).astype(np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(self.block)]
        both = pa.Array.from_buffers(pa.string(), offsets.size - 1, buffers)
        evens = pa.py_buffer(np.arange(0, offsets.size, 2, dtype=np.int64))
        cells = both.take(pa.Array.from_buffers(pa.int64(), len(offsets), [None, evens]))
        return ArrowColumn(cells, coded)

    def listed(self) -> Coded:
        words = self._words()
        alike = None if words is None else _first_alike(words)
        if alike is None:
            column = self.as_text()
            return Coded(column.codes, column.values)
        firsts = np.flatnonzero(alike == np.arange(len(alike)))
        codes = np.empty(len(alike), dtype=np.int64)
        codes[firsts] = np.arange(len(firsts))
        places = zip(self.starts[firsts].tolist(), self.stops[firsts].tolist(), strict=True)
        return Coded(codes.take(alike), [self.block[start:stop].decode() for start, stop in places])

    def _words(self) -> NDArray[np.uint64] | None:
        """Each cell as a row of 8-byte words, unless one is too long."""
        lengths = self.stops - self.starts
        size = 8 * max(1, (int(lengths.max()) + 7) // 8)
        if size > min(_LONGEST_HASHED, len(self.block)):
            return None
        last = len(self.block) - size
        windows = np.ndarray(last + 1, f"V{size}", self.block, strides=(1,))
        cells = windows[np.minimum(self.starts, last)]
        # The last few cells have no whole window left.
        for row in range(self.starts.searchsorted(last, side="right"), len(cells)):
            cells[row] = self.block[self.starts[row] :].ljust(size)
        words = cells.view(np.uint64).reshape(len(cells), -1)
        words |= _FILLINGS[:, : size // 8].take(lengths, axis=0)
        return words


def cut(block: bytes, separator: str, width: int, wanted: Sequence[int]) -> list[Cells] | None:
    """The wanted columns, if every row has `width` cells, and all end in LF or all in CR LF."""
    if not block.endswith(b"\n"):
        return None
    data, returns, last = np.frombuffer(block, dtype=np.uint8), b"\r" in block, width - 1
    needed = sorted({*wanted, *(j - 1 for j in wanted if j), last})
    parts, offset = [], 0
    while offset < len(block):
        end = block.find(b"\n", offset + _STRETCH_BYTES) + 1 or len(block)
        grid = _cell_ends(data[offset:end], ord(separator), width, returns=returns)
        if grid is None:
            return None
        parts.append(grid.T[needed] + offset)
        offset = end
    ends = dict(zip(needed, np.hstack(parts), strict=True))
    # A row's first cell follows the last of the row before.
    ends[-1] = np.concatenate([[-1], ends[last][:-1]])
    if returns:
        ends[last] -= 1
    return [Cells(block, ends[j - 1] + 1, ends[j]) for j in wanted]


def _cell_ends(
    data: NDArray[np.uint8], separator: int, width: int, *, returns: bool
) -> Integers | None:
    """The place of the separator or line feed after each cell, by row and column."""
    line_feeds = data == _LINE_FEED
    ends = np.flatnonzero(line_feeds | (data == separator))
    row_ends = ends[width - 1 :: width]
    if len(ends) != np.count_nonzero(line_feeds) * width or not line_feeds[row_ends].all():
        return None
    if returns and not np.array_equal(np.flatnonzero(data == _RETURN), row_ends - 1):
        return None
    return ends.reshape(-1, width)


def _first_alike(words: NDArray[np.uint64]) -> Integers | None:
    """For each row, the first that equals it. None if two that differ fall into one slot."""
    hashes = words[:, 0] * _MIXER
    for word in words.T[1:]:
        hashes += word
        hashes *= _MIXER
    slots = (hashes >> (64 - _SLOT_BITS)).view(np.int64)
    first = np.full(1 << _SLOT_BITS, len(words))
    np.minimum.at(first, slots, np.arange(len(words)))
    alike = first.take(slots)
    return alike if np.array_equal(words.take(alike, axis=0), words) else None
