"""A row of totals above or below respondents, which would otherwise be counted as one of them."""

import math
from collections.abc import Sequence

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, is_blank, label_key, text_of
from mnci_report.model.plan import Omission
from mnci_report.model.totals import FEW_PEOPLE, Name, name_of
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import (
    any_number_in,
    is_figure,
    number_in,
    numbers_in,
    percent_readings,
)
from mnci_report.read.table.ranges import rows_option
from mnci_report.read.table.source import Row, Source
from mnci_report.words.message import message

_MOST_COLUMNS_SUMMED = 30


def without_total_rows(draft: Draft) -> Draft:
    frame = draft.frame
    if frame.shape or len(frame.columns) < 2 or len(frame.sample(0)) < 3:
        return draft
    if draft.last_row:
        draft = _without_total(draft, draft.last_row)
    first = text_of(frame.sample(0)[0])
    if first and name_of(first) >= Name.WHOLE:
        cells = [frame.sample(j)[0] for j in range(len(frame.columns))]
        draft = _without_total(draft, (frame.origin.header_end + 1, cells))
    return draft


def _without_total(draft: Draft, row: Row) -> Draft:
    number, texts = row[0], list(map(text_of, row[1]))
    place = next(j for j, text in enumerate(texts) if text)
    label = "" if is_figure(texts[place]) else texts[place]
    if name_of(label) < Name.WHOLE or label_key(label) in map(label_key, draft.options.keep):
        return draft
    without = draft.without([Omission(reason="total", label=label, row=number)])
    others = without.table
    if (label and label in roles.answered(others.sample(place))) or not (label or place):
        return draft
    figures = [j for j, text in enumerate(texts) if any_number_in(text) is not None]
    # Only a number larger than any above it can be their sum.
    large = [j for j in figures if _exceeds(texts[j], others.sample(j))][:_MOST_COLUMNS_SUMMED]
    sums = _summed_columns(others, large, texts)
    beyond_chance = any(
        (any_number_in(texts[j]) or 0) > FEW_PEOPLE or not texts[j].isdigit() for j in sums
    )
    answers = [
        j
        for j, text in enumerate(texts)
        if j not in figures and text in roles.answered(others.sample(j))
    ]
    if name_of(label) < Name.TOTAL:
        return without if beyond_chance and sums == large and not answers else draft
    if beyond_chance or (not answers and _identifies(others, place)):
        return without
    if answers or not large:
        draft.say(
            message(
                "reading.total-is-a-person", row=number, label=label, cells=_rest(draft, number)
            )
        )
        return draft
    if sums and any(map(is_blank, row[1])):
        return without
    raise InputError(
        f"row {number}, {label!r}, could be a total or a person; to leave it out give ",
        _rest(draft, number),
        ", and to count it give ",
        Option("keep", label),
    )


def _rest(draft: Draft, row: int) -> Option:
    """The option that reads all but this row."""
    origin = draft.plan.origin
    if row == origin.header_end + 1:
        name, label = draft.frame.columns[0].name, text_of(draft.frame.sample(0)[0])
        return Option("where", f"{name}!={label}")
    return rows_option(origin.cells, origin.header_start, row - 1)


def _identifies(table: Source, position: int) -> bool:
    """Whether a column holds numbers or names, among which "Total" is nobody's."""
    cells = table.sample(position)
    texts = roles.answered(cells)
    all_different = len(texts) == len(cells) and (
        len(cells) > 4 or roles.is_identifier(table.columns[position], cells, first=not position)
    )
    return all_different or (roles.is_numeric(cells) and all(map(is_figure, texts)))


def _exceeds(text: str, cells: Sequence[Cell]) -> bool:
    numbers = [number for cell in set(cells) if (number := any_number_in(cell)) is not None]
    return bool(numbers) and any((number_in(text, mark) or 0) > max(numbers) for mark in ".,")


def _summed_columns(table: Source, positions: list[int], texts: Sequence[str]) -> list[int]:
    """The columns whose sum, or whose number of rows, is what the row prints."""
    sums, rows = {(j, mark): 0.0 for j in positions for mark in ".,"}, 0
    for piece in table.pieces(positions) if positions else ():
        rows += len(piece.rows)
        for j, mark in sums:
            coded = piece.columns[j]
            numbers = coded.floats(mark)
            if numbers is None:
                numbers = numbers_in(coded.values, mark)[coded.codes]
            sums[j, mark] += float(np.nansum(numbers))
    found = []
    for j in positions:
        step = max((step for _, step in percent_readings(texts[j])[:1]), default=1.0)
        printed = {mark: number_in(texts[j], mark) or math.nan for mark in ".,"}
        if rows in printed.values() or any(
            math.isclose(sums[j, mark], own, rel_tol=1e-6, abs_tol=step / 2)
            for mark, own in printed.items()
        ):
            found.append(j)
    return found
