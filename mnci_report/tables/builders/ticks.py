"""Yes/no items: the adverse-event table, its baselines, and the joint level."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from mnci_report.document.model import Cell, Section, Table, text
from mnci_report.document.style import Style, label_cell
from mnci_report.model.observed import Ticks
from mnci_report.stats.analyses.items import at_critical_value
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.results import ItemIntervals, JointLevel
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import EXCLUDES_NULL, comparison_cells
from mnci_report.tables.parts.layout import pair_label, sections, side_by_side, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message

Sort = Literal["file", "frequency", "difference", "label"]


def ticks_table(result: ItemIntervals, style: Style, sort: Sort = "file") -> Table:
    style, ticks = style.preferring_percent(), result.ticks
    notes = Notes(style)
    notes.add(statements.item_note(result), *_unit(result, style), *_base_notes(ticks, style))
    notes.add(*result.notes, warning=True)
    if result.pairs and result.significant.any():
        notes.symbol(EXCLUDES_NULL, message("notes.excludes", value=0))
    counts = [style.column(f"headers.count-with-{style.scale}")]
    bases = [
        (style.say("headers.with-base", group=group, n=len(responses)), counts)
        for group, responses in zip(ticks.groups, ticks.responses, strict=True)
    ]
    estimate = message("headers.difference" if result.pairs else f"headers.narrow-{style.scale}")
    own = style.interval_columns(estimate, result.confidence_level)
    compared = [(text(label), own) for label in comparison_labels(result)]
    columns, spanners = side_by_side([style.stub("headers.item")], [*bases, *compared])
    intervals = _interval_cells(result, style)

    def row(item: int) -> Iterator[Cell]:
        yield label_cell(ticks.items[item])
        for responses in ticks.responses:
            count, n = int(responses[:, item].sum()), len(responses)
            proportion = style.proportion(count / n) if n else style.not_estimable
            yield style.count_with_proportion(style.count(count), proportion)
        yield from (cell for cells in intervals[item :: len(ticks.items)] for cell in cells)

    name = "captions.tick-differences" if result.pairs else "captions.ticks"
    caption = titled(message(name, intervals=statements.interval_kind(result)), [ticks.name], style)
    rows = tuple(tuple(row(item)) for item in item_order(result, sort))
    return notes.table("ticks", caption, columns, [Section(rows)], spanners)


def baseline_table(result: ItemIntervals, style: Style, sort: Sort = "file") -> Table:
    """The limits beside Šidák's and Bonferroni's, and the width that each method saves."""
    style = replace(style.preferring_percent(), limits_apart=True)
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
        message("notes.saving", method=title, value=r.critical_value, saved=100 * r.width_saved)
        for title, r in methods.items()
    )
    notes = Notes(style)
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
    notes = Notes(style)
    notes.add(meaning, *_base_notes(result.ticks, style))
    notes.add(*result.notes, warning=True)
    headers = ("headers.each-level", "headers.joint-level", "headers.standard-error")
    columns = style.stub("headers.family"), *map(style.column, headers)
    return notes.table("joint-level", style.say("captions.joint-level"), columns, [Section((row,))])


def item_order(result: ItemIntervals, sort: Sort) -> list[int]:
    items = result.ticks.items
    if sort == "label":
        return sorted(range(len(items)), key=lambda i: items[i].casefold())
    if sort == "file":
        return list(range(len(items)))
    if sort == "frequency":
        sizes = np.sum([responses.sum(axis=0) for responses in result.ticks.responses], axis=0)
    else:
        sizes = np.nanmax(np.abs(result.estimate).reshape(-1, len(items)), axis=0).round(12)
    order: list[int] = np.argsort(-sizes, kind="stable").tolist()
    return order


def comparison_labels(result: ItemIntervals) -> list[str]:
    groups = result.ticks.groups
    return [pair_label(groups[a], groups[b]) for a, b in result.pairs] or [""]


def _interval_cells(result: ItemIntervals, style: Style) -> list[tuple[Cell, ...]]:
    if result.pairs:
        return comparison_cells(result, style)
    rows = zip(result.estimate, result.lower, result.upper, strict=True)
    return [style.interval_cells(*map(style.proportion, values)) for values in rows]


def _unit(result: ItemIntervals, style: Style) -> list[Message]:
    return [message("notes.points")] if result.pairs and style.in_percent else []


def _base_notes(ticks: Ticks, style: Style) -> Iterator[Message]:
    blanks = statements.counted(f"notes.blank-{ticks.blank}", ticks.groups, ticks.blanks)
    yield statements.sentences(message("notes.several-items"), *blanks)
    yield from statements.group_key(ticks.groups, style)
