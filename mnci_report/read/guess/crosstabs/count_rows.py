"""A crosstab's rows of counts, read into a grid of numbers."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import RawCell, is_blank, is_total, text_of
from mnci_report.model.limits import MOST_CATEGORIES
from mnci_report.model.observed import ONLY_GROUP
from mnci_report.read.apply.printed import DASHES
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.columns import CountColumn
from mnci_report.read.guess.crosstabs.grid import CountGrid, GridHeading
from mnci_report.read.guess.crosstabs.row_kinds import RowSorter, SortedRow, WrittenRow
from mnci_report.read.table.numerals import (
    decimal_mark,
    fault_in,
    is_figure,
    is_suppressed,
    is_whole,
    number_in,
    percent_readings,
    printed_in,
)
from mnci_report.read.table.ranges import rows_option
from mnci_report.read.table.source import TableSource
from mnci_report.words.message import message

_MOST_ROWS = 5 * MOST_CATEGORIES
_INDENT = re.compile(r"(?:\s|&nbsp;|\.(?=[. ]|[^\W\d]))*(?:[-–•·>] )?")
_OF_WHICH = re.compile(r"of wh(?:ich|om)\b|darunter\b|davon\b|dont\b", re.IGNORECASE)


def grid_of(
    source: TableSource,
    stubs: int,
    columns: Sequence[CountColumn],
    findings: CrosstabFindings,
    *,
    positions: Sequence[Sequence[int]] | None,
    trimmed: bool,
) -> tuple[CountGrid, str]:
    """Read the cells, and return them with their decimal mark.

    Stacked panels give the `positions` of each row's cells. If `trimmed`, the rows and columns
    that the user leaves out are passed over.
    """

    def stays(heading: GridHeading) -> bool:
        if trimmed and findings.is_asked_away(heading.text, heading.name):
            findings.leave_out([heading.line], "asked")
            return False
        return True

    sorter = RowSorter(source, stubs, columns, findings)
    rows = list(_rows(source, stubs, columns, positions))
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        sorter.add(row, indented=following is not None and following.depth > row.depth)
    if not sorter.lines:
        raise InputError(
            "there are no rows of counts, and intervals cannot use percentages; if the counts are "
            "elsewhere in the file, name them with ",
            Option("cells"),
        )
    if sorter.question in sorter.unused:
        origin = source.origin
        raise InputError(
            f"there are no counts for {sorter.question!r}; if it is a note, give ",
            rows_option(origin.cells, origin.header_start, sorter.lines[-1].number),
        )
    lines = [line for line in sorter.lines if stays(line.heading)]
    kept = [column for column in columns if stays(column.heading)]
    if not lines or not kept:
        raise InputError(Option("leave_out"), " leaves nothing")
    return _parsed(lines, kept, source.origin.separator, findings)


def _rows(
    source: TableSource,
    stubs: int,
    columns: Sequence[CountColumn],
    origins: Sequence[Sequence[int]] | None,
) -> Iterator[WrittenRow]:
    others = [j for c in columns for j in (c.position, *c.percents, c.base) if j is not None]
    positions, size = [*range(stubs), *others], 0
    usual = {j: source.columns[j].position for j in others}
    for piece in source.pieces(positions):
        if size + len(piece.rows) > _MOST_ROWS:
            raise InputError(f"a crosstab is limited to {_MOST_ROWS:,} rows")
        lists = [piece.columns[j].cells() for j in positions]
        for number, *cells in zip(piece.rows.tolist(), *lists, strict=True):
            side = [source.columns[j].label_of(cells[j]) for j in range(stubs)]
            depth = indentation(cells[stubs - 1]) if stubs else 0
            # SurveyMonkey's summaries put "Answered" and "Skipped" in the column of percentages.
            words = [text_of(cells[positions.index(j)]) for j in columns[0].percents]
            if side == [""] and words and words[0].isalpha():
                side = words[:1]
            own = {j: origins[size][j] for j in others} if origins else usual
            yield WrittenRow(
                number, side, depth, dict(zip(others, cells[stubs:], strict=True)), own
            )
            size += 1


def indentation(label: RawCell) -> int:
    """By how many levels a label is indented.

    Numbers are often aligned by spaces, and one space is often a slip.
    """
    if not isinstance(label, str) or is_figure(label) or is_blank(label):
        return 0
    indent = _INDENT.match(label)
    spaces = len(indent[0]) if indent else 0
    levels = spaces // 2
    return levels + 1 if _OF_WHICH.match(label[spaces:]) else levels


def _parsed(
    lines: list[SortedRow], columns: list[CountColumn], separator: str, findings: CrosstabFindings
) -> tuple[CountGrid, str]:
    parts = [[printed_in(line.cells[column.position]) for column in columns] for line in lines]
    decimal = findings.options.decimal or decimal_mark(
        (part.count for row in parts for part in row), separator, findings.say, whole=True
    )
    headings = [line.heading for line in lines], [column.heading for column in columns]
    # A pivot table leaves its zeros empty, which its totals then confirm.
    confirmed = any(
        is_total(heading.name) or is_total(heading.text) for side in headings for heading in side
    )
    shape = len(lines), len(columns)
    counts, bases = np.zeros(shape, dtype=np.int64), np.full(shape, np.nan)
    readings: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for i, j in np.ndindex(shape):
        line, column, part = lines[i], columns[j], parts[i][j]
        if text_of(part.count) in DASHES or (confirmed and is_blank(part.count)):
            findings.say(message("reading.empty-as-zero"))
        elif fault := fault_in(part.count, decimal, "count"):
            raise _fault(line, column.heading, fault, is_suppressed(part.count))
        else:
            counts[i, j] = number_in(part.count, decimal) or 0
        base = part.base if column.base is None else line.cells[column.base]
        bases[i, j] = number_in(base, decimal) or np.nan
        beside = [line.cells[k] for k in column.percents]
        shown = [
            part.percent and f"{part.percent}%",
            *beside,
            *(row[column.position] for row in line.below),
        ]
        readings[i, j] = [reading for cell in shown for reading in percent_readings(cell)]
    found = np.full((*shape, max(map(len, readings.values()), default=0), 2), np.nan)
    for place, values in readings.items():
        found[place][: len(values)] = values or np.nan
    places = np.array(
        [[(line.number, line.positions[c.position]) for c in columns] for line in lines]
    )
    return CountGrid(*headings, counts, bases, found[..., 0], found[..., 1], places), decimal


def _fault(
    line: SortedRow, column: GridHeading, fault: Phrase | str, suppressed: bool
) -> InputError:
    label = line.heading.text
    across = f", column {column.name!r}" if column.name != ONLY_GROUP else ""
    advice = Phrase("; obtain it, or omit the category with ", Option("leave_out", label))
    if not suppressed:
        # A column of means has no count at all, whereas a stray row has none in any column.
        in_row = not any(map(is_whole, line.cells.values())) and len(line.cells) > 1
        stray = Option("leave_out", label if in_row or not across else column.name)
        advice = Phrase(
            "; correct it, or read only the counts with ", stray, " or ", Option("cells")
        )
    return InputError(f"row {line.number} ({label!r}){across}: ", fault, advice)
