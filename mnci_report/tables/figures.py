"""Intervals as figures."""

from collections.abc import Sequence

import numpy as np

from mnci_report.document.model import Figure, Panel, Series
from mnci_report.document.style import Style
from mnci_report.model.observed import Floats
from mnci_report.stats.results import Comparisons, Contrasts, ItemIntervals, Proportions
from mnci_report.tables.builders.contrasts import caption
from mnci_report.tables.builders.ticks import Sort, comparison_labels, item_order
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import on_proportion_scale
from mnci_report.tables.parts.layout import subject, titled
from mnci_report.words.message import message

_FILLED = message("figures.filled")
_AXES = {
    "pairs": "figures.between-groups",
    "differences": "headers.difference",
    "ratios": "headers.ratio",
}


def proportion_figure(results: Sequence[Proportions], style: Style) -> Figure:
    panels = []
    for result in results:
        limits = np.array(result.by_group()) * style.unit
        series = tuple(_series(g, limits[..., j]) for j, g in enumerate(result.tally.groups))
        panels.append(Panel(result.tally.title, tuple(result.tally.categories), series))
    intervals = statements.interval_kind(results[0])
    title = message(f"captions.proportions-{style.scale}", intervals=intervals)
    key = statements.group_key(results[0].tally.groups, style)
    return Figure(
        "figure-proportions",
        titled(title, (panel.title for panel in panels), style),
        tuple(panels),
        style.words(f"headers.{style.scale}"),
        notes=tuple(map(style.text, (statements.proportion_note(results), *key))),
    )


def contrast_figure(results: Sequence[Contrasts], style: Style) -> Figure:
    first = results[0]
    points = style.in_percent and all(map(on_proportion_scale, results))
    panels = tuple(
        _forest(subject(r.tally), r, r.labels, range(len(r.estimate)), points) for r in results
    )
    key = statements.group_key((group for r in results for group in r.tally.groups), style)
    return Figure(
        f"figure-{first.kind}",
        caption(results, style),
        panels,
        _axis(_AXES.get(first.kind, "headers.estimate"), points, style),
        reference=first.null_value,
        logarithmic=first.null_value == 1,
        notes=tuple(map(style.text, (statements.contrast_note(results), *key, _FILLED))),
    )


def ticks_figure(result: ItemIntervals, style: Style, sort: Sort = "file") -> Figure:
    style, compared = style.preferring_percent(), bool(result.pairs)
    order, k = item_order(result, sort), len(result.ticks.items)
    panels = tuple(
        _forest(
            title, result, result.keys["category"], [p * k + i for i in order], style.in_percent
        )
        for p, title in enumerate(comparison_labels(result))
    )
    title = "figures.tick-differences" if compared else "figures.ticks"
    axis = "headers.difference" if compared else f"headers.{style.scale}"
    notes = [statements.item_note(result), *[_FILLED] * compared]
    return Figure(
        "figure-ticks",
        style.say(title, intervals=statements.interval_kind(result)),
        panels,
        _axis(axis, compared and style.in_percent, style),
        reference=0.0 if compared else None,
        notes=tuple(map(style.text, notes)),
    )


def _axis(name: str, points: bool, style: Style) -> str:
    return style.words("figures.points", axis=message(name)) if points else style.words(name)


def _forest(
    title: str, result: Comparisons, labels: Sequence[str], rows: Sequence[int], points: bool
) -> Panel:
    tested = not isinstance(result, ItemIntervals) or bool(result.pairs)
    hollow = tested & ~result.significant[rows]
    limits = np.array([result.estimate, result.lower, result.upper])[:, rows]
    series = _series("", limits * (100 if points else 1), tuple(hollow.tolist()))
    return Panel(title, tuple(labels[row] for row in rows), (series,))


def _series(name: str, limits: Floats, hollow: tuple[bool, ...] = ()) -> Series:
    estimate, lower, upper = map(tuple, limits.tolist())
    return Series(name, estimate, lower, upper, hollow)
