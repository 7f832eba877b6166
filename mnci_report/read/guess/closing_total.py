"""Totals and means above or below respondents, which would otherwise be counted among them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import FEW_ROWS, RawCell, is_blank, is_total, label_key, text_of
from mnci_report.model.plan import Omission
from mnci_report.model.total_names import Name, is_plainly_total, name_of
from mnci_report.model.totals import FEW_PEOPLE
from mnci_report.read.apply.filters import Filter
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.false_counts import may_name_statistic, names_statistic
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import (
    any_number_in,
    is_figure,
    number_in,
    numbers_in,
    percent_readings,
)
from mnci_report.read.table.ranges import rows_option
from mnci_report.read.table.source import NumberedRow, TableSource
from mnci_report.words.message import message

_MOST_COLUMNS_SUMMED = 30
_FAR_BEYOND = 10


def without_total_rows(draft: Draft) -> Draft:
    frame = draft.frame
    if frame.shape or len(frame.columns) < 2 or len(frame.sample(0)) < 3:
        return draft
    closing = [row for row in draft.last_rows if row[0] > frame.origin.header_end + 2]
    for i, row in enumerate(closing):
        if _summarises(draft, row, closing[i + 1 :]):
            draft = _without_summaries(draft, closing[i:])
            break
    first = text_of(frame.sample(0)[0])
    if first and name_of(first) >= Name.WHOLE:
        cells = [frame.sample(j)[0] for j in range(len(frame.columns))]
        row = (frame.origin.header_end + 1, cells)
        draft = _without_summaries(draft, [row]) if _summarises(draft, row, ()) else draft
    _refuse_subtotals(draft)
    return draft


def _label(row: NumberedRow) -> tuple[int, str]:
    """A row's first cell, if that has words, and its place."""
    place, text = next((j, text) for j, text in enumerate(map(text_of, row[1])) if text)
    return place, "" if is_figure(text) else text


def _names_a_summary(label: str) -> bool:
    named = may_name_statistic(label) or roles.names_statistic(label)
    return bool(label) and (named or name_of(label) >= Name.WHOLE)


def _without_summaries(draft: Draft, rows: Sequence[NumberedRow]) -> Draft:
    """Leave out a row that summarises the people, and any that follow it."""
    for row in rows[1:]:
        if not _names_a_summary(_label(row)[1]) or _answers(row, _others(draft, rows)):
            raise InputError(
                f"row {rows[0][0]} summarises the rows above it, yet more rows follow; to read "
                "only those above give ",
                _rest(draft, rows[0][0]),
            )
    labels = {row[0]: _label(row)[1] for row in rows}
    return draft.without(
        Omission(reason="statistics" if may_name_statistic(text) else "total", label=text, row=row)
        for row, text in labels.items()
    )


def _others(draft: Draft, rows: Sequence[NumberedRow]) -> TableSource:
    return draft.without(Omission(reason="total", row=number) for number, _ in rows).table


def _answers(row: NumberedRow, others: TableSource) -> bool:
    """Whether a row has words that other people gave too."""
    words = ((j, text) for j, text in enumerate(map(text_of, row[1])) if text)
    return any(text in roles.answered(others.sample(j)) for j, text in words if not is_figure(text))


def _is_settled(draft: Draft, place: int, label: str) -> bool:
    kept = label_key(label) in map(label_key, draft.options.keep)
    return kept or bool(label and Filter(draft.plan, draft.table).excludes(place, label))


def _summarises(draft: Draft, row: NumberedRow, later: Sequence[NumberedRow]) -> bool:
    """Whether a row holds the sums, the numbers or the means of the rows above it."""
    number, texts = row[0], list(map(text_of, row[1]))
    place, label = _label(row)
    is_named = _names_a_summary(label)
    # Any other summary leaves empty the columns that have nothing to add up.
    if _is_settled(draft, place, label) or not (is_named or not all(texts)):
        return False
    others = _others(draft, [row, *later])
    if label and label in roles.answered(_others(draft, [row]).sample(place)):
        return False
    figures = [j for j, text in enumerate(texts) if any_number_in(text) is not None]
    figures, answers = figures[:_MOST_COLUMNS_SUMMED], _answers(row, others)
    if may_name_statistic(label):
        return not answers and _is_a_statistic(draft, row, others, figures)
    if answers and name_of(label) < Name.TOTAL:
        return False
    # Only a number larger than any above it can be their sum.
    large = [j for j in figures if _exceeds(texts[j], others, j)]
    sums = _summed_columns(others, large, texts, or_counted=is_named)
    beyond_chance = any(_is_beyond_chance(texts[j], others.sample(j)) for j in sums)
    if len(sums) > 1 and is_named and not answers:
        beyond_chance = beyond_chance or is_plainly_total(label) or _identifies(others, place)
    if name_of(label) < Name.TOTAL or (later and not beyond_chance):
        return beyond_chance and sums == large and (is_named or sums == figures)
    if beyond_chance or (not answers and _identifies(others, place)):
        return True
    if answers or not large:
        cells = _rest(draft, number)
        draft.say(message("reading.total-is-a-person", row=number, label=label, cells=cells))
        return False
    if sums and any(map(is_blank, row[1])):
        return True
    raise _summary_or_person(draft, number, label, "a total")


def _is_a_statistic(
    draft: Draft, row: NumberedRow, others: TableSource, figures: Sequence[int]
) -> bool:
    """Whether a row is a statistic of the others; stop if it could also be a person.

    Max is also a name and Average an answer, but neither is a number among identifiers.
    """
    (place, label), texts = _label(row), list(map(text_of, row[1]))
    if label_key(label) in ("mean", "average") and _holds_means(others, figures, texts):
        return True
    cells = others.sample(place)
    if roles.is_numeric(cells) and roles.is_identifier(others.columns[place], cells, first=True):
        return True
    if figures and names_statistic(label) and _identifies(others, place):
        raise _summary_or_person(draft, row[0], label, "a statistic")
    return False


def _summary_or_person(draft: Draft, number: int, label: str, what: str) -> InputError:
    return InputError(
        f"row {number}, {label!r}, could be {what} or a person; to leave it out give ",
        _rest(draft, number),
        ", and to count it give ",
        Option("keep", label),
    )


def _is_beyond_chance(text: str, cells: Sequence[RawCell]) -> bool:
    """Whether a number that equals its column's sum is too large or exact to be an answer."""
    largest = max((any_number_in(cell) or 1 for cell in set(cells)), default=1)
    return (any_number_in(text) or 0) > min(FEW_PEOPLE, _FAR_BEYOND * largest) or not text.isdigit()


def _refuse_subtotals(draft: Draft) -> None:
    """Stop if a word for a total stands among identifiers, in the midst of the people."""
    names = roles.answered(draft.table.sample(0)) if not draft.table.is_sampled else Counter()
    totals = [name for name in names if is_total(name) or label_key(name) == "subtotal"]
    people = names.total() - sum(names[name] for name in totals)
    if people == len(names) - len(totals) > FEW_ROWS:
        name = next((name for name in totals if not _is_settled(draft, 0, name)), None)
        if name is not None:
            raise InputError(
                f"{name!r} could be a total among the people; to leave it out give ",
                Option("where", f"{draft.frame.columns[0].name}!={name}"),
                ", and to count it give ",
                Option("keep", name),
            )


def _rest(draft: Draft, row: int) -> Option:
    """The option that reads all but this row."""
    origin = draft.plan.origin
    if row == origin.header_end + 1:
        name, label = draft.frame.columns[0].name, text_of(draft.frame.sample(0)[0])
        return Option("where", f"{name}!={label}")
    return rows_option(origin.cells, origin.header_start, row - 1)


def _identifies(table: TableSource, position: int) -> bool:
    """Whether a column holds numbers or names, among which "Total" is nobody's."""
    cells = table.sample(position)
    texts = roles.answered(cells)
    all_different = len(texts) == len(cells) and (
        len(cells) > 4 or roles.is_identifier(table.columns[position], cells, first=not position)
    )
    return all_different or (roles.is_numeric(cells) and all(map(is_figure, texts)))


def _exceeds(text: str, table: TableSource, position: int) -> bool:
    """Whether a number is larger than any above it, and is not just the next identifier."""
    cells = table.sample(position)
    numbers = [number for cell in set(cells) if (number := any_number_in(cell)) is not None]
    is_larger = any((number_in(text, mark) or 0) > max(numbers, default=1) for mark in ".,")
    is_next = len(numbers) == len(cells) and any_number_in(text) == max(numbers, default=0) + 1
    return is_larger and not is_next


@dataclass
class _Sum:
    """What a column adds up to, under either decimal mark."""

    totals: dict[str, float]
    rows: int = 0
    answers: int = 0
    numbers: int = 0


def _sums(table: TableSource, positions: Sequence[int]) -> dict[int, _Sum]:
    sums = {j: _Sum(dict.fromkeys(".,", 0.0)) for j in positions}
    if not positions:
        return sums
    for piece in table.pieces(positions):
        for j, own in sums.items():
            coded = piece.columns[j]
            own.rows += len(piece.rows)
            own.answers += int(coded.filled().sum())
            is_number = np.zeros(len(piece.rows), dtype=np.bool_)
            for mark in own.totals:
                numbers = coded.floats(mark)
                if numbers is None:
                    numbers = numbers_in(coded.values, mark)[coded.codes]
                own.totals[mark] += float(np.nansum(numbers))
                is_number |= np.isfinite(numbers)
            own.numbers += int(is_number.sum())
    return sums


def _prints(text: str, own: _Sum, divisor: int = 1) -> bool:
    """Whether a cell is a column's sum over `divisor`, to the places that it shows."""
    step = max((step for _, step in percent_readings(text)[:1]), default=1.0)
    return any(
        math.isclose(total / divisor, printed, rel_tol=1e-6, abs_tol=step / 2)
        for mark, total in own.totals.items()
        if (printed := number_in(text, mark)) is not None
    )


def _summed_columns(
    table: TableSource, positions: list[int], texts: Sequence[str], *, or_counted: bool
) -> list[int]:
    """The columns whose sum is what the row prints, or else their number of rows or of answers."""
    return [
        j
        for j, own in _sums(table, positions).items()
        if _prints(texts[j], own)
        or (or_counted and any(number_in(texts[j], m) in (own.rows, own.answers) for m in ".,"))
    ]


def _holds_means(table: TableSource, positions: Sequence[int], texts: Sequence[str]) -> bool:
    """Whether each number of a row is its column's mean, and one has too many places for chance."""
    if all(texts[j].isdigit() for j in positions):
        return False
    sums = _sums(table, positions).items()
    return all(own.numbers and _prints(texts[j], own, own.numbers) for j, own in sums)
