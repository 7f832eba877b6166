"""Where a table may break across pages, judged from its height in lines."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mnci_report.document.model import Cell, Section, Table, Text
from mnci_report.render.layout.grid import bars, reach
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


def paging(
    table: Table, widths: Sequence[float], gap: float, font: Font, wrapping: Sequence[int]
) -> Paging:
    """Keep a short table whole, a short section whole, and two rows at each end of a long one.

    `wrapping` lists the columns that are too narrow for some of their cells.
    """

    def lines(spans: Text, room: float) -> int:
        if any(span.new_line for span in spans):
            return 2
        count = width(spans, font) / room
        return math.ceil(count * WRAPPING_WASTE if count > 1 else count)

    def height(row: Sequence[Cell], places: Iterable[int]) -> int:
        rooms = {place: widths[place] for place in places}
        if (covered := reach(row)) > 1:
            rooms[0] = sum(widths[:covered])
        tall = [lines(row[place].text, max(room - gap, 1) + 0.01) for place, room in rooms.items()]
        return max([1, *tall])

    across = sum(widths)
    headers = [Cell(column.header) for column in table.columns]
    header = height(headers, range(len(headers))) + 2 * len(table.spanners)
    head = 1 + lines(table.caption, across) + header
    heights = [[height(row, wrapping) for row in section.rows] for section in table.sections]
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
            or section.rows[place][0].role == "heading"
            or bool(bars(section.rows[place + 1]))
        )
        for place in range(len(heights))
    )
