"""Yes/no items: a column each, or one column of separated ticks."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, label_key, text_of
from mnci_report.model.limits import MOST_TICKS
from mnci_report.model.observed import Flags, Integers, Ticks
from mnci_report.read.table.answers import MISSING, Answers, Codebook, Reading
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import Coded, Column, Piece, Source
from mnci_report.words.message import message

_NO, _YES, _BLANK = 0, 1, 2
_WORDS = {
    word: state
    for state, words in (
        (_YES, "yes y true t x ✓ ✔ checked selected ticked mentioned present"),
        (_YES, "oui vrai ja wahr waar si sí sì sim verdadero vero"),
        (_NO, "no n false f unchecked notselected notticked notmentioned absent"),
        (_NO, "non faux nein nee nej falsch onwaar não falso"),
    )
    for word in words.split()
}
_SEPARATORS = (";", "|", "\n", ",")
# How survey tools join a question to one of its options.
_QUESTION_AND_OPTION = re.compile(r"(.*?)(?: ?\[(.+)\]| \(choice=(.+)\))")


def separator_of_ticks(cells: Sequence[Cell]) -> str | None:
    """The separator, if a column seems to hold several ticks in a cell."""
    texts = {cell for cell in cells if isinstance(cell, str) and cell.strip()}
    for separator in _SEPARATORS:
        lists = [list(map(label_key, _split(text, separator))) for text in texts]
        parts = {part for ticks in lists for part in ticks}
        alone = {ticks[0] for ticks in lists if len(ticks) == 1}
        shared = any(alone.intersection(ticks) for ticks in lists if len(ticks) > 1)
        if shared and len(parts) <= len(texts) - (separator == ",") and len(parts) <= 40:
            return separator
    return None


def _split(text: str, separator: str) -> list[str]:
    """Split a cell, but not within brackets, as in "Pets (cats, dogs)"."""
    parts = re.split(f"{re.escape(separator)}(?![^()]*\\))", text)
    return list(filter(None, map(text_of, parts)))


class TickReader:
    """Keeps each respondent's ticks, since the bootstrap resamples whole respondents."""

    def __init__(self, source: Source, positions: Sequence[int], reading: Reading) -> None:
        self.source, self.positions, self.reading = source, positions, reading
        self.groups: list[Integers] = []
        self.blocks: list[NDArray[np.integer]] = []
        first = source.columns[positions[0]]
        self.book = Codebook(Column(first.name))
        self.separated = reading.options.tick_separator is not None
        if self.separated and len(positions) > 1:
            raise InputError(Option("tick_separator"), " applies to one column, not to several")
        if len(positions) == 1:
            self.separated |= _holds_lists(source.sample(positions[0]), first, reading)
        _limit(len(positions))

    def add(self, piece: Piece, groups: Integers) -> None:
        self.groups.append(groups)
        if self.separated:
            self.blocks.append(self.book.encode(piece.columns[self.positions[0]]))
        else:
            self.blocks.append(np.column_stack([self._states(piece, j) for j in self.positions]))

    def ticks(self, groups: Answers) -> Ticks:
        answers = np.concatenate(self.blocks)
        columns = [self.source.columns[j] for j in self.positions]
        rule: Literal["no", "skip"] = "no"
        if self.separated:
            name = columns[0].label or columns[0].name
            items, yes, blank = self._separate(answers, columns[0])
        else:
            name, items = _item_names(columns)
            yes, blank = answers == _YES, (answers == _BLANK).any(axis=1)
            if (answers == _NO).any() or not blank.any():
                rule = "skip"
            elif self.reading.options.blank is None:
                self.reading.say(message("yes-no.blank-is-no"))
        rule = self.reading.options.blank or rule
        kept = ~blank if rule == "skip" else np.ones_like(blank)
        if not kept.any():
            raise InputError("every row has a blank; if it means no, give ", Option("blank", "no"))
        places = groups.places[np.concatenate(self.groups)]
        members = [places == place for place in range(len(groups.labels))]
        responses = tuple(yes[member & kept] for member in members)
        blanks = tuple(int((member & blank).sum()) for member in members)
        return Ticks(responses, items, groups.labels, name, rule, blanks)

    def ungrouped(self, groups: Answers) -> int:
        return int((groups.places[np.concatenate(self.groups)] == MISSING).sum())

    def _states(self, piece: Piece, position: int) -> NDArray[np.int8]:
        coded, column = piece.columns[position], self.source.columns[position]
        states = []
        for code, value in enumerate(coded.values):
            if (state := _state(value, column, self.reading)) is None:
                raise InputError(
                    f"row {piece.first_row(position, code)}, column {column.name!r}: "
                    f"{text_of(column.declared.get(value, value))!r} is neither yes nor no; use "
                    "1/0, yes/no or true/false, or if it means no answer, give ",
                    Option("missing_codes"),
                )
            states.append(state)
        return np.array(states, dtype=np.int8)[coded.codes]

    def _separate(
        self, answers: NDArray[np.integer], column: Column
    ) -> tuple[tuple[str, ...], Flags, Flags]:
        is_missing = self.reading.is_missing
        cells = ["" if is_missing(c, column) else _written(c, column) for c in self.book.numbers]
        used = (mark for mark in _SEPARATORS if any(len(_split(cell, mark)) > 1 for cell in cells))
        separator = self.reading.options.tick_separator or next(used, ";")
        self.reading.say(message("yes-no.split", column=column.name, mark=repr(separator)))
        lists = [_split(cell, separator) for cell in cells]
        parts = Coded.of(part for ticks in lists for part in ticks)
        _limit(len(parts.values))
        book = Codebook(Column(column.name))
        book.encode(parts)
        items = book.answers(np.bincount(parts.codes), self.reading, natural=True)
        if not items.labels:
            raise InputError(f"column {column.name!r} has no ticks")
        # The extra last column gathers the ticks that are missing codes.
        patterns = np.zeros((len(cells), len(items.labels) + 1), dtype=np.bool_)
        owners = np.repeat(np.arange(len(cells)), list(map(len, lists)))
        patterns[owners, items.places[parts.codes]] = True
        patterns = patterns[:, :-1]
        return items.labels, patterns[answers], ~np.asarray(patterns.any(axis=1))[answers]


def _written(cell: Cell, column: Column) -> str:
    return column.declared.get(cell) or (cell if isinstance(cell, str) else text_of(cell))


def _holds_lists(cells: Sequence[Cell], column: Column, reading: Reading) -> bool:
    """A lone column is yes/no, stray codes and all, if any of its answers says yes or no."""
    if any(isinstance(cell, str) and ";" in cell for cell in cells):
        return True
    return not any(_state(cell, column, reading) in (_YES, _NO) for cell in set(cells))


def _state(value: Cell, column: Column, reading: Reading) -> int | None:
    if reading.is_missing(value, column):
        return _BLANK
    label = text_of(_written(value, column))
    if (state := _WORDS.get(label_key(label))) is not None:
        return state
    if (number := any_number_in(value)) is not None:
        return {0.0: _NO, 1.0: _YES}.get(number)
    # SurveyMonkey and Qualtrics write the option's own text into the cells of those who ticked it.
    own = re.compile(rf"(?:^|\[| - ){re.escape(label)}\]?$", re.IGNORECASE)
    return _YES if own.search(column.name) or own.search(column.label) else None


def _item_names(columns: Sequence[Column]) -> tuple[str, tuple[str, ...]]:
    """The question that the columns share, if they do, and what each adds to it."""
    titles = [column.label or column.name for column in columns]
    if len(set(titles)) < len(titles):
        titles = [column.name for column in columns]
    if len(set(titles)) < len(titles):
        twice = Counter(titles).most_common(1)[0][0]
        raise InputError(f"more than one column is called {twice!r}; rename one")
    found = [match for title in titles if (match := _QUESTION_AND_OPTION.fullmatch(title))]
    if len(found) == len(titles) and len({match[1] for match in found}) == 1:
        return found[0][1], tuple(match[2] or match[3] for match in found)
    question, joint, _ = titles[0].partition(" - Selected Choice - ")
    if not joint:
        question, joint, _ = titles[0].partition(" - ")
    if joint and len(titles) > 1 and all(title.startswith(question + joint) for title in titles):
        return question, tuple(title.removeprefix(question + joint) for title in titles)
    return "", tuple(titles)


def _limit(items: int) -> None:
    if items > MOST_TICKS:
        raise InputError(f"there are {items:,} yes/no items, and the limit is {MOST_TICKS:,}")
