"""Cells that name the options chosen: several in one cell, or one in each of several columns."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell
from mnci_report.model.observed import Flags
from mnci_report.read.table.answers import Codebook, Reading
from mnci_report.read.table.source import Coded, Column, Piece, Source
from mnci_report.read.ticks.marks import (
    BlankRule,
    Coder,
    Marks,
    is_among,
    is_empty,
    is_unexplained_error,
    kept_pieces,
    refuse_too_many,
    written,
)
from mnci_report.read.ticks.meanings import neither_yes_nor_no
from mnci_report.read.ticks.separators import People, found_separator, split, split_at_commas
from mnci_report.words.message import message

_NAMED_SEPARATORS = {"space": " ", "tab": "\t", "\\t": "\t", "newline": "\n", "\\n": "\n"}
_NAMED_SEPARATORS |= {"comma": ",", "semicolon": ";", "pipe": "|"}


def coder_of_lists(
    source: Source, positions: Sequence[int], reading: Reading, separator: str | None
) -> Coder:
    """A `separator` of None is found from the cells, and "" keeps each cell whole."""
    first = source.columns[positions[0]]
    if reading.options.yes:
        raise InputError(Option("yes"), f" does not apply to {first.name!r}, which names options")
    texts, people = _texts(source, positions, reading)
    mark = found_separator(people, first.name) if separator is None else separator
    mark = _NAMED_SEPARATORS.get(mark, mark)
    for j in positions:
        reading.assign(source, j, "ticks", separator=mark, no=reading.options.no)
    lists = _split(people, mark, first.name, reading)
    declared = [label for c, label in first.declared.items() if not reading.is_missing(c, first)]
    items, places = _items(lists, first.name, declared if separator == "" else [], reading)
    rule: BlankRule = reading.options.blank or "no"
    declines = reading.options.no

    def marks(piece: Piece) -> Marks:
        # Two further columns mark the rows that say "none", and those with a missing code.
        found = np.zeros((len(piece.rows), len(items) + 2), dtype=np.bool_)
        for j in positions:
            coded, column = piece.columns[j], source.columns[j]
            patterns = np.zeros((len(coded.values), len(items) + 2), dtype=np.bool_)
            for pattern, cell in zip(patterns, coded.values, strict=True):
                parts = lists.get(texts[j].get(cell, ""), ())
                pattern[[places.get(part, -1) for part in parts]] = True
                pattern[-2] = any(is_among(part, column, declines) for part in (cell, *parts))
                pattern[-1] |= not parts and not is_empty(cell, column) and cell not in texts[j]
            found |= patterns[coded.codes]
        unanswered: Flags = ~np.asarray(found[:, :-1].any(axis=1))
        missing = unanswered & found[:, -1] if rule == "no" else unanswered
        asked = np.repeat(~missing[:, None], len(items), axis=1)
        return Marks(found[:, :-2], asked, unanswered & ~missing if rule == "no" else missing)

    name = first.label or first.name
    return Coder(positions=positions, marks=marks, name=name, items=items, blank=rule)


def _texts(
    source: Source, positions: Sequence[int], reading: Reading
) -> tuple[dict[int, dict[Cell, str]], People]:
    """The text of each column's cells, those with no answer aside, and how often each occurs."""
    texts: dict[int, dict[Cell, str]] = {j: {} for j in positions}
    people: Counter[str] = Counter()
    for piece in kept_pieces(source, positions, reading):
        for j in positions:
            coded, column = piece.columns[j], source.columns[j]
            uses = np.bincount(coded.codes, minlength=len(coded.values)).tolist()
            for code, cell in enumerate(coded.values):
                if is_unexplained_error(cell, column, reading):
                    raise neither_yes_nor_no(cell, column, piece.first_row(j, code))
                if cell in texts[j] or not reading.is_missing(cell, column):
                    people[texts[j].setdefault(cell, written(cell, column))] += uses[code]
    return texts, people


def _split(people: People, mark: str, column: str, reading: Reading) -> Mapping[str, list[str]]:
    if mark == "," and not reading.options.tick_separator:
        lists = split_at_commas(people)
        parts = {part for text in people for part in split(text, mark)}
        if joined := sorted({option for row in lists.values() for option in row} - parts):
            reading.say(message("yes-no.joined", options=tuple(joined)))
    else:
        lists = {text: split(text, mark) for text in people}
    if any(len(parts) > 1 for parts in lists.values()):
        reading.say(message("yes-no.split", column=column, mark=repr(mark)))
    return lists


def _items(
    lists: Mapping[str, list[str]], name: str, declared: Sequence[str], reading: Reading
) -> tuple[tuple[str, ...], dict[str, int]]:
    """The items in order, and the item that each part stands for, if it stands for one."""
    column = Column(name, declared={label: label for label in declared})
    every = (part for parts in lists.values() for part in parts)
    parts = Coded.of(part for part in every if not is_among(part, column, reading.options.no))
    refuse_too_many(len(parts.values))
    book = Codebook(column)
    uses = np.bincount(book.encode(parts), minlength=len(book.numbers))
    answers = book.answers(uses, reading, natural=True)
    if not answers.labels:
        raise InputError(f"column {name!r} has no ticks")
    return answers.labels, dict(zip(map(str, book.numbers), answers.places.tolist(), strict=True))
