"""Place a figure's panels on pages. Lengths are in inches."""

import math
from dataclasses import dataclass, replace
from itertools import groupby
from math import fsum

from mnci_report.document.model import Figure, Panel
from mnci_report.render.layout.measure import string_width, wrap

WIDTH = 6.4
POINTS = 8.0
LINE = 0.135
AXIS = 0.3
"""The room under a band for its tick labels."""
GUTTER = 0.22
RIGHT_MARGIN = 0.18
LEGEND_KEY = 0.55

# Matplotlib's DejaVu Sans is about this much wider than Arial.
_EM = POINTS / 72 * 1.16
_BOLD = 1.14
_WIDEST_LABEL = 2.5
_NARROWEST_PANEL = 1.15
_SERIES_STEP = 0.088
# Rows may close up this far to save a page.
_TIGHTEST = 0.87


@dataclass(frozen=True)
class Band:
    """Panels side by side, showing the same run of rows."""

    panels: tuple[Panel, ...]
    titles: tuple[str, ...]
    rows: range
    labels: tuple[str, ...]
    pitch: float
    panel_width: float

    @property
    def height(self) -> float:
        title = 0.1 + LINE * max(map(_line_count, self.titles))
        return title + self.pitch * len(self.rows) + AXIS


@dataclass(frozen=True)
class Sheet:
    bands: tuple[Band, ...]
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


def sheets(figure: Figure, height: float = math.inf) -> list[Sheet]:
    """Fill sheets no taller than `height`, breaking a panel only if no sheet could hold it."""
    labels = [_wrapped(row, _WIDEST_LABEL) for panel in figure.panels for row in panel.rows]
    left = 0.14 + max(map(_inches, labels), default=0)
    names = series_names(figure)
    legend = tuple(_wrapped(name, _WIDEST_LABEL) for name in names) if len(names) > 1 else ()
    columns, legend_height = _legend_shape(legend)
    axis_label = _wrapped(figure.axis_label, WIDTH - left - RIGHT_MARGIN)
    empty = Sheet((), left, legend, columns, legend_height, axis_label)
    room = max(height - empty.height, height / 3)
    pages: list[list[Band]] = [[]]
    for band in _bands(figure.panels, WIDTH - left - RIGHT_MARGIN, room):
        if pages[-1] and fsum(placed.height for placed in pages[-1]) + band.height > room + 1e-9:
            pages.append([])
        pages[-1].append(band)
    return [replace(empty, bands=tuple(bands)) for bands in pages]


def _legend_shape(names: tuple[str, ...]) -> tuple[int, float]:
    if not names:
        return 1, 0.0
    most = max(int(WIDTH / (max(map(_inches, names)) + LEGEND_KEY)), 1)
    rows = math.ceil(len(names) / most)
    return math.ceil(len(names) / rows), 0.08 + rows * (0.04 + LINE * max(map(_line_count, names)))


def _bands(panels: tuple[Panel, ...], width: float, room: float) -> list[Band]:
    most = max(int((width + GUTTER) / (_NARROWEST_PANEL + GUTTER)), 1)
    bands = []
    for _, run in groupby(panels, key=lambda panel: panel.rows):
        alike = tuple(run)
        across = math.ceil(len(alike) / math.ceil(len(alike) / most))
        each = (width + GUTTER) / across - GUTTER
        for start in range(0, len(alike), across):
            bands += _cut(alike[start : start + across], each, room)
    return bands


def _cut(panels: tuple[Panel, ...], width: float, room: float) -> list[Band]:
    """One band, or several of equal height where the rows are too many for a page."""
    titles = tuple(_wrapped(panel.title, width / _BOLD) for panel in panels)
    labels = tuple(_wrapped(row, _WIDEST_LABEL) for row in panels[0].rows) or ("",)
    series = max(len(panel.series) for panel in panels)
    tallest = max(map(_line_count, labels))
    pitch = max(LINE * tallest + 0.025, _SERIES_STEP * (series + 0.8), 0.8 / len(labels))
    for_rows = max(room - Band(panels, titles, range(0), (), pitch, width).height, LINE)
    fitting = max(int(min(for_rows / (pitch * _TIGHTEST), len(labels))), 1)
    each = math.ceil(len(labels) / math.ceil(len(labels) / fitting))
    pitch = min(pitch, for_rows / each)
    runs = (range(len(labels))[start : start + each] for start in range(0, len(labels), each))
    return [Band(panels, titles, run, labels[run.start : run.stop], pitch, width) for run in runs]


def _wrapped(string: str, inches: float) -> str:
    return "\n".join(wrap(string, inches / _EM, "arial"))


def _inches(lines: str) -> float:
    return max(string_width(line, "arial") for line in lines.split("\n")) * _EM


def _line_count(lines: str) -> int:
    return lines.count("\n") + 1 if lines else 0
