"""Running totals of one question by group, for respondents and long counts alike."""

from collections.abc import Sequence

import numpy as np

from mnci_report.base.errors import InputError, errors_in
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import NO_ANSWER
from mnci_report.model.limits import MOST_CATEGORIES, MOST_PEOPLE
from mnci_report.model.observed import Floats, Integers, Tally, Weights
from mnci_report.read.table.answers import MISSING, Answers, Codebook, Reading
from mnci_report.read.table.numerals import decimal_mark, fault_in, numbers_in, without_percentage
from mnci_report.read.table.source import Coded, Column, Piece, Source


class Amounts:
    """A column of counts or of weights."""

    def __init__(self, source: Source, position: int, what: str, reading: Reading) -> None:
        self.column, self.position, self.what = source.columns[position], position, what
        sample = map(without_percentage, source.sample(position))
        with errors_in(f"column {self.column.name!r}"):
            self.decimal = reading.options.decimal or decimal_mark(
                sample, source.separator, reading.say, whole=what == "count"
            )

    def of(self, piece: Piece) -> Floats:
        coded = piece.columns[self.position]
        cells = coded.values
        if self.what == "count":
            cells = list(map(without_percentage, cells))
        if self.column.missing_codes or self.column.missing_ranges:
            cells = [None if self.column.declares_missing(cell) else cell for cell in cells]
        numbers = numbers_in(cells, self.decimal)
        valid = (numbers >= 0) & (numbers <= MOST_PEOPLE)
        if self.what == "count":
            valid &= numbers == np.floor(numbers)
        if not valid.all():
            code = int(np.argmin(valid))
            raise InputError(
                f"row {piece.first_row(self.position, code)}, column {self.column.name!r}: ",
                fault_in(cells[code], self.decimal, self.what) or "",
            )
        return numbers[coded.codes]


class Totals:
    """Layers of sums by value and group: people, and with weights also Σw and Σw²."""

    def __init__(self, column: Column) -> None:
        self.book = Codebook(column)
        self.sums: Floats = np.zeros((0, 0, 0))

    def add(self, coded: Coded, groups: Integers, layers: Sequence[Floats | None]) -> None:
        """Add some rows. A layer of None counts each row once."""
        values = self.book.encode(coded)
        if len(self.book.numbers) > MOST_CATEGORIES:
            raise InputError(
                f"column {self.book.column.name!r} has over {MOST_CATEGORIES:,} different "
                "answers, which is the limit; is it an identifier or free text?"
            )
        height, width = len(self.book.numbers), max(int(groups.max()) + 1, self.sums.shape[2])
        extra = np.subtract((len(layers), height, width), self.sums.shape)
        self.sums = np.pad(self.sums, [(0, more) for more in extra]) if extra.any() else self.sums
        cells = values * width + groups
        for sums, layer in zip(self.sums, layers, strict=True):
            sums += np.bincount(cells, layer, height * width).reshape(height, width)

    def ungrouped(self, groups: Answers) -> int:
        return int(self.sums[0][:, groups.places[: self.sums.shape[2]] == MISSING].sum())

    def tally(self, groups: Answers, reading: Reading, *, natural: bool, rows: int = 0) -> Tally:
        """`rows` is the number of respondents, which only weights need."""
        column = self.book.column
        if self.sums[0].sum() > MOST_PEOPLE:
            raise InputError(f"the counts add up to more than {MOST_PEOPLE:,}, which is the limit")
        frequencies = self.sums[0].sum(axis=1).astype(np.int64)
        answers = self.book.answers(frequencies, reading, natural=natural)
        # MISSING is -1, so what is missing gathers in an extra last row and column.
        sums = np.zeros((len(self.sums), len(answers.labels) + 1, len(groups.labels) + 1))
        across = groups.places[: self.sums.shape[2]]
        for layer, own in zip(sums, self.sums, strict=True):
            np.add.at(layer, (answers.places[:, None], across), own)
        sums, labels = sums[:, :, :-1], answers.labels
        if reading.options.missing == "category" and sums[0, -1].any():
            labels = _with_no_answer(labels, sums)
        missing = sums[0, len(labels) :].sum(axis=0).astype(np.int64)
        sums = sums[:, : len(labels)]
        weights = Weights(sums[1], sums[2], rows) if len(sums) > 1 else None
        counts = sums[0].astype(np.int64)
        return Tally(counts, labels, groups.labels, column.name, column.label, missing, weights)


def _with_no_answer(labels: tuple[str, ...], sums: Floats) -> tuple[str, ...]:
    """Make the last row a category, or move it into the one that already has that label."""
    folded = [label.casefold() for label in labels]
    if NO_ANSWER.casefold() not in folded:
        return (*labels, NO_ANSWER)
    sums[:, folded.index(NO_ANSWER.casefold())] += sums[:, -1]
    sums[:, -1] = 0
    return labels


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
