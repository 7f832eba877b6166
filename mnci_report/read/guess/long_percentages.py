"""Percentages beside long counts show whether each person is in exactly one row."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import text_of
from mnci_report.model.total_names import may_be_total
from mnci_report.read.guess.crosstabs.columns import is_plain_percentage
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import number_in, percent_readings, printed_in

_MOSTLY = 0.75
_MOST_LABEL_COLUMNS = 5
_FLOAT_ERROR = 1e-5


@dataclass(frozen=True)
class _Row:
    labels: tuple[str, ...]
    count: float
    percents: list[tuple[float, float]]
    """What each printed percentage may stand for, with the place to which it is rounded."""


def refuse_other_bases(draft: Draft, labels: Sequence[int]) -> None:
    """Stop if printed percentages are not out of any sum of the counts, as with events."""
    plan = draft.plan
    # They may be out of rows that are no longer there.
    narrowed = plan.conditions or any(
        omission.in_column is not None and not may_be_total(omission.label)
        for omission in plan.omissions
    )
    if narrowed or draft.table.is_sampled or len(labels) > _MOST_LABEL_COLUMNS:
        return
    rows = _rows(draft, labels)
    printed = [row for row in rows if row.percents]
    columns = range(len(labels))
    subsets = (kept for size in columns for kept in combinations(columns, size))
    if printed and not any(
        _agree(printed, own, kept) for kept in subsets for own in (rows, printed)
    ):
        raise InputError(
            "the printed percentages are not out of any sum of the counts, so a person may be in "
            "several rows or in none; for yes/no questions give a row for yes and one for no, "
            "or, to disregard the percentages, give ",
            Option("base", "sum"),
        )


def _rows(draft: Draft, labels: Sequence[int]) -> list[_Row]:
    source, count = draft.table, draft.plan.count
    assert count is not None
    shown = [
        source.sample(j)
        for j, column in enumerate(source.columns)
        if roles.holds_percentages(column, source.sample(j))
        and is_plain_percentage(column, source.columns[count])
    ]
    rows = []
    for i, cell in enumerate(map(printed_in, source.sample(count))):
        texts = (cell.percent, *(cells[i] for cells in shown))
        rows.append(
            _Row(
                tuple(text_of(source.sample(j)[i]) for j in labels),
                number_in(cell.count, draft.plan.columns[count].decimal) or 0,
                [reading for text in texts for reading in percent_readings(text)],
            )
        )
    return rows


def _agree(printed: Sequence[_Row], inside: Sequence[_Row], kept: Sequence[int]) -> bool:
    """Whether most percentages are out of the rows `inside` that have the same `kept` labels."""
    bases: dict[tuple[str, ...], float] = {}
    for row in inside:
        key = tuple(row.labels[k] for k in kept)
        bases[key] = bases.get(key, 0) + row.count
    agreeing = 0
    for row in printed:
        implied = 100 * row.count / (bases[tuple(row.labels[k] for k in kept)] or 1)
        if any(abs(value - implied) <= step + _FLOAT_ERROR for value, step in row.percents):
            agreeing += 1
    return agreeing >= _MOSTLY * len(printed)
