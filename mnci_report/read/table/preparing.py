"""What every table goes through once it is open, whether it came from a file or from memory."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.model.labels import is_blank, text_of
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.bands import with_bands
from mnci_report.read.table.exports import with_spread_answers
from mnci_report.read.table.layout import Layout, layout_of, reads_as_note
from mnci_report.read.table.source import Column, Source
from mnci_report.words.message import message

_LOOKED_AT = 40
# What pandas and R call a column that has no name.
_PLACEHOLDER = re.compile(r"Unnamed: \d+|\.\.\.\d+|X(?:\.\d+)?")


def prepared(source: Source, reading: Reading) -> Source:
    if source.shape is None and source.stubs is None and not source.origin.header_start:
        source = _without_notes(_without_header_rows(source, reading), reading)
    columns = [replace(column, position=j) for j, column in enumerate(source.columns)]
    source = with_spread_answers(replace(source, columns=columns))
    for column in source.columns:
        options = tuple((j, source.columns[j].heading[-1]) for j in column.members)
        if options:
            reading.extend(column, members=options)
    reading.parse(source)
    return with_bands(source, reading)


def _without_header_rows(source: Source, reading: Reading) -> Source:
    """A frame made from an export still has the rest of the header among its rows."""
    layout = _layout(source, reading)
    if layout is None or layout.header_end < 2:
        return source
    count = layout.header_end - 1
    columns = list(source.columns)
    for j, found in enumerate(layout.columns, layout.left):
        # A factor's levels include whatever stood in the header.
        only_above = set(source.sample(j)[:count]) - set(source.sample(j)[count:])
        declared = {
            code: label for code, label in columns[j].declared.items() if code not in only_above
        }
        named = replace(columns[j], name=found.name, heading=found.heading, unit=found.unit)
        columns[j] = replace(named, label=found.label or named.label, declared=declared)
    reading.messages += layout.messages
    origin = replace(source.origin, header_end=count)
    return replace(
        source.without(range(1, count + 1), slice(count, None)), columns=columns, origin=origin
    )


def _layout(source: Source, reading: Reading) -> Layout | None:
    options = reading.options
    names = [_own_name(column, source.columns) for column in source.columns]
    tops = (cell for j in range(len(names)) for cell in source.sample(j)[:1])
    # A column of numbers cannot hold a header's words.
    worded = all(isinstance(cell, str | None) for cell in tops)
    if not worded and options.skip is None and options.header_rows is None:
        return None
    first = zip(*(source.sample(j)[:_LOOKED_AT] for j in range(len(names))), strict=True)
    rows = list(enumerate([names, *first], 1))
    try:
        layout = layout_of(rows, replace(options, shape="crosstab"))
    except InputError:
        return None
    is_title = layout.header_start > 1 and options.skip is None
    return None if is_title and all(names) else layout


def _own_name(column: Column, columns: Sequence[Column]) -> str:
    # R's X is also a name that people give, but they give no X.1 after it.
    real = column.name == "X" and not any(other.name == "X.1" for other in columns)
    return "" if _PLACEHOLDER.fullmatch(column.name) and not real else column.name


def _without_notes(source: Source, reading: Reading) -> Source:
    """A source line at the foot of a small table."""
    width, first = len(source.columns), source.sample(0)
    if width < 2 or source.is_sampled:
        return source
    end, notes = len(first), []
    while end and all(is_blank(source.sample(j)[end - 1]) for j in range(1, width)):
        text = text_of(first[end - 1])
        if text and not reads_as_note(text):
            break
        notes += [(end + source.origin.header_end, text)] if text else []
        end -= 1
    if not notes:
        return source
    rows = range(end + source.origin.header_end + 1, len(first) + source.origin.header_end + 1)
    reading.messages += [message("reading.note", row=row, note=text) for row, text in notes[::-1]]
    reading.rows_left_out += rows
    return source.without(rows, slice(end))
