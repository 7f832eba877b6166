"""Draw intervals with Matplotlib, without pyplot and whatever the user's settings."""

import io
import math
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import matplotlib.figure
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import CARETLEFT, CARETRIGHT
from matplotlib.transforms import Bbox

from mnci_report.document.model import Figure, Panel, Series
from mnci_report.render.layout.prepare import printable_copy
from mnci_report.render.plots import bars
from mnci_report.render.plots import pages as layout
from mnci_report.render.plots.axis import Axis, shared_axis
from mnci_report.render.plots.fonts import BUNDLED, families

# Okabe and Ito's colours, less the yellow, ordered so that neighbours differ in grey too.
# Seven colours and twelve shapes give 84 series a look of their own.
_COLOURS = ("#0072b2", "#e69f00", "#000000", "#56b4e9", "#d55e00", "#009e73", "#cc79a7")
_MARKERS = "os^DvPX<>p*h"
_MARKER_POINTS = {"s": 3.8, "D": 3.4, "*": 6.0, "o": 4.2}


class _Drawing(matplotlib.figure.Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot has never been imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=130)
        return buffer.getvalue()


def draw(figure: Figure, *, decimal_mark: str = ".") -> matplotlib.figure.Figure:
    """Draw every panel on one figure, as tall as it needs to be."""
    figure = printable_copy(figure)
    with settings(families(figure)):
        return draw_sheet(figure, layout.sheets(figure)[0], decimal_mark)


def settings(fonts: list[str]) -> AbstractContextManager[None]:
    """Matplotlib's defaults and ours, in force only inside the `with` block."""
    ours: dict[Any, Any] = {
        "font.family": fonts,
        "font.size": layout.POINTS,
        "axes.linewidth": 0.6,
        "text.parse_math": False,
        "svg.fonttype": "none",
        # Publishers prefer TrueType, which Matplotlib cannot make of every other font.
        "pdf.fonttype": 42 if fonts == [BUNDLED] else 3,
    }
    return mpl.style.context(["default", ours])


def draw_sheet(
    figure: Figure, sheet: layout.FigurePage, decimal_mark: str
) -> matplotlib.figure.Figure:
    drawing = _Drawing(figsize=(layout.WIDTH, sheet.height), facecolor="white")
    axis, names = shared_axis(figure), layout.series_names(figure)
    top = sheet.height - sheet.legend_height
    for band in sheet.bands:
        if band.heading:
            drawing.text(0.008, (top - 0.04) / sheet.height, band.heading, va="top", weight="bold")
        top -= band.height
        for place, panel in enumerate(band.panels):
            left = sheet.left + place * (band.panel_width + layout.GUTTER)
            inches = (left, top + layout.AXIS, band.panel_width, band.pitch * len(band.rows))
            axes = _add_axes(
                drawing, Bbox.from_bounds(*inches), band.titles[place], bold=not panel.heading
            )
            _scale(axes, axis, band, decimal_mark, labelled=place == 0)
            if figure.reference is not None:
                axes.axvline(figure.reference, color="0.25", linewidth=0.7, zorder=1.5)
            if figure.bars:
                bars.draw(axes, panel, band, figure.bars, decimal_mark)
            else:
                _panel(axes, panel, band.rows, axis, names)
    middle = (sheet.left + layout.WIDTH - layout.RIGHT_MARGIN) / 2 / layout.WIDTH
    drawing.supxlabel(sheet.axis_label, x=middle, y=0.04 / sheet.height, size=layout.POINTS)
    if sheet.legend:
        keys = (Line2D([], [], linewidth=1.1, **_look(index)) for index in range(len(names)))
        _legend(drawing, sheet, bars.keys(figure.bars) if figure.bars else list(keys))
    return drawing


def _add_axes(drawing: matplotlib.figure.Figure, inches: Bbox, title: str, *, bold: bool) -> Axes:
    to_fractions = drawing.dpi_scale_trans + drawing.transFigure.inverted()
    axes = drawing.add_axes(inches.transformed(to_fractions).bounds)
    axes.set_title(
        title, loc="left", y=1, pad=4, size=layout.POINTS, weight="bold" if bold else "normal"
    )
    axes.spines[["top", "right", "left"]].set_visible(False)
    return axes


def _scale(
    axes: Axes, axis: Axis, band: layout.PanelRow, decimal_mark: str, *, labelled: bool
) -> None:
    if axis.logarithmic:
        axes.set_xscale("log")
        axes.minorticks_off()
    ticks = axis.ticks(band.panel_width, decimal_mark)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(axis.low, axis.high)
    axes.set_yticks(band.rows if labelled else [], band.labels if labelled else [])
    axes.set_ylim(band.rows.stop - 0.5, band.rows.start - 0.5)
    axes.tick_params(axis="x", width=0.6, length=3, labelsize=layout.POINTS - 0.5)
    axes.tick_params(axis="y", length=0, pad=5)
    axes.grid(axis="x", color="0.85", linewidth=0.4)
    axes.set_axisbelow(True)


def _look(index: int) -> dict[str, Any]:
    marker = _MARKERS[index % len(_MARKERS)]
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": marker,
        "markersize": _MARKER_POINTS.get(marker, 4.6),
        "markeredgewidth": 0.7,
    }


def _panel(axes: Axes, panel: Panel, rows: range, axis: Axis, names: list[str]) -> None:
    for row in rows[::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="0.955", linewidth=0, zorder=0)
    count = len(panel.series)
    for place, series in enumerate(panel.series):
        offset = (place - (count - 1) / 2) / (count + 0.8)
        shown = [row for row in rows if row < len(series.estimate)]
        look = _look(names.index(series.name))
        _whiskers(axes, series, shown, offset, axis, look["color"])
        hollow = {row for row, is_open in enumerate(series.hollow) if is_open}
        held = [row for row in shown if axis.holds(series.estimate[row])]
        for face, is_open in ((look["color"], False), ("white", True)):
            if chosen := [row for row in held if (row in hollow) == is_open]:
                xs, ys = [series.estimate[r] for r in chosen], [r + offset for r in chosen]
                axes.plot(xs, ys, linestyle="", markerfacecolor=face, zorder=3, **look)


def _whiskers(
    axes: Axes, series: Series, rows: list[int], offset: float, axis: Axis, colour: str
) -> None:
    """An unbounded interval runs to the edge and ends in an arrowhead."""
    xs: list[float] = []
    ys: list[float] = []
    for row in rows:
        lower, upper, y = series.lower[row], series.upper[row], row + offset
        if math.isnan(lower) or math.isnan(upper):
            continue
        xs += [*(min(max(limit, axis.low), axis.high) for limit in (lower, upper)), math.nan]
        ys += [y, y, math.nan]
        if lower < axis.low:
            axes.plot(axis.low, y, marker=CARETLEFT, markersize=4, color=colour, clip_on=False)
        if upper > axis.high:
            axes.plot(axis.high, y, marker=CARETRIGHT, markersize=4, color=colour, clip_on=False)
    axes.plot(xs, ys, color=colour, linewidth=1.1, solid_capstyle="butt")


def _legend(
    drawing: matplotlib.figure.Figure, sheet: layout.FigurePage, keys: list[Artist]
) -> None:
    # Matplotlib fills a legend by columns; this order makes it read across.
    order = sorted(range(len(sheet.legend)), key=lambda index: index % sheet.legend_columns)
    drawing.legend(
        [keys[index] for index in order],
        [sheet.legend[index] for index in order],
        loc="upper center",
        ncols=sheet.legend_columns,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.5,
        handletextpad=0.5,
        handlelength=1.8,
    )
