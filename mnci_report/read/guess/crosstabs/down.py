"""The rows of a crosstab: headings, counts, percentages, and summaries that are not counts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import Cell, is_blank, is_named, is_total, means_no_answer, text_of
from mnci_report.model.limits import MOST_CATEGORIES
from mnci_report.model.observed import ONLY_GROUP
from mnci_report.read.apply.printed import DASHES
from mnci_report.read.guess.crosstabs.across import CountColumn
from mnci_report.read.guess.crosstabs.findings import Findings
from mnci_report.read.guess.crosstabs.grid import BASE, Grid, Heading, Line
from mnci_report.read.guess.not_people import may_name_statistic, names_statistic
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import (
    decimal_mark,
    fault_in,
    is_figure,
    is_percentage,
    is_spread,
    is_suppressed,
    is_whole,
    number_in,
    percent_readings,
    printed_in,
)
from mnci_report.read.table.ranges import rows_option
from mnci_report.read.table.source import Source
from mnci_report.words.message import message

_MOST_ROWS = 5 * MOST_CATEGORIES
# SPSS and SAS give each category a row for its count, and others for its percentages.
_STATISTIC = re.compile(
    r"count|frequency|expected count|% .*|(?:row |col |column )?(?:percent|pct|%)|.*residual", re.I
)
_INDENT = re.compile(r"(?:\s|&nbsp;|\.(?=[. ]|[^\W\d]))*(?:[-–•·>] )?")
_OF_WHICH = re.compile(r"of wh(?:ich|om)\b|darunter\b|davon\b|dont\b", re.IGNORECASE)


@dataclass
class _Line:
    number: int
    heading: Heading
    cells: dict[int, Cell]
    below: list[dict[int, Cell]] = field(default_factory=list)
    """Its rows of percentages."""
    positions: Mapping[int, int] = field(default_factory=dict)
    """The column of the opened table from which each cell came."""


@dataclass(frozen=True)
class _Written:
    """A row as it stands in the table."""

    number: int
    side: list[str]
    depth: int
    cells: dict[int, Cell]
    positions: Mapping[int, int]


class _Lines:
    """Sorts the rows. A label to their left, or alone on a row above, names their question."""

    def __init__(
        self, source: Source, stubs: int, columns: Sequence[CountColumn], findings: Findings
    ) -> None:
        self.source, self.findings = source, findings
        self.positions = [column.position for column in columns]
        self.lines: list[_Line] = []
        self.question, self.previous = "", 0
        self.heading_depth: int | None = None
        """The indentation of the row that named the question."""
        self.unused: set[str] = set()
        """Headings under which nothing has yet been found."""
        self.measured: str | None = None
        """The label of the last row, if that summarised a measurement."""
        self.waiting: _Line | None = None
        """Percentages whose counts are on the next row."""
        samples = (cell for j in self.positions for cell in source.sample(j))
        self.published = any(printed_in(cell).percent for cell in samples) or any(
            column.percents or column.heading.base > 0 for column in columns
        )
        inner = roles.answered(source.sample(stubs - 1)) if stubs > 1 else ()
        self.lists_statistics = any(is_named(text, roles.COUNT_NAMES) for text in inner) and all(
            map(_STATISTIC.fullmatch, inner)
        )

    def add(self, row: _Written, *, indented: bool) -> None:
        """`indented` is whether the next row is indented further."""
        after_gap, self.previous = row.number > self.previous + 1, row.number
        side = list(row.side)
        has_statistic = self.lists_statistics or (len(side) > 1 and _is_percent_name(side[-1]))
        statistic = side.pop() if has_statistic and side[-1] else ""
        texts = [text_of(row.cells[j]) for j in self.positions]
        label = self._label(side)
        outdented = self.heading_depth is not None and row.depth <= self.heading_depth
        place = Line(label or statistic or "".join(side[-2:-1]), row=row.number)
        heading = Heading(
            label,
            self.question,
            row.depth,
            outdented=outdented or self.measured is not None,
            line=place,
        )
        line = _Line(row.number, heading, row.cells, positions=row.positions)
        repeats_header = tuple(texts) == self.source.names(self.positions)
        plain = self.source.shape is None and len(side) == 1
        may_head = self.question or after_gap or indented or self.published
        may_head = may_head or all(BASE.fullmatch(above.heading.text) for above in self.lines)
        if not any(texts) and (not label or is_total(label)):
            self.findings.leave_out([place], "heading" if place.label else "empty")
        elif (repeats_header and not all(map(is_figure, texts))) or (
            not any(texts) and plain and (may_head or label.endswith(":"))
        ):
            self.question, self.measured = label, None
            self.heading_depth = row.depth if indented else None
            self.unused.add(label)
            self.findings.leave_out([place], "heading")
        elif (
            any(texts)
            and _are_percentages(texts, statistic or label)
            and not self.findings.keeps(label)
        ):
            self._add_percentages(line, statistic or label)
        elif statistic and not is_named(statistic, roles.COUNT_NAMES):
            self.findings.leave_out([place._replace(label=statistic)], "statistics")
        elif self._is_summary(label, texts):
            self._add_summary(line)
        else:
            self._add_counts(line)

    def _label(self, side: list[str]) -> str:
        if not side:
            return str(len(self.lines) + 1) if len(self.positions) == 1 else ONLY_GROUP
        if len(side) > 1 and not side[-1] and is_total(side[0]):
            return side[0]
        if side[:-1] in (["Valid"], ["Missing"]) and "Valid" in (side[0], *self.source.sample(0)):
            # SPSS's frequency table names these two parts where a question would stand.
            return side[-1] if side[0] == "Valid" else f"Missing {side[-1]}"
        if any(side[:-1]):
            question = ", ".join(filter(None, side[:-1]))
            self.measured = self.measured if question == self.question else None
            self.question = question
        return side[-1]

    def _is_summary(self, label: str, texts: list[str]) -> bool:
        """Whether the cells show that a row is no count. Its name alone is judged later."""
        figures, name = [text for text in texts if text], label or self.question
        if self.source.shape or self.findings.keeps(label) or not figures:
            return False
        if all(map(is_spread, figures)):
            return True
        if may_name_statistic(name) and self._are_no_counts(figures, name):
            return True
        if any("%" in text for text in figures):
            return False
        if names_statistic(name) and "(" in name and all("(" in text for text in figures):
            # "47 (8)" under "Mean (SD)" only looks like a count with its percentage.
            return True
        if self.measured is None or any("(" in text for text in figures):
            return False
        # The lesser rows of a measurement, such as its minimum, may well be whole numbers.
        is_new = label.casefold() not in self.measured.casefold()
        return means_no_answer(label) or (may_name_statistic(label) and is_new)

    def _are_no_counts(self, texts: Sequence[str], name: str) -> bool:
        """A word such as "n/a" among whole numbers shows nothing, and is an error later."""
        mark = self.findings.options.decimal or "," * (self.source.origin.separator == ";")
        whole = [text for text in texts if is_whole(text, mark)]
        others = [t for t in texts if t not in whole and t not in DASHES and not is_suppressed(t)]
        has_digits = any(map(str.isdigit, "".join(others)))
        return has_digits or (bool(others) and not whole and names_statistic(name))

    def _add_summary(self, line: _Line) -> None:
        while self.lines and self._introduces(self.lines[-1].heading):
            self.findings.leave_out([self.lines.pop().heading.line], "statistics")
        self.findings.leave_out([line.heading.line], "statistics")
        self.unused.discard(self.question)
        self.measured = line.heading.text or self.question

    def _introduces(self, above: Heading) -> bool:
        """Whether a row of whole numbers above a summary is part of it, as a median may be."""
        same = above.block == self.question and not self.findings.keeps(above.text)
        return same and names_statistic(above.text)

    def _add_percentages(self, line: _Line, label: str) -> None:
        self.findings.leave_out([line.heading.line._replace(label=label)], "percentages")
        self.unused.discard(self.question)
        last = self.lines[-1] if self.lines else None
        if "cum" in label.casefold():
            return
        if last and (label in ("", last.heading.text) or _STATISTIC.fullmatch(label)):
            last.below.append(line.cells)
        else:
            self.waiting = line

    def _add_counts(self, line: _Line) -> None:
        waiting, self.waiting, self.measured = self.waiting, None, None
        if waiting and waiting.number == line.number - 1 and not line.heading.text:
            place = Line(waiting.heading.text, row=line.number)
            line = replace(
                line, heading=replace(waiting.heading, line=place), below=[waiting.cells]
            )
        self.unused.discard(self.question)
        self.lines.append(line)


def _is_percent_name(label: str) -> bool:
    return label == "%" or bool(
        _STATISTIC.fullmatch(label) and re.search("%|pct|percent", label, re.I)
    )


def _are_percentages(texts: list[str], label: str) -> bool:
    return _is_percent_name(label) or all(map(is_percentage, filter(None, texts)))


def grid_of(
    source: Source,
    stubs: int,
    columns: Sequence[CountColumn],
    findings: Findings,
    *,
    positions: Sequence[Sequence[int]] | None,
    trimmed: bool,
) -> tuple[Grid, str]:
    """Read the cells, and return them with their decimal mark.

    Stacked panels give the `positions` of each row's cells. If `trimmed`, the rows and columns
    that the user leaves out are passed over.
    """

    def stays(heading: Heading) -> bool:
        if trimmed and findings.is_asked_away(heading.text, heading.name):
            findings.leave_out([heading.line], "asked")
            return False
        return True

    sorter = _Lines(source, stubs, columns, findings)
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
    source: Source,
    stubs: int,
    columns: Sequence[CountColumn],
    origins: Sequence[Sequence[int]] | None,
) -> Iterator[_Written]:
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
            yield _Written(number, side, depth, dict(zip(others, cells[stubs:], strict=True)), own)
            size += 1


def indentation(label: Cell) -> int:
    """Numbers are often aligned by spaces, and one space is often a slip."""
    if not isinstance(label, str) or is_figure(label) or is_blank(label):
        return 0
    depth = len(found[0]) if (found := _INDENT.match(label)) else 0
    return depth // 2 + bool(_OF_WHICH.match(label[depth:]))


def _parsed(
    lines: list[_Line], columns: list[CountColumn], separator: str, findings: Findings
) -> tuple[Grid, str]:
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
    return Grid(*headings, counts, bases, found[..., 0], found[..., 1], places), decimal


def _fault(line: _Line, column: Heading, fault: Phrase | str, suppressed: bool) -> InputError:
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
