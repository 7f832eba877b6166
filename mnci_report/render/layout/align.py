"""Line up the decimal marks of a column by adding blanks as wide as the missing characters."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import islice, starmap, zip_longest
from operator import or_
from typing import Any

from mnci_report.document.model import Cell, Span, Table, Text, marked, plain, text
from mnci_report.render.layout.grid import body_rows
from mnci_report.render.layout.measure import REMEMBERED

# Digits share one width in every text font, and so do signs. TeX would run plain spaces together.
_SAME_WIDTH = str.maketrans("123456789+<>≤≥ ", "000000000−−−−−\u00a0")
_WORD = re.compile(r"[^\W\d_]{4}")
_WHOLE_PART = re.compile(r"[^\d.,]*(?:\d+(?:[^\w]\d{3}(?!\d))*)?")
_NEW_LINE = Span(" ", new_line=True)


_Shape = tuple[tuple[str, str], ...]
"""For each number of a cell, what stands before its decimal mark, and what from there on."""


@dataclass(frozen=True, eq=False)
class _Numbers:
    """A cell's text, cut into numbers with the brackets and words that cling to each."""

    fields: tuple[Text, ...]
    shape: _Shape


def aligned(table: Table, decimal_mark: str) -> Table:
    """Return the table with blanks that make each column's numbers equally wide."""
    rows = body_rows(table)
    if not rows:
        return table
    columns = [
        _aligned_column(cells, decimal_mark) if column.align == "decimal" else cells
        for column, cells in zip(table.columns, zip(*rows, strict=True), strict=True)
    ]
    padded = zip(*columns, strict=True)
    sections = (replace(s, rows=tuple(islice(padded, len(s.rows)))) for s in table.sections)
    return replace(table, sections=tuple(sections))


def stacked(table: Table) -> Table | None:
    """The table with each interval's limits under its estimate, or None if it has no such cell."""
    columns = enumerate(zip(*body_rows(table), strict=True))
    places = {place for place, cells in columns if any(_two_lines(cell.text) for cell in cells)}
    if not places:
        return None

    def restacked(place: int, cell: Cell) -> Cell:
        if place not in places or not (halves := _two_lines(cell.text)):
            return cell
        spans = (*marked(halves[0], cell.mark), _NEW_LINE, *halves[1])
        return Cell(spans, parts=cell.parts)

    sections = (
        replace(section, rows=tuple(tuple(starmap(restacked, enumerate(r))) for r in section.rows))
        for section in table.sections
    )
    centred = (
        replace(c, align="center") if i in places else c for i, c in enumerate(table.columns)
    )
    return replace(table, columns=tuple(centred), sections=tuple(sections))


@lru_cache(maxsize=REMEMBERED)
def _two_lines(spans: Text) -> tuple[Text, Text] | None:
    """An estimate, and the limits that follow it after a space."""
    if sum(span.number for span in spans) < 3 or not (spans[0].number and holds_numbers(spans)):
        return None
    if not spans[1].text.startswith(" "):
        return None
    return spans[:1], (_less_first_character(spans[1]), *spans[2:])


@lru_cache(maxsize=64)
def _less_first_character(span: Span) -> Span:
    return span._replace(text=span.text[1:])


def lines(spans: Text) -> list[Text]:
    """The lines of a cell, which are two where it is stacked."""
    for place, span in enumerate(spans):
        if span.new_line:
            return [spans[:place], spans[place + 1 :]]
    return [spans]


def is_numeric(cell: Cell) -> bool:
    """Whether a cell holds numbers, and so is aligned and never wrapped. Words are centred."""
    return holds_numbers(cell.text)


@lru_cache(maxsize=REMEMBERED)
def holds_numbers(spans: Text) -> bool:
    return any(span.number for span in spans) and not _WORD.search(plain(spans))


def _aligned_column(cells: tuple[Cell, ...], decimal_mark: str) -> Sequence[Cell]:
    parsed = [_numbers(cell.text, decimal_mark) for cell in cells]
    shapes = _without_bases(Counter([numbers.shape for numbers in parsed]), decimal_mark)
    if len(shapes) < 2:
        return cells
    blanks_for = _blanks_by_shape(frozenset(shapes))
    return [
        cell.with_text(_padded(numbers, own)) if (own := blanks_for.get(numbers.shape)) else cell
        for cell, numbers in zip(cells, parsed, strict=True)
    ]


def _without_bases(counts: Counter[_Shape], decimal_mark: str) -> list[_Shape]:
    """Leave whole numbers centred where they would jut out, as "930" would under ".083"."""
    wholes = [shape for shape in counts if len(shape) == 1 and decimal_mark not in shape[0][1]]
    others = [shape for shape in counts if shape and shape not in wholes]
    if not wholes or sum(map(counts.__getitem__, wholes)) > sum(map(counts.__getitem__, others)):
        return wholes + others
    juts = max(len(shape[0][0]) for shape in wholes) > max(len(shape[0][0]) for shape in others)
    return others if juts or any(len(shape) > 1 for shape in others) else wholes + others


@lru_cache(maxsize=REMEMBERED)
def _numbers(spans: Text, decimal_mark: str) -> _Numbers:
    """Cut at the last space before each number, so that "[" and "," keep to their numbers."""
    if not holds_numbers(spans):
        return _Numbers((), ())
    places = [place for place, span in enumerate(spans) if span.number]
    fields, start, carried = [], 0, text()
    for place in places[1:]:
        if cut := _cut(spans[place - 1]):
            fields.append((*carried, *spans[start : place - 1], cut[0]))
            start, carried = place, cut[1:]
    fields.append((*carried, *spans[start:]))
    return _Numbers(tuple(fields), tuple([_shape(field, decimal_mark) for field in fields]))


@lru_cache(maxsize=64)
def _cut(between: Span) -> Text:
    head, space, tail = between.text.rpartition(" ")
    if between.number or not space:
        return ()
    return tuple(between._replace(text=s) for s in (head + space, tail) if s)


@lru_cache(maxsize=REMEMBERED)
def _shape(field: Text, decimal_mark: str) -> tuple[str, str]:
    first = next(place for place, span in enumerate(field) if span.number)
    whole = _WHOLE_PART.match(field[first].text.partition(decimal_mark)[0])
    cut = len(plain(field[:first])) + (whole.end() if whole else 0)
    shape = plain(field).translate(_SAME_WIDTH)
    # A range such as (3.6–6.2) has no one mark to line up, and starts where the others do.
    if sum(span.number for span in field) != 1:
        return "", shape
    return shape[:cut], shape[cut:]


@lru_cache(maxsize=1024)
def _blanks_by_shape(shapes: frozenset[_Shape]) -> dict[_Shape, tuple[str, ...]]:
    """For each shape that needs any, the blank before each number and the one after the last."""
    slots: list[Any] = [
        [reduce(or_, map(Counter, side)) for side in zip(*filter(None, present), strict=True)]
        for present in zip_longest(*shapes)
    ]
    found = {}
    for shape in shapes:
        missing = [""]
        for (before, after), own in zip_longest(slots, shape, fillvalue=("", "")):
            missing[-1] += _missing(before, own[0])
            missing.append(_missing(after, own[1]))
        if any(missing):
            found[shape] = (*missing[: len(shape)], "".join(missing[len(shape) :]))
    return found


def _missing(slot: Iterable[str], shape: str) -> str:
    return "".join(sorted((Counter(slot) - Counter(shape)).elements()))


@lru_cache(maxsize=REMEMBERED)
def _padded(numbers: _Numbers, missing: tuple[str, ...]) -> Text:
    spans: list[Span] = []
    for like, field in zip(missing, (*numbers.fields, ()), strict=True):
        spans += (Span("", like=like), *field) if like else field
    return tuple(spans)


def blanks(spans: Text) -> str:
    return "".join([span.like for span in spans])


def split_trailing_blank(spans: Text) -> tuple[Text, str]:
    """A mark goes straight after the last digit, before the blank that ends the cell."""
    if spans and spans[-1].like:
        return spans[:-1], spans[-1].like
    return spans, ""
