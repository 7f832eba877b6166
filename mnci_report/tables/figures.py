"""Intervals as figures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mnci_report.document.model import Figure, Panel, Series, Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Floats, Tally
from mnci_report.stats.results import Comparisons, Contrasts, Intervals, ItemIntervals, Proportions
from mnci_report.tables.builders.contrasts import caption, pairs_of
from mnci_report.tables.builders.ticks import comparison_labels
from mnci_report.tables.crosstab.item_rows import Sort, item_order
from mnci_report.tables.parts import interval_notes
from mnci_report.tables.parts.cells import on_proportion_scale
from mnci_report.tables.parts.layout import subject, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message

_FILLED = message("figures.filled")
_AXES = {
    "pairs": "figures.between-groups",
    "differences": "headers.difference",
    "ratios": "headers.ratio",
}


def proportion_figure(results: Sequence[Proportions], style: Style) -> Figure:
    notes, panels = _notes_of(results, style, interval_notes.proportion_note(results)), []
    for result in results:
        tally, limits = result.tally, shown_limits(result) * style.unit
        limits = limits.reshape(3, *tally.counts.shape)
        rows, names = tally.categories, tally.groups
        if tally.percent_of == "row":
            rows, names, limits = names, rows, limits.transpose(0, 2, 1)
        series = tuple(_series(name, limits[..., j]) for j, name in enumerate(names))
        panels.append(Panel(marked_title(tally, notes, len(results)), tuple(rows), series))
    intervals = interval_notes.interval_kind(results[0])
    title = message(f"captions.proportions-{style.scale}", intervals=intervals)
    return Figure(
        "figure-proportions",
        titled(title, (result.tally.title for result in results), style),
        tuple(panels),
        style.words(f"headers.{style.scale}"),
        notes=printed(notes),
    )


def contrast_figure(results: Sequence[Contrasts], style: Style) -> Figure:
    """Pairs of groups have a panel each. A pair that is the only one is named on the axis."""
    first = results[0]
    notes = _notes_of(results, style, interval_notes.contrast_note(results), _FILLED)
    points = style.in_percent and all(map(on_proportion_scale, results))
    every = [_by_pair(result) for result in results]
    pairs = {pair for by_pair in every for pair, _ in by_pair}
    panels = []
    for result, by_pair in zip(results, every, strict=True):
        title = marked_title(result.tally, notes, len(results))
        for pair, rows in by_pair:
            labels = result.keys["category"] if pair else result.labels
            panel = _forest(title, result, labels, rows, points)
            panels.append(replace(panel, heading=title, title=pair) if len(pairs) > 1 else panel)
    axis = message(_AXES.get(first.kind, "headers.estimate"))
    if len(pairs) == 1 and any(pairs):
        axis = message("figures.difference-of", pair=pairs.pop())
    return Figure(
        f"figure-{first.kind}",
        caption(results, style),
        tuple(panels),
        _axis(axis, points, style),
        reference=first.null_value,
        logarithmic=first.null_value == 1,
        notes=printed(notes),
    )


def ticks_figure(result: ItemIntervals, style: Style, sort: Sort = "file") -> Figure:
    style, compared = style.preferring_percent(), bool(result.pairs)
    order, k = item_order(result.ticks, sort, result), len(result.ticks.items)
    panels = tuple(
        _forest(
            title, result, result.keys["category"], [p * k + i for i in order], style.in_percent
        )
        for p, title in enumerate(comparison_labels(result))
    )
    title = "figures.tick-differences" if compared else "figures.ticks"
    axis = message("headers.difference" if compared else f"headers.{style.scale}")
    notes = Notes(style, [result.ticks])
    notes.add(interval_notes.item_note(result))
    if compared:
        notes.add(_FILLED)
    notes.add(*withheld([result]))
    notes.add_data()
    notes.add(*result.notes, warning=True)
    return Figure(
        "figure-ticks",
        style.say(title, intervals=interval_notes.interval_kind(result)),
        panels,
        _axis(axis, compared and style.in_percent, style),
        reference=0.0 if compared else None,
        notes=printed(notes),
    )


def shown_limits(result: Intervals) -> Floats:
    """The estimates and both limits, with NaN for those that must not be published."""
    return np.where(result.suppressed, np.nan, [result.estimate, result.lower, result.upper])


def withheld(results: Sequence[Intervals]) -> list[Message]:
    any_withheld = any(result.suppressed.any() for result in results)
    return [message("figures.withheld")] if any_withheld else []


def marked_title(tally: Tally, notes: Notes, questions: int) -> str:
    """A lone question is named in the caption. A drawing has its marks in brackets."""
    mark = notes.mark(tally)
    if questions == 1:
        return ""
    return f"{subject(tally)}\u00a0({mark})" if mark else subject(tally)


def printed(notes: Notes) -> tuple[Text, ...]:
    table = notes.table("", (), (), ())
    footnotes = (text(f"({note.mark}) ", note.text) for note in table.footnotes)
    return (*table.notes, *table.warnings, *footnotes)


def _notes_of(results: Sequence[Proportions | Contrasts], style: Style, *general: Message) -> Notes:
    notes = Notes(style, (result.tally for result in results))
    notes.add(*general, *withheld(results))
    notes.add_data()
    for result in results:
        notes.add(*result.notes, about=result.tally, warning=True)
    return notes


def _by_pair(result: Contrasts) -> list[tuple[str, Sequence[int]]]:
    """Return the label and rows of each pair of groups; or all rows, where they are not pairs."""
    if not result.pairs:
        return [("", range(len(result.estimate)))]
    k = len(result.tally.categories)
    return [(label, range(p * k, p * k + k)) for p, label in enumerate(pairs_of(result))]


def _axis(name: Message, points: bool, style: Style) -> str:
    return style.wording.text(message("figures.points", axis=name) if points else name)


def _forest(
    title: str, result: Comparisons, labels: Sequence[str], rows: Sequence[int], points: bool
) -> Panel:
    tested = not isinstance(result, ItemIntervals) or bool(result.pairs)
    hollow = tested & ~result.significant[rows]
    limits = shown_limits(result)[:, rows] * (100 if points else 1)
    series = _series("", limits, tuple(hollow.tolist()))
    return Panel(title, tuple(labels[row] for row in rows), (series,))


def _series(name: str, limits: Floats, hollow: tuple[bool, ...] = ()) -> Series:
    estimate, lower, upper = map(tuple, limits.tolist())
    return Series(name, estimate, lower, upper, hollow)
