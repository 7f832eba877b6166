"""Number formats under which an unrounded value reads in Excel as it does in every other format."""

import re
from functools import lru_cache

from mnci_report.document.model import Cell, Text, plain
from mnci_report.render.layout.measure import REMEMBERED
from mnci_report.words.numbers import rounded

# G stands for any separator of thousands, and D for the decimal mark.
_NUMBER = re.compile(r"([−+-]?)(?=D?\d)(\d{1,3}(?:G\d{3})+|\d*)(?:D(\d+))?(\s?%)?")
_DIGITS_KEPT = 15


def number_format(cell: Cell, value: float, decimal_mark: str, widest_mark: str) -> str:
    mark = f" {cell.mark}" if cell.mark else ""
    ending = _literal(mark)
    if widest_mark:
        # An underscore leaves the room of the next character, which keeps the numbers in line.
        ending += "".join(f"_{char}" for char in f" {widest_mark}"[len(mark) :])
    shown = _ordinary(cell.text, ending, decimal_mark)
    if shown and rounded(value, shown[1]) == shown[0]:
        return shown[2]
    # Such as ">99", or a limit that was rounded away from zero to keep its sign.
    return ";".join([_literal(plain(cell.text)) + ending] * 2)


@lru_cache(maxsize=REMEMBERED)
def _ordinary(spans: Text, ending: str, decimal_mark: str) -> tuple[float, int, str] | None:
    """The number shown, its decimal places, and the format for any value that rounds to it."""
    separators = ("," if decimal_mark == "." else ".") + "\u00a0\u2009\u202f"
    neutral = plain(spans).translate(str.maketrans(separators + decimal_mark, "GGGGD"))
    if not (found := _NUMBER.fullmatch(neutral)):
        return None
    sign, whole, decimals, percent = found.groups("")
    digits = whole.replace("G", "")
    if len((digits + decimals).lstrip("0")) > _DIGITS_KEPT:
        return None
    number = float(f"0{digits}.{decimals}") * (-1 if sign in ("−", "-") else 1)
    body = "#,##0" if "G" in whole else "0" if whole else "#"
    body += ("." + "0" * len(decimals) if decimals else "") + _literal(percent) + ending
    plus = _literal("+") if sign == "+" else ""
    minus = _literal("−") if number or sign else ""
    return number, len(decimals), f"{plus}{body};{minus}{body}"


def _literal(string: str) -> str:
    return '"' + string.replace('"', '"\\""') + '"' if string else ""
