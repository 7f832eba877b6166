"""The codes that a user declares missing, and labels that look as if they should be."""

import re
from dataclasses import dataclass

from mnci_report.model.labels import label_key, text_of
from mnci_report.model.plan import Range
from mnci_report.read.table.numerals import any_number_in

_NUMBERED_LABEL = re.compile(r"[(\[]?(-?\d+)(?:[.:)\]]| ?[-–=]) ?[^\W\d].*|(-\d+) [^\W\d].*")
_LIKE_MISSING = re.compile(
    r"NA|NULL|null|NaN|nan|\.|<NA>|\(blank\)|#NULL!|(?i:#?n/a)|-(?:[789]|99+|88+|77+)"
    r"|[(\[]?(?:-\d+|9+[789]|88+|77+)(?:[.:)\]]| ?[-–=]) ?[^\W\d].*"
    r"|(?i:(?:[(\[]?-?\d+\W* ?)?(?:refus(?:ed|al)|missing|inapplicable|not asked|skipped)\b.{0,20})"
)


@dataclass(frozen=True)
class MissingCode:
    """A label or code, or else a range of codes."""

    text: str = ""
    limits: Range | None = None

    @property
    def shown(self) -> str:
        if self.limits is None:
            return self.text
        low, high = (text_of(end) for end in self.limits)
        return f"{low} to {high}" if low and high else f"{low}..{high}"

    def matches(self, text: str, label: str, keep_case: bool) -> bool:
        """Whether a cell with this text and value label is meant."""
        leading = _code_before(text)
        if self.limits is None:
            wanted = label_key(self.text, keep_case=keep_case)
            spellings = (without_point_zero(own) for own in (text, label, leading) if own)
            return any(label_key(own, keep_case=keep_case) == wanted for own in spellings)
        number, (low, high) = any_number_in(leading or text), self.limits
        if number is None:
            return False
        return (low is None or number >= low) and (high is None or number <= high)


def without_point_zero(label: str) -> str:
    """pandas writes the codes of a column that has gaps as 1.0, 2.0."""
    return label[:-2] if re.fullmatch(r"-?\d+[.,]0", label) else label


def _code_before(label: str) -> str:
    """The code in a label such as "-9. Refused", or nothing."""
    found = _NUMBERED_LABEL.fullmatch(label)
    return (found[1] or found[2]) if found else ""


def looks_missing(label: str) -> bool:
    return bool(_LIKE_MISSING.fullmatch(label))
