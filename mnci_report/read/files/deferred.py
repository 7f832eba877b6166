"""Columns whose different values are listed only on demand, since a weight's never need be."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnci_report.model.labels import RawCell, cell_of
from mnci_report.model.observed import Flags, Floats, Integers
from mnci_report.read.table.source import Coded


class Deferred(Coded):
    """A library's own array, and the function that codes it."""

    def __init__(self, array: Any, code: Callable[[Any], Coded]) -> None:
        self.array, self.code = array, code

    @cached_property
    def _coded(self) -> Coded:
        return self.code(self.array)

    @property
    def codes(self) -> Integers:
        return self._coded.codes

    @property
    def values(self) -> Sequence[RawCell]:
        return self._coded.values


def _coded_numbers(array: NDArray[Any]) -> Coded:
    distinct, first, codes = np.unique(array, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return Coded(np.argsort(order)[codes], cells_of_numbers(distinct[order]))


class Numbers(Deferred):
    """A NumPy array of numbers, with NaN for a blank."""

    def __init__(self, array: NDArray[Any], code: Callable[[Any], Coded] = _coded_numbers) -> None:
        super().__init__(array, code)

    def where(self, chosen: Flags) -> Coded:
        return Numbers(self.array[chosen], self.code)

    def floats(self, decimal: str) -> Floats:
        return np.asarray(self.array, dtype=np.float64)


def cells_of_numbers(array: NDArray[Any]) -> list[RawCell]:
    """An array's numbers as cells.

    A single-precision 0.1 is 0.1, which widening it would turn into 0.10000000149.
    """
    if array.dtype.kind == "f" and array.itemsize < 8:
        array = array.astype(str).astype(np.float64)
    return list(map(cell_of, array.tolist()))
