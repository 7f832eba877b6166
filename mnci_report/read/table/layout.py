"""Find the table among the rows of a sheet or text file, between its titles and its notes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from operator import itemgetter

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, is_blank, text_of
from mnci_report.model.plan import Origin
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.exports import Header, Texts
from mnci_report.read.table.headers import first_full_row, header_between, header_of, span
from mnci_report.read.table.numerals import is_figure
from mnci_report.read.table.source import SAMPLE_ROWS, Column, Row, Source, pieces_of_rows
from mnci_report.words.message import Message, message

_SOURCE_LINE = re.compile(
    r"(?:(?:data )?sources?|notes?|quelle|fuente|fonte|bron|anmerkung|hinweis|nota) ?[:.]",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(?:exported|generated|created|printed|downloaded|end of)\b|base:|[*†©#]|```|\(?\d+ rows"
    r"|[-=_]{3,}$|(?:\(?[a-z\d]\)|\[\w+\]|\d\d? ) ?\w+(?: \S+){5}",
    re.IGNORECASE,
)
_LOOKED_AT = 200


def reads_as_note(text: str) -> bool:
    return bool(_SOURCE_LINE.match(text) or _REMARK.match(text))


@dataclass(frozen=True)
class Layout:
    columns: Sequence[Column]
    left: int
    """Empty columns before the table."""
    width: int
    """Cells in the header as written, empty ones included."""
    header_end: int
    """The number of the last row that is not data."""
    title: str
    messages: list[Message]
    header_start: int = 0
    header_rows: int = 1
    left_out: set[int] = field(default_factory=set)

    def body(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows of data at full width, without empty rows or the notes at the end."""
        names = [column.name for column in self.columns]
        padding = [None] * len(names)
        # Rows that look like notes are data after all if more data follow them.
        held: list[Row] = []
        after_gap = False
        for number, whole in rows:
            if number <= self.header_end:
                continue
            cells = [*whole[self.left :], *padding][: len(names)]
            if all(map(is_blank, whole)):
                after_gap = True
                held += [(number, cells)] if len(names) == 1 else []
                continue
            first = text_of(cells[0])
            if (after_gap or held or reads_as_note(first)) and _is_note(cells, after_gap):
                held.append((number, cells))
                continue
            self._check_width(number, whole)
            yield from held
            held, after_gap = [], False
            if first == names[0] and len(names) > 1 and list(map(text_of, cells)) == names:
                self.left_out.add(number)
                self._say(message("reading.repeated-header"))
            else:
                yield number, cells
        for number, note in held:
            if text := ", ".join(filter(None, map(text_of, note))):
                self.left_out.add(number)
                self._say(message("reading.note", row=number, note=text))

    def _check_width(self, number: int, whole: Sequence[Cell]) -> None:
        if len(whole) > self.width and not all(map(is_blank, whole[self.width :])):
            raise InputError(
                f"row {number} has {len(whole)} cells but the header has {self.width}; put quotes "
                "round any cell that holds the separator, or give the right ",
                Option("separator"),
            )
        if 1 < len(whole) < self.left + len(self.columns):
            self._say(message("reading.short-rows"))

    def _say(self, said: Message) -> None:
        if said not in self.messages:
            self.messages.append(said)


def _is_note(cells: Sequence[Cell], after_gap: bool) -> bool:
    first, rest = text_of(cells[0]), [cell for cell in cells[1:] if not is_blank(cell)]
    if len(cells) == 1:
        return after_gap and reads_as_note(first)
    if not first:
        return after_gap and len(rest) == 1 and reads_as_note(text_of(rest[0]))
    if rest:
        # An unquoted comma splits a note over several cells.
        marked = _SOURCE_LINE.match(first) or (after_gap and reads_as_note(first))
        return bool(marked) and (after_gap or not all(map(is_figure, rest)))
    return not is_figure(first)


def source_of_rows(rows: Sequence[Row], options: ReadOptions, separator: str = "") -> Source:
    layout = layout_of(rows, options)
    body = list(layout.body(rows))
    first = [cells for _, cells in body[:SAMPLE_ROWS]]
    return Source(
        layout.columns,
        lambda positions: pieces_of_rows(body, positions),
        lambda j: list(map(itemgetter(j), first)),
        separator=separator,
        title=layout.title,
        last_row=body[-1] if body else None,
        messages=layout.messages,
        origin=Origin(
            separator=separator,
            header_start=layout.header_start,
            header_end=layout.header_end,
            header_rows=layout.header_rows,
            left=layout.left,
        ),
        left_out=layout.left_out,
    )


def _header(rows: Texts, start: int, options: ReadOptions) -> Header:
    if options.header_rows is None:
        numbers_are_names = options.shape == "crosstab" or options.skip is not None
        return header_of(rows, start, numbers_are_names=numbers_are_names)
    found = header_of(rows, start, numbers_are_names=True) if options.header_rows > 1 else None
    if found and found.stop - found.start == options.header_rows:
        return found
    start = found.start if found else start
    return header_between(rows, start, min(start + options.header_rows, len(rows)))


def layout_of(rows: Sequence[Row], options: ReadOptions) -> Layout:
    as_text = cache(text_of)
    below = (row for row in rows if row[0] > (options.skip or 0))
    texts = ((number, list(map(as_text, cells))) for number, cells in islice(below, _LOOKED_AT))
    filled = {number: cells for number, cells in texts if any(cells)}
    if not filled:
        raise InputError("there is nothing in it")
    numbers, lines = list(filled), list(filled.values())
    start = first_full_row(lines) if options.skip is None else 0
    table = [cells for cells in lines[start:] if sum(map(bool, cells)) > 1] or lines[start:]
    left = min(span(cells)[0] for cells in table)
    right = max(span(cells)[1] for cells in [lines[start], *table])
    right = min(right, max(map(len, lines[start : start + (options.header_rows or 2)])))
    # Only rows that touch the header can be part of it.
    top = start
    while top and numbers[top - 1] == numbers[top] - 1 and not any(lines[top - 1][:left]):
        top -= 1
    cropped = [[*cells, *[""] * right][left:right] for cells in lines[top:]]
    header = _header(cropped, start - top, options)
    first, stop = top + header.start, top + header.stop
    width = max(map(len, lines[first:stop] or lines[start : start + 1]))
    titles = [", ".join(filter(None, cells)) for cells in lines[:first]]
    messages = [*(message("reading.title", line=line) for line in titles[:5]), *header.messages]
    end = numbers[stop - 1] if stop > first else numbers[first] - 1
    return Layout(
        header.columns,
        left,
        width,
        end,
        "".join(titles[:1]),
        messages,
        numbers[first],
        stop - first,
    )
