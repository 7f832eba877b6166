"""How numbers are shown. A style never changes what is computed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Literal

from mnci_report.document.model import Cell, Column, Span, Text, text
from mnci_report.words.numbers import rounded as _rounded

StyleName = Literal["florida", "apa", "medical"]

NOT_ESTIMABLE = Cell(text("Not estimable"))
DASH = Cell(text("—"))
_MOST_DIGITS = 16


def rounded(value: float, digits: int) -> Decimal:
    return Decimal(f"{_rounded(value, digits):.{digits}f}")


def italic(letters: str) -> Span:
    return Span(letters, italic=True)


def label_cell(label: str) -> Cell:
    return Cell(text(label))


def stub(header: str) -> Column:
    return Column(text(header), "left")


@dataclass(frozen=True, kw_only=True)
class Style:
    name: StyleName = "florida"
    percent: bool | None = None
    """None leaves it to the style."""
    digits: int | None = None
    decimal_comma: bool = False
    low_base: int = 30
    limits_apart: bool = False
    """Give each limit its own column, whatever the style."""
    group_meanings: Mapping[str, str] = field(default_factory=dict)
    """What abbreviated group labels stand for."""

    @property
    def in_percent(self) -> bool:
        return self.name == "medical" if self.percent is None else self.percent

    @property
    def short_share(self) -> str:
        """A narrow column's header. A bare p would read as a p-value."""
        return "%" if self.in_percent else "Prop."

    @property
    def unit(self) -> float:
        return 100.0 if self.in_percent else 1.0

    @property
    def one_cell(self) -> bool:
        """Whether an estimate and its limits share a cell."""
        return self.name == "medical" and not self.limits_apart

    def preferring_percent(self) -> "Style":
        return replace(self, percent=True) if self.percent is None else self

    def count(self, value: float) -> Cell:
        return _number(self.whole(int(rounded(value, 0))), value)

    def whole(self, count: int) -> str:
        """For running text. Under a decimal comma, thousands are set off by a thin space."""
        return f"{count:,}".replace(",", "\u202f" if self.decimal_comma else ",")

    def plural(self, count: int, noun: str) -> str:
        return f"{self.whole(count)} {noun}{'' if count == 1 else 's'}"

    def proportion(self, value: float) -> Cell:
        """Never a false 0 or 1."""
        if math.isnan(value):
            return DASH
        digits, whole = self._digits, Decimal(int(self.unit))
        shown, step, sign = rounded(value * self.unit, digits), Decimal(1).scaleb(-digits), ""
        if shown == 0 and value > 0:
            shown, sign = step, "<"
        elif shown == whole and value < 1:
            shown, sign = whole - step, ">"
        return _number(sign + self._written(shown, bounded=not self.in_percent), value * self.unit)

    def difference(self, value: float, *, clear_of: float | None = None) -> Cell:
        """On the scale of proportions, with more digits if it would round to `clear_of`."""
        return self._signed(value * self.unit, self._digits, not self.in_percent, clear_of)

    def number(self, value: float, digits: int = 2, *, clear_of: float | None = None) -> Cell:
        return self._signed(value, digits, False, clear_of)

    def pvalue(self, value: float) -> Cell:
        """Never 0, which only underflow can give."""
        shown = replace(self, percent=False, digits=3).proportion(value or math.ulp(0))
        return replace(shown, value=shown.value and value)

    def percentage(self, value: float, digits: int = 1) -> str:
        """For running text."""
        return replace(self, percent=True, digits=digits).proportion(value).text[0].text + "%"

    def decimal(self, value: float, digits: int = 2) -> str:
        """For running text."""
        return self.number(value, digits).text[0].text

    def general(self, value: float, figures: int = 6) -> str:
        """For running text, without trailing zeros."""
        written = f"{Decimal(f'{value:.{figures}g}'):f}".replace("-", "−")
        return written.replace(".", ",") if self.decimal_comma else written

    def level(self, level: float) -> str:
        return f"{self.general(100 * level, 12)}%"

    def interval_cells(self, estimate: Cell, lower: Cell, upper: Cell) -> tuple[Cell, ...]:
        if estimate.value is None:
            return (NOT_ESTIMABLE,) if self.one_cell else (NOT_ESTIMABLE, Cell(), Cell())
        if not self.one_cell:
            return estimate, lower, upper
        limits = text(lower.text, "; " if self.decimal_comma else " to ", upper.text)
        return (Cell(text(estimate.text, " (", limits, ")"), mark=estimate.mark),)

    def interval_columns(self, estimate: str | Text, level: float) -> tuple[Column, ...]:
        if self.one_cell:
            return (Column(text(estimate, f" ({self.level(level)} CI)")),)
        return Column(text(estimate)), *self.limit_columns

    @property
    def limit_columns(self) -> tuple[Column, Column]:
        lower, upper = (italic("LL"), italic("UL")) if self.name == "apa" else ("Lower", "Upper")
        return Column(text(lower)), Column(text(upper))

    @property
    def _digits(self) -> int:
        return (1 if self.in_percent else 3) if self.digits is None else self.digits

    def _signed(self, value: float, digits: int, bounded: bool, clear_of: float | None) -> Cell:
        if math.isnan(value):
            return DASH
        if math.isinf(value):
            return Cell(text("∞" if value > 0 else "−∞"))
        while value != clear_of and rounded(value, digits) == clear_of and digits < _MOST_DIGITS:
            digits += 1
        return _number(self._written(rounded(value, digits), bounded), value)

    def _written(self, shown: Decimal, bounded: bool) -> str:
        written = f"{abs(shown):f}"
        if bounded and self.name != "medical" and not self.decimal_comma and "." in written:
            written = written.removeprefix("0")
        if self.decimal_comma:
            written = written.replace(".", ",")
        return "−" + written if shown < 0 else written


def _number(shown: str, value: float) -> Cell:
    return Cell((Span(shown, number=True),), float(value))
