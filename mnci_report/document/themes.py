"""The styles that a report can take. Each is one entry, and no other code knows them by name."""

from dataclasses import dataclass
from typing import Literal

Emphasis = Literal["plain", "italic", "bold"]


@dataclass(frozen=True, kw_only=True)
class Theme:
    """How numbers are written, and how tables are set. The defaults give a plain table."""

    percent: bool = False
    """Whether proportions are shown as percentages, unless the user says otherwise."""
    leading_zero: bool = False
    """Whether a number that cannot exceed 1 is written 0.17, and not .17."""
    one_cell: bool = False
    """Whether an estimate and its limits share a cell."""
    abbreviated_limits: bool = False
    """Whether the limits are headed LL and UL."""
    grid_marks: tuple[str, str] = ("*", "†")
    """For a contrast that is significant in the whole family, and within its pair only."""
    counts_apart: bool = False
    """Whether all groups' counts stand side by side, followed by all their proportions."""

    sans_serif: bool = False
    a4: bool = False
    """Otherwise the paper is US Letter, unless a decimal comma suggests A4."""
    centred_title: bool = False
    centred_tables: bool = False
    """Tables, figures and their captions."""
    run_in_caption: bool = False
    """Whether a caption follows "Table 1." on its line, and does not stand under it."""
    bold_label: bool = False
    caption: Emphasis = "plain"
    bold_headers: bool = False
    headings: Emphasis = "plain"
    """The headings of a table's sections."""
    thin_rules: bool = False
    run_on_notes: bool = False
    """Whether the general notes form one paragraph, after "Note."."""


THEMES = {
    "florida": Theme(
        grid_marks=("x", "(x)"),
        counts_apart=True,
        centred_title=True,
        centred_tables=True,
        headings="italic",
    ),
    "apa": Theme(
        abbreviated_limits=True,
        centred_title=True,
        bold_label=True,
        caption="italic",
        thin_rules=True,
        run_on_notes=True,
    ),
    "medical": Theme(
        percent=True,
        leading_zero=True,
        one_cell=True,
        sans_serif=True,
        a4=True,
        run_in_caption=True,
        bold_label=True,
        caption="bold",
        bold_headers=True,
        headings="bold",
    ),
}

DEFAULT_THEME = "florida"
