"""Bars that diverge from the middle of an ordered scale."""

import math

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from mnci_report.document.model import Bars, Panel
from mnci_report.render.plots.pages import POINTS, PanelRow
from mnci_report.words.numbers import written

# Brewer's brown and green can be told apart with any common form of colour blindness.
_PALETTE = "BrBG"
_NEUTRAL = "0.85"
_DARK = 0.7
_INCHES_A_DIGIT = 0.075


def draw(axes: Axes, panel: Panel, band: PanelRow, bars: Bars, decimal_mark: str) -> None:
    low, high = axes.get_xlim()
    for series, shade in zip(panel.series, bars.shades, strict=True):
        rows = [row for row in band.rows if not math.isnan(series.estimate[row])]
        starts, sizes = [series.lower[r] for r in rows], [series.estimate[r] for r in rows]
        axes.barh(rows, sizes, 0.72, starts, color=_colour(shade), edgecolor="white", zorder=2)
        for row, start, size in zip(rows, starts, sizes, strict=True):
            label = written(size, f".{bars.digits}", decimal_comma=decimal_mark == ",")
            if size / (high - low) * band.panel_width > _INCHES_A_DIGIT * (len(label) + 0.5):
                ink = "white" if abs(shade) > _DARK else "black"
                look = {"ha": "center", "va": "center_baseline", "size": POINTS - 1, "color": ink}
                axes.text(start + size / 2, row, label, fontdict=look)


def keys(bars: Bars) -> list[Artist]:
    return [Patch(facecolor=_colour(shade)) for shade in bars.shades]


def _colour(shade: float) -> tuple[float, float, float, float] | str:
    return mpl.colormaps[_PALETTE](0.5 + 0.4 * shade) if shade else _NEUTRAL
