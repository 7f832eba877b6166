"""Fit a table to a page: its parts, and the width of each of their columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import fsum

from mnci_report.document.model import Document, Table
from mnci_report.render.layout.arrangement import arranged
from mnci_report.render.layout.column_widths import ColumnWidths, header_width, least_widths
from mnci_report.render.layout.grid import (
    under_spanners,
    with_columns,
)
from mnci_report.render.layout.measure import (
    width,
)
from mnci_report.render.layout.page import Page, Setting
from mnci_report.render.layout.paging import Paging, paging

_LEAST_FRACTION = 0.62
_NEARLY_FULL = 0.85


@dataclass(frozen=True)
class TablePart:
    """The stub and as many other columns as fit across a page. The last part has the notes."""

    table: Table
    widths: tuple[float, ...]
    """Of each column in ems, with half a gap on either side."""
    gap: float
    size: float
    marks: tuple[str, ...]
    """The widest mark in each column."""
    continued: bool
    paging: Paging
    landscape: bool

    @property
    def width(self) -> float:
        return fsum(self.widths)

    def room(self, start: int, stop: int) -> float:
        """The width left for text that runs across these columns."""
        return fsum(self.widths[start:stop]) - self.gap


def fit(table: Table, page: Page, document: Document) -> list[TablePart]:
    """Align a table, and lay it out as one part, or as several where it is too wide for one."""
    page = replace(page, bold_headers=document.theme.bold_headers)
    way, groups = arranged(table, page, document.decimal_mark)
    table, needs, setting = way.table, way.needs, way.setting
    pieces = [(with_columns(table, kept), [needs[place] for place in kept]) for kept in groups]
    natural = [_widths(piece, own, page, setting) for piece, own in pieces]
    parts = []
    for index, ((piece, own), widths) in enumerate(zip(pieces, natural, strict=True)):
        piece = piece if index == len(pieces) - 1 else replace(piece, notes=())
        widths = _widened(piece, widths, max(map(fsum, natural))) if page.stretch else widths
        wrapping = [
            i
            for i, need in enumerate(own)
            if need.stacked or need.body + setting.gap > widths[i] + 0.01
        ]
        marks = tuple(need.mark for need in own)
        breaks = paging(piece, widths, setting.gap, page.font, wrapping)
        parts.append(
            TablePart(
                piece,
                tuple(widths),
                setting.gap,
                setting.size,
                marks,
                index > 0,
                breaks,
                setting.landscape,
            )
        )
    return parts


def _widths(
    table: Table, needs: Sequence[ColumnWidths], page: Page, setting: Setting
) -> list[float]:
    """Spend the spare width on unwrapping cells, then headers, then on air between columns."""
    gap, room = setting.gap, setting.room * page.spread
    widths = least_widths(table, needs, page, gap)
    if fsum(widths) > setting.room:
        return _squeezed(table, widths, setting.room)
    widths = _grown(widths, [need.body + gap for need in needs], room)
    widths = _grown(widths, [need.whole + gap for need in needs], room)
    # Unwrapping only some spanners would make like columns unlike.
    unwrapped = under_spanners(table, widths, lambda t: header_width(t, page) + max(gap, 1))
    if fsum(unwrapped) <= room:
        widths = unwrapped
    if not page.stretch:
        return widths
    airy = fsum(widths) + gap * len(widths) / 2
    words = fsum(width(spans, page.font) for spans in (table.caption, *table.notes))
    target = max(airy, room * _LEAST_FRACTION, min(room, words / 5))
    return _widened(table, widths, room if target > room * _NEARLY_FULL else target)


def _widened(table: Table, widths: list[float], target: float) -> list[float]:
    spare = max(target - fsum(widths), 0)
    prose = [place for place, column in enumerate(table.columns) if column.align == "prose"]
    takers = prose or range(len(widths))
    return [w + spare / len(takers) if place in takers else w for place, w in enumerate(widths)]


def _grown(widths: list[float], wanted: list[float], room: float) -> list[float]:
    """Divide the spare room, meeting small wants in full before large ones."""
    grown = list(widths)
    places = sorted(range(len(widths)), key=lambda place: wanted[place] - widths[place])
    for served, place in enumerate(places):
        portion = (room - fsum(grown)) / (len(places) - served)
        grown[place] += max(min(wanted[place] - widths[place], portion), 0)
    return grown


def _squeezed(table: Table, widths: list[float], room: float) -> list[float]:
    """Where a stub leaves no room for even one column, its text must wrap harder."""
    wrapping = [place for place, column in enumerate(table.columns) if column.align != "decimal"]
    theirs = fsum(widths[place] for place in wrapping)
    scale = max(1 - (fsum(widths) - room) / theirs, 0.5) if theirs else 1
    return [w * scale if place in wrapping else w for place, w in enumerate(widths)]
