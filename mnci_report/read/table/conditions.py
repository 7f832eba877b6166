"""A filter is parsed into a column, an operator and values. Nothing is ever evaluated."""

import re
from typing import cast

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.plan import Condition, Operator
from mnci_report.read.table.source import Source

_OPERATOR = re.compile(r"[!<>=]=|<>|[<>=≠≤≥]")
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_NUMBERS = re.compile(r"-?[\d.]+(?: ?, ?-?[\d.]+)+")


def condition_of(given: str, source: Source | None) -> Condition:
    """The operator is the first that follows a column's name, which may itself hold one."""
    splits = [found for found in _OPERATOR.finditer(given) if given[: found.start()].strip()]
    if not splits:
        raise InputError(
            f"{given!r} is not a comparison; write a column, one of = != < <= > >=, and a value, "
            "as in ",
            Option("where", "age>=18"),
        )
    names = {found: _unquoted(given[: found.start()]) for found in splits}
    known = (found for found in splits if source and source.find(names[found]) is not None)
    split = next(known, splits[0])
    operator = cast(Operator, _SPELLINGS.get(split[0], split[0]))
    value = given[split.end() :].strip()
    values = [value]
    if operator in ("=", "!=") and not _is_quoted(value):
        values = value.split("," if _NUMBERS.fullmatch(value) else "|")
    if len(values) > 1 and source and source.holds(value):
        values = [value]
    return Condition(names[split], operator, tuple(map(_unquoted, values)))


def _is_quoted(text: str) -> bool:
    return bool(re.fullmatch(r"""(["'`])(?:(?!\1).)*\1""", text))


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if _is_quoted(text) else text
