"""The order of yes/no items in a table or a figure, and their sections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Literal

import numpy as np

from mnci_report.document.model import Cell
from mnci_report.document.style import label_cell
from mnci_report.model.observed import Ticks
from mnci_report.stats.results import Comparisons

Sort = Literal["file", "frequency", "difference", "label"]


def outline(ticks: Ticks, order: Sequence[int]) -> Iterator[list[tuple[int, Cell]]]:
    """Yield each section's items with their labels. The row for any of them heads a section."""
    names = ticks.sections or [""] * len(ticks.items)

    def label(item: int) -> Cell:
        cell = label_cell(ticks.items[item])
        if item in ticks.unions and (ticks.events or names[item]):
            return replace(cell, role="heading")
        return replace(cell, indent=1) if names[item] else cell

    for _, items in groupby(order, names.__getitem__):
        yield [(item, label(item)) for item in items]


def item_order(ticks: Ticks, sort: Sort, differences: Comparisons | None) -> list[int]:
    """Order the items. Sections stay whole, and are ordered by the rows that head them."""
    keys = range(len(ticks.items))
    values: Sequence[float] | Sequence[str] = keys
    if sort == "label":
        values = [item.casefold() for item in ticks.items]
    elif sort == "frequency":
        # Columns that repeat the groups' respondents, as a Total does, must not change the order.
        groups = [j for j, heading in enumerate(ticks.columns) if heading.kind == "group"]
        values = (-ticks.counts[:, groups].sum(axis=1)).tolist()
    elif sort == "difference" and differences:
        sizes = np.nan_to_num(np.abs(differences.estimate)).reshape(-1, len(keys))
        values = (-sizes.max(axis=0).round(12)).tolist()
    order = sorted(keys, key=values.__getitem__)
    if not (ticks.events or ticks.sections):
        return order
    names = ticks.sections or [""] * len(keys)
    order.sort(key=lambda item: item not in ticks.unions)
    places = list(dict.fromkeys(["", *(names[item] for item in order)]))
    return sorted(order, key=lambda item: places.index(names[item]))
