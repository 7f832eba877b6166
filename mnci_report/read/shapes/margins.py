"""Totals among the rows or columns of a table are checked, then left out."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.labels import TOTAL_WORDS, is_total
from mnci_report.model.observed import Integers, Tally
from mnci_report.read.table.answers import Reading
from mnci_report.words.message import message

# These may also be answers or groups, so they count as totals only where they are the sum.
_PERHAPS_TOTAL = re.compile(
    rf"(?:all|overall|sum|n|base|both|combined|ensemble|alle|sub-?total|net|{TOTAL_WORDS})\b.*"
    rf"|.*\b(?:{TOTAL_WORDS}|all)|",
    re.IGNORECASE,
)


def may_be_total(label: str) -> bool:
    return bool(_PERHAPS_TOTAL.fullmatch(label)) or is_total(label)


def parts_among(
    counts: Integers, labels: Sequence[str], across: Sequence[str], reading: Reading
) -> list[int]:
    """The rows that are not the sum of others. A "Total" that is not the sum is an error."""
    sure = [i for i, label in enumerate(labels) if is_total(label)]
    parts = [i for i in range(len(labels)) if i not in sure]
    if not parts:
        return sure
    for i in [i for i in reversed(parts) if may_be_total(labels[i])]:
        others = [other for other in parts if other != i]
        if any(_adds_up(counts, run, i) for run in _runs(others, i, labels)):
            parts = others
    for i in sure:
        expected = counts[parts].sum(axis=0)
        if (wrong := np.flatnonzero(counts[i] != expected)).size:
            j = wrong[0]
            place = f" for {across[j]!r}" if len(across) > 1 else ""
            raise InputError(
                f"{labels[i]!r}{place} is {counts[i, j]:,}, but the counts add up to "
                f"{expected[j]:,}; correct it, or rename it if it is not a total"
            )
    for label in (label for i, label in enumerate(labels) if i not in parts):
        reading.say(message("reading.total" if label else "reading.unlabelled-total", label=label))
    return parts


def _runs(others: list[int], i: int, labels: Sequence[str]) -> list[list[int]]:
    """What row i could be the total of: all the others, or as a subtotal its neighbours."""
    if not re.search(rf"{TOTAL_WORDS}|^net\b", labels[i], re.IGNORECASE):
        return [others]
    before, after = [j for j in others if j < i], [j for j in others if j > i]
    return [others, *(before[k:] for k in range(len(before))), *(after[:k] for k in range(30))]


def _adds_up(counts: Integers, parts: list[int], i: int) -> bool:
    return len(parts) > 1 and counts[i].any() and np.array_equal(counts[parts].sum(0), counts[i])


def without_totals(tallies: Sequence[Tally], reading: Reading) -> tuple[Tally, ...]:
    """For long counts, where a total is one more category or group."""
    stacked = np.vstack([tally.counts for tally in tallies])
    rows = [label for tally in tallies for label in tally.categories]
    groups = parts_among(stacked.T, tallies[0].groups, rows, reading)
    trimmed = []
    for tally in (whole.of_groups(groups) for whole in tallies):
        kept = parts_among(tally.counts, tally.categories, tally.groups, reading)
        labels = tuple(tally.categories[i] for i in kept)
        trimmed.append(replace(tally, counts=tally.counts[kept], categories=labels))
    return tuple(trimmed)
