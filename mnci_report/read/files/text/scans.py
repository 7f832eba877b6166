"""Passes over a whole text file. NumPy does without Python's lock, so they use several cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

SCAN_BYTES = 1 << 20
THREADS = min(os.cpu_count() or 1, 4)
_BLOCKS_OF_A_TASK = 16
_OVERLAP = 3
"""Enough for the rest of a UTF-8 character, or of a quoted NA."""

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Survey:
    is_utf8: bool
    longest_line: int
    """In bytes, as measured at the end of each block."""


def survey(path: Path) -> Survey:
    valid, length, longest = True, 0, 0
    for is_utf8, size, end in _scanned(path, _survey_block):
        valid = valid and is_utf8
        length = length + size if end < 0 else size - end
        longest = max(longest, length)
    return Survey(valid and not _starts_within_character(path), longest)


def has_only_bare_na(path: Path, separator: str) -> bool:
    """Whether some cell is NA without quotes, and none is NA within them."""
    opening, closing = list(f"\n{separator}".encode()), list(f"\r\n{separator}".encode())

    def look(block: bytes) -> tuple[bool, bool]:
        data = np.frombuffer(block, dtype=np.uint8)
        places = np.flatnonzero((data[1:-2] == ord("N")) & (data[2:-1] == ord("A")))
        before, after = data[places], data[places + 3]
        bare = np.isin(before, opening) & np.isin(after, closing)
        quoted = (before == ord('"')) & (after == ord('"'))
        return bool(bare.any()), bool(quoted.any())

    found = _scanned(path, look)
    return any(bare for bare, _ in found) and not any(quoted for _, quoted in found)


def _scanned(path: Path, look: Callable[[bytes], _Result]) -> list[_Result]:
    """What `look` finds in each block, which it is given with the first bytes of the next."""

    def task(offsets: range) -> list[_Result]:
        found = []
        with path.open("rb") as file:
            for offset in offsets:
                file.seek(offset)
                found.append(look(file.read(SCAN_BYTES + _OVERLAP)))
        return found

    offsets = range(0, path.stat().st_size, SCAN_BYTES)
    if len(offsets) <= _BLOCKS_OF_A_TASK:
        return task(offsets)
    shares = [offsets[i : i + _BLOCKS_OF_A_TASK] for i in range(0, len(offsets), _BLOCKS_OF_A_TASK)]
    with ThreadPoolExecutor(THREADS) as pool:
        return [each for found in pool.map(task, shares) for each in found]


def _survey_block(block: bytes) -> tuple[bool, int, int]:
    """Whether it is UTF-8, its size, and the place of its last line break or -1."""
    size = min(len(block), SCAN_BYTES)
    end = block.rfind(b"\n", 0, size)
    end = block.rfind(b"\r", 0, size) if end < 0 else end
    if np.frombuffer(block, dtype=np.uint8).max(initial=0) < 0x80:
        return True, size, end
    # A character that two blocks share belongs to the first.
    try:
        str(memoryview(block)[_next_character(block, 0) : _next_character(block, size)], "utf-8")
    except UnicodeError:
        return False, size, end
    return True, size, end


def _next_character(block: bytes, place: int) -> int:
    """The first place from here on at which a character of UTF-8 may start."""
    limit = min(place + _OVERLAP, len(block))
    while place < limit and 0x80 <= block[place] < 0xC0:
        place += 1
    return place


def _starts_within_character(path: Path) -> bool:
    with path.open("rb") as file:
        return _next_character(file.read(1), 0) > 0
