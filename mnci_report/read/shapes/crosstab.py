"""A crosstab: labels down the side, and a column of counts for each group."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.model.labels import UNNAMED_QUESTION, Cell, is_blank, is_named, is_total, text_of
from mnci_report.model.limits import MOST_CATEGORIES, MOST_GROUPS
from mnci_report.model.observed import ONLY_GROUP, Dataset, Integers, Tally
from mnci_report.read.shapes.counting import Totals, fault_in_tally
from mnci_report.read.shapes.long import select_questions
from mnci_report.read.shapes.margins import may_be_total, parts_among
from mnci_report.read.table import roles
from mnci_report.read.table.answers import MISSING, Codebook, Reading
from mnci_report.read.table.numerals import (
    decimal_mark,
    fault_in,
    is_figure,
    is_percentage,
    number_in,
    without_percentage,
)
from mnci_report.read.table.source import Coded, Column, Source
from mnci_report.words.message import message

_MOST_ROWS = 5 * MOST_CATEGORIES
_SUMMARIES = {"mean", "median", "mean(sd)", "median(iqr)", "standarddeviation"}
# SPSS gives each category a row for "Count" and others for "% within …".
_STATISTIC = re.compile(r"count|expected count|% .*|.*residual", re.IGNORECASE)
_DASHES = {"-", "–", "—"}


@dataclass(frozen=True)
class _Line:
    number: int
    question: str
    label: str
    cells: Sequence[Cell]


def stub_width(source: Source) -> int:
    """How many columns of labels come before the counts."""
    if source.stubs is not None:
        return source.stubs
    alone = len(source.sample(0)) == 1 or source.names(range(len(source.columns))) == ("count",)
    if alone and roles.is_numeric(source.sample(0)):
        return 0
    width = 1
    while width < min(3, len(source.columns) - 1) and (
        is_named(source.columns[width].name, roles.CATEGORY_NAMES)
        or (roles.answered(source.sample(width)) and not roles.is_numeric(source.sample(width)))
    ):
        width += 1
    return width


def read_crosstab(source: Source, reading: Reading) -> Dataset:
    stubs = stub_width(source)
    positions = _count_columns(source, stubs, reading)
    across = _headings([source.columns[j] for j in positions])
    lines = _lines(source, stubs, positions, reading)
    decimal = reading.options.decimal or decimal_mark(
        (cell for line in lines for cell in line.cells), source.separator, reading.say, whole=True
    )
    blocks: dict[str, list[_Line]] = {}
    for line in lines:
        blocks.setdefault(line.question, []).append(line)
    turned = reading.options.groups_in == "rows" or (stubs == 0 and len(across) > 1)
    counts = _counts(lines, across, decimal, reading)
    kept = parts_among(counts.T, across, [line.label for line in lines], reading)
    corner = source.columns[stubs - 1] if stubs else Column("")
    tallies = []
    for item, block in blocks.items():
        part = counts[[line.question == item for line in lines]][:, kept]
        column = Column(item or ("" if turned else corner.name), "" if item else corner.label)
        tallies.append(_tally(column, block, part, [across[j] for j in kept], turned, reading))
    if len({tally.groups for tally in tallies}) > 1:
        raise InputError("the questions do not have the same groups in the same order")
    if not source.shape:
        reading.messages.insert(
            0, message("reading.crosstab-turned" if turned else "reading.crosstab")
        )
    if not tallies[0].name or (source.title and len(tallies) > 1 and not lines[0].question):
        tallies[0] = replace(tallies[0], name=source.title or UNNAMED_QUESTION)
    return Dataset(tuple(select_questions(tallies, reading.options.items)), None, "crosstab")


def _count_columns(source: Source, stubs: int, reading: Reading) -> list[int]:
    columns = source.columns
    # A total is empty where its formula has never been calculated.
    used = [
        j
        for j in range(stubs, len(columns))
        if roles.answered(source.sample(j)) or (columns[j].name and not is_total(columns[j].name))
    ]
    percentages = [j for j in used if roles.holds_percentages(columns[j], source.sample(j))]
    if not used:
        raise InputError("a crosstab needs a column of labels and then columns of counts")
    if percentages == used:
        raise InputError(
            f"{quoted(source.names(used))} hold percentages, and intervals need counts"
        )
    if percentages:
        reading.say(message("reading.percent-columns", columns=source.names(percentages)))
    return [j for j in used if j not in percentages]


def _headings(columns: Sequence[Column]) -> list[str]:
    """Name each column by the header cells above it, less those that all have in common."""
    stacks = [[part for part in column.heading or (column.name,) if part] for column in columns]
    stacks = [
        [part for part in stack if not is_named(part, roles.COUNT_NAMES)] or stack
        for stack in stacks
    ]
    parts = [stack for stack in stacks if stack and not may_be_total(stack[0])]
    if parts and all(len(stack) > 1 and stack[0] == parts[0][0] for stack in parts):
        stacks = [stack[1:] if stack in parts else stack for stack in stacks]
    if len(stacks) == 1 and (not stacks[0] or is_named(stacks[0][0], roles.COUNT_NAMES)):
        return [ONLY_GROUP]
    return [", ".join(dict.fromkeys(stack)) for stack in stacks]


def _lines(source: Source, stubs: int, positions: list[int], reading: Reading) -> list[_Line]:
    """The rows of counts. A label to their left, or alone on a row above, names their item."""
    lines: list[_Line] = []
    item = label = ""
    previous = 0
    for number, side, cells in _rows(source, stubs, positions):
        after_gap, previous = number > previous + 1, number
        if len(side) > 1 and _STATISTIC.fullmatch(side[-1]):
            *side, statistic = side
            if not is_named(statistic, roles.COUNT_NAMES):
                reading.say(message("reading.statistic-rows", label=statistic))
                continue
        texts = list(map(text_of, cells))
        label = side[-1] if side else str(len(lines) + 1) if len(positions) == 1 else ONLY_GROUP
        if len(side) > 1 and not label and is_total(side[0]):
            label = side[0]
        elif any(side[:-1]):
            item = ", ".join(filter(None, side[:-1]))
        may_head = source.shape is None and (item or after_gap or not lines) and len(side) == 1
        if not any(texts) and (not label or is_total(label)):
            continue
        new_table = tuple(texts) == source.names(positions) and not all(map(is_figure, texts))
        if new_table or (not any(texts) and may_head):
            item = label
        elif any(texts) and (all(map(is_percentage, filter(None, texts))) or label == "%"):
            reading.say(message("reading.percent-rows"))
        elif source.shape is None and is_named(label, _SUMMARIES):
            reading.say(message("reading.summary-row", label=label))
        else:
            lines.append(_Line(number, item, label, list(map(without_percentage, cells))))
    if not lines:
        raise InputError("there are no rows of counts, and intervals cannot use percentages")
    if item and item != lines[-1].question:
        raise InputError(f"there are no counts for {item!r}; write 0 for nobody")
    return lines


def _rows(
    source: Source, stubs: int, positions: list[int]
) -> Iterator[tuple[int, list[str], Sequence[Cell]]]:
    size = 0
    for piece in source.pieces([*range(stubs), *positions]):
        if (size := size + len(piece.rows)) > _MOST_ROWS:
            raise InputError(f"a crosstab is limited to {_MOST_ROWS:,} rows")
        columns = [piece.columns[j].cells() for j in (*range(stubs), *positions)]
        for number, *cells in zip(piece.rows.tolist(), *columns, strict=True):
            side = [
                text_of(source.columns[j].declared.get(cells[j], cells[j])) for j in range(stubs)
            ]
            yield number, side, cells[stubs:]


def _counts(lines: list[_Line], across: list[str], decimal: str, reading: Reading) -> Integers:
    # A pivot table leaves its zeros empty, which its totals then confirm.
    confirmed = any(map(is_total, [*across, *(line.label for line in lines)]))
    counts = np.zeros((len(lines), len(across)), dtype=np.int64)
    for i, line in enumerate(lines):
        for j, cell in enumerate(line.cells):
            if text_of(cell) in _DASHES or (confirmed and is_blank(cell)):
                reading.say(message("reading.empty-as-zero"))
            elif fault := fault_in(cell, decimal, "count"):
                column = f", column {across[j]!r}" if across != [ONLY_GROUP] else ""
                raise InputError(f"row {line.number} ({line.label!r}){column}: ", fault)
            else:
                counts[i, j] = cast(float, number_in(cell, decimal))
    return counts


def _check_bases(tally: Tally, reading: Reading) -> None:
    """Point out tables that are valid as counts but may be something else."""
    for group, size in zip(tally.groups, tally.sizes.tolist(), strict=True):
        stated = re.search(r"\bn ?= ?(\d[\d,. ]*)", group, re.IGNORECASE)
        if stated and int(re.sub(r"\D", "", stated[1])) != size:
            reading.say(message("reading.base-differs", group=group, size=size))
    if len(tally.groups) > 1 and (abs(tally.sizes - 100) <= 1).all():
        reading.say(message("reading.about-100"))


def _tally(
    column: Column,
    lines: list[_Line],
    counts: Integers,
    across: list[str],
    turned: bool,
    reading: Reading,
) -> Tally:
    kept = parts_among(counts, [line.label for line in lines], across, reading)
    counts, down = counts[kept], [lines[i].label for i in kept]
    for kind, labels in (("row", down), ("column", across)):
        if len(set(labels)) < len(labels):
            twice = next(label for i, label in enumerate(labels) if label in labels[:i])
            raise InputError(f"more than one {kind} is labelled {twice!r}; give each its own label")
    categories, groups = (across, down) if turned else (down, across)
    counts = counts.T if turned else counts
    if len(groups) > MOST_GROUPS:
        raise InputError(f"there are over {MOST_GROUPS:,} groups, which is the limit")
    book = Codebook(Column(""))
    book.encode(Coded.of(groups))
    named = book.answers(counts.sum(axis=0), reading, natural=False)
    if MISSING in named.places:
        raise InputError(f"group {named.places.argmin() + 1} has no name; give it one")
    running = Totals(column)
    values, numbers = np.indices(counts.shape).reshape(2, -1)
    running.add(Coded(values, categories), numbers, [counts.ravel().astype(np.float64)])
    tally = running.tally(named, reading, natural=False)
    _check_bases(tally, reading)
    if fault := fault_in_tally(tally, reading):
        raise InputError(f"{repr(column.name) if column.name else 'the table'} ", fault)
    return tally
