"""Cells that name the options chosen: several in one cell, or one in each of several columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.plan import ItemsPlan
from mnci_report.read.apply.codebook import Codebook
from mnci_report.read.apply.filters import filtered
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.apply.marks import is_among, neither_yes_nor_no, refuse_too_many, written
from mnci_report.read.apply.splitting import Commas, options_in, split
from mnci_report.read.count.reading_notes import like_missing_remarks
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.ticks.meanings import is_unexplained_error
from mnci_report.read.guess.ticks.separators import People, comma_rule, found_separator
from mnci_report.read.table.source import Coded, FileColumn
from mnci_report.words.message import message

_NAMED_SEPARATORS = {"space": " ", "tab": "\t", "\\t": "\t", "newline": "\n", "\\n": "\n"}
_NAMED_SEPARATORS |= {"comma": ",", "semicolon": ";", "pipe": "|"}


def with_lists(draft: Draft, positions: Sequence[int], separator: str | None) -> Draft:
    """Plan yes/no items from cells that name the options chosen.

    A `separator` of None is found from the cells, and "" keeps each cell whole.
    """
    options, first = draft.options, draft.table.columns[positions[0]]
    if options.yes:
        raise InputError(Option("yes"), f" does not apply to {first.name!r}, which names options")
    people = _texts(draft, positions)
    mark = found_separator(people, first.name) if separator is None else separator
    mark = _NAMED_SEPARATORS.get(mark, mark)
    commas: Commas = "all"
    joined: tuple[tuple[str, str], ...] = ()
    if mark == "," and not options.tick_separator:
        commas, joined = comma_rule(people)
    lists = [options_in(text, mark, commas, joined) for text in people]
    parts = {part for text in people for part in split(text, mark)}
    if whole := sorted({option for row in lists for option in row} - parts):
        draft.say(message("yes-no.joined", options=tuple(whole)))
    if any(len(row) > 1 for row in lists):
        draft.say(message("yes-no.split", column=first.name, mark=repr(mark)))
    declared = [label for code, label in first.declared.items() if not first.is_missing(code)]
    items = _items(draft, lists, first, declared if separator == "" else [])
    draft = draft.with_columns(
        positions, role="ticks", separator=mark, commas=commas, joined=joined, no=options.no
    )
    name, blank = first.label or first.name, options.blank or "no"
    return draft.revised(
        items=ItemsPlan(name=name, columns=tuple(positions), items=items, blank=blank)
    )


def _texts(draft: Draft, positions: Sequence[int]) -> People:
    """The text of the cells that have an answer, and how often each occurs."""
    people: Counter[str] = Counter()
    for piece in filtered(draft.plan, draft.table, positions):
        for j in positions:
            coded, column = piece.columns[j], draft.table.columns[j]
            uses = np.bincount(coded.codes, minlength=len(coded.values)).tolist()
            for code, cell in enumerate(coded.values):
                if is_unexplained_error(cell, column, draft.options):
                    raise neither_yes_nor_no(cell, column, piece.first_row(j, code))
                if not column.is_missing(cell):
                    people[written(cell, column)] += uses[code]
    return people


def _items(
    draft: Draft, lists: Iterable[Sequence[str]], first: FileColumn, declared: Sequence[str]
) -> tuple[str, ...]:
    column = replace(first, declared={label: label for label in declared}, position=-1)
    every = (part for parts in lists for part in parts)
    parts = Coded.of(part for part in every if not is_among(part, column, draft.options.no))
    refuse_too_many(len(parts.values))
    book = Codebook(column, ReadLog())
    numbers = book.encode(parts.values)[parts.codes]
    labels = book.answers(np.bincount(numbers, minlength=len(book.numbers)), sort=True).labels
    if not labels:
        raise InputError(f"column {first.name!r} has no ticks")
    draft.notes.extend([*book.log.messages, *like_missing_remarks(book.log)])
    return labels
