"""Letters and arrows, which mark the comparisons whose intervals exclude the null value."""

from collections.abc import Iterator, Sequence

import numpy as np

from mnci_report.stats.results import Comparisons
from mnci_report.tables.parts.cells import Marks
from mnci_report.words.letters import letter
from mnci_report.words.message import Message, message

ABOVE, BELOW = "↑", "↓"
_SINGLE_LETTERS = 26


def column_letters(results: Sequence[Comparisons]) -> dict[int, str]:
    """Give a letter to each column that is compared with another of the table's own groups."""
    lettered = (result for result in results if not _whole(result))
    columns = sorted({j for result in lettered for pair in result.pairs for j in pair})
    return {j: letter(number).upper() for number, j in enumerate(columns)}


def comparison_marks(result: Comparisons, letters: dict[int, str]) -> Marks:
    """Return each cell's arrow, or the letters of the columns that it exceeds."""
    k, against_whole = len(result.basis.data.row_labels), bool(_whole(result))
    marks: dict[tuple[int, int], str] = {}
    exceeded: dict[tuple[int, int], list[int]] = {}
    for interval in np.flatnonzero(result.significant & ~result.suppressed).tolist():
        (first, second), row = result.pairs[interval // k], interval % k
        first_is_higher = result.lower[interval] > result.null_value
        if against_whole:
            marks[row, first] = ABOVE if first_is_higher else BELOW
        elif first_is_higher:
            exceeded.setdefault((row, first), []).append(second)
        else:
            exceeded.setdefault((row, second), []).append(first)
    joiner = "" if len(letters) <= _SINGLE_LETTERS else " "
    for cell, columns in exceeded.items():
        marks[cell] = joiner.join(letters[j] for j in sorted(columns))
    return marks


def meaning_of_marks(results: Sequence[Comparisons], of_letters: str) -> Iterator[Message]:
    """Say what the marks mean, and what their absence does not.

    `of_letters` identifies the message that explains a letter.
    """
    first, whole = results[0], _whole(results[0])
    if whole:
        yield message(f"compared.arrows-{whole}", above=ABOVE, below=BELOW)
    else:
        yield message(of_letters)

    if first.basis.data.paired:
        other = message("compared.earlier")
        if any(len(result.pairs) > 1 for result in results):
            yield message("compared.only-changes")
    elif whole:
        other = message(f"compared.{whole}")
    elif first.reference is not None:
        names = first.reference if isinstance(first.reference, tuple) else (first.reference,)
        other = message("compared.reference")
        yield message("compared.only-reference", references=names)
    else:
        other = message("compared.to-the-right")
    if first.alternative != "two-sided":
        yield message(f"compared.{first.alternative}", other=other)
    if any((np.isnan(result.lower) | result.suppressed).any() for result in results):
        yield message("compared.unmarked")


def _whole(result: Comparisons) -> str:
    """Return "rest" or "total" if that is what each group is compared with, or else nothing."""
    data = result.basis.data
    kind = data.columns[result.pairs[0][1]].kind
    return kind if kind in ("rest", "total") and not data.paired else ""
