"""Which rows pass the user's conditions, and how many each condition excludes."""

import operator
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, text_of
from mnci_report.model.observed import Flags
from mnci_report.model.plan import Condition
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.numerals import any_number_in, number_in
from mnci_report.read.table.source import Piece, Source
from mnci_report.words.message import message

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WORDS = {"=": "is", "!=": "is-not", "<": "below", "<=": "at-most", ">": "above", ">=": "at-least"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MOST_REMEMBERED = 10_000


class Filter:
    """Conditions are applied in turn, so each is credited with the rows that it alone excludes."""

    def __init__(
        self, source: Source, reading: Reading, conditions: Sequence[Condition] | None = None
    ) -> None:
        self.reading = reading
        given = reading.conditions if conditions is None else conditions
        self.tests = [_Test(condition, source, reading) for condition in given]
        self.positions = [test.position for test in self.tests]
        self.remaining = [0] * (len(self.tests) + 1)

    def mask(self, piece: Piece) -> Flags:
        kept = np.ones(len(piece.rows), dtype=np.bool_)
        self.remaining[0] += len(kept)
        for step, test in enumerate(self.tests, 1):
            kept &= test.mask(piece, kept)
            self.remaining[step] += int(kept.sum())
        return kept

    def report(self) -> None:
        for test, rows, left in zip(self.tests, self.remaining, self.remaining[1:], strict=False):
            if rows and not left:
                raise test.nothing_left(self.tests)
            test.report(rows, rows - left)


class _Test:
    def __init__(self, condition: Condition, source: Source, reading: Reading) -> None:
        self.given, self.reading = condition, reading
        self.position = source.position(condition.column, "where")
        self.column = source.columns[self.position]
        self.condition = replace(condition, column=self.column.name, position=self.column.position)
        self.decimal = ""
        self.limit: float | None = None
        if condition.operator in _ORDERINGS:
            self._prepare_ordering(source)
        self.verdicts: dict[Cell, bool] = {}
        self.matched: set[str] = set()

    def _prepare_ordering(self, source: Source) -> None:
        (value,), compare = self.given.values, _ORDERINGS[self.given.operator]
        labels = [self.reading.key(label) for label in self.column.declared.values()]
        self.limit = any_number_in(value)
        if self.limit is not None:
            self.decimal = self.reading.decimal_mark(source, self.position)
        elif self.reading.key(value) in labels:
            place = labels.index(self.reading.key(value))
            passing = (
                label
                for i, (code, label) in enumerate(self.column.declared.items())
                if compare(i, place) and not self.reading.is_missing(code, self.column)
            )
            self.condition = replace(self.condition, operator="=", values=tuple(passing))
        elif not _DATE.match(value):
            raise InputError(
                Option("where"),
                f" cannot order {self.column.name!r} by {value!r}; after {self.given.operator} "
                "give a number, a date such as 2024-03-01, or a label with a declared order",
            )

    def mask(self, piece: Piece, among: Flags) -> Flags:
        coded = piece.columns[self.position]
        passes = np.zeros(len(coded.values), dtype=np.bool_)
        for code in np.flatnonzero(np.bincount(coded.codes[among])).tolist():
            cell = coded.values[code]
            verdict = self.verdicts[cell] if cell in self.verdicts else self._passes(cell)
            if verdict is None:
                raise InputError(
                    f"row {piece.first_row(self.position, code)}, column {self.column.name!r}: "
                    f"{text_of(cell)!r} cannot be compared with {self.given.values[0]}; if it "
                    "means no answer, give ",
                    Option("missing_codes", text_of(cell)),
                )
            if len(self.verdicts) < _MOST_REMEMBERED:
                self.verdicts[cell] = verdict
            passes[code] = verdict
        return passes[coded.codes]

    def _passes(self, cell: Cell) -> bool | None:
        missing = self.reading.is_missing(cell, self.column)
        compare = _ORDERINGS.get(self.condition.operator)
        if compare is None:
            found = {v for v in self.condition.values if (self._is(cell, v) if v else missing)}
            self.matched |= found
            return bool(found) == (self.condition.operator == "=")
        if missing:
            return False
        (value,), text = self.condition.values, text_of(cell)
        sides: tuple[Any, Any] = (text[: len(value)] if _DATE.match(text) else None), value
        if self.limit is not None:
            sides = number_in(cell, self.decimal), self.limit
        return None if sides[0] is None else bool(compare(*sides))

    def _is(self, cell: Cell, value: str) -> bool:
        key, number = self.reading.key, any_number_in(value)
        labels = text_of(cell), text_of(self.column.declared.get(cell))
        return key(value) in map(key, labels) or (
            number is not None and number == any_number_in(cell)
        )

    def _unmatched(self) -> tuple[str, ...]:
        named = () if self.given.operator in _ORDERINGS else self.given.values
        return tuple(value for value in named if value and value not in self.matched)

    def nothing_left(self, tests: "Sequence[_Test]") -> InputError:
        name, given = self.column.name, self.given
        advice = ""
        if sum(t.position == self.position and t.given.operator == "=" for t in tests) > 1:
            advice = "; every condition must hold, so join alternatives with |"
        elif given.operator == "=" and self._unmatched():
            met = filter(None, (text_of(self.column.declared.get(c, c)) for c in self.verdicts))
            advice = f"; {suggestion(given.values[0], met)}"
        written = Option("where", f"{name}{given.operator}{'|'.join(given.values)}")
        return InputError(written, f" leaves no row{advice}")

    def report(self, rows: int, excluded: int) -> None:
        reading, name, values = self.reading, self.column.name, self.given.values
        shown = [v if self.limit is not None else self._shown(v) for v in values]
        for value in shown[1:]:
            shown[0] = message("reading.where-either", first=shown[0], second=value)
        test = message(f"reading.where-{_WORDS[self.given.operator]}", value=shown[0])
        column = self.column.label or name
        reading.say(
            message("reading.where", column=column, test=test, excluded=excluded, rows=rows)
        )
        if unmatched := self._unmatched():
            reading.say(message("reading.where-unmatched", column=name, values=unmatched))
        reading.applied.append(self.condition)

    def _shown(self, value: str) -> object:
        """A code is shown by its label."""
        labels = (label for code, label in self.column.declared.items() if self._is(code, value))
        if not value:
            return message("reading.where-missing")
        return message("grammar.quoted", label=next(labels, value))
