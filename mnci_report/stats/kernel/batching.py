"""Results that wait for their limits, so that one call of a formula serves many questions.

An exact method iterates, and takes nearly as long for twenty cells as for two hundred.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from mnci_report.stats.kernel.methods import Limits

R = TypeVar("R", covariant=True)
S = TypeVar("S")

_LEAST_FOR_A_THREAD, _MOST_THREADS = 2000, 4


@dataclass(frozen=True)
class Pending(Generic[R]):
    """A result that lacks only its limits."""

    formula: Callable[..., Limits]
    """It takes the arrays, and each interval must depend only on its own entries of them."""
    arrays: tuple[NDArray[Any], ...]
    finish: Callable[[Limits], R]
    batch: Hashable = None
    """Equal for results whose formulas are the same and whose arrays can be joined end to end."""

    def then(self, step: Callable[[R], S]) -> Pending[S]:
        """Add a step to what is done with the limits."""
        return Pending(
            self.formula, self.arrays, lambda limits: step(self.finish(limits)), self.batch
        )

    def result(self) -> R:
        return self.finish(self.formula(*self.arrays))


def finish_all(pending: Sequence[Pending[S]]) -> list[S]:
    """Return the results in their order, with one call of the formula for each batch."""
    batches: dict[Hashable, list[int]] = {}
    results: dict[int, S] = {}
    for position, each in enumerate(pending):
        if each.batch is None:
            results[position] = each.result()
        else:
            batches.setdefault(each.batch, []).append(position)
    for positions in batches.values():
        members = [pending[position] for position in positions]
        joined = map(np.concatenate, zip(*(each.arrays for each in members), strict=True))
        ends = np.cumsum([len(each.arrays[0]) for each in members])[:-1]
        lower, upper = (
            np.split(limit, ends) for limit in _in_threads(members[0].formula, list(joined))
        )
        for position, own_lower, own_upper in zip(positions, lower, upper, strict=True):
            results[position] = pending[position].finish((own_lower, own_upper))
    return [results[position] for position in range(len(pending))]


def _in_threads(formula: Callable[..., Limits], arrays: Sequence[NDArray[Any]]) -> Limits:
    """Share a long batch among the cores, which SciPy's special functions leave free to run."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS, len(arrays[0]) // _LEAST_FOR_A_THREAD)
    if threads < 2:
        return formula(*arrays)
    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(formula, *(np.array_split(array, threads) for array in arrays)))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
