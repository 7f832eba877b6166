"""Nets and row percentages, which follow from the tallies as they are recoded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mnci_report.base.errors import InputError, errors_in
from mnci_report.base.options import option
from mnci_report.base.phrases import Option
from mnci_report.model.derived import Nets, by_rows, with_item_nets, with_nets
from mnci_report.model.labels import label_key
from mnci_report.model.observed import Dataset
from mnci_report.words.message import message


@dataclass(frozen=True, kw_only=True)
class NetOptions:
    """Nets"""

    nets: dict[str, tuple[str, ...]] = option(
        {},
        "Further rows, by name, each the union of some categories or yes/no items.",
        flag=None,
    )


@dataclass(frozen=True, kw_only=True)
class RowOptions(NetOptions):
    """The rows of a table"""

    percent_of: Literal["column", "row"] = option(
        "column", "Whether proportions are of each group, or of those who gave each answer."
    )


def netted(dataset: Dataset, common: Nets, own: Sequence[Nets]) -> Dataset:
    """Add each question's own nets, and the common ones wherever all of their parts are found."""
    ticks = dataset.ticks
    rows = [*(tally.categories for tally in dataset.tallies), *([ticks.items] if ticks else [])]
    found = [_applicable(common, labels) for labels in rows]
    for label, parts in common.items():
        if rows and not any(label in nets for nets in found):
            # The nearest question gives the most useful error.
            matches = [len(_keys(parts) & _keys(labels)) for labels in rows]
            found[matches.index(max(matches))][label] = parts
    with errors_in("nets"):
        tallies = tuple(
            with_nets(tally, {**nets, **more}) if nets or more else tally
            for tally, nets, more in zip(dataset.tallies, found, own, strict=False)
        )
        ticks = with_item_nets(ticks, found[-1]) if ticks and found[-1] else ticks
    return replace(dataset, tallies=tallies, ticks=ticks)


def _applicable(nets: Nets, labels: Sequence[str]) -> dict[str, Sequence[str]]:
    return {name: parts for name, parts in nets.items() if _keys(parts) <= _keys(labels)}


def _keys(labels: Sequence[str]) -> set[str]:
    return set(map(label_key, labels))


def in_rows(dataset: Dataset, grouping: str) -> Dataset:
    """Exchange each question with its grouping variables, whose default title is `grouping`."""
    if dataset.ticks:
        remedy = " does not apply to a set of yes/no items; name them as questions with "
        raise InputError(Option("percent_of", "row"), remedy, Option("items"))
    tallies, notes = [], []
    for tally in dataset.tallies:
        tallies += by_rows(tally, grouping)
        missing = np.zeros(len(tally.groups), int) if tally.missing is None else tally.missing
        if people := max(int(missing[part].sum()) for part in tally.partitions()):
            notes.append(message("designs.rows-exclude", people=people, question=tally.title))
    # The Total of row percentages is of the groups, so it holds nobody who is in none.
    read = (
        replace(said, id="designs.in-no-group") if said.id == "designs.in-total-alone" else said
        for said in dataset.messages
    )
    return replace(dataset, tallies=tuple(tallies), messages=(*read, *notes))
