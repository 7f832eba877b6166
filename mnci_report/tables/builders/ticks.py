"""Yes/no items: the adverse-event table, its baselines, and the joint level."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Literal

import numpy as np

from mnci_report.document.model import Cell, Column, Section, Table, text
from mnci_report.document.style import Style, label_cell
from mnci_report.stats.analyses.items import at_critical_value
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.results import ItemIntervals, ItemProportions, JointLevel
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import (
    EXCLUDES_NULL,
    comparison_cells,
    estimate_cells,
    sample_cells,
    starred,
    with_mark,
)
from mnci_report.tables.parts.crosstab import Crosstab, base_of
from mnci_report.tables.parts.layout import (
    Slot,
    filled,
    pair_label,
    sections,
    side_by_side,
    slot_headers,
    titled,
)
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message

Sort = Literal["file", "frequency", "difference", "label"]


def ticks_table(result: ItemIntervals, style: Style, sort: Sort = "file") -> Table:
    style, ticks = style.preferring_percent(), result.ticks
    notes = Notes(style, [ticks], by_row=True)
    notes.add(statements.item_note(result), *_unit(result, style))
    notes.add_data()
    notes.add_warnings([result])
    if result.pairs and starred(result).any():
        notes.symbol(EXCLUDES_NULL, message("notes.excludes", value=0))
    counts, bases = ticks.counts.tolist(), ticks.bases.tolist()
    one_base = all(base == bases[0] for base in bases)
    frame = Crosstab([ticks], [base_of(bases[0], style)] if one_base else [], notes, style)
    slots = frame.slots([style.count_with_proportion_column if one_base else _of_base(style)])
    estimate = message("headers.difference" if result.pairs else f"headers.narrow-{style.scale}")
    own = style.interval_columns(estimate, result.confidence_level)
    slots += [Slot(p, own, text(label)) for p, label in enumerate(comparison_labels(result))]
    intervals = _interval_cells(result, style)
    estimates = estimate_cells(Estimate(ticks).value, result.column_reliability, {}, style)

    def counted(count: int, base: int, estimate: Cell) -> list[Cell]:
        number = style.count(count) if one_base else style.fraction(count, base)
        return [style.count_with_proportion(number, style.or_not_estimable(estimate))]

    def row(item: int, label: Cell) -> tuple[Cell, ...]:
        by_group = map(counted, counts[item], bases[item], estimates[item])
        cells: dict[object, Sequence[Cell]] = dict(zip(ticks.groups, by_group, strict=True))
        cells.update(enumerate(intervals[item :: len(ticks.items)]))
        return filled((with_mark(label, notes.mark(ticks, "", ticks.items[item])), cells), slots)

    kind = "events" if ticks.events else "ticks"
    intervals_are = statements.interval_kind(result)
    caption = message(f"captions.{kind}{'-compared' * bool(result.pairs)}", intervals=intervals_are)
    title = titled(caption, [] if ticks.events else [ticks.name], style)
    columns, spanners = slot_headers(style.stub(f"headers.rows-{kind}"), slots)
    body = [Section(tuple(row(*each) for each in part)) for part in outline(result, sort)]
    return notes.table("ticks", title, columns, body, spanners)


def outline(
    result: ItemIntervals | ItemProportions, sort: Sort
) -> Iterator[list[tuple[int, Cell]]]:
    """Each section's items with their labels. The row for any of its items heads a section."""
    ticks = result.ticks
    names = ticks.sections or [""] * len(ticks.items)

    def label(item: int) -> Cell:
        cell = label_cell(ticks.items[item])
        if item in ticks.unions and (ticks.events or names[item]):
            return replace(cell, role="heading")
        return replace(cell, indent=1) if names[item] else cell

    for _, items in groupby(item_order(result, sort), names.__getitem__):
        yield [(item, label(item)) for item in items]


def item_order(result: ItemIntervals | ItemProportions, sort: Sort) -> list[int]:
    """Sections stay whole, and are ordered by the rows that head them."""
    ticks, keys = result.ticks, range(len(result.ticks.items))
    values: Sequence[float] | Sequence[str] = keys
    if sort == "label":
        values = [item.casefold() for item in ticks.items]
    elif sort == "frequency":
        values = (-ticks.counts.sum(axis=1)).tolist()
    elif sort == "difference" and isinstance(result, ItemIntervals):
        sizes = np.nan_to_num(np.abs(result.estimate)).reshape(-1, len(keys))
        values = (-sizes.max(axis=0).round(12)).tolist()
    order = sorted(keys, key=values.__getitem__)
    if not (ticks.events or ticks.sections):
        return order
    names = ticks.sections or [""] * len(keys)
    order.sort(key=lambda item: item not in ticks.unions)
    places = list(dict.fromkeys(["", *(names[item] for item in order)]))
    return sorted(order, key=lambda item: places.index(names[item]))


def baseline_table(result: ItemIntervals, style: Style, sort: Sort = "file") -> Table:
    """The limits beside Šidák's and Bonferroni's, and the width that each method saves."""
    style = replace(style.preferring_percent(), limits_together=False)
    baselines = {
        "sidak": result.sidak_critical_value,
        "bonferroni": result.bonferroni_critical_value,
    }
    methods = {ITEM_METHODS[result.method].title: result}
    for name, z in baselines.items():
        methods.setdefault(ITEM_METHODS[name].title, at_critical_value(result, z))
    header = style.column("headers.difference" if result.pairs else f"headers.plain-{style.scale}")
    columns, spanners = side_by_side(
        [style.stub("headers.item"), header], ((title, style.limit_columns) for title in methods)
    )
    each, k = [_interval_cells(found, style) for found in methods.values()], len(result.ticks.items)

    def row(position: int) -> list[Cell]:
        limits = (cell for cells in each for cell in cells[position][1:])
        estimate = replace(each[0][position][0], mark="")
        return [label_cell(result.keys["category"][position]), estimate, *limits]

    labels, order = comparison_labels(result), item_order(result, sort)
    body = sections((label, [row(p * k + i) for i in order]) for p, label in enumerate(labels))
    savings = tuple(
        message(
            "notes.saving",
            method=title,
            value=np.nanmax(r.critical_value),
            saved=100 * r.width_saved,
        )
        for title, r in methods.items()
    )
    notes = Notes(style)
    notes.add_reliability([result])
    notes.add(message("notes.savings", size=result.family_size, savings=savings))
    notes.add(*_unit(result, style), *statements.group_key(result.ticks.groups, style))
    caption = message("captions.tick-methods", intervals=statements.interval_kind(result))
    return notes.table("tick-methods", titled(caption, labels, style), columns, body, spanners)


def joint_level_table(result: JointLevel, style: Style) -> Table:
    percent = replace(style, percent=True, digits=1)
    row = (
        style.label("headers.wald-intervals", size=result.family_size),
        *map(percent.proportion, (result.confidence_level, result.estimate, result.standard_error)),
    )
    meaning = message(
        "notes.joint-level",
        resamples=result.n_resamples,
        outer=result.n_outer,
        inner=result.n_inner,
        seed=str(result.seed),
    )
    notes = Notes(style, [result.ticks])
    notes.add(meaning)
    notes.add_data()
    notes.add(*result.notes, warning=True)
    headers = ("headers.each-level", "headers.joint-level", "headers.standard-error")
    columns = style.stub("headers.family"), *map(style.column, headers)
    return notes.table("joint-level", style.say("captions.joint-level"), columns, [Section((row,))])


def comparison_labels(result: ItemIntervals) -> list[str]:
    groups = result.ticks.groups
    return [pair_label(groups[a], groups[b]) for a, b in result.pairs] or [""]


def _interval_cells(result: ItemIntervals, style: Style) -> list[tuple[Cell, ...]]:
    if result.pairs:
        return comparison_cells(result, style)
    return [style.interval_cells(*cells) for cells in sample_cells(result, style)]


def _unit(result: ItemIntervals, style: Style) -> list[Message]:
    return [message("notes.points")] if result.pairs and style.in_percent else []


def _of_base(style: Style) -> Column:
    names = ("n", "base", f"narrow-{style.scale}")
    header = style.say(f"headers.fraction-with-{style.scale}")
    return Column(header, parts=tuple(style.column(f"headers.{name}") for name in names))
