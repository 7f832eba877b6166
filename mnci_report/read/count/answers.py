"""What a row's answer is, as one number: a category, a pair of them, or a pattern of ticks."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from mnci_report.base.errors import InputError
from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.derived import common_categories
from mnci_report.model.labels import NO_ANSWER, RawCell
from mnci_report.model.limits import MOST_CATEGORIES, MOST_PEOPLE
from mnci_report.model.plan import Plan
from mnci_report.read.apply.codebook import MISSING, Answers, Codebook
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.count.numbering import Combinations
from mnci_report.read.table.source import Coded, FileColumn

_FEW_VALUES = 20

Encoded = tuple[Integers, Integers]
"""A code for each row, and the number of the answer that each code stands for."""


class Waves:
    """One question, asked once or twice."""

    def __init__(self, columns: Mapping[int, FileColumn], plan: Plan, log: ReadLog) -> None:
        self.plan, self.columns = plan, list(columns.values())
        # The levels of a stacked column belong to all the questions, not to each.
        self.books = {
            j: Codebook(column, log, only_met=plan.stack is not None and not column.recode)
            for j, column in columns.items()
        }
        self.pairs = Combinations(2) if len(columns) > 1 else None
        self.filtered_out: dict[RawCell, None] = {}
        """A few of the answers in rows that a filter excludes."""

    @property
    def distinct(self) -> int:
        """How many values it has had so far."""
        return max(len(book.numbers) for book in self.books.values())

    def encode(self, columns: Mapping[int, Coded]) -> Encoded:
        waves = [
            (columns[j].codes, book.encode(columns[j].values)) for j, book in self.books.items()
        ]
        if self.distinct > MOST_CATEGORIES:
            raise InputError(
                f"column {self.columns[0].name!r} has over {MOST_CATEGORIES:,} different "
                "answers, which is the limit; is it an identifier or free text?"
            )
        if self.pairs is None:
            return waves[0]
        pairs = self.pairs.number([numbers[codes] for codes, numbers in waves])
        return pairs, np.arange(len(self.pairs))

    def note_filtered_out(self, columns: Mapping[int, Coded]) -> None:
        """Where all who pass a filter give one answer, the others show what else there is."""
        if self.pairs is None and max(self.distinct, len(self.filtered_out)) <= _FEW_VALUES:
            (position,) = self.books
            self.filtered_out |= dict.fromkeys(columns[position].values)

    def categories(
        self, answers: Integers, people: Floats, shown: Flags
    ) -> tuple[tuple[str, ...], Integers]:
        """Return the labels, and the category of some records in each wave, or MISSING."""
        if people.sum() > MOST_PEOPLE:
            raise InputError(f"the counts add up to more than {MOST_PEOPLE:,}, which is the limit")
        waves = [answers] if self.pairs is None else [own[answers] for own in self.pairs.columns()]
        labels, places = [], []
        for book, values in zip(self.books.values(), waves, strict=True):
            found = self._answers(book, values, people)
            if self.plan.missing == "category" and people[shown & (found.places[values] < 0)].any():
                found = _with_no_answer(found)
            labels.append(found.labels)
            places.append(found.places[values])
        if self.pairs is None:
            return labels[0], np.array(places)
        names = [column.name for column in self.columns]
        sort = self.plan.sorts_labels and not any(column.declared for column in self.columns)
        common, moves = common_categories(labels, names, keep_case=self.plan.keep_case, sort=sort)
        moved = [np.append(move, MISSING)[own] for move, own in zip(moves, places, strict=True)]
        return common, np.array(moved)

    def _answers(self, book: Codebook, values: Integers, people: Floats) -> Answers:
        sort = self.plan.sorts_labels
        found = book.answers(np.bincount(values, people, len(book.numbers)), sort=sort)
        if len(found.labels) == 1 and 0 < len(self.filtered_out) <= _FEW_VALUES:
            book.encode(list(self.filtered_out))
            return book.answers(np.bincount(values, people, len(book.numbers)), sort=sort)
        return found


def _with_no_answer(answers: Answers) -> Answers:
    """Missing answers become a category, or join the one that already has its name."""
    folded = [label.casefold() for label in answers.labels]
    labels = answers.labels if NO_ANSWER.casefold() in folded else (*answers.labels, NO_ANSWER)
    place = [*folded, NO_ANSWER.casefold()].index(NO_ANSWER.casefold())
    return Answers(labels, np.where(answers.places == MISSING, place, answers.places))


class PatternNumbering:
    """Numbers the distinct rows of a matrix of flags."""

    def __init__(self) -> None:
        self.numbers: dict[bytes, int] = {}
        self.width = 0

    def encode(self, flags: Flags) -> Encoded:
        self.width = flags.shape[1]
        packed = np.ascontiguousarray(np.packbits(flags, axis=1))
        distinct, codes = _distinct_rows(packed)
        numbers = [self.numbers.setdefault(row, len(self.numbers)) for row in distinct]
        return codes, np.array(numbers, dtype=np.int64)

    def flags(self) -> Flags:
        packed = np.frombuffer(b"".join(self.numbers), np.uint8).reshape(len(self.numbers), -1)
        return np.unpackbits(packed, axis=1, count=self.width).astype(np.bool_)


def _distinct_rows(packed: NDArray[np.uint8]) -> tuple[Sequence[bytes], Integers]:
    """The different rows, and each row's place among them.

    In ascending order. Rows of up to eight bytes sort far faster as numbers.
    """
    size = packed.shape[1]
    if size > 8:
        distinct, codes = np.unique(packed.view(f"V{size}").ravel(), return_inverse=True)
        return distinct.tolist(), codes
    padded = np.pad(packed, ((0, 0), (8 - size, 0)))
    numbers, codes = np.unique(padded.view(">u8").ravel().astype(np.uint64), return_inverse=True)
    return [number.to_bytes(size) for number in numbers.tolist()], codes
