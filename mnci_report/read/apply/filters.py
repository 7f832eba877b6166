"""Which rows pass a plan's conditions, and how many each condition excludes."""

import operator
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags
from mnci_report.model.labels import RawCell, text_of
from mnci_report.model.plan import Condition, Plan
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.table.numerals import any_number_in, number_in
from mnci_report.read.table.source import FileColumn, Piece, TableSource
from mnci_report.words.message import message

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WORDS = {"=": "is", "!=": "is-not", "<": "below", "<=": "at-most", ">": "above", ">=": "at-least"}
_MOST_REMEMBERED = 10_000


class Filter:
    """Conditions are applied in turn, so each is credited with the rows that it alone excludes."""

    def __init__(self, plan: Plan, source: TableSource) -> None:
        self.tests = [
            _Test(own, source.columns[own.position], plan.columns[own.position].decimal)
            for own in plan.conditions
        ]
        self.positions = [condition.position for condition in plan.conditions]
        self.remaining = [0] * (len(self.tests) + 1)

    def mask(self, piece: Piece) -> Flags:
        kept = np.ones(len(piece.rows), dtype=np.bool_)
        self.remaining[0] += len(kept)
        for step, test in enumerate(self.tests, 1):
            kept &= test.mask(piece, kept)
            self.remaining[step] += int(kept.sum())
        return kept

    def excludes(self, position: int, cell: RawCell) -> bool:
        """Whether no row with this cell passes."""
        own = (test for test in self.tests if test.condition.position == position)
        return any(test.passes(cell) is False for test in own)

    def refuse_nothing_left(self) -> None:
        for test, rows, left in zip(self.tests, self.remaining, self.remaining[1:], strict=False):
            if rows and not left:
                raise test.nothing_left(self.tests)

    def report(self, log: ReadLog) -> None:
        self.refuse_nothing_left()
        log.left_out["filter"] += self.remaining[0] - self.remaining[-1]
        for test, rows, left in zip(self.tests, self.remaining, self.remaining[1:], strict=False):
            test.report(rows, rows - left, log)


def filtered(plan: Plan, source: TableSource, positions: Sequence[int]) -> Iterator[Piece]:
    """The rows that pass the conditions, for a look at them before they are counted."""
    rule = Filter(plan, source)
    for piece in source.pieces(list(dict.fromkeys([*positions, *rule.positions]))):
        if (kept := rule.mask(piece)).any():
            yield piece.where(kept)
    rule.refuse_nothing_left()


class _Test:
    def __init__(self, condition: Condition, column: FileColumn, decimal: str) -> None:
        self.condition, self.column, self.decimal = condition, column, decimal
        ordered = condition.operator in ORDERINGS
        self.limit = any_number_in(condition.values[0]) if ordered else None
        self.verdicts: dict[RawCell, bool] = {}
        self.matched: set[str] = set()

    def mask(self, piece: Piece, among: Flags) -> Flags:
        position = self.condition.position
        coded = piece.columns[position]
        passes = np.zeros(len(coded.values), dtype=np.bool_)
        for code in np.flatnonzero(np.bincount(coded.codes[among])).tolist():
            cell = coded.values[code]
            verdict = self.verdicts[cell] if cell in self.verdicts else self.passes(cell)
            if verdict is None:
                raise InputError(
                    f"row {piece.first_row(position, code)}, column {self.column.name!r}: "
                    f"{text_of(cell)!r} cannot be compared with {self.condition.values[0]}; if it "
                    "means no answer, give ",
                    Option("missing_codes", text_of(cell)),
                )
            if len(self.verdicts) < _MOST_REMEMBERED:
                self.verdicts[cell] = verdict
            passes[code] = verdict
        return passes[coded.codes]

    def passes(self, cell: RawCell) -> bool | None:
        missing = self.column.is_missing(cell)
        compare = ORDERINGS.get(self.condition.operator)
        if compare is None:
            found = {v for v in self.condition.values if (self._is(cell, v) if v else missing)}
            self.matched |= found
            return bool(found) == (self.condition.operator == "=")
        if missing:
            return False
        (value,), text = self.condition.values, text_of(cell)
        sides: tuple[Any, Any] = (text[: len(value)] if DATE.match(text) else None), value
        if self.limit is not None:
            sides = number_in(cell, self.decimal), self.limit
        return None if sides[0] is None else bool(compare(*sides))

    def _is(self, cell: RawCell, value: str) -> bool:
        key, number = self.column.key, any_number_in(value)
        labels = text_of(cell), text_of(self.column.declared.get(cell))
        return key(value) in map(key, labels) or (
            number is not None and number == any_number_in(cell)
        )

    def _unmatched(self) -> tuple[str, ...]:
        given, values = self.condition.given
        named = () if given in ORDERINGS else values
        return tuple(value for value in named if value and value not in self.matched)

    def nothing_left(self, tests: "Sequence[_Test]") -> InputError:
        (given, values), position = self.condition.given, self.condition.position
        equalities = [t.condition.position for t in tests if t.condition.given[0] == "="]
        advice = ""
        if equalities.count(position) > 1:
            advice = "; every condition must hold, so join alternatives with |"
        elif given == "=" and self._unmatched():
            met = filter(None, map(self.column.label_of, self.verdicts))
            advice = f"; {suggestion(values[0], met)}"
        written = Option("where", f"{self.column.name}{given}{'|'.join(values)}")
        return InputError(written, f" leaves no row{advice}")

    def report(self, rows: int, excluded: int, log: ReadLog) -> None:
        name, (given, values) = self.column.name, self.condition.given
        shown = [v if self.limit is not None else self._shown(v) for v in values]
        for value in shown[1:]:
            shown[0] = message("reading.where-either", first=shown[0], second=value)
        test = message(f"reading.where-{_WORDS[given]}", value=shown[0])
        column = self.column.label or name
        log.say(message("reading.where", column=column, test=test, excluded=excluded, rows=rows))
        log.note_missing(self.column, self.verdicts)
        if unmatched := self._unmatched():
            log.say(message("reading.where-unmatched", column=name, values=unmatched))

    def _shown(self, value: str) -> object:
        """A condition's value as a note prints it. A code is shown by its label."""
        labels = (label for code, label in self.column.declared.items() if self._is(code, value))
        if not value:
            return message("reading.where-missing")
        return message("grammar.quoted", label=next(labels, value))
