"""A confidence level as people type it."""

from mnci_report.base.errors import InputError
from mnci_report.stats.options import checked_level


def typed_level(typed: str | float) -> float:
    """0.95, 95 and "95%" are the same level."""
    words = str(typed).strip()
    try:
        number = float(words.removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"the level must be a number such as 0.95 or 95%, not {typed!r}") from None
    in_percent = words.endswith("%") or number > 1
    return checked_level(round(number / 100, 15) if in_percent else number)
