"""Place a figure's panels on pages. Lengths are in inches."""

import math
from dataclasses import dataclass, replace
from itertools import groupby
from math import fsum

from mnci_report.document.model import Figure, Panel
from mnci_report.render.layout.measure import WRAPPING_WASTE, string_width, wrap

WIDTH = 6.4
POINTS = 8.0
LINE = 0.135
AXIS = 0.3
"""The room under a row of panels for its tick labels."""
GUTTER = 0.22
RIGHT_MARGIN = 0.18
LEGEND_KEY = 0.55

# Matplotlib's DejaVu Sans is about this much wider than Arial.
_EM = POINTS / 72 * 1.16
_BOLD = 1.14
_WIDEST_LABEL = 2.5
_NARROWEST_PANEL = 1.15
_SERIES_STEP = 0.088
_BAR_STEP = 0.24
_TITLE_GAP = 0.1
_HEADING_GAP = 0.05
_MOST_LINES = 3
# Rows may close up this far to save a page.
_TIGHTEST = 0.87


@dataclass(frozen=True)
class PanelRow:
    """Panels side by side, showing the same run of rows."""

    panels: tuple[Panel, ...]
    titles: tuple[str, ...]
    rows: range
    labels: tuple[str, ...]
    pitch: float
    panel_width: float
    heading: str

    @property
    def height(self) -> float:
        title = _TITLE_GAP + LINE * max(map(_line_count, self.titles))
        if self.heading:
            title += _HEADING_GAP + LINE * _line_count(self.heading)
        return title + self.pitch * len(self.rows) + AXIS


@dataclass(frozen=True)
class FigurePage:
    bands: tuple[PanelRow, ...]
    left: float
    """Where the panels start, to the right of the row labels."""
    legend: tuple[str, ...]
    legend_columns: int
    legend_height: float
    axis_label: str

    @property
    def height(self) -> float:
        foot = 0.04 + LINE * _line_count(self.axis_label)
        return self.legend_height + fsum(band.height for band in self.bands) + foot


def series_names(figure: Figure) -> list[str]:
    return list(dict.fromkeys(series.name for panel in figure.panels for series in panel.series))


def sheets(figure: Figure, height: float = math.inf) -> list[FigurePage]:
    """Fill sheets no taller than `height`, breaking a panel only if no sheet could hold it."""
    labels = [label for panel in figure.panels for label in _row_labels(panel.rows)]
    left = 0.14 + max(map(_inches, labels), default=0)
    names = series_names(figure)
    legend = _row_labels(tuple(names)) if len(names) > 1 else ()
    columns, legend_height = _legend_shape(legend)
    axis_label = _wrapped(figure.axis_label, WIDTH - left - RIGHT_MARGIN)
    empty = FigurePage((), left, legend, columns, legend_height, axis_label)
    room = max(height - empty.height, height / 3)
    pages: list[list[PanelRow]] = [[]]
    for band in _bands(figure, WIDTH - left - RIGHT_MARGIN, room):
        # A heading is repeated only at the top of a page.
        last = pages[-1][-1].panels[0].heading if pages[-1] else ""
        following = replace(band, heading="") if band.panels[0].heading == last else band
        if pages[-1] and fsum(b.height for b in (*pages[-1], following)) > room + 1e-9:
            pages.append([band])
        else:
            pages[-1].append(following)
    return [replace(empty, bands=tuple(bands)) for bands in pages]


def _legend_shape(names: tuple[str, ...]) -> tuple[int, float]:
    if not names:
        return 1, 0.0
    most = max(int(WIDTH / (max(map(_inches, names)) + LEGEND_KEY)), 1)
    rows = math.ceil(len(names) / most)
    return math.ceil(len(names) / rows), 0.08 + rows * (0.04 + LINE * max(map(_line_count, names)))


def _bands(figure: Figure, width: float, room: float) -> list[PanelRow]:
    most = 1 if figure.bars else max(int((width + GUTTER) / (_NARROWEST_PANEL + GUTTER)), 1)
    bands = []
    for _, run in groupby(figure.panels, key=lambda panel: (panel.heading, panel.rows)):
        alike = tuple(run)
        # A long title is given a wider panel, and is never cut short.
        widest = max(_inches(panel.title) for panel in alike) * _BOLD * WRAPPING_WASTE
        fitting = max(min(most, int(width * _MOST_LINES / (widest or 1))), 1)
        across = math.ceil(len(alike) / math.ceil(len(alike) / fitting))
        each = (width + GUTTER) / across - GUTTER
        for start in range(0, len(alike), across):
            bands += _cut(alike[start : start + across], each, room, bars=bool(figure.bars))
    return bands


def _cut(panels: tuple[Panel, ...], width: float, room: float, *, bars: bool) -> list[PanelRow]:
    """One band, or several of equal height where the rows are too many for a page."""
    titles = tuple(_wrapped(panel.title, width / _BOLD) for panel in panels)
    labels = _row_labels(panels[0].rows) or ("",)
    heading = _wrapped(panels[0].heading, (WIDTH - RIGHT_MARGIN) / _BOLD)
    series = max(len(panel.series) for panel in panels)
    tallest = max(map(_line_count, labels))
    least = _BAR_STEP if bars else max(_SERIES_STEP * (series + 0.8), 0.8 / len(labels))
    pitch = max(LINE * tallest + 0.025, least)
    for_rows = max(
        room - PanelRow(panels, titles, range(0), (), pitch, width, heading).height, LINE
    )
    fitting = max(int(min(for_rows / (pitch * _TIGHTEST), len(labels))), 1)
    each = math.ceil(len(labels) / math.ceil(len(labels) / fitting))
    pitch = min(pitch, for_rows / each)
    runs = (range(len(labels))[start : start + each] for start in range(0, len(labels), each))
    return [
        PanelRow(panels, titles, run, labels[run.start : run.stop], pitch, width, heading)
        for run in runs
    ]


def _row_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    """Wrapped, and cut short after a few lines unless two would then read alike."""
    lines = [_wrapped(label, _WIDEST_LABEL).split("\n") for label in labels]
    short = tuple(map(_cut_short, lines))
    return short if len(set(short)) == len(set(labels)) else tuple(map("\n".join, lines))


def _cut_short(lines: list[str]) -> str:
    shown = "\n".join(lines[:_MOST_LINES])
    return f"{shown}…" if len(lines) > _MOST_LINES else shown


def _wrapped(string: str, inches: float) -> str:
    return "\n".join(wrap(string, inches / _EM, "arial"))


def _inches(lines: str) -> float:
    return max(string_width(line, "arial") for line in lines.split("\n")) * _EM


def _line_count(lines: str) -> int:
    return lines.count("\n") + 1 if lines else 0
