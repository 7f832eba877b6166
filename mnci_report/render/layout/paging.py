"""Where a table may break across pages, judged from its height in lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mnci_report.document.model import Cell, Section, Table, Text
from mnci_report.render.layout.measure import WRAPPING_WASTE, Font, width

_TABLE_KEPT_WHOLE = 22
_SECTION_KEPT_WHOLE = 10


@dataclass(frozen=True)
class Paging:
    long: bool
    """Whether the table is tall enough to be allowed to break at all."""
    holds: tuple[tuple[bool, ...], ...]
    """For each row of each section, whether it stays on the page of what follows it."""
    opening: int
    """The lines from the caption to the first place where a page may end."""


def paging(table: Table, widths: Sequence[float], gap: float, font: Font) -> Paging:
    """Keep a short table whole, a short section whole, and two rows at each end of a long one."""

    def lines(spans: Text, room: float) -> int:
        count = width(spans, font) / room
        return math.ceil(count * WRAPPING_WASTE if count > 1 else count)

    def height(row: Sequence[Cell]) -> int:
        cells = zip(row, widths, strict=True)
        return max([1, *(lines(cell.text, max(room - gap, 1) + 0.01) for cell, room in cells)])

    across = sum(widths)
    header = height([Cell(column.header) for column in table.columns]) + 2 * len(table.spanners)
    head = 1 + lines(table.caption, across) + header
    heights = [[height(row) for row in section.rows] for section in table.sections]
    headings = [lines(section.heading, across) for section in table.sections]
    notes = sum(lines(note, across) for note in table.notes)
    whole = head + sum(headings) + sum(map(sum, heights)) + notes
    if whole <= _TABLE_KEPT_WHOLE:
        return Paging(False, tuple((True,) * len(rows) for rows in heights), whole)
    holds = tuple(map(_holds, table.sections, heights))
    if not holds:
        return Paging(True, holds, head)
    first = holds[0].index(False) + 1 if False in holds[0] else 0
    opening = head + headings[0] + sum(heights[0][:first])
    return Paging(True, holds, opening + (notes if first == sum(map(len, heights)) else 0))


def _holds(section: Section, heights: list[int]) -> tuple[bool, ...]:
    is_short = sum(heights) <= _SECTION_KEPT_WHOLE
    last = len(heights) - 1
    return tuple(
        place < last
        and (
            is_short
            or (place in (0, last - 1) and sum(heights[place : place + 2]) <= _SECTION_KEPT_WHOLE)
            or any(cell.underscored for cell in section.rows[place + 1])
        )
        for place in range(len(heights))
    )
