"""Merge, order and relabel categories and groups, as a study file asks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnci_report.base.errors import InputError, suggestion
from mnci_report.model.labels import label_key
from mnci_report.model.observed import Dataset, Tally, Ticks

_NOTHING: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True)
class _Regrouping:
    labels: tuple[str, ...]
    members: list[list[int]]
    """For each new label, the old positions that it gathers."""

    def add(self, array: NDArray[Any], axis: int) -> NDArray[Any]:
        return np.stack([array.take(old, axis).sum(axis) for old in self.members], axis)


def recode_categories(
    tally: Tally,
    *,
    merge: Mapping[str, Sequence[str]] = _NOTHING,
    labels: Mapping[str, str] = _NOTHING,
    order: Sequence[str] = (),
) -> Tally:
    """Merge, then order, then relabel. A merged category stands where its first member stood."""
    regrouping = _regrouping(tally.categories, f"category of {tally.name!r}", merge, labels, order)
    if len(regrouping.labels) < 2 <= len(tally.categories):
        raise InputError(f"merge leaves {tally.name!r} with only one category; keep at least two")
    return replace(
        tally,
        counts=regrouping.add(tally.counts, 0),
        categories=regrouping.labels,
        weights=tally.weights and tally.weights.map(partial(regrouping.add, axis=0)),
    )


def recode_groups(
    dataset: Dataset,
    *,
    merge: Mapping[str, Sequence[str]] = _NOTHING,
    labels: Mapping[str, str] = _NOTHING,
    order: Sequence[str] = (),
) -> Dataset:
    """Merge, then order, then relabel the groups of every tally and of the ticks."""
    ticks = dataset.ticks
    regrouping = _regrouping(
        ticks.groups if ticks else dataset.tallies[0].groups, "group", merge, labels, order
    )
    tallies = tuple(
        replace(
            tally,
            counts=regrouping.add(tally.counts, 1),
            groups=regrouping.labels,
            missing=None if tally.missing is None else regrouping.add(tally.missing, 0),
            weights=tally.weights and tally.weights.map(partial(regrouping.add, axis=1)),
        )
        for tally in dataset.tallies
    )
    if ticks:
        responses = tuple(
            np.vstack([ticks.responses[j] for j in old]) for old in regrouping.members
        )
        blanks = ticks.blanks and tuple(
            sum(ticks.blanks[j] for j in old) for old in regrouping.members
        )
        ticks = replace(ticks, responses=responses, groups=regrouping.labels, blanks=blanks)
    return replace(dataset, tallies=tallies, ticks=ticks)


def relabel_ticks(ticks: Ticks, labels: Mapping[str, str]) -> Ticks:
    renamed = _renamed(ticks.items, "yes/no item", labels, remedy="give each its own label")
    return replace(ticks, items=tuple(renamed))


def _regrouping(
    names: Sequence[str],
    what: str,
    merge: Mapping[str, Sequence[str]],
    labels: Mapping[str, str],
    order: Sequence[str],
) -> _Regrouping:
    merged = _merged(names, what, merge)
    old = list(merged)
    new = _renamed(old, what, labels, remedy="to combine them, use merge")
    # An order given wholly in the new labels is read so, even where they are also old ones.
    first, second = (new, old) if set(order) <= set(new) else (old, new)
    listed = [_find(name, [*first, *second], what) % len(old) for name in order]
    for place, times in Counter(listed).items():
        if times > 1:
            raise InputError(f"order lists the {what} {new[place]!r} twice")
    places = listed + sorted(set(range(len(old))) - set(listed))
    return _Regrouping(tuple(new[i] for i in places), [merged[old[i]] for i in places])


def _merged(
    names: Sequence[str], what: str, merge: Mapping[str, Sequence[str]]
) -> dict[str, list[int]]:
    targets: dict[int, str] = {}
    for target, members in merge.items():
        if not members:
            raise InputError(f"merge lists nothing under {target!r}")
        for member in members:
            if targets.setdefault(place := _find(member, names, what), target) != target:
                raise InputError(f"merge puts {member!r} in both {targets[place]!r} and {target!r}")
    merged: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        merged.setdefault(targets.get(place, name), []).append(place)
    return merged


def _renamed(names: Sequence[str], what: str, labels: Mapping[str, str], remedy: str) -> list[str]:
    renamed = list(names)
    for name, label in labels.items():
        renamed[_find(name, names, what)] = label
    for label, times in Counter(renamed).items():
        if times > 1:
            first, second, *_ = (
                old for old, new in zip(names, renamed, strict=True) if new == label
            )
            raise InputError(f"{first!r} and {second!r} would both be labelled {label!r}; {remedy}")
    return renamed


def _find(name: str, names: Sequence[str], what: str) -> int:
    if name in names:
        return names.index(name)
    keys = list(map(label_key, names))
    if label_key(name) not in keys:
        raise InputError(f"{name!r} is not a {what}; {suggestion(name, names)}")
    return keys.index(label_key(name))
