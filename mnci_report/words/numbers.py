"""Numbers as they are printed, in cells and in running text."""

import math
from decimal import Decimal
from numbers import Integral

_POINT = str.maketrans({"-": "−"})
_COMMA = str.maketrans({"-": "−", ",": "\u202f", ".": ","})
_HAIR = 1 + 3e-14


def rounded(value: float, digits: int) -> float:
    """Halves go away from zero, even where binary arithmetic left them a hair short."""
    scale: float = 10.0**digits
    units = abs(value) * scale
    if units >= 1e12:
        return round(value, digits)
    # Adding 0 removes the sign of a negative zero.
    return math.copysign(int(units * _HAIR + 0.5) / scale, value) + 0.0


def rounded_inside(value: float, digits: int, whole: float) -> tuple[str, float]:
    """Round a part of a whole, with "<" or ">" in place of a false none or all."""
    shown = rounded(value * whole, digits)
    if shown == 0 and value > 0:
        return "<", 10.0**-digits
    if shown == whole and value < 1:
        return ">", whole - 10.0**-digits
    return "", shown


def localized(figures: str, decimal_comma: bool) -> str:
    """Under a decimal comma, thousands are set off by a thin space."""
    return figures.translate(_COMMA if decimal_comma else _POINT)


def written(value: float, form: str = "", *, decimal_comma: bool = False) -> str:
    """Write a number in a form: ".2" is two decimals, "3g" three figures, and "%" a percentage."""
    if not math.isfinite(value):
        figures = "—" if math.isnan(value) else str(value).replace("inf", "∞")
    elif form.startswith(".") and form.endswith("%"):
        sign, shown = rounded_inside(value, int(form[1:-1]), 100)
        figures = f"{sign}{shown:,{form[:-1]}f}%"
    elif form.endswith("%"):
        figures = written(100.0 * value, form[:-1] or "12g") + "%"
    elif form.startswith("."):
        figures = f"{rounded(value, int(form[1:])):,{form}f}"
    elif isinstance(value, Integral):
        figures = f"{value:,}"
    else:
        figures = f"{Decimal(format(value, '.' + (form or '6g'))):,f}"
    return localized(figures, decimal_comma)
