"""The cells of yes/no items become marks: who said yes, and who was asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags
from mnci_report.model.labels import RawCell, is_blank, label_key, text_of
from mnci_report.model.limits import MOST_TICKS
from mnci_report.model.plan import BlankRule, ColumnPlan, ItemsPlan, Plan
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.apply.splitting import options_in
from mnci_report.read.table.missing import without_point_zero
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import FileColumn, Piece, TableSource


class Meaning(IntEnum):
    NO = 0
    YES = 1
    EMPTY = 2
    MISSING = 3
    """A missing code: the item was not asked, or not answered."""


class ItemMarks(NamedTuple):
    """Rows down and items across. A row that was asked nothing is outside every base."""

    yes: Flags
    asked: Flags
    blank: Flags
    """The rows to which the rule for blanks was applied."""


@dataclass(frozen=True, kw_only=True)
class Marker:
    """The items of a question, and how each piece of the table gives their marks."""

    positions: Sequence[int]
    marks: Callable[[Piece], ItemMarks]
    name: str
    items: tuple[str, ...]
    blank: BlankRule
    sections: tuple[str, ...] = ()
    unions: tuple[int, ...] = ()
    events: bool = False


def marker_of(plan: Plan, source: TableSource, log: ReadLog) -> Marker:
    items = plan.items
    assert items
    columns = [(plan.columns[j], source.columns[j]) for j in items.columns]
    in_lists = columns[0][0].separator is not None
    return Marker(
        positions=items.columns,
        marks=(_marks_of_lists if in_lists else _marks_of_columns)(items, columns, log),
        name=items.name,
        items=items.items,
        blank=items.blank,
    )


def _marks_of_columns(
    items: ItemsPlan, columns: Sequence[tuple[ColumnPlan, FileColumn]], log: ReadLog
) -> Callable[[Piece], ItemMarks]:
    boxes = np.array([own.empty_is_no for own, _ in columns])
    write_ins = np.array([own.write_in for own, _ in columns])

    def marks(piece: Piece) -> ItemMarks:
        meanings = np.empty((len(piece.rows), len(columns)), dtype=np.int8)
        for k, (own, column) in enumerate(columns):
            coded = piece.columns[own.position]
            known = [_meaning(cell, own, column, log) for cell in coded.values]
            if None in known:
                code = known.index(None)
                row = piece.first_row(own.position, code)
                raise neither_yes_nor_no(coded.values[code], column, row)
            meanings[:, k] = np.array(known, dtype=np.int8)[coded.codes]
        empty = (meanings == Meaning.EMPTY) & boxes
        asked = (meanings <= Meaning.YES) | empty
        if not write_ins.all():
            # A write-in was offered only to those who were asked the question.
            asked &= asked[:, ~write_ins].any(axis=1)[:, None] | (meanings == Meaning.YES)
        blank = np.asarray((empty & asked if items.blank == "no" else ~asked).any(axis=1))
        if items.blank == "skip":
            asked[blank] = False
        return ItemMarks((meanings == Meaning.YES) & asked, asked, blank)

    return marks


def _meaning(cell: RawCell, own: ColumnPlan, column: FileColumn, log: ReadLog) -> Meaning | None:
    text = text_of(cell)
    if text in own.yes:
        return Meaning.YES
    if text in own.no:
        return Meaning.NO
    if text in own.empty or is_empty(cell, column):
        for code in column.codes_matching(cell):
            log.codes_met.setdefault(code, {})
        return Meaning.EMPTY
    if column.is_missing(cell):
        log.note_missing(column, [cell])
        return Meaning.MISSING
    return Meaning.YES if own.write_in else None


def _marks_of_lists(
    items: ItemsPlan, columns: Sequence[tuple[ColumnPlan, FileColumn]], log: ReadLog
) -> Callable[[Piece], ItemMarks]:
    size, first = len(items.items), columns[0][1]
    places = {first.key(item): i for i, item in enumerate(items.items)}
    # Two further places mark the rows that say "none", and those with a missing code.
    declines, unanswered = size, size + 1

    @cache
    def places_in(k: int, cell: RawCell) -> list[int]:
        own, column = columns[k]
        found = [declines] if is_among(cell, column, own.no) else []
        if column.is_missing(cell):
            log.note_missing(column, [cell])
            return found if is_empty(cell, column) else [*found, unanswered]
        for part in options_in(written(cell, column), own.separator or "", own.commas, own.joined):
            key = first.key(part)
            if is_among(part, column, own.no):
                found.append(declines)
            elif key in places or without_point_zero(key) in places:
                found.append(places[key if key in places else without_point_zero(key)])
            elif column.is_missing(part):
                log.note_missing(column, [part])
                found.append(unanswered)
            else:
                raise InputError(f"column {column.name!r}: the plan has no option {part!r}")
        return found

    def marks(piece: Piece) -> ItemMarks:
        found = np.zeros((len(piece.rows), size + 2), dtype=np.bool_)
        for k, (own, _) in enumerate(columns):
            coded = piece.columns[own.position]
            patterns = np.zeros((len(coded.values), size + 2), dtype=np.bool_)
            for pattern, cell in zip(patterns, coded.values, strict=True):
                pattern[places_in(k, cell)] = True
            found |= patterns[coded.codes]
        silent: Flags = ~np.asarray(found[:, :unanswered].any(axis=1))
        missing = silent & found[:, unanswered] if items.blank == "no" else silent
        asked = np.repeat(~missing[:, None], size, axis=1)
        return ItemMarks(
            found[:, :size], asked, silent & ~missing if items.blank == "no" else missing
        )

    return marks


def written(cell: RawCell, column: FileColumn) -> str:
    """A cell's value label, or else its text with any line breaks."""
    return column.declared.get(cell) or (cell if isinstance(cell, str) else text_of(cell))


def is_empty(cell: RawCell, column: FileColumn) -> bool:
    """Whether a cell holds nothing, which R writes as NA. A missing code is not empty."""
    return is_blank(cell) or (cell == "NA" and cell in column.missing_codes)


def is_among(cell: RawCell, column: FileColumn, values: Sequence[str]) -> bool:
    """Whether one of the values that a user named is this cell's text, number or label."""
    keys = {label_key(text_of(cell)), label_key(written(cell, column))}
    number = any_number_in(cell) if values else None
    return any(
        label_key(value) in keys or (number is not None and any_number_in(value) == number)
        for value in values
    )


def neither_yes_nor_no(cell: RawCell, column: FileColumn, row: int) -> InputError:
    return InputError(
        f"row {row}, column {column.name!r}: {text_of(written(cell, column))!r} is neither yes "
        "nor no; say what it means with ",
        Option("yes"),
        ", ",
        Option("no"),
        " or, if it is no answer, ",
        Option("missing_codes"),
    )


def refuse_too_many(items: int) -> None:
    if items > MOST_TICKS:
        raise InputError(f"there are {items:,} yes/no items, and the limit is {MOST_TICKS:,}")
