"""Counts and weights as people write them, with any decimal and thousands mark."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import REMEMBERED, RawCell, is_blank, plain_text, text_of
from mnci_report.model.limits import MOST_PEOPLE
from mnci_report.model.observed import Floats
from mnci_report.words.message import Message, message


def _numeral(decimal: str, thousands: str) -> re.Pattern[str]:
    # The groups of two are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands} ']\d{{3}})+|(?:[{thousands}]\d\d)+,\d{{3}})"
    fraction = rf"[{decimal}]\d*"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:{fraction})?|{fraction}\d)(?:[eE][-+]?\d+)?")


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_DECIMAL = Option("decimal")
_OTHER = {".": ",", ",": "."}
_PERCENT = r"[<>]? ?\d+(?:[.,·]\d+)? ?"
_SHOWN = rf"(?P<percent>{_PERCENT})"
_COUNT = r"(?:n ?= ?)?(?P<count>\d[\d,.' ]*?)"
_OUT_OF = r"(?: ?(?:/|of) ?(?P<base>\d[\d,.' ]*?))?"
_COUNT_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_COUNT}{_OUT_OF} ?[(\[] ?{_SHOWN}%? ?(?:[;,] [^()]*)?[)\]]",
        rf"{_SHOWN}% ?[(\[] ?{_COUNT}{_OUT_OF} ?[)\]]",
        rf"{_COUNT}[,;]? {_SHOWN}%",
    )
]
_FRACTION = re.compile(r"(?P<count>\d+) ?/ ?(?P<base>\d+)")
_FOOTNOTE_MARK = re.compile(
    r"(?<=[\d)%])(?: ?(?:[*†‡§#]+|[ª¹²³⁰-⁹ᵃ-ᶻ]+|\[[a-z]\]|\([a-z]\)|\[note \d+\]))+$"
)
_SUPPRESSED = re.compile(
    r"(?:<=?|≤|less than|fewer than) ?\d{1,3}|[*†#~:!^x]+|\.{2,3}|…"
    r"|[\[(][a-z]{1,3}[\])]|[cs]|n\.?p\.?"
    r"|supp(?:r\.?|ressed|\.)?|redacted|withheld|masked",
    re.IGNORECASE,
)
_SPREAD = re.compile(
    r"-?[\d.,]+ ?(?:(?:±|\+/-) ?[\d.,]+|[(\[]-?[\d.,]+ ?(?:[,;–-]|to) ?-?[\d.,]+[)\]])"
    r"|-?\d+\.\d{1,2} ?\([\d.]+\)"
)


@dataclass(frozen=True)
class Printed:
    """The parts of a cell such as "20/200 (10.0%)"."""

    count: RawCell
    base: str = ""
    percent: str = ""


def printed_in(cell: RawCell) -> Printed:
    if not isinstance(cell, str) or cell.isdigit():
        return Printed(cell)
    text = _FOOTNOTE_MARK.sub("", plain_text(cell))
    if ")" in text or "]" in text or "%" in text:
        for form in _COUNT_FORMS:
            if found := form.fullmatch(text):
                return Printed(
                    found["count"], found.groupdict().get("base") or "", found["percent"]
                )
    found = _FRACTION.fullmatch(text)
    return Printed(found["count"], found["base"]) if found else Printed(text)


def number_in(cell: RawCell, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return None if cell is None or not math.isfinite(cell) else float(cell)
    text = plain_text(cell).replace("−", "-")
    if not _NUMERALS[decimal].fullmatch(text):
        return None
    number = float(re.sub(f"[{_OTHER[decimal]} ']", "", text).replace(",", "."))
    return number if math.isfinite(number) else None


def any_number_in(cell: RawCell) -> float | None:
    """A cell's value under either convention, for telling numbers from words."""
    number = number_in(cell, ".")
    return number_in(cell, ",") if number is None else number


def without_percentage(cell: RawCell) -> RawCell:
    """The count in "120 (45%)" or "45% (120)"; any other cell as it is."""
    printed = printed_in(cell)
    # A bare fraction is a count only in a crosstab; elsewhere it may be a date or a code.
    return cell if printed.base and not printed.percent else printed.count


def is_whole(cell: RawCell, decimal: str = "") -> bool:
    """Whether a cell holds a count, with or without its percentage.

    `decimal` is the likelier decimal mark, if there is one.
    """
    count = printed_in(cell).count
    if isinstance(count, str) and re.fullmatch(r"\d{1,3}\.\d{3}", count) and decimal != ",":
        # Far more often a statistic to three decimals than a count in the thousands.
        return count.endswith(".000")
    numbers = (number_in(count, mark) for mark in ".,")
    return any(n is not None and n >= 0 and n.is_integer() for n in numbers)


def is_suppressed(cell: RawCell) -> bool:
    return isinstance(cell, str) and bool(_SUPPRESSED.fullmatch(text_of(cell).partition(" (")[0]))


def percent_readings(cell: RawCell) -> list[tuple[float, float]]:
    """What a printed percentage may stand for, each with the place to which it is rounded."""
    text = plain_text(cell).strip("()[] ")
    found = re.fullmatch(r"([<>]?) ?(\d*)(?:[.,·](\d+))? ?(%?)", text)
    if not found or not (found[2] or found[3]):
        return []
    side, whole, fraction, sign = found.groups("")
    value, step = float(f"{whole or 0}.{fraction or 0}"), 10.0 ** -len(fraction)
    if side:
        return [(value / 2, value) if side == "<" else (50 + value / 2, 100 - value)]
    # A spreadsheet stores 25% as 0.25.
    scaled = [(100 * value, min(1.0, 100 * step))] if value <= 1 and not sign else []
    return [(value, step), *scaled]


def is_spread(cell: RawCell) -> bool:
    """Whether a cell summarises a measurement, as "47 (38, 57)" and "170.2 ± 8.1" do."""
    parts = re.split(r"(?<=[)\]]) ?[;,/] ", text_of(cell).replace("−", "-"))
    return isinstance(cell, str) and all(map(_SPREAD.fullmatch, parts))


def is_percentage(cell: RawCell) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(f"{_PERCENT}%", text_of(cell)))


@lru_cache(maxsize=REMEMBERED)
def is_figure(cell: RawCell) -> bool:
    """Whether a cell holds a number, a percentage or both."""
    return any_number_in(without_percentage(cell)) is not None or is_percentage(cell)


def decimal_mark(
    cells: Iterable[RawCell], separator: str, say: Callable[[Message], None], *, whole: bool
) -> str:
    """Tell the decimal mark from the numbers themselves. `whole` is for counts."""
    doubtful: list[str] = []
    plain = False
    for cell in cells:
        point, comma = number_in(cell, "."), number_in(cell, ",")
        if point == comma:
            plain = plain or bool(point)
        elif point is None or comma is None:
            return "," if point is None else "."
        else:
            doubtful.append(text_of(cell))
    if not doubtful:
        return "," if separator == ";" else "."
    first = doubtful[0]
    mark = "," if "," in first else "."
    if not whole:
        # Where every weight has the mark, the two readings differ only in scale.
        if not plain or (mark == "." and separator != ";"):
            return mark
    elif plain or not all(text.endswith("000") for text in doubtful):
        if mark == "," or separator == ";":
            say(message("reading.thousands", cell=first, number=first.replace(mark, "")))
            return _OTHER[mark]
    elif mark == separator:
        return _OTHER[mark]
    readings = f"{number_in(first, mark):g} or {number_in(first, _OTHER[mark]):g}"
    raise InputError(f"{first!r} could be {readings}; set the decimal mark with ", _DECIMAL)


def measurement_mark(
    cells: Iterable[RawCell], separator: str, say: Callable[[Message], None]
) -> str:
    """Incomes such as "52,000" are whole, where doses such as "1.250" are not."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    grouped = separator == "," and any("," in text for text in texts)
    return decimal_mark(texts, separator, say, whole=grouped)


def numbers_in(cells: Sequence[RawCell], decimal: str) -> Floats:
    """Many cells at once, with NaN for those that hold no number."""
    if decimal == ".":
        try:
            return np.array(cells, dtype=np.float64)
        except ValueError:
            pass
    return np.array([number_in(cell, decimal) for cell in cells], dtype=np.float64)


def fault_in(cell: RawCell, decimal: str, what: str) -> Phrase | str | None:
    """Why a cell cannot be a "count" or a "weight", if it cannot."""
    number, text = number_in(cell, decimal), text_of(cell)
    if is_blank(cell):
        return f"the {what} is missing"
    if what == "count" and is_suppressed(cell):
        return f"the count is suppressed ({text!r}), and intervals need the count itself"
    if is_percentage(cell):
        return f"{text} is a percentage, where a {what} is needed"
    if number is None and any_number_in(cell) is not None:
        return Phrase(
            f"{text!r} does not have the decimal mark {decimal!r}; set it with ", _DECIMAL
        )
    if number is None:
        return f"the {what} {text!r} is not a number"
    if number < 0:
        return f"the {what} {text} is negative"
    if what == "count" and not number.is_integer():
        likely = "percentages, proportions or weighted totals in place of counts"
        return f"the count {text} is not a whole number; the likely cause is {likely}"
    if number > MOST_PEOPLE:
        return f"the {what} {text} is over the limit of {MOST_PEOPLE:,}"
    return None
