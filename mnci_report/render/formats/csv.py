"""CSV at full precision, in which no label can run as a spreadsheet formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

CsvValue = str | int | float | bool | None

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_HARMLESS = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?%?|[+-]+")


def to_csv(columns: Sequence[str], rows: Iterable[Sequence[CsvValue]]) -> str:
    return "".join(map(_line, (columns, *rows)))


def _line(row: Sequence[CsvValue]) -> str:
    # The writer quotes a carriage return only if the line ending has one.
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\r\n").writerow(map(_field, row))
    return buffer.getvalue().removesuffix("\r\n") + "\n"


def _field(value: CsvValue) -> str:
    if isinstance(value, str):
        is_formula = _FORMULA.match(value) and not _HARMLESS.fullmatch(value)
        return f"'{value}" if is_formula else value
    # Only NaN differs from itself.
    return "" if value is None or value != value else str(value)
