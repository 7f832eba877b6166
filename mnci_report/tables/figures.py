"""Intervals as figures."""

from collections.abc import Sequence

import numpy as np

from mnci_report.document.model import Figure, Panel, Series, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Floats
from mnci_report.stats.results import Comparisons, Contrasts, ItemIntervals, Proportions
from mnci_report.stats.results.intervals import row_labels
from mnci_report.tables import notes
from mnci_report.tables.contrasts import caption
from mnci_report.tables.parts import on_proportion_scale, subject, titled
from mnci_report.tables.ticks import ITEM_METHOD_TITLES, Sort, item_order

_FILLED = text("A filled marker means that the interval excludes the line of no difference.")


def proportion_figure(results: Sequence[Proportions], style: Style) -> Figure:
    panels = []
    for result in results:
        estimate, lower, upper = (values.T * style.unit for values in result.by_group())
        series = tuple(
            _series(group, estimate[j], lower[j], upper[j])
            for j, group in enumerate(result.tally.groups)
        )
        panels.append(Panel(result.tally.title, tuple(result.tally.categories), series))
    share = "Percentage" if style.in_percent else "Proportion"
    kind = notes.interval_kind(results[0], style, simultaneous=results[0].simultaneous)
    return Figure(
        "figure-proportions",
        titled(f"{share}s with {kind}", (panel.title for panel in panels)),
        tuple(panels),
        share,
        notes=(
            *notes.proportion_notes(results, style),
            *notes.group_key(results[0].tally.groups, style),
        ),
    )


def contrast_figure(results: Sequence[Contrasts], style: Style) -> Figure:
    first = results[0]
    points = style.in_percent and all(map(on_proportion_scale, results))
    panels = tuple(
        _forest(subject(r.tally), r, row_labels(r.kind, r.keys), range(len(r.estimate)), points)
        for r in results
    )
    name = {"pairs": "Difference between groups", "differences": "Difference", "ratios": "Ratio"}
    axis = name.get(first.kind, "Estimate")
    return Figure(
        f"figure-{first.kind}",
        titled(caption(first, style), (panel.title for panel in panels)),
        panels,
        axis + (" (percentage points)" if points else ""),
        reference=first.null_value,
        logarithmic=first.null_value == 1,
        notes=(
            *notes.contrast_notes(results, style),
            *notes.group_key((group for r in results for group in r.tally.groups), style),
            _FILLED,
        ),
    )


def ticks_figure(result: ItemIntervals, style: Style, sort: Sort = "file") -> Figure:
    style, ticks = style.preferring_percent(), result.ticks
    order, k = item_order(result, sort), len(ticks.items)
    titles = [f"{ticks.groups[a]} − {ticks.groups[b]}" for a, b in result.pairs] or [""]
    panels = tuple(
        _forest(
            title, result, result.keys["category"], [p * k + i for i in order], style.in_percent
        )
        for p, title in enumerate(titles)
    )
    axis = "Percentage" if style.in_percent else "Proportion"
    subject_words = "Differences between groups" if result.pairs else "The share of respondents"
    if result.pairs:
        axis = "Difference (percentage points)" if style.in_percent else "Difference"
    size = style.whole(result.family_size)
    method = f"{ITEM_METHOD_TITLES[result.method]} intervals; family of {size}."
    return Figure(
        "figure-ticks",
        text(f"{subject_words} in each item, with {notes.interval_kind(result, style)}"),
        panels,
        axis,
        reference=0.0 if result.pairs else None,
        notes=(text(method), _FILLED) if result.pairs else (text(method),),
    )


def _forest(
    title: str, result: Comparisons, labels: Sequence[str], rows: Sequence[int], points: bool
) -> Panel:
    chosen, unit = np.array(rows), 100 if points else 1
    significant = result.significant
    tested = not isinstance(result, ItemIntervals) or bool(result.pairs)
    hollow = tuple(tested and not significant[row] for row in rows)
    estimate, lower, upper = (
        v[chosen] * unit for v in (result.estimate, result.lower, result.upper)
    )
    series = _series("", estimate, lower, upper, hollow)
    return Panel(title, tuple(labels[row] for row in rows), (series,))


def _series(
    name: str, estimate: Floats, lower: Floats, upper: Floats, hollow: tuple[bool, ...] = ()
) -> Series:
    return Series(
        name, tuple(estimate.tolist()), tuple(lower.tolist()), tuple(upper.tolist()), hollow
    )
