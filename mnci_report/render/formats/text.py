"""Plain text, aligned for a terminal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise, zip_longest

from mnci_report.document.model import Cell, Document, Prose, Span, Table, Text, plain
from mnci_report.render.files import Files, Target
from mnci_report.render.layout.align import holds_numbers, split_trailing_blank
from mnci_report.render.layout.column_widths import TERMINAL_INDENT
from mnci_report.render.layout.fit import TablePart, fit
from mnci_report.render.layout.grid import bars, has_column_headers, spanner_rows, with_texts
from mnci_report.render.layout.measure import REMEMBERED, string_width, wrap
from mnci_report.render.layout.page import Page, Setting
from mnci_report.render.layout.prepare import one_by_one, words
from mnci_report.render.layout.slots import CellSlot, placed_rows, slots

_WIDTH = 100
_NARROWEST_PARAGRAPH = 72
_PAGE = Page("terminal", (Setting(1, _WIDTH + 2, 2), Setting(1, _WIDTH + 1, 1)), stretch=False)
_SCRIPTS = {
    "sup": ("^", dict(zip("0123456789+−-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻", strict=True))),
    "sub": ("_", dict(zip("0123456789+−-", "₀₁₂₃₄₅₆₇₈₉₊₋₋", strict=True))),
}


def write(document: Document, target: Target) -> Files:
    return {target.path: to_text(document).encode()}


def to_text(document: Document) -> str:
    added = words(document)
    chunks = [[line for s in (document.title, document.subtitle) if s for line in _wrapped(s)]]
    for item in one_by_one(document):
        block = item.block
        if isinstance(block, Table):
            titles = f"{item.label}. {flat(block.caption)}", f"{item.label} {added['continued']}"
            # Scripts are flattened before measuring, since that changes their length.
            parts = fit(with_texts(block, _level), _PAGE, document)
            chunks += [_part(part, titles[part.continued]) for part in parts]
        elif isinstance(block, Prose):
            chunks.append(_wrapped(block.heading) if block.heading else [])
            chunks += [_wrapped(flat(paragraph)) for paragraph in block.paragraphs]
        else:
            chunks.append(_wrapped(f"{item.label}. {flat(block.caption)} {added['undrawn']}"))
    return "\n\n".join("\n".join(map(str.rstrip, lines)) for lines in chunks if lines) + "\n"


def flat(spans: Text) -> str:
    """Text with no styles: raised and lowered runs become ² and ₁, or ^a and _ij."""
    return "".join(map(_flat_span, spans))


def _flat_span(span: Span) -> str:
    if span.like:
        return " " * len(span.like)
    if not span.script:
        return "\n" if span.new_line else span.text
    sign, small = _SCRIPTS[span.script]
    if all(char in small for char in span.text):
        return "".join(small[char] for char in span.text)
    return sign + (span.text if span.text.isalnum() or len(span.text) == 1 else f"({span.text})")


@lru_cache(maxsize=REMEMBERED)
def _level(spans: Text) -> Text:
    return tuple(Span(_flat_span(span)) if span.script else span for span in spans)


def _wrapped(string: str, room: int = _WIDTH) -> list[str]:
    return wrap(string, room, "terminal")


def _part(part: TablePart, title: str) -> list[str]:
    edges = [math.floor(edge + 0.499) for edge in accumulate(part.widths, initial=0.0)]
    widths = tuple(float(right - left) for left, right in pairwise(edges))
    part = replace(part, widths=widths)
    table, across = part.table, int(part.room(0, len(widths)))
    paragraph = max(across, _NARROWEST_PARAGRAPH)
    rule = "─" * across
    lines = [*_wrapped(title, paragraph), rule]
    if header := list(_header(part)):
        lines += [*header, rule]
    for section in table.sections:
        if section.heading:
            lines += _wrapped(flat(section.heading), paragraph)
        for row, placed in zip(section.rows, placed_rows(section, slots(part)), strict=True):
            lines += _row(part, row, list(placed))
    return [*lines, rule, *(s for note in table.notes for s in _wrapped(flat(note), paragraph))]


def _header(part: TablePart) -> Iterator[str]:
    for headings in spanner_rows(part.table):
        rooms = [int(part.room(heading.start, heading.stop)) for heading in headings]
        pairs = list(zip(headings, rooms, strict=True))
        boxes = [_box(plain(heading.text), room, centred=True) for heading, room in pairs]
        yield from _side_by_side(boxes, rooms, part, from_bottom=True)
        if any(heading.ruled for heading in headings):
            rules = [[("─" if heading.ruled else " ") * room] for heading, room in pairs]
            yield from _side_by_side(rules, rooms, part)
    if has_column_headers(part.table):
        boxes = [
            _box(plain(column.header), room, centred=column.align in ("center", "decimal"))
            for column, room in zip(part.table.columns, _rooms(part), strict=True)
        ]
        yield from _side_by_side(boxes, _rooms(part), part, from_bottom=True)


def _rooms(part: TablePart) -> list[int]:
    return [int(width - part.gap) for width in part.widths]


def _row(
    part: TablePart, row: Sequence[Cell], placed: list[tuple[Cell, CellSlot]]
) -> Iterator[str]:
    rooms = [int(slot.width - slot.gap) for _, slot in placed]
    boxes = [_cell(cell.text, cell.mark, slot) for cell, slot in placed]
    lines = list(_side_by_side(boxes, rooms, part))
    runs = bars(row)
    bar_line = ""
    for start, stop in runs:
        bar_line = bar_line.ljust(int(sum(part.widths[:start]))) + "━" * int(part.room(start, stop))
    if not runs or any(cell.text for cell in row):
        yield from lines
    if runs:
        yield bar_line


@lru_cache(maxsize=REMEMBERED)
def _cell(content: Text, own_mark: str, slot: CellSlot) -> list[str]:
    align, room, indent = slot.align, int(slot.width - slot.gap), slot.indent * TERMINAL_INDENT
    spans, trailing = split_trailing_blank(content)
    string = flat(spans) + (f" {own_mark}" if own_mark else "")
    if align == "decimal" and holds_numbers(content):
        mark = slot.widest_mark
        full = len(trailing) + string_width(flat(spans) + (f" {mark}" if mark else ""), "terminal")
        return [_filled(" " * int((room - full + 1) // 2) + string, room)]
    centred = align in ("center", "decimal")
    boxes = (_box(piece, room - indent, centred=centred) for piece in string.split("\n"))
    return [" " * indent + line for box in boxes for line in box]


def _box(string: str, room: int, *, centred: bool) -> list[str]:
    lines = _wrapped(string, room)
    if centred:
        lines = [" " * int((room - string_width(s, "terminal") + 1) // 2) + s for s in lines]
    return [_filled(line, room) for line in lines]


def _filled(line: str, room: int) -> str:
    return line + " " * int(room - string_width(line, "terminal"))


def _side_by_side(
    boxes: list[list[str]], rooms: list[int], part: TablePart, *, from_bottom: bool = False
) -> Iterator[str]:
    if from_bottom:
        height = max(map(len, boxes))
        boxes = [[""] * (height - len(box)) + box for box in boxes]
    for pieces in zip_longest(*boxes, fillvalue=""):
        filled = (piece or " " * room for piece, room in zip(pieces, rooms, strict=True))
        yield (" " * int(part.gap)).join(filled)
