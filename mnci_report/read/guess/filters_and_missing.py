"""Filters and missing codes are parsed into the plan. Nothing is ever evaluated."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.plan import Condition, Operator, Range
from mnci_report.read.apply.filters import DATE, ORDERINGS
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import FileColumn, TableSource

_OPERATOR = re.compile(r"[!<>=]=|<>|[<>=≠≤≥]")
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_NUMBERS = re.compile(r"-?[\d.]+(?: ?, ?-?[\d.]+)+")
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_RANGE = re.compile(rf"({_NUMBER})? ?\.\. ?({_NUMBER})?")


def with_conditions(draft: Draft, given: Sequence[str] | None = None) -> Draft:
    """Add some conditions, or else all that the user gave."""
    table, conditions = draft.table, []
    if given is None:
        given = draft.options.where
    for text in given:
        condition = condition_of(text, table)
        j = table.position(condition.column, "where")
        condition = replace(condition, column=table.columns[j].name, position=j)
        if condition.operator in ORDERINGS and any_number_in(condition.values[0]) is not None:
            draft = draft.with_columns([j], decimal=draft.mark_of_measurements(j))
        elif condition.operator in ORDERINGS:
            condition = _by_labels_or_dates(condition, table.columns[j])
        conditions.append(condition)
    return draft.revised(conditions=tuple(conditions)) if conditions else draft


def _by_labels_or_dates(condition: Condition, column: FileColumn) -> Condition:
    (value,), compare = condition.values, ORDERINGS[condition.operator]
    labels = [column.key(label) for label in column.declared.values()]
    if column.key(value) in labels:
        place = labels.index(column.key(value))
        passing = tuple(
            label
            for i, (code, label) in enumerate(column.declared.items())
            if compare(i, place) and not column.is_missing(code)
        )
        return replace(condition, operator="=", values=passing, written=(condition.operator, value))
    if not DATE.match(value):
        raise InputError(
            Option("where"),
            f" cannot order {column.name!r} by {value!r}; after {condition.operator} "
            "give a number, a date such as 2024-03-01, or a label with a declared order",
        )
    return condition


def condition_of(given: str, source: TableSource) -> Condition:
    """Parse a filter such as "age>=18".

    The operator is the first that follows a column's name, which may itself hold one.
    """
    splits = [found for found in _OPERATOR.finditer(given) if given[: found.start()].strip()]
    if not splits:
        raise InputError(
            f"{given!r} is not a comparison; write a column, one of = != < <= > >=, and a value, "
            "as in ",
            Option("where", "age>=18"),
        )
    names = {found: _unquoted(given[: found.start()]) for found in splits}
    known = (found for found in splits if source.find(names[found]) is not None)
    split = next(known, splits[0])
    operator = cast(Operator, _SPELLINGS.get(split[0], split[0]))
    value = given[split.end() :].strip()
    values = [value]
    if operator in ("=", "!=") and not _is_quoted(value):
        values = value.split("," if _NUMBERS.fullmatch(value) else "|")
    if len(values) > 1 and source.holds(value):
        values = [value]
    return Condition(names[split], operator, tuple(map(_unquoted, values)))


def _is_quoted(text: str) -> bool:
    return bool(re.fullmatch(r"""(["'`])(?:(?!\1).)*\1""", text))


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if _is_quoted(text) else text


def with_missing_codes(draft: Draft) -> Draft:
    table = draft.table
    by_column: dict[int | None, list[str]] = {}
    for given in draft.options.missing_codes:
        name, equals, rest = given.partition("=")
        j = table.find(name) if name and equals else None
        by_column.setdefault(j, []).extend(_codes_in(given if j is None else rest, table))
    for j, codes in by_column.items():
        texts = tuple(code for code in codes if not _limits(code))
        ranges = tuple(filter(None, map(_limits, codes)))
        if j is None:
            draft = draft.revised(missing_codes=texts, missing_ranges=ranges)
        else:
            draft = draft.with_columns([j], missing_codes=texts, missing_ranges=ranges)
    return draft


def _codes_in(given: str, source: TableSource) -> list[str]:
    """A label, a code, a range such as -9..-1, or a list of codes."""
    pieces = [piece.strip() for piece in given.split(",")]
    listed = all(re.fullmatch(_NUMBER, piece) or _limits(piece) for piece in pieces)
    # A cell may itself read "9,999" or "1,5".
    if not listed or (len(pieces) > 1 and source.holds(given)):
        return [given]
    return pieces


def _limits(text: str) -> Range | None:
    found = _RANGE.fullmatch(text)
    if not found or not any(found.groups()):
        return None
    low, high = (None if end is None else float(end) for end in found.groups())
    if low is not None and high is not None and low > high:
        remedy = Option("missing_codes", f"{found[2]}..{found[1]}")
        raise InputError(f"the range {text} runs downwards; give ", remedy)
    return low, high
