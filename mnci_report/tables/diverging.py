"""Answers on an ordered scale, as bars that diverge from its middle."""

from collections.abc import Sequence

import numpy as np

from mnci_report.document.model import Bars, Figure, Panel, Series
from mnci_report.document.style import Style
from mnci_report.stats.results import Proportions
from mnci_report.tables.crosstab.frame import stated_base
from mnci_report.tables.figures import marked_title, printed, shown_limits, withheld
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import message


def diverging_figure(
    results: Sequence[Proportions], scale: Sequence[str], middle: float, style: Style
) -> Figure:
    """`middle` is the position of the neutral category, or lies halfway between two."""
    style, tallies = style.preferring_percent(), [result.tally for result in results]
    notes = Notes(style, tallies)
    if middle % 1:
        left, right = scale[int(middle)], scale[int(middle) + 1]
        notes.add(message("figures.split-between", left=left, right=right))
    else:
        notes.add(message("figures.split-at", neutral=scale[int(middle)]))
    notes.add(*withheld(results))
    for tally in tallies:
        if others := tuple(c for c in tally.categories[: tally.n_categories] if c not in scale):
            notes.add(message("figures.off-scale", categories=others), about=tally)
    notes.add_data()
    panels = tuple(
        Panel(
            marked_title(result.tally, notes, len(results)) or result.tally.title,
            _groups(result, style),
            _segments(result, scale, middle, style.unit),
        )
        for result in results
    )
    reach = max(middle, len(scale) - 1 - middle)
    shades = tuple((place - middle) / reach for place in range(len(scale)))
    digits = (0 if style.in_percent else 2) if style.digits is None else style.digits
    return Figure(
        "figure-diverging",
        style.say("figures.diverging"),
        panels,
        style.words(f"headers.{style.scale}"),
        reference=0.0,
        notes=printed(notes),
        bars=Bars(shades, digits),
    )


def _groups(result: Proportions, style: Style) -> tuple[str, ...]:
    groups = zip(result.tally.groups, result.tally.sizes.tolist(), strict=True)
    return tuple(
        group if stated_base(group) == n else style.words("figures.group", group=group, n=n)
        for group, n in groups
    )


def _segments(
    result: Proportions, scale: Sequence[str], middle: float, unit: float
) -> tuple[Series, ...]:
    tally = result.tally
    estimates = shown_limits(result)[0].reshape(tally.counts.shape) * unit
    by_category = dict(zip(tally.categories, estimates, strict=True))
    sizes = np.array([by_category.get(label, np.zeros(len(tally.groups))) for label in scale])
    # A category counts wholly to the left, by half or not at all. One NaN hides the whole bar.
    to_the_left = np.clip(middle - np.arange(len(scale)) + 0.5, 0, 1)
    ends = sizes.cumsum(axis=0) - (to_the_left[:, None] * sizes).sum(axis=0)
    sizes = np.where(np.isnan(ends), np.nan, sizes)
    return tuple(
        Series(label, *(tuple(values.tolist()) for values in (size, end - size, end)))
        for label, size, end in zip(scale, sizes, ends, strict=True)
    )
