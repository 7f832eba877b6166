"""The values met in a column become its categories: labelled, merged, ordered or missing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError, errors_in, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, label_key, natural_key, text_of
from mnci_report.model.limits import MOST_GROUPS
from mnci_report.model.observed import ONLY_GROUP, Integers
from mnci_report.model.plan import ColumnPlan, Condition, Plan
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.conditions import condition_of
from mnci_report.read.table.missing import MissingCode, code_before, looks_missing, missing_codes
from mnci_report.read.table.numerals import any_number_in, measurement_mark
from mnci_report.read.table.source import Coded, Column, Piece, Source
from mnci_report.words.message import Message, message

MISSING = -1


@dataclass
class Reading:
    """The options of one reading, the plan as it is made, and what there is to tell the user."""

    options: ReadOptions
    messages: list[Message] = field(default_factory=list)
    columns: dict[int, ColumnPlan] = field(default_factory=dict)
    applied: list[Condition] = field(default_factory=list)
    rows_left_out: list[int] = field(default_factory=list)
    totals: list[str] = field(default_factory=list)
    by: tuple[int, ...] = ()
    groups_in: str = ""
    merged_by_case: set[str] = field(default_factory=set)
    labels_met: set[str] = field(default_factory=set)
    codes_met: dict[MissingCode, dict[str, None]] = field(default_factory=dict)
    """The columns in which each missing code was met, in order."""
    like_missing: dict[str, list[str]] = field(default_factory=dict)
    """Labels such as "NA" that were read as answers, and the columns that hold them."""

    def __post_init__(self) -> None:
        self.parse(None)

    def parse(self, source: Source | None) -> None:
        """Read the conditions and missing codes, by the table's names once they are known."""
        self.conditions = tuple(condition_of(given, source) for given in self.options.where)
        self.codes = [
            c for given in self.options.missing_codes for c in missing_codes(given, source)
        ]

    def say(self, said: Message) -> None:
        self.messages.append(said)

    @contextmanager
    def attempt(self, *, keep: bool = True) -> Iterator[None]:
        """Forget what was said and found inside, if it fails or is only a trial."""
        marks = [(found, len(found)) for found in (self.messages, self.totals, self.rows_left_out)]
        succeeded = False
        try:
            yield
            succeeded = True
        finally:
            for found, size in () if succeeded and keep else marks:
                del found[size:]

    def keeps(self, label: str) -> bool:
        return self.key(label) in map(self.key, self.options.keep)

    def leaves_out(self, label: str) -> bool:
        met = {given for given in self.options.leave_out if self.key(given) == self.key(label)}
        self.labels_met |= met
        return bool(met)

    def key(self, label: str) -> str:
        return label_key(label, keep_case=self.options.keep_case)

    def assign(self, source: Source, position: int, role: str, **details: Any) -> None:
        """Record a column's role, and any other fields of its plan."""
        self.record(source.columns[position], role=role, **details)

    def extend(self, column: Column, **additions: tuple[Any, ...]) -> None:
        """Add to the lists in a column's plan."""
        for name, more in additions.items():
            known = getattr(self._plan_of(column), name)
            self.record(column, **{name: tuple(dict.fromkeys((*known, *more)))})

    def decimal_mark(self, source: Source, position: int) -> str:
        """The decimal mark of a column of measurements."""
        column, cells = source.columns[position], dict.fromkeys(source.sample(position))
        with errors_in(f"column {column.name!r}"):
            mark = self.options.decimal or measurement_mark(cells, source.separator, self.say)
        self.record(column, decimal=mark)
        return mark

    def is_missing(self, value: Cell, column: Column) -> bool:
        spellings = text_of(value), text_of(column.declared.get(value))
        if not any(spellings):
            return True
        met = [code for code in self.codes if self._matches(code, spellings, column)]
        for code in met:
            self.codes_met.setdefault(code, {})[column.name] = None
        return bool(met) or column.declares_missing(value)

    def plan(self, source: Source, shape: str) -> Plan:
        """Finish the plan of one table, which must have all its columns, and start afresh."""
        for code in self.codes:
            for column in source.columns:
                if code.column and column.name == code.column:
                    self.extend(column, **_code_fields([code]))
        plan = Plan(
            shape=shape,
            origin=source.origin,
            columns=tuple(map(self._plan_of, source.columns)),
            by=self.by,
            conditions=tuple(self.applied),
            missing=self.options.missing,
            keep_case=self.options.keep_case,
            rows_left_out=tuple(sorted({*source.left_out, *self.rows_left_out})),
            totals=tuple(dict.fromkeys(self.totals)),
            groups_in=self.groups_in,
            **_code_fields([code for code in self.codes if not code.column]),
        )
        self.columns, self.applied, self.rows_left_out = {}, [], []
        return plan

    def _matches(self, code: MissingCode, spellings: Sequence[str], column: Column) -> bool:
        if code.column not in ("", column.name):
            return False
        if code.covers(any_number_in(spellings[0]) if code.limits else None):
            return True
        if any(s and self.key(_without_point_zero(s)) == self.key(code.given) for s in spellings):
            return True
        number = code_before(spellings[0])
        found = bool(number) and (number == code.given or code.covers(float(number)))
        if found:
            self.extend(column, missing_codes=(spellings[0],))
        return found

    def _plan_of(self, column: Column) -> ColumnPlan:
        known = self.columns.get(column.position)
        return known or ColumnPlan(position=column.position, name=column.name, label=column.label)

    def record(self, column: Column, **details: Any) -> None:
        if column.position >= 0:
            self.columns[column.position] = replace(self._plan_of(column), **details)


def _code_fields(codes: Sequence[MissingCode]) -> dict[str, Any]:
    return {
        "missing_codes": tuple(code.given for code in codes if not code.limits),
        "missing_ranges": tuple(code.limits for code in codes if code.limits),
    }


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
        values = map(self.column.recode, coded.values) if self.column.recode else coded.values
        numbers = [self.numbers.setdefault(value, len(self.numbers)) for value in values]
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
        self._point_out_near_twins(chosen, reading)
        for label in filter(looks_missing, chosen):
            reading.like_missing.setdefault(label, []).append(self.column.name)
        return Answers(tuple(chosen), places)

    def _labels(self, reading: Reading) -> dict[int, str]:
        banded = self.column.recode is not None
        labels = {
            i: text_of(self.column.declared.get(value)) or text_of(value)
            for value, i in self.numbers.items()
            if (value is not None if banded else not reading.is_missing(value, self.column))
        }
        bare = {i: _without_point_zero(label) for i, label in labels.items()}
        return bare if all(label.lstrip("-").isdigit() for label in bare.values()) else labels

    def _point_out_near_twins(self, labels: list[str], reading: Reading) -> None:
        known = set(labels)
        for label in labels:
            if (bare := label.rstrip(".,;:!")) != label and bare in known:
                reading.say(message("reading.near-twins", labels=(bare, label)))

    def _report_merge(
        self, values: list[Cell], label: str, spellings: list[str], reading: Reading
    ) -> None:
        reading.extend(self.column, merged=tuple((s, label) for s in spellings if s != label))
        name, written = self.column.name, tuple(dict.fromkeys(map(text_of, values)))
        if len(written) == 1:
            return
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
        if not len(codes):
            return codes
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
