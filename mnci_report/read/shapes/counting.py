"""Running totals of one question by group, for respondents and long counts alike."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mnci_report.base.errors import InputError, errors_in
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import NO_ANSWER
from mnci_report.model.limits import MOST_CATEGORIES, MOST_PEOPLE
from mnci_report.model.observed import Flags, Floats, Integers, Tally, Weights
from mnci_report.read.table.answers import MISSING, Answers, Codebook, Reading
from mnci_report.read.table.numerals import decimal_mark, fault_in, numbers_in, without_percentage
from mnci_report.read.table.source import Coded, Column, Piece, Source


class Amounts:
    """A column of counts, weights or other amounts. Only a `signed` one may be negative."""

    def __init__(
        self, source: Source, position: int, what: str, reading: Reading, *, signed: bool = False
    ) -> None:
        self.source, self.position, self.what, self.reading = source, position, what, reading
        self.column, self.least = source.columns[position], -MOST_PEOPLE if signed else 0

    @cached_property
    def decimal(self) -> str:
        sample = map(without_percentage, self.source.sample(self.position))
        with errors_in(f"column {self.column.name!r}"):
            return self.reading.options.decimal or decimal_mark(
                sample, self.source.separator, self.reading.say, whole=self.what == "count"
            )

    def of(self, piece: Piece) -> Floats:
        coded = piece.columns[self.position]
        declares_missing = self.column.missing_codes or self.column.missing_ranges
        # Weights in a typed column need no search for a decimal mark, which is slow for 80 of them.
        typed = self.what != "count" and not (self.source.separator or self.reading.options.decimal)
        numbers = coded.floats("." if typed else self.decimal)
        if numbers is not None and len(numbers) and not declares_missing:
            # The extremes of a column are NaN if any of its numbers is.
            tested = numbers if self.what == "count" else np.array([numbers.min(), numbers.max()])
            if self._valid(tested).all():
                self.decimal = "." if typed else self.decimal
                return numbers
        cells = coded.values
        if self.what == "count":
            cells = list(map(without_percentage, cells))
        if declares_missing:
            cells = [None if self.column.declares_missing(cell) else cell for cell in cells]
        numbers = numbers_in(cells, self.decimal)
        if not (valid := self._valid(numbers)).all():
            code = int(np.argmin(valid))
            raise InputError(
                f"row {piece.first_row(self.position, code)}, column {self.column.name!r}: ",
                fault_in(cells[code], self.decimal, self.what) or "",
            )
        return numbers[coded.codes]

    def _valid(self, numbers: Floats) -> Flags:
        valid = (numbers >= self.least) & (numbers <= MOST_PEOPLE)
        return valid & (numbers == np.floor(numbers)) if self.what == "count" else valid


def encoded(book: Codebook, coded: Coded) -> Integers:
    """Number a question's answers, up to the limit."""
    values = book.encode(coded)
    if len(book.numbers) > MOST_CATEGORIES:
        raise InputError(
            f"column {book.column.name!r} has over {MOST_CATEGORIES:,} different "
            "answers, which is the limit; is it an identifier or free text?"
        )
    return values


def categories_of(
    book: Codebook, frequencies: Floats, counted: Floats, reading: Reading, *, natural: bool
) -> Answers:
    """A question's categories. `counted` is how many of each value are in a column of the table."""
    if frequencies.sum() > MOST_PEOPLE:
        raise InputError(f"the counts add up to more than {MOST_PEOPLE:,}, which is the limit")
    answers = book.answers(frequencies.astype(np.int64), reading, natural=natural)
    missing = answers.places == MISSING
    if reading.options.missing != "category" or not counted[missing].any():
        return answers
    folded = [label.casefold() for label in (*answers.labels, NO_ANSWER)]
    place = folded.index(NO_ANSWER.casefold())
    labels = (*answers.labels, NO_ANSWER)[: max(len(answers.labels), place + 1)]
    return Answers(labels, np.where(missing, place, answers.places))


class Totals:
    """Layers of sums by value and group: people, and with weights also Σw and Σw²."""

    def __init__(self, column: Column) -> None:
        self.book = Codebook(column)
        self.sums: Floats = np.zeros((0, 0, 0))

    def add(self, coded: Coded, groups: Integers, layers: Sequence[Floats | None]) -> None:
        """Add some rows. A layer of None counts each row once."""
        values = encoded(self.book, coded)
        height, width = len(self.book.numbers), max(int(groups.max()) + 1, self.sums.shape[2])
        extra = np.subtract((len(layers), height, width), self.sums.shape)
        self.sums = np.pad(self.sums, [(0, more) for more in extra]) if extra.any() else self.sums
        cells = values * width + groups
        for sums, layer in zip(self.sums, layers, strict=True):
            sums += np.bincount(cells, layer, height * width).reshape(height, width)

    def ungrouped(self, groups: Answers) -> int:
        return int(self.sums[0][:, groups.places[: self.sums.shape[2]] == MISSING].sum())

    def outside(self, categories: Sequence[str], groups: Answers, reading: Reading) -> Integers:
        """How many with no group gave each of these answers."""
        answers = self.book.answers(
            self.sums[0].sum(axis=1).astype(np.int64), reading, natural=False
        )
        people = self.sums[0] @ (groups.places[: self.sums.shape[2]] == MISSING)
        labels = (*answers.labels, NO_ANSWER if reading.options.missing == "category" else None)
        by_label = Counter[str | None]()
        for place, count in zip(answers.places, people.tolist(), strict=True):
            by_label[labels[place]] += int(count)
        return np.array([by_label[label] for label in categories], dtype=np.int64)

    def tally(self, groups: Answers, reading: Reading, *, natural: bool, rows: int = 0) -> Tally:
        """`rows` is the number of respondents, which only weights need."""
        column, across = self.book.column, groups.places[: self.sums.shape[2]]
        frequencies, counted = self.sums[0].sum(axis=1), self.sums[0] @ (across != MISSING)
        answers = categories_of(self.book, frequencies, counted, reading, natural=natural)
        # MISSING is -1, so what is missing gathers in an extra last row and column.
        sums = np.zeros((len(self.sums), len(answers.labels) + 1, len(groups.labels) + 1))
        for layer, own in zip(sums, self.sums, strict=True):
            np.add.at(layer, (answers.places[:, None], across), own)
        people, sums = sums[0].astype(np.int64), sums[:, :-1, :-1]
        return Tally(
            people[:-1, :-1],
            answers.labels,
            groups.labels,
            column.name,
            column.label,
            people[-1, :-1],
            Weights(sums[1], sums[2], rows) if len(sums) > 1 else None,
        )


def fault_in_tally(tally: Tally, reading: Reading) -> Phrase | str | None:
    """Why nothing can be estimated from a tally, if that is so."""
    if not tally.categories:
        return "has no answers"
    if len(tally.categories) == 1:
        fault = f"has only one category, {tally.categories[0]!r}"
        if tally.categories[0] in reading.merged_by_case:
            return Phrase(fault, "; ", Option("keep_case", True), " keeps its spellings apart")
        return fault
    return None if tally.counts.any() else "has only counts of zero"
