"""The values met in a column become its categories: labelled, merged, ordered or missing."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, label_key, natural_key, text_of
from mnci_report.model.limits import MOST_GROUPS
from mnci_report.model.observed import ONLY_GROUP, Integers
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import Coded, Column, Piece, Source
from mnci_report.words.message import Message, message

MISSING = -1

_LIKE_MISSING = {"NA", "N/A", "#N/A", "n/a", "NaN", "nan", "NULL", "null", "#NULL!", "<NA>", "."}
_LIKE_MISSING |= {"-9", "-99", "-999", "(blank)"}


@dataclass
class Reading:
    """The options of one reading, and what it has to tell the user."""

    options: ReadOptions
    messages: list[Message] = field(default_factory=list)
    missing_codes_met: set[str] = field(default_factory=set)
    merged_by_case: set[str] = field(default_factory=set)
    like_missing: dict[str, list[str]] = field(default_factory=dict)
    """Labels such as "NA" that were read as answers, and the columns that hold them."""

    def say(self, said: Message) -> None:
        self.messages.append(said)

    def key(self, label: str) -> str:
        return label_key(label, keep_case=self.options.keep_case)

    def is_missing(self, value: Cell, column: Column) -> bool:
        spellings = text_of(value), text_of(column.declared.get(value))
        keys = {self.key(_without_point_zero(spelling)) for spelling in spellings}
        met = {code for code in self.options.missing_codes if self.key(code) in keys - {""}}
        self.missing_codes_met |= met
        return bool(met) or not any(spellings) or column.declares_missing(value)


def _without_point_zero(label: str) -> str:
    """pandas writes the codes of a column that has gaps as 1.0, 2.0."""
    return label[:-2] if re.fullmatch(r"-?\d+[.,]0", label) else label


@dataclass(frozen=True)
class Answers:
    labels: tuple[str, ...]
    places: Integers
    """For each value met, its place among the labels, or MISSING."""


class Codebook:
    """Numbers the values of one column as they are met, piece after piece."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.numbers: dict[Cell, int] = {code: i for i, code in enumerate(column.declared)}

    def encode(self, coded: Coded) -> Integers:
        numbers = [self.numbers.setdefault(value, len(self.numbers)) for value in coded.values]
        return np.array(numbers, dtype=np.int64)[coded.codes]

    def answers(self, frequencies: Integers, reading: Reading, *, natural: bool) -> Answers:
        """Without a declared order, `natural` sorts the labels; else they keep the file's."""
        values = list(self.numbers)
        labels = self._labels(reading)
        order = list(labels)
        undeclared = any(values[i] not in self.column.declared for i in order)
        if undeclared and (natural or self.column.declared):
            order.sort(key=lambda i: natural_key(text_of(values[i])))
        alike: dict[str, list[int]] = {}
        for i in order:
            alike.setdefault(reading.key(labels[i]), []).append(i)
        places = np.full(len(values), MISSING, dtype=np.int64)
        chosen = []
        for place, members in enumerate(alike.values()):
            places[members] = place
            uses: Counter[str] = Counter()
            for i in sorted(members):
                uses[labels[i]] += int(frequencies[i])
            chosen.append(uses.most_common(1)[0][0])
            if len(members) > 1:
                self._report_merge([values[i] for i in members], chosen[-1], list(uses), reading)
        for label in _LIKE_MISSING.intersection(chosen):
            reading.like_missing.setdefault(label, []).append(self.column.name)
        return Answers(tuple(chosen), places)

    def _labels(self, reading: Reading) -> dict[int, str]:
        labels = {
            i: text_of(self.column.declared.get(value)) or text_of(value)
            for value, i in self.numbers.items()
            if not reading.is_missing(value, self.column)
        }
        bare = {i: _without_point_zero(label) for i, label in labels.items()}
        return bare if all(label.lstrip("-").isdigit() for label in bare.values()) else labels

    def _report_merge(
        self, values: list[Cell], label: str, spellings: list[str], reading: Reading
    ) -> None:
        name, written = self.column.name, tuple(map(str, values))
        entry = "reading.merged-in" if name else "reading.merged"
        said = message(entry, column=name, spellings=written, label=label)
        if len({label_key(spelling, keep_case=True) for spelling in spellings}) > 1:
            reading.merged_by_case.add(label)
            said = message(
                "reading.merged-by-case", merged=said, keep_case=Option("keep_case", True)
            )
        reading.say(said)


class Grouping:
    """Numbers the combinations of the group columns as they are met."""

    def __init__(self, source: Source, positions: Sequence[int]) -> None:
        self.books = {j: Codebook(source.columns[j]) for j in positions}
        self.numbers: dict[tuple[int, ...], int] = {} if positions else {(): 0}
        self.frequencies: Counter[int] = Counter()

    def encode(self, piece: Piece) -> Integers:
        codes = np.zeros(len(piece.rows), dtype=np.int64)
        met: list[tuple[int, ...]] = [()]
        for j, book in self.books.items():
            column = book.encode(piece.columns[j])
            size = len(book.numbers)
            self._limit(size)
            codes = codes * size + column
            used = np.flatnonzero(np.bincount(codes))
            self._limit(len(used))
            codes = np.searchsorted(used, codes)
            met = [(*met[code // size], code % size) for code in used.tolist()]
        numbers = [self.numbers.setdefault(values, len(self.numbers)) for values in met]
        self._limit(len(self.numbers))
        self.frequencies.update(dict(zip(numbers, np.bincount(codes).tolist(), strict=True)))
        return np.array(numbers, dtype=np.int64)[codes]

    def groups(self, reading: Reading, *, natural: bool) -> Answers:
        if not self.books:
            return Answers((ONLY_GROUP,), np.zeros(1, dtype=np.int64))
        parts = []
        for index, book in enumerate(self.books.values()):
            frequencies = np.zeros(len(book.numbers), dtype=np.int64)
            for values, number in self.numbers.items():
                frequencies[values[index]] += self.frequencies[number]
            parts.append(book.answers(frequencies, reading, natural=natural))
        met = [
            tuple(int(part.places[value]) for part, value in zip(parts, values, strict=True))
            for values in self.numbers
        ]
        # One column keeps a declared group that nobody is in; several keep what occurs.
        kept = sorted({places for places in met if MISSING not in places})
        if len(parts) == 1:
            kept = [(place,) for place in range(len(parts[0].labels))]
        if not kept:
            raise InputError(f"no row has a value in {self._names()}, so nobody is in a group")
        labels = tuple(
            ", ".join(part.labels[place] for part, place in zip(parts, places, strict=True))
            for places in kept
        )
        numbering = {places: index for index, places in enumerate(kept)}
        return Answers(labels, np.array([numbering.get(places, MISSING) for places in met]))

    def _names(self) -> str:
        return quoted(book.column.name for book in self.books.values())

    def _limit(self, size: int) -> None:
        if size > MOST_GROUPS:
            cause = f"{self._names()} would give over {MOST_GROUPS:,} groups, which is the limit"
            raise InputError(f"{cause}; check the column given to ", Option("by"))
