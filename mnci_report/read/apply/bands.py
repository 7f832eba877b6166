"""A number, such as age, is cut into the bands of a plan."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell, text_of
from mnci_report.model.plan import Band
from mnci_report.read.table.numerals import number_in
from mnci_report.read.table.source import FileColumn

NUMBER = r"(-?\d+(?:\.\d+)?)"
_TOP_CODE = re.compile(rf"(?:>=?|≥) ?{NUMBER}|{NUMBER} ?(?:\+|(?:or|and) (?:older|more|over|up))")


def banded(column: FileColumn, bands: Sequence[Band], decimal: str) -> FileColumn:
    """The cells stay as they are, for filters; they are cut when they are numbered."""

    def band_of(cell: RawCell) -> RawCell:
        if column.is_missing(cell):
            return None
        number, text = number_in(cell, decimal), text_of(cell)
        among = bands
        if number is None and (top := _TOP_CODE.fullmatch(text)):
            number, among = float(top[1] or top[2]), [band for band in bands if band.high is None]
        for band in among:
            if number is not None and band.holds(number):
                return band.label
        raise InputError(
            f"column {column.name!r}: {text!r} is in none of the bands; widen them, "
            "exclude it with ",
            Option("where"),
            ", or, if it means no answer, give ",
            Option("missing_codes", text),
        )

    # An open band is shown only if somebody is in it.
    closed: dict[RawCell, str] = {b.label: b.label for b in bands if None not in (b.low, b.high)}
    return replace(column, declared=closed, recode=band_of)
