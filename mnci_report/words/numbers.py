"""Numbers in running text."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from numbers import Integral

_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)


def rounded(value: float, digits: int) -> Decimal:
    """Halves go away from zero, even where binary arithmetic left them a hair short."""
    exact = (
        Decimal(f"{value:.14g}") if abs(value) < 10.0 ** (12 - digits) else Decimal(float(value))
    )
    return exact.quantize(Decimal(1).scaleb(-digits), context=_ROUNDING)


def written(value: float, form: str = "", *, decimal_comma: bool = False) -> str:
    """Write a number in a form: ".2" gives two decimals, "3g" three figures, and "%" a percentage.

    Whole numbers have their thousands set off, by a thin space under a decimal comma.
    """
    if form.endswith("%"):
        return written(100.0 * value, form[:-1] or "12g", decimal_comma=decimal_comma) + "%"
    if not math.isfinite(value):
        digits = "—" if math.isnan(value) else str(value).replace("inf", "∞")
    elif form.startswith("."):
        digits = f"{rounded(value, int(form[1:])) + 0:,f}"
    elif isinstance(value, Integral):
        digits = f"{value:,}"
    else:
        digits = f"{Decimal(format(value, '.' + (form or '6g'))):,f}"
    marks = {",": "\u202f", ".": ","} if decimal_comma else {}
    return digits.translate(str.maketrans({"-": "−", **marks}))
