"""Line up the decimal marks of a column by adding blanks as wide as the missing characters."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from operator import or_

from mnci_report.document.model import Cell, Span, Table, Text, plain

# Digits share one width in every text font, and so do signs. TeX would run plain spaces together.
_SAME_WIDTH = str.maketrans("123456789+<>≤≥ ", "000000000−−−−−\u00a0")
_WORD = re.compile(r"[^\W\d_]{4}")
_WHOLE_PART = re.compile(r"[^\d.,]*(?:\d+(?:[^\w]\d{3}(?!\d))*)?")


@dataclass(frozen=True)
class Blank(Span):
    """No text, but as much room as `like` would take."""

    like: str = ""


@dataclass(frozen=True)
class _Field:
    """A number with the brackets and words that cling to it, and its shape about the mark."""

    spans: Text
    before: str
    after: str


def aligned(table: Table, decimal_mark: str) -> Table:
    """Return the table with `Blank`s that make each column's numbers equally wide."""
    rows = [row for section in table.sections for row in section.rows]
    if not rows:
        return table
    columns = [
        _aligned_column(cells, decimal_mark) if column.align == "decimal" else cells
        for column, cells in zip(table.columns, zip(*rows, strict=True), strict=True)
    ]
    padded = zip(*columns, strict=True)
    sections = (replace(s, rows=tuple(next(padded) for _ in s.rows)) for s in table.sections)
    return replace(table, sections=tuple(sections))


def is_numeric(cell: Cell) -> bool:
    """A cell of numbers is aligned and never wrapped. One with words is centred."""
    spans = cell.text
    if len(spans) == 1:
        return spans[0].number and not _WORD.search(spans[0].text)
    return any(span.number for span in spans) and not _WORD.search(plain(spans))


def _aligned_column(cells: tuple[Cell, ...], decimal_mark: str) -> tuple[Cell, ...]:
    parsed = [_fields(cell.text, decimal_mark) if is_numeric(cell) else [] for cell in cells]
    parsed = _without_bases(parsed, decimal_mark)
    slots = []
    for place in range(max(map(len, parsed))):
        present = [fields[place] for fields in parsed if place < len(fields)]
        slots.append((_union({f.before for f in present}), _union({f.after for f in present})))
    return tuple(
        _with_text(cell, _padded(fields, slots)) if fields else cell
        for cell, fields in zip(cells, parsed, strict=True)
    )


def _with_text(cell: Cell, spans: Text) -> Cell:
    return cell if len(spans) == len(cell.text) else replace(cell, text=spans)


def _without_bases(parsed: list[list[_Field]], decimal_mark: str) -> list[list[_Field]]:
    """Leave whole numbers centred where they would jut out, as "930" would under ".083"."""

    def is_whole(fields: list[_Field]) -> bool:
        return len(fields) == 1 and decimal_mark not in fields[0].after

    wholes = [len(fields[0].before) for fields in parsed if is_whole(fields)]
    others = [fields for fields in parsed if fields and not is_whole(fields)]
    if not wholes or len(wholes) > len(others):
        return parsed
    juts = max(wholes) > max(len(fields[0].before) for fields in others)
    if juts or any(len(fields) > 1 for fields in others):
        return [[] if is_whole(fields) else fields for fields in parsed]
    return parsed


def _fields(spans: Text, decimal_mark: str) -> list[_Field]:
    """Cut at the last space before each number, so that "[" and "," keep to their numbers."""
    groups: list[list[Span]] = [[]]
    for span in spans:
        last = groups[-1]
        if span.number and any(earlier.number for earlier in last) and not last[-1].number:
            head, space, tail = last[-1].text.rpartition(" ")
            if space:
                groups.append([replace(last[-1], text=tail)] if tail else [])
                last[-1] = replace(last[-1], text=head + space)
        groups[-1].append(span)
    return [_field(tuple(group), decimal_mark) for group in groups]


def _field(spans: Text, decimal_mark: str) -> _Field:
    first = next(place for place, span in enumerate(spans) if span.number)
    whole = _WHOLE_PART.match(spans[first].text.partition(decimal_mark)[0])
    cut = len(plain(spans[:first])) + (whole.end() if whole else 0)
    shape = plain(spans).translate(_SAME_WIDTH)
    return _Field(spans, shape[:cut], shape[cut:])


def _union(shapes: set[str]) -> str:
    return "".join(sorted(reduce(or_, map(Counter, shapes)).elements()))


@lru_cache(maxsize=1024)
def _missing(slot: str, shape: str) -> str:
    return "".join((Counter(slot) - Counter(shape)).elements())


def _padded(fields: list[_Field], slots: list[tuple[str, str]]) -> Text:
    spans: list[Span] = []
    owed = ""
    for field, (before, after) in zip(fields, slots, strict=False):
        owed += _missing(before, field.before)
        spans += [Blank("", like=owed), *field.spans] if owed else field.spans
        owed = _missing(after, field.after)
    owed += "".join(before + after for before, after in slots[len(fields) :])
    return (*spans, Blank("", like=owed)) if owed else tuple(spans)


def blanks(spans: Text) -> str:
    return "".join([span.like for span in spans if isinstance(span, Blank)])


def split_trailing_blank(spans: Text) -> tuple[Text, str]:
    """A mark goes straight after the last digit, before the blank that ends the cell."""
    if spans and isinstance(spans[-1], Blank):
        return spans[:-1], spans[-1].like
    return spans, ""
