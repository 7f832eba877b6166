"""Which columns of a table are compared with which, and the coefficients that do it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np

from mnci_report.base.errors import InputError, choose
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.kernel.coefficients import Coefficients, position

Data = TypeVar("Data", Tally, Ticks)
ColumnPairs = tuple[tuple[int, int], ...]

AGAINST = ("rest", "total")
MOST_INTERVALS = 1_000_000


def refuse_large_family(size: int, what: str) -> None:
    if size > MOST_INTERVALS:
        raise InputError(
            f"{what} would be {size:,} intervals, and the limit is {MOST_INTERVALS:,}; "
            "merge some, use a reference, or write the comparisons that you need"
        )


def group_pairs(groups: Sequence[str], reference: object = None) -> ColumnPairs:
    if reference is None:
        return tuple(combinations(range(len(groups)), 2))
    base = position(reference, groups, "the reference group")
    return tuple((j, base) for j in range(len(groups)) if j != base)


def column_pairs(
    data: Tally | Ticks, reference: object = None, *, across_banners: bool = False
) -> ColumnPairs:
    """Return the pairs of groups within each banner variable, or across all of them."""
    parts, k = data.partitions(), len(data.counts)
    base = None if reference is None else position(reference, data.groups, "the reference group")
    if across_banners or (base is not None and not any(base in part for part in parts)):
        parts = [sorted({j for part in parts for j in part} | ({base} - {None}))]  # type: ignore[arg-type]
    if base is not None:
        pairs = tuple((j, base) for part in parts if base in part for j in part if j != base)
    n_pairs = sum(len(p) * (len(p) - 1) // 2 for p in parts) if base is None else len(pairs)
    refuse_large_family(k * n_pairs, f"{n_pairs:,} pairs of groups in {k:,} categories")
    return tuple(p for part in parts for p in combinations(part, 2)) if base is None else pairs


def chosen_pairs(
    data: Data, reference: object, against: str | None, *, across_banners: bool = False
) -> tuple[Data, ColumnPairs, str | None]:
    """Return the data with any column that the comparisons add, the pairs, and `against`."""
    against = against and choose("column to compare against", against, AGAINST, {"whole": "total"})
    if against and (reference is not None or across_banners):
        other = Option("across_banners" if reference is None else "reference")
        raise InputError(
            Option("against", against), " cannot be combined with ", other, "; choose one"
        )
    pairs: Sequence[tuple[int, int]]
    if data.paired:
        if against or reference is not None or across_banners:
            raise InputError(
                "with paired answers each group's later answers are compared with its earlier "
                "ones; to compare groups, tabulate one of the two questions by itself"
            )
        pairs = [(after, before) for before, after in data.wave_pairs()]
    elif against == "rest":
        data, pairs = data.with_rest()
    elif against:
        if data.total is None:
            raise InputError(
                "there is no Total to compare against; add it with ", Option("total", True)
            )
        pairs = column_pairs(data, data.groups[data.total])
    else:
        pairs = column_pairs(data, reference, across_banners=across_banners)
    distinct = tuple(pair for pair in pairs if not _identical(data, *pair))
    if not distinct:
        raise InputError(
            "there is nothing to compare: no two groups of one variable differ in their respondents"
        )
    return data, distinct, against


def overlap(data: Tally | Ticks, pairs: ColumnPairs) -> bool:
    """Tell whether the columns of some pair have a respondent in common."""
    joint = data.joint
    return bool(joint and any((joint.members[:, a] & joint.members[:, b]).any() for a, b in pairs))


def pair_rank(pairs: ColumnPairs, occupied: Flags) -> int:
    """Count the linearly independent differences among the pairs whose columns hold anybody."""
    component = np.arange(len(occupied))
    for a, b in pairs:
        if occupied[a] and occupied[b]:
            component[component == component[a]] = component[b]
    return len(component) - len(np.unique(component))


def pair_differences(
    rows: Sequence[str], groups: Sequence[str], pairs: ColumnPairs
) -> tuple[Coefficients, dict[str, tuple[str, ...]]]:
    """Return each pair's first column minus its second, row by row, and the keys that say so."""
    k, columns = len(rows), np.repeat(np.array(pairs), len(rows), axis=0)
    values, categories = np.ones((len(columns), 2, 1)), np.arange(2 * len(columns)) // 2 % k
    values[:, 1] = -1
    coefficients = Coefficients(values, categories.reshape(-1, 2, 1), columns, (k, len(groups)))
    names = np.array(list(groups), dtype=object)[columns]
    keys = {"first": tuple(names[:, 0]), "second": tuple(names[:, 1])}
    return coefficients, keys | {"category": tuple(rows) * len(pairs)}


def _identical(data: Tally | Ticks, a: int, b: int) -> bool:
    joint = data.joint
    if not joint or joint.waves[a] != joint.waves[b]:
        return False
    first, second = (joint.members[:, j] & (joint.counts > 0) for j in (a, b))
    return bool(first.any() and (first == second).all())
