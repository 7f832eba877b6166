"""What every layout of yes/no items is turned into: who said yes, and who was asked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mnci_report.base.errors import InputError
from mnci_report.model.labels import Cell, is_blank, label_key, text_of
from mnci_report.model.limits import MOST_TICKS
from mnci_report.model.observed import Flags
from mnci_report.read.files.formats import SPREADSHEET_ERRORS
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.filters import Filter
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import Column, Piece, Source

BlankRule = Literal["no", "skip", "omit"]


class Marks(NamedTuple):
    """Rows down and items across. A row that was asked nothing is outside every base."""

    yes: Flags
    asked: Flags
    blank: Flags
    """The rows to which the rule for blanks was applied."""


@dataclass(frozen=True, kw_only=True)
class Coder:
    """The items of a question, and how each piece of the source gives their marks."""

    positions: Sequence[int]
    marks: Callable[[Piece], Marks]
    name: str
    items: tuple[str, ...]
    blank: BlankRule
    sections: tuple[str, ...] = ()
    unions: tuple[int, ...] = ()
    events: bool = False


def kept_pieces(source: Source, positions: Sequence[int], reading: Reading) -> Iterator[Piece]:
    """A first pass over the rows that will be counted, from which items and rules are fixed."""
    rows = Filter(source, reading)
    for piece in source.pieces_without(source.closing_total(), [*positions, *rows.positions]):
        kept = rows.mask(piece)
        if kept.any():
            yield piece if kept.all() else piece.where(kept)


def written(cell: Cell, column: Column) -> str:
    """A cell's value label, or else its text with any line breaks."""
    return column.declared.get(cell) or (cell if isinstance(cell, str) else text_of(cell))


def is_empty(cell: Cell, column: Column) -> bool:
    """Whether a cell holds nothing, which R writes as NA. A missing code is not empty."""
    return is_blank(cell) or (cell == "NA" and cell in column.missing_codes)


def is_among(cell: Cell, column: Column, values: Sequence[str]) -> bool:
    """Whether one of the values that a user named is this cell's text, number or label."""
    keys = {label_key(text_of(cell)), label_key(written(cell, column))}
    number = any_number_in(cell) if values else None
    return any(
        label_key(value) in keys or (number is not None and any_number_in(value) == number)
        for value in values
    )


def is_unexplained_error(cell: Cell, column: Column, reading: Reading) -> bool:
    """A failed lookup may mean no or may mean unknown, and only the user can say which."""
    named = (*reading.options.no, *reading.options.missing_codes)
    return cell in SPREADSHEET_ERRORS and not is_among(cell, column, named)


def refuse_too_many(items: int) -> None:
    if items > MOST_TICKS:
        raise InputError(f"there are {items:,} yes/no items, and the limit is {MOST_TICKS:,}")
