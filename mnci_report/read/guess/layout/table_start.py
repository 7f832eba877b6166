"""Where a table starts, below its titles, and what its columns are called."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import name_key, text_of
from mnci_report.model.plan import ColumnPlan, Origin, Plan
from mnci_report.read.apply.frame import unnamed_table
from mnci_report.read.guess.layout.exports import Header, Texts, options_header, qualtrics_header
from mnci_report.read.guess.layout.first_rows import question_evidence
from mnci_report.read.guess.layout.headers import (
    first_full_row,
    header_between,
    header_of,
    numbered,
    span,
    with_questions,
)
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.ranges import CellRange, cell_range
from mnci_report.read.table.sheet import OpenedTable, RawSheet
from mnci_report.read.table.source import FileColumn, NumberedRow, TableSource
from mnci_report.words.message import Message, message

_LOOKED_AT, _LOOKED_AT_IN_A_FRAME = 200, 40
_MOST_TITLES = 5
# What pandas and R call a column that has no name.
_PLACEHOLDER = re.compile(r"Unnamed: \d+|\.\.\.\d+|X(?:\.\d+)?")


@dataclass(frozen=True)
class Top:
    plan: Plan
    titles: tuple[str, ...] = ()
    notes: tuple[Message, ...] = ()


def top_of(opened: OpenedTable, options: ReadOptions) -> Top:
    part = cell_range(options.cells)
    if isinstance(opened, RawSheet):
        return _of_sheet(opened, part, options)
    return _of_columns(opened, part, options)


def _of_sheet(sheet: RawSheet, part: CellRange, options: ReadOptions) -> Top:
    above = max(part.above, options.skip or 0)
    below = ((number, cells[part.columns]) for number, cells in sheet.rows() if number > above)
    rows = [row for row in islice(below, _LOOKED_AT) if row[0] <= (part.last_row or row[0])]
    top = _of_rows(rows, sheet.origin, options, has_names=False)
    origin, offset = top.plan.origin, part.columns.start
    origin = replace(
        origin,
        left=origin.left + offset,
        longest_row=origin.longest_row + offset,
        last_row=part.last_row,
    )
    return replace(top, plan=replace(top.plan, origin=origin))


def _of_columns(whole: TableSource, part: CellRange, options: ReadOptions) -> Top:
    """The start of a table whose format names its columns.

    A frame made from an export or a published table may have more header among its rows.
    """
    if options.header_rows == 0:
        raise InputError(Option("header_rows", 0), " does not apply where the columns have names")
    chosen = range(len(whole.columns))[part.columns]
    origin = replace(whole.origin, header_end=part.above, last_row=part.last_row, left=chosen.start)
    source = unnamed_table(origin, len(chosen), whole) if chosen else None
    if source is None or (options.cells and not source.sample(0)):
        raise InputError("there is nothing in ", Option("cells", options.cells))
    columns, found = list(source.columns), _among_rows(source, options)
    if found is None or found.plan.origin.header_end < 2:
        return Top(_plan(origin, columns))
    for j, own in enumerate(found.plan.columns, found.plan.origin.left):
        label = own.label or columns[j].label
        columns[j] = FileColumn(own.name, label, heading=own.heading, unit=own.unit)
    origin = replace(origin, header_end=part.above + found.plan.origin.header_end - 1)
    return Top(_plan(origin, columns), found.titles, found.notes)


def _among_rows(source: TableSource, options: ReadOptions) -> Top | None:
    """The top of the table that the names and the first rows would make in a text file."""
    if source.shape or source.stubs is not None:
        return None
    names = [_own_name(column, source.columns) for column in source.columns]
    tops = (cell for j in range(len(names)) for cell in source.sample(j)[:1])
    # A column of numbers cannot hold a header's words.
    worded = all(isinstance(cell, str | None) for cell in tops)
    if not worded and options.skip is None and options.header_rows is None:
        return None
    samples = (source.sample(j)[:_LOOKED_AT_IN_A_FRAME] for j in range(len(names)))
    rows = list(enumerate([names, *zip(*samples, strict=True)], 1))[options.skip or 0 :]
    if not any(text_of(cell) for _, cells in rows for cell in cells):
        return None
    top = _of_rows(rows, Origin(), options, has_names=True)
    is_title = top.plan.origin.header_start > 1 and options.skip is None
    return None if is_title and all(names) else top


def _own_name(column: FileColumn, columns: Sequence[FileColumn]) -> str:
    # R's X is also a name that people give, but they give no X.1 after it.
    real = column.name == "X" and not any(other.name == "X.1" for other in columns)
    return "" if _PLACEHOLDER.fullmatch(column.name) and not real else column.name


def _of_rows(
    rows: Iterable[NumberedRow], origin: Origin, options: ReadOptions, *, has_names: bool
) -> Top:
    as_text = cache(text_of)
    texts = ((number, list(map(as_text, cells))) for number, cells in rows)
    filled = {number: cells for number, cells in texts if any(cells)}
    if not filled:
        part = Option("cells", options.cells) if options.cells else "it"
        raise InputError("there is nothing in ", part)
    numbers, lines = list(filled), list(filled.values())
    start = first_full_row(lines) if options.skip is None else 0
    table = [cells for cells in lines[start:] if sum(map(bool, cells)) > 1] or lines[start:]
    left = min(span(cells)[0] for cells in [lines[start], *table])
    right = max(span(cells)[1] for cells in [lines[start], *table])
    right = min(right, max(map(len, lines[start : start + (options.header_rows or 2)])))
    # Only rows that touch the header can be part of it.
    top = start
    while top and numbers[top - 1] == numbers[top] - 1 and not any(lines[top - 1][:left]):
        top -= 1
    cropped = [[*cells, *[""] * right][left:right] for cells in lines[top:]]
    header = _header(cropped, start - top, options, has_names=has_names)
    first, stop = top + header.start, top + header.stop
    titles = tuple(", ".join(filter(None, cells)) for cells in lines[:first])
    origin = replace(
        origin,
        header_start=numbers[first],
        header_end=numbers[stop - 1] if stop > first else numbers[first] - 1,
        header_rows=stop - first,
        left=left,
        longest_row=max(map(len, lines[first:stop] or lines[start : start + 1])),
    )
    notes = [message("reading.title", line=line) for line in titles[:_MOST_TITLES]]
    plan = replace(_plan(origin, header.columns), title="".join(titles[:1]))
    return Top(plan, titles, (*notes, *header.messages))


def _header(rows: Texts, start: int, options: ReadOptions, *, has_names: bool) -> Header:
    size = options.header_rows
    if size is None:
        given = {
            name_key(name)
            for name in (*options.named_columns, options.count, options.weight)
            if name
        }
        has_names = has_names or not given.isdisjoint(map(name_key, rows[start]))
        numbers_are_names = has_names or options.shape == "crosstab" or options.skip is not None
        return header_of(rows, start, numbers_are_names=numbers_are_names, has_names=has_names)
    if size == 0:
        return numbered(rows, start)
    if size > 1:
        export = qualtrics_header(rows, start) or options_header(rows, start)
        if not export and size == 2 and question_evidence(rows[start:]):
            return with_questions(rows, start)
        found = export or header_of(rows, start, numbers_are_names=True, has_names=True)
        if found.stop - found.start == size:
            return found
        start = found.start
    return header_between(rows, start, min(start + size, len(rows)))


def _plan(origin: Origin, columns: Sequence[FileColumn]) -> Plan:
    planned = tuple(
        ColumnPlan(position=j, name=own.name, label=own.label, heading=own.heading, unit=own.unit)
        for j, own in enumerate(columns)
    )
    return Plan(shape="", origin=origin, columns=planned)
