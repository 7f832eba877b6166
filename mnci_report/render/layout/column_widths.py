"""How wide each column must be, and how wide it would like to be."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from mnci_report.document.model import Cell, Column, Table, Text
from mnci_report.render.layout.align import blanks, holds_numbers, lines
from mnci_report.render.layout.grid import (
    body_rows,
    indentation,
    reach,
    under_spanners,
)
from mnci_report.render.layout.measure import (
    REMEMBERED,
    WRAPPING_WASTE,
    Font,
    longest_word,
    mark_width,
    string_width,
    width,
)
from mnci_report.render.layout.page import Page

INDENT, TERMINAL_INDENT = 1.0, 2
"""One level of indentation, in ems and in characters."""

_HEADER_LINES = 3
_WRAPPED_CHARACTERS = {"prose": 26, "center": 14, "decimal": 14}
_GRID_CHARACTERS = 4


@dataclass(frozen=True)
class ColumnWidths:
    least: float
    """The width below which a column would overflow, or wrap into too many lines."""
    body: float
    """The width at which no cell wraps."""
    whole: float
    """The width at which its header does not wrap either."""
    mark: str
    stacked: bool = False


@lru_cache(maxsize=REMEMBERED)
def padded_width(spans: Text, font: Font) -> float:
    """The width of a cell's text and blanks, or of its longest line."""
    return max(width(line, font) + string_width(blanks(line), font) for line in lines(spans))


def column_needs(table: Table, page: Page) -> list[ColumnWidths]:
    rows = body_rows(table)
    columns: list[Sequence[Cell]] = [*zip(*rows, strict=True)] or [() for _ in table.columns]
    levels = max((indentation(row, s) for s in table.sections for row in s.rows), default=0)
    indent = levels * (TERMINAL_INDENT if page.font == "terminal" else INDENT)
    # A heading that runs across several columns is not the first one's to hold.
    columns[:1] = [[row[0] for row in rows if reach(row) == 1] for _ in columns[:1]]
    pairs = enumerate(zip(table.columns, columns, strict=True))
    needs = [_need(column, cells, 0 if place else indent, page) for place, (column, cells) in pairs]
    return _evened(table, needs, page)


def _need(column: Column, cells: Sequence[Cell], indent: float, page: Page) -> ColumnWidths:
    font = page.font
    mark = max(sorted({c.mark for c in cells}), key=lambda m: mark_width(m, font), default="")
    extra = mark_width(mark, font) + indent
    comfortable = string_width(
        "n" * _WRAPPED_CHARACTERS.get(column.align, page.label_letters), font
    )
    widths = {spans: padded_width(spans, font) for spans in {cell.text for cell in cells}}
    least = body = max([string_width("0", font), *widths.values()])
    if body > comfortable:
        least = max(
            full
            if full <= comfortable or (column.align != "left" and holds_numbers(spans))
            else max(comfortable, longest_word(spans, font))
            for spans, full in widths.items()
        )
    least = max(least + extra, _wrapped_header(column.header, page))
    whole = max(least, body + extra, header_width(column.header, page))
    return ColumnWidths(
        least,
        max(least, body + extra),
        whole,
        mark,
        any(len(lines(spans)) > 1 for spans in widths) if column.align == "center" else False,
    )


def _evened(table: Table, needs: list[ColumnWidths], page: Page) -> list[ColumnWidths]:
    """Give the narrow centred columns of a grid one width, whatever marks each happens to hold."""
    narrow = string_width("n" * _GRID_CHARACTERS, page.font)
    pairs = enumerate(zip(table.columns, needs, strict=True))
    grid = {i for i, (column, need) in pairs if column.align == "center" and need.whole <= narrow}
    even = max((needs[place].whole for place in grid), default=0)
    return [ColumnWidths(even, even, even, n.mark) if i in grid else n for i, n in enumerate(needs)]


def header_width(header: Text, page: Page) -> float:
    return width(header, page.font, bold=page.bold_headers)


def _wrapped_header(header: Text, page: Page) -> float:
    line = header_width(header, page) * WRAPPING_WASTE / _HEADER_LINES
    comfortable = string_width("n" * _WRAPPED_CHARACTERS["center"], page.font)
    return max(longest_word(header, page.font, bold=page.bold_headers), min(line, comfortable))


def least_widths(
    table: Table, needs: Sequence[ColumnWidths], page: Page, gap: float
) -> list[float]:
    widths = [need.least + gap for need in needs]
    return under_spanners(table, widths, lambda t: _wrapped_header(t, page) + max(gap, 1))
