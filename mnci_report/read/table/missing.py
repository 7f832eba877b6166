"""The codes that a user declares missing, and labels that look as if they should be."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.plan import Range
from mnci_report.read.table.source import Source

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_RANGE = re.compile(rf"({_NUMBER})? ?\.\. ?({_NUMBER})?")
_NUMBERED_LABEL = re.compile(r"[(\[]?(-?\d+)(?:[.:)\]]| ?[-–=]) ?[^\W\d].*|(-\d+) [^\W\d].*")
_LIKE_MISSING = re.compile(
    r"NA|NULL|null|NaN|nan|\.|<NA>|\(blank\)|#NULL!|(?i:#?n/a)|-(?:[789]|99+|88+|77+)"
    r"|[(\[]?(?:-\d+|9+[789]|88+|77+)(?:[.:)\]]| ?[-–=]) ?[^\W\d].*"
    r"|(?i:(?:[(\[]?-?\d+\W* ?)?(?:refus(?:ed|al)|missing|inapplicable|not asked|skipped)\b.{0,20})"
)


@dataclass(frozen=True)
class MissingCode:
    given: str
    """The code or range, as the user wrote it."""
    limits: Range | None = None
    column: str = ""
    """The one column to which it applies, if it does not apply to all."""

    def covers(self, number: float | None) -> bool:
        if number is None or self.limits is None:
            return False
        low, high = self.limits
        return (low is None or number >= low) and (high is None or number <= high)


def missing_codes(given: str, source: Source | None) -> Iterator[MissingCode]:
    """Read a label, a code, a range such as -9..-1, or a list of codes, after any "COLUMN="."""
    name, equals, rest = given.partition("=")
    position = source.find(name) if source and name and equals else None
    column = ""
    if source and position is not None:
        column, given = source.columns[position].name, rest
    pieces = [piece.strip() for piece in given.split(",")]
    listed = all(re.fullmatch(_NUMBER, piece) or _limits(piece) for piece in pieces)
    # A cell may itself read "9,999" or "1,5".
    if not listed or (len(pieces) > 1 and source and source.holds(given)):
        pieces = [given]
    for piece in pieces:
        yield MissingCode(piece, _limits(piece), column)


def _limits(text: str) -> Range | None:
    found = _RANGE.fullmatch(text)
    if not found or not any(found.groups()):
        return None
    low, high = (None if end is None else float(end) for end in found.groups())
    if low is not None and high is not None and low > high:
        remedy = Option("missing_codes", f"{found[2]}..{found[1]}")
        raise InputError(f"the range {text} runs downwards; give ", remedy)
    return low, high


def code_before(label: str) -> str:
    """The code in a label such as "-9. Refused", or nothing."""
    found = _NUMBERED_LABEL.fullmatch(label)
    return (found[1] or found[2]) if found else ""


def looks_missing(label: str) -> bool:
    return bool(_LIKE_MISSING.fullmatch(label))
