"""What a plan says of each column: its missing codes and bands, blanks that repeat a label, and
answers that are spread over several columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell
from mnci_report.model.plan import ColumnPlan, Plan
from mnci_report.read.apply.bands import banded
from mnci_report.read.table.missing import MissingCode
from mnci_report.read.table.source import Coded, FileColumn, Piece, TableSource


def with_planned_columns(plan: Plan, source: TableSource) -> TableSource:
    spread = [column for column in plan.columns if column.members]
    if spread:
        source = _with_spread_answers(source, spread)
    if filled := [column.position for column in plan.columns if column.filled_down]:
        source = _filled_down(source, filled)
    columns = []
    for column, own in zip(source.columns, plan.columns, strict=True):
        codes = (*missing_codes_of(plan), *missing_codes_of(own))
        if codes or plan.keep_case:
            column = replace(column, named_missing=codes, keep_case=plan.keep_case)
        columns.append(banded(column, own.bands, own.decimal) if own.bands else column)
    return replace(source, columns=columns)


def missing_codes_of(plan: Plan | ColumnPlan) -> tuple[MissingCode, ...]:
    ranges = (MissingCode(limits=limits) for limits in plan.missing_ranges)
    return (*map(MissingCode, plan.missing_codes), *ranges)


def _filled_down(source: TableSource, filled: Sequence[int]) -> TableSource:
    """The table with the blanks of some columns filled from above.

    As in a pivot table, a label may be written only on the first of its rows.
    """

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        above: dict[int, RawCell] = dict.fromkeys(filled)
        for piece in source.pieces(list(dict.fromkeys([*positions, *filled]))):
            yield piece.with_columns({**piece.columns, **_repeated(piece.columns, above)})

    @cache
    def sample(j: int) -> Sequence[RawCell]:
        if j not in filled or not source.sample(j):
            return source.sample(j)
        columns = {k: Coded.of(source.sample(k)) for k in filled}
        return _repeated(columns, dict.fromkeys(filled))[j].cells()

    return replace(source, pieces=pieces, sample=sample)


def _repeated(columns: Mapping[int, Coded], above: dict[int, RawCell]) -> dict[int, Coded]:
    """The columns with their labels repeated down into the blanks.

    `above` has the last label of each column, from left to right, and is kept up to date.
    """
    found: dict[int, Coded] = {}
    starts = np.zeros(len(columns[next(iter(above))].codes), dtype=np.bool_)
    for j in above:
        coded = columns[j]
        # A new label ends the run of every label to its right.
        starts = starts | coded.filled()
        origins = np.maximum.accumulate(np.where(starts, np.arange(len(starts)), -1))
        codes = np.where(origins < 0, len(coded.values), coded.codes[origins])
        found[j] = Coded.of(Coded(codes, [*coded.values, above[j]]).cells())
        above[j] = found[j].values[found[j].codes[-1]]
    return found


def _with_spread_answers(source: TableSource, spread: Sequence[ColumnPlan]) -> TableSource:
    """Add a column for each question whose options have a column each."""
    added = [
        FileColumn(
            own.name,
            declared={option: option for _, option in own.members},
            position=own.position,
            members=tuple(j for j, _ in own.members),
        )
        for own in spread
    ]
    columns, plans = [*source.columns, *added], {own.position: own for own in spread}

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        needed = dict.fromkeys(k for j in positions for k in columns[j].members or [j])
        for piece in source.pieces(list(needed)):
            gathered = {j: _gathered(piece, plans[j]) for j in positions if j in plans}
            yield piece.with_columns({**piece.columns, **gathered})

    @cache
    def sample(j: int) -> Sequence[RawCell]:
        if j not in plans:
            return source.sample(j)
        first = {k: Coded.of(source.sample(k)) for k in columns[j].members}
        return _gathered(Piece(np.arange(len(source.sample(0))), first), plans[j]).cells()

    return replace(source, columns=columns, pieces=pieces, sample=sample)


def _gathered(piece: Piece, question: ColumnPlan) -> Coded:
    filled = np.column_stack([piece.columns[j].filled() for j, _ in question.members])
    if (several := filled.sum(axis=1) > 1).any():
        raise InputError(
            f"row {piece.rows[several][0]} has several answers to {question.name!r}; read them "
            "as yes/no items with ",
            Option("ticks", f"{question.name}*"),
        )
    codes = np.where(filled.any(axis=1), filled.argmax(axis=1), len(question.members))
    options = [option for _, option in question.members]
    return Coded(codes, [*options, None]).where(np.ones(len(codes), dtype=np.bool_))
