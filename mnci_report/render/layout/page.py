"""The room that a format has for a table, and the ways in which it can set one."""

from collections.abc import Callable
from dataclasses import dataclass

from mnci_report.render.layout.measure import Font

TEXT_POINTS, LANDSCAPE_POINTS = 463.0, 648.0
"""The length of a line, on A4 or US Letter."""

# Sizes in points, and gaps in ems.
_PRINTED = ((10, 1.2), (9, 1.0), (9, 0.7), (9, 0.3), (8, 0.7), (8, 0.3))


@dataclass(frozen=True)
class Setting:
    """A type size, with the page's width and the gap between columns in ems of that size."""

    size: float
    room: float
    gap: float
    landscape: bool = False


@dataclass(frozen=True)
class Page:
    font: Font
    settings: tuple[Setting, ...]
    """From the most generous to the tightest."""
    bold_headers: bool = False
    spread: float = 1.0
    """The fraction of the room that a table may take without needing to."""
    stretch: bool = True
    """Whether a narrow table is widened to carry its caption and notes."""
    label_letters: int = 24
    """A row's label is given about this much room before it wraps."""


def paper(font: Font, *, may_turn: bool, em: Callable[[int], float] = float) -> Page:
    """A printed page. `em` gives the points in an em at each size."""
    lines = [(TEXT_POINTS, False)]
    if may_turn:
        lines.append((LANDSCAPE_POINTS, True))
    settings = (
        Setting(size, points / em(size), gap, landscape)
        for points, landscape in lines
        for size, gap in _PRINTED
    )
    return Page(font, tuple(settings))
