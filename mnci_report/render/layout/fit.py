"""Fit a table to a page: wrap its text, reduce its type, turn the page, or split its columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from math import fsum

from mnci_report.document.model import Cell, Column, Document, Table, Text
from mnci_report.render.layout.align import aligned, blanks, holds_numbers
from mnci_report.render.layout.grid import (
    body_rows,
    indentation,
    reach,
    under_spanners,
    with_columns,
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
from mnci_report.render.layout.page import Page, Setting
from mnci_report.render.layout.paging import Paging, paging

INDENT, TERMINAL_INDENT = 1.0, 2
"""One level of indentation, in ems and in characters."""

_HEADER_LINES = 3
_WRAPPED_CHARACTERS = {"prose": 26, "center": 14, "decimal": 14}
_LEAST_FRACTION = 0.62
_NEARLY_FULL = 0.85
_GRID_CHARACTERS = 4
_FEWEST_LABEL_LETTERS = 14
# Intervals that stand closer than this run together.
_GAP_BETWEEN_INTERVALS = 0.5


@dataclass(frozen=True)
class Part:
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


@dataclass(frozen=True)
class _Need:
    least: float
    """The width below which a column would overflow, or wrap into too many lines."""
    body: float
    """The width at which no cell wraps."""
    whole: float
    """The width at which its header does not wrap either."""
    mark: str


def fit(table: Table, page: Page, document: Document) -> list[Part]:
    """Align a table, and lay it out as one part, or as several where it is too wide for one."""
    table = aligned(table, document.decimal_mark)
    page = replace(page, bold_headers=document.theme.bold_headers)
    needs, setting, groups = _arrangement(table, page)
    pieces = [(with_columns(table, kept), [needs[place] for place in kept]) for kept in groups]
    natural = [_widths(piece, own, page, setting) for piece, own in pieces]
    parts = []
    for index, ((piece, own), widths) in enumerate(zip(pieces, natural, strict=True)):
        piece = piece if index == len(pieces) - 1 else replace(piece, notes=())
        widths = _widened(piece, widths, max(map(fsum, natural))) if page.stretch else widths
        wrapping = [i for i, need in enumerate(own) if need.body + setting.gap > widths[i] + 0.01]
        marks = tuple(need.mark for need in own)
        breaks = paging(piece, widths, setting.gap, page.font, wrapping)
        parts.append(
            Part(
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


@lru_cache(maxsize=REMEMBERED)
def padded_width(spans: Text, font: Font) -> float:
    """The width of a cell's text and blanks."""
    return width(spans, font) + string_width(blanks(spans), font)


def _needs(table: Table, page: Page) -> list[_Need]:
    rows = body_rows(table)
    columns: list[Sequence[Cell]] = [*zip(*rows, strict=True)] or [() for _ in table.columns]
    levels = max((indentation(row, s) for s in table.sections for row in s.rows), default=0)
    indent = levels * (TERMINAL_INDENT if page.font == "terminal" else INDENT)
    # A heading that runs across several columns is not the first one's to hold.
    columns[:1] = [[row[0] for row in rows if reach(row) == 1] for _ in columns[:1]]
    pairs = enumerate(zip(table.columns, columns, strict=True))
    needs = [_need(column, cells, 0 if place else indent, page) for place, (column, cells) in pairs]
    return _evened(table, needs, page)


def _need(column: Column, cells: Sequence[Cell], indent: float, page: Page) -> _Need:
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
            if full <= comfortable or (column.align == "decimal" and holds_numbers(spans))
            else max(comfortable, longest_word(spans, font))
            for spans, full in widths.items()
        )
    least = max(least + extra, _wrapped_header(column.header, page))
    whole = max(least, body + extra, _header_width(column.header, page))
    return _Need(least, max(least, body + extra), whole, mark)


def _evened(table: Table, needs: list[_Need], page: Page) -> list[_Need]:
    """Give the narrow centred columns of a grid one width, whatever marks each happens to hold."""
    narrow = string_width("n" * _GRID_CHARACTERS, page.font)
    pairs = enumerate(zip(table.columns, needs, strict=True))
    grid = {i for i, (column, need) in pairs if column.align == "center" and need.whole <= narrow}
    even = max((needs[place].whole for place in grid), default=0)
    return [_Need(even, even, even, n.mark) if i in grid else n for i, n in enumerate(needs)]


def _header_width(header: Text, page: Page) -> float:
    return width(header, page.font, bold=page.bold_headers)


def _wrapped_header(header: Text, page: Page) -> float:
    line = _header_width(header, page) * WRAPPING_WASTE / _HEADER_LINES
    comfortable = string_width("n" * _WRAPPED_CHARACTERS["center"], page.font)
    return max(longest_word(header, page.font, bold=page.bold_headers), min(line, comfortable))


def _least_widths(table: Table, needs: Sequence[_Need], page: Page, gap: float) -> list[float]:
    widths = [need.least + gap for need in needs]
    return under_spanners(table, widths, lambda t: _wrapped_header(t, page) + max(gap, 1))


def _arrangement(table: Table, page: Page) -> tuple[list[_Need], Setting, list[list[int]]]:
    """The most generous setting that fits; failing that, the fewest parts of readable size."""
    needs = _needs(table, page)
    upright = [setting for setting in page.settings if not setting.landscape]
    for own, setting in _attempts(table, needs, page):
        if fsum(_least_widths(table, own, page, setting.gap)) <= setting.room:
            return own, setting, [list(range(len(own)))]
    splits = [(needs, setting, _split(table, needs, page, setting)) for setting in upright[:3]]
    return min(splits, key=lambda split: len(split[2]))


def _attempts(
    table: Table, needs: list[_Need], page: Page
) -> Iterator[tuple[list[_Need], Setting]]:
    """The ways to keep a table in one piece, the best first."""
    yield needs, page.settings[0]
    texts = {cell.text for row in body_rows(table) for cell in row}
    has_intervals = any(sum(span.number for span in spans) > 2 for spans in texts)
    clear = [s for s in page.settings if s.gap >= _GAP_BETWEEN_INTERVALS * has_intervals]
    upright = [setting for setting in clear if not setting.landscape]
    yield from ((needs, setting) for setting in upright[1:])
    wrapped = _needs(table, replace(page, label_letters=_FEWEST_LABEL_LETTERS))
    yield wrapped, upright[-1]
    yield from ((needs, setting) for setting in clear if setting.landscape)
    yield wrapped, clear[-1]
    yield from ((needs, setting) for setting in page.settings if setting not in clear)


def _split(table: Table, needs: Sequence[_Need], page: Page, setting: Setting) -> list[list[int]]:
    widths = _least_widths(table, needs, page, setting.gap)
    stub = list(range(table.stub))
    room = setting.room - fsum(widths[: table.stub])
    return [stub + g for g in _groups(table, table.stub, len(widths), 0, widths, room)] or [stub]


def _groups(
    table: Table, start: int, stop: int, level: int, widths: Sequence[float], room: float
) -> list[list[int]]:
    """Runs of columns that fit the room, cut between spanners wherever that can be done."""
    if level == len(table.spanners):
        return _packed_evenly([[place] for place in range(start, stop)], widths, room)
    inner = {place for s in table.spanners[level] for place in range(s.start + 1, s.stop)}
    edges = [start, *(place for place in range(start + 1, stop) if place not in inner), stop]
    units = []
    for left, right in pairwise(edges):
        if fsum(widths[left:right]) <= room:
            units.append(list(range(left, right)))
        else:
            units += _groups(table, left, right, level + 1, widths, room)
    return _packed_evenly(units, widths, room)


def _packed_evenly(units: list[list[int]], widths: Sequence[float], room: float) -> list[list[int]]:
    """Narrow the room for as long as that costs no further part, to make the parts alike."""
    groups = _packed(units, widths, room)
    while room > 0 and len(tighter := _packed(units, widths, room - 0.5)) == len(groups):
        groups, room = tighter, room - 0.5
    return groups


def _packed(units: list[list[int]], widths: Sequence[float], room: float) -> list[list[int]]:
    groups: list[list[int]] = []
    for unit in units:
        if groups and fsum(widths[place] for place in groups[-1] + unit) <= room:
            groups[-1] = groups[-1] + unit
        else:
            groups.append(unit)
    return groups


def _widths(table: Table, needs: Sequence[_Need], page: Page, setting: Setting) -> list[float]:
    """Spend the spare width on unwrapping cells, then headers, then on air between columns."""
    gap, room = setting.gap, setting.room * page.spread
    widths = _least_widths(table, needs, page, gap)
    if fsum(widths) > setting.room:
        return _squeezed(table, widths, setting.room)
    widths = _grown(widths, [need.body + gap for need in needs], room)
    widths = _grown(widths, [need.whole + gap for need in needs], room)
    # Unwrapping only some spanners would make like columns unlike.
    unwrapped = under_spanners(table, widths, lambda t: _header_width(t, page) + max(gap, 1))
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
    return [w + spare / len(takers) * (place in takers) for place, w in enumerate(widths)]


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
