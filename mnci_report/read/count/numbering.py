"""Number the combinations that are met, piece after piece, and keep running sums for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnci_report.model.arrays import Floats, Integers
from mnci_report.read.count.cells import Cells

_BITS = 31


class PairNumbering:
    """Numbers pairs of small whole numbers from 0."""

    def __init__(self) -> None:
        self._keys: Integers = np.zeros(0, dtype=np.int64)
        self._sorted: Integers = np.zeros(0, dtype=np.int64)
        self._order: Integers = np.zeros(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def firsts(self) -> Integers:
        return self._keys >> _BITS

    @property
    def seconds(self) -> Integers:
        return self._keys & ((1 << _BITS) - 1)

    def number(self, firsts: Integers, seconds: Integers) -> Integers:
        if not len(firsts):
            return firsts
        cells = Cells(firsts, seconds, int(seconds.max()) + 1)
        return cells.of_rows(self._of_distinct((cells.firsts << _BITS) + cells.seconds))

    def _of_distinct(self, keys: Integers) -> Integers:
        places = np.searchsorted(self._sorted, keys)
        new = np.append(self._sorted, -1)[places] != keys
        numbers: Integers = np.append(self._order, 0)[places]
        if new.any():
            numbers[new] = np.arange(len(self), len(self) + new.sum())
            self._keys = np.append(self._keys, keys[new])
            self._sorted = np.insert(self._sorted, places[new], keys[new])
            self._order = np.insert(self._order, places[new], numbers[new])
        return numbers


class Combinations:
    """Numbers the combinations of several columns of small whole numbers."""

    def __init__(self, width: int) -> None:
        self._steps = [PairNumbering() for _ in range(width)]

    def __len__(self) -> int:
        return len(self._steps[-1])

    def number(self, columns: Sequence[Integers]) -> Integers:
        numbers = np.zeros(len(columns[0]), dtype=np.int64)
        for step, column in zip(self._steps, columns, strict=True):
            numbers = step.number(numbers, column)
        return numbers

    def columns(self) -> list[Integers]:
        """What each combination has in each column."""
        numbers, columns = np.arange(len(self)), []
        for step in reversed(self._steps):
            columns.append(step.seconds[numbers])
            numbers = step.firsts[numbers]
        return columns[::-1]


def grown(array: NDArray[Any], size: int, fill: float = 0) -> NDArray[Any]:
    """Lengthen an array along its first axis."""
    if len(array) >= size:
        return array
    return np.concatenate(
        [array, np.full((size - len(array), *array.shape[1:]), fill, array.dtype)]
    )


def added(sums: Floats, numbers: Integers, values: Floats | None, size: int) -> Floats:
    """Add each value, or else 1, to the running sum that its number names."""
    return np.asarray(grown(sums, size) + np.bincount(numbers, values, size))
