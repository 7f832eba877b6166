"""Parts of a sheet, written as a spreadsheet writes them: A3:F20, 3:20 or A:F."""

import re
from dataclasses import dataclass

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9]\d*)?"
_RANGE = re.compile(f"{_CORNER} ?: ?{_CORNER}")


@dataclass(frozen=True)
class CellRange:
    """Rows and columns count from 1, and 0 leaves an end open."""

    first_row: int = 0
    last_row: int = 0
    first_column: int = 0
    last_column: int = 0

    @property
    def above(self) -> int:
        return max(self.first_row - 1, 0)

    @property
    def columns(self) -> slice:
        return slice(max(self.first_column - 1, 0), self.last_column or None)


def cell_range(given: str | None) -> CellRange:
    if given is None:
        return CellRange()
    found = _RANGE.fullmatch(given.strip().upper())
    if not found or not any(found.groups()):
        raise InputError(
            Option("cells", given), " is no range; write it like A3:F20, or 3:20, or A:F"
        )
    left, top, right, bottom = found.groups("")
    part = CellRange(int(top or 0), int(bottom or 0), column_number(left), column_number(right))
    if 0 < part.last_row < part.first_row or 0 < part.last_column < part.first_column:
        raise InputError(Option("cells", given), " runs backwards; give its top left corner first")
    return part


def rows_option(given: str, first_row: int, last_row: int) -> Option:
    """The option that reads only these rows, within any columns that were already chosen."""
    part = cell_range(given or None)
    left, right = column_letters(part.first_column), column_letters(part.last_column)
    return Option("cells", f"{left}{max(first_row, 1)}:{right}{last_row or ''}")


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * int(26**k) for k, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    letters = ""
    while number:
        number, rest = divmod(number - 1, 26)
        letters = chr(65 + rest) + letters
    return letters
