"""Yes/no items: the adverse-event table, its baselines, and the joint level."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from mnci_report.document.model import Cell, Column, Section, Table, Text, text
from mnci_report.document.style import NOT_ESTIMABLE, Style, label_cell, stub
from mnci_report.model.observed import Ticks
from mnci_report.stats.analyses.items import ADJUSTED_METHODS, at_critical_value
from mnci_report.stats.results import ItemIntervals, JointLevel
from mnci_report.tables import notes
from mnci_report.tables.builders.distributions import count_with_share, sized
from mnci_report.tables.parts import (
    N,
    comparison_cells,
    pair_label,
    sections,
    side_by_side,
    titled,
)

Sort = Literal["file", "frequency", "difference", "label"]

ITEM_METHOD_TITLES = {
    "bootstrap-adjusted": "Adjusted bootstrap",
    "bootstrap-widened": "Widened bootstrap",
    "bootstrap": "Bootstrap",
    "bonferroni": "Bonferroni",
    "sidak": "Šidák",
}


def ticks_table(result: ItemIntervals, style: Style, sort: Sort = "file") -> Table:
    style, ticks = style.preferring_percent(), result.ticks
    share = style.short_share
    parts: list[tuple[str | Text, tuple[Column, ...]]] = [
        (sized(group, len(rows), style), (Column(text(N, " (", share, ")")),))
        for group, rows in zip(ticks.groups, ticks.responses, strict=True)
    ]
    estimate = "Difference" if result.pairs else share
    own = style.interval_columns(estimate, result.confidence_level)
    parts += [(label, own) for label in _comparison_labels(result)]
    columns, spanners = side_by_side([stub("Item")], parts)

    def row(item: int) -> Iterator[Cell]:
        yield label_cell(ticks.items[item])
        for responses in ticks.responses:
            count, n = int(responses[:, item].sum()), len(responses)
            yield count_with_share(
                style.count(count), style.proportion(count / n) if n else NOT_ESTIMABLE
            )
        for position in range(item, len(result.estimate), len(ticks.items)):
            yield from _interval_cells(result, position, style)

    found = [_method_note(result, style), *_base_notes(ticks, style)]
    if result.pairs and result.significant.any():
        found.append(notes.mark_note(0))
    caption = f"Respondents with each item, and {notes.interval_kind(result, style)}"
    return Table(
        "ticks",
        titled(caption + (" for the differences" if result.pairs else ""), [ticks.name]),
        columns,
        (Section(tuple(tuple(row(item)) for item in item_order(result, sort))),),
        spanners,
        notes=tuple(found),
        warnings=tuple(map(text, result.warnings)),
    )


def baseline_table(result: ItemIntervals, style: Style, sort: Sort = "file") -> Table:
    """The limits beside Šidák's and Bonferroni's, and the width that each method saves."""
    style = style.preferring_percent()
    methods = {result.method: result} | {
        name: at_critical_value(result, z)
        for name, z in (
            ("sidak", result.sidak_critical_value),
            ("bonferroni", result.bonferroni_critical_value),
        )
        if name != result.method
    }
    header = "Difference" if result.pairs else "%" if style.in_percent else "Proportion"
    columns, spanners = side_by_side(
        [stub("Item"), Column(text(header))],
        ((ITEM_METHOD_TITLES[name], style.limit_columns) for name in methods),
    )
    apart, k = replace(style, limits_apart=True), len(result.ticks.items)

    def row(position: int) -> list[Cell]:
        each = [_interval_cells(found, position, apart) for found in methods.values()]
        estimate = replace(each[0][0], mark="")
        return [
            label_cell(result.keys["category"][position]),
            estimate,
            *(c for cells in each for c in cells[1:]),
        ]

    parts = [
        (label, [row(pair * k + item) for item in item_order(result, sort)])
        for pair, label in enumerate(_comparison_labels(result))
    ]
    savings = (
        f"{ITEM_METHOD_TITLES[name]} {style.decimal(float(found.critical_value), 3)}"
        + ("" if name == "bonferroni" else f" ({style.decimal(100 * found.width_saved, 1)}%)")
        for name, found in methods.items()
    )
    note = (
        f"Family of {style.whole(result.family_size)}. Critical values, and the width saved "
        f"against Bonferroni: {'; '.join(savings)}. All use the same standard errors."
    )
    if result.pairs and style.in_percent:
        note += " Differences are in percentage points."
    caption = f"{notes.interval_kind(result, style)} for the yes/no items, by method"
    return Table(
        "tick-methods",
        titled(caption, (label for label, _ in parts)),
        columns,
        sections(parts),
        spanners,
        notes=(text(note), *notes.group_key(result.ticks.groups, style)),
    )


def _interval_cells(result: ItemIntervals, position: int, style: Style) -> tuple[Cell, ...]:
    if result.pairs:
        return comparison_cells(result, position, style)
    values = result.estimate[position], result.lower[position], result.upper[position]
    return style.interval_cells(*map(style.proportion, values))


def joint_level_table(result: JointLevel, style: Style) -> Table:
    percent = replace(style, percent=True, digits=1)
    row = (
        label_cell(style.plural(result.family_size, "Wald interval")),
        *map(percent.proportion, (result.confidence_level, result.estimate, result.standard_error)),
    )
    headers = ("Level of each (%)", "Joint level (%)", "Standard error")
    method = (
        f"The joint level is the share of {style.whole(result.n_resamples)} resamples of "
        "respondents in which every two-sided interval holds its observed value. Its standard "
        f"error is from a double bootstrap of {style.whole(result.n_outer)} × "
        f"{style.whole(result.n_inner)}, seed {result.seed}."
    )
    return Table(
        "joint-level",
        text("True joint level of unadjusted intervals"),
        (stub("Family"), *(Column(text(header)) for header in headers)),
        (Section((row,)),),
        notes=(text(method), *_base_notes(result.ticks, style)),
        warnings=tuple(map(text, result.warnings)),
    )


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


def _comparison_labels(result: ItemIntervals) -> list[str]:
    groups = result.ticks.groups
    return [pair_label(groups[a], groups[b]) for a, b in result.pairs] or [""]


def _method_note(result: ItemIntervals, style: Style) -> Text:
    note = (
        f"{ITEM_METHOD_TITLES[result.method]} {notes.interval_kind(result, style)}, holding "
        f"together for the whole table. Family of {style.whole(result.family_size)}; "
        f"critical value {style.decimal(float(result.critical_value), 3)}"
    )
    if result.n_resamples:
        note += (
            f", from {style.whole(result.n_resamples)} resamples of respondents with "
            f"seed {result.seed} (Bonferroni "
            f"{style.decimal(result.bonferroni_critical_value, 3)}; "
            f"Šidák {style.decimal(result.sidak_critical_value, 3)})"
        )
    if result.method in ADJUSTED_METHODS:
        note += ". Standard errors add one yes and one no to each group"
    if result.method == "bootstrap-widened":
        note += ", and one limit moves out by the shift that this gives the estimate"
    if result.pairs and style.in_percent:
        note += ". Differences are in percentage points"
    return text(note + ".")


def _base_notes(ticks: Ticks, style: Style) -> tuple[Text, ...]:
    rule = {
        "no": "A blank counts as not ticked",
        "skip": "Anyone with a missing answer is left out",
    }[ticks.blank]
    blanks = sum(ticks.blanks)
    affected = f"this applied to {style.plural(blanks, 'respondent') if blanks else 'nobody'}"
    if len(ticks.groups) > 1 and any(ticks.blanks):
        by_group = zip(ticks.groups, ticks.blanks, strict=True)
        affected += f" ({'; '.join(f'{group} {style.whole(count)}' for group, count in by_group)})"
    base = f"The base is people, who may have several items. {rule}; {affected}."
    return text(base), *notes.group_key(ticks.groups, style)
