"""The rows of a crosstab: headings, counts, percentages, and summaries that are not counts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import Cell, is_blank, is_named, is_total, means_no_answer, text_of
from mnci_report.model.limits import MOST_CATEGORIES
from mnci_report.model.observed import ONLY_GROUP
from mnci_report.read.crosstabs.across import CountColumn
from mnci_report.read.crosstabs.grid import BASE, Grid, Heading
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.numerals import (
    decimal_mark,
    fault_in,
    is_figure,
    is_percentage,
    is_spread,
    is_suppressed,
    number_in,
    percent_readings,
    printed_in,
)
from mnci_report.read.table.source import Source
from mnci_report.words.message import message

_MOST_ROWS = 5 * MOST_CATEGORIES
_DASHES = {"-", "–", "—"}
# SPSS and SAS give each category a row for its count, and others for its percentages.
_STATISTIC = re.compile(
    r"count|frequency|expected count|% .*|(?:row |col |column )?(?:percent|pct|%)|.*residual", re.I
)
_SUMMARY = re.compile(
    r"(?:.*[,(\[:-] ?)?(?:mean|median|average)(?: score| age)?\)?"
    r"|.*\b(?:mean|median)\b.*\b(?:sd|se|iqr|range|q1|min)\b.*"
    r"|s\.?d\.?|s\.?e\.?|iqr|std\.? ?(?:dev|err)\w*\.?|standard (?:deviation|error)"
    r"|min(?:imum)? ?[,;–-] ?max(?:imum)?"
    r"|(?:weighted|effective) (?:base|total|sample|n)\b.*|p[ -]?value|chi-?squared?.*",
    re.IGNORECASE,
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


class _Lines:
    """Sorts the rows. A label to their left, or alone on a row above, names their question."""

    def __init__(self, source: Source, columns: Sequence[CountColumn], reading: Reading) -> None:
        self.source, self.reading = source, reading
        self.positions = [column.position for column in columns]
        self.lines: list[_Line] = []
        self.question, self.previous = "", 0
        self.heading_depth: int | None = None
        """The indentation of the row that named the question."""
        self.unused: set[str] = set()
        """Headings under which nothing has yet been found."""
        self.measured = False
        """Whether the last row summarised a measurement."""
        self.waiting: _Line | None = None
        """Percentages whose counts are on the next row."""
        samples = (cell for j in self.positions for cell in source.sample(j))
        self.published = any(printed_in(cell).percent for cell in samples) or any(
            column.percents or column.heading.base > 0 for column in columns
        )

    def add(
        self, number: int, side: list[str], depth: int, cells: dict[int, Cell], indented: bool
    ) -> None:
        """`indented` is whether the next row is indented further."""
        after_gap, self.previous = number > self.previous + 1, number
        statistic = side.pop() if len(side) > 1 and _STATISTIC.fullmatch(side[-1]) else ""
        texts = [text_of(cells[j]) for j in self.positions]
        label = self._label(side)
        outdented = self.heading_depth is not None and depth <= self.heading_depth
        heading = Heading(label, self.question, depth, outdented=outdented or self.measured)
        line = _Line(number, heading, cells)
        repeats_header = tuple(texts) == self.source.names(self.positions)
        if not any(texts) and (not label or is_total(label)):
            return
        plain = self.source.shape is None and len(side) == 1
        may_head = self.question or after_gap or indented or self.published
        may_head = may_head or all(BASE.fullmatch(above.heading.text) for above in self.lines)
        if (repeats_header and not all(map(is_figure, texts))) or (
            not any(texts) and plain and (may_head or label.endswith(":"))
        ):
            self.question, self.measured = label, False
            self.heading_depth = depth if indented else None
            self.unused.add(label)
        elif any(texts) and _are_percentages(texts, statistic or label):
            self._add_percentages(line, statistic or label)
        elif statistic and not is_named(statistic, roles.COUNT_NAMES):
            self.reading.say(message("reading.statistic-rows", label=statistic))
        elif self._is_summary(label, texts):
            self.reading.say(message("reading.summary-row", label=label or self.question))
            self.reading.rows_left_out.append(number)
            self.unused.discard(self.question)
            self.measured = True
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
            self.measured &= question == self.question
            self.question = question
        return side[-1]

    def _is_summary(self, label: str, texts: list[str]) -> bool:
        if self.source.shape or self.reading.keeps(label):
            return False
        if self.measured and (
            means_no_answer(label) or label.casefold() in ("min", "max", "range")
        ):
            return True
        figures = [text for text in texts if text]
        spread = bool(figures) and all(map(is_spread, figures))
        if label.casefold() == "average" and all(text.isdigit() for text in figures):
            return False
        return spread or bool(_SUMMARY.fullmatch(label or self.question))

    def _add_percentages(self, line: _Line, label: str) -> None:
        self.reading.say(message("reading.percent-rows"))
        self.unused.discard(self.question)
        last = self.lines[-1] if self.lines else None
        if "cum" in label.casefold():
            return
        if last and (label in ("", last.heading.text) or _STATISTIC.fullmatch(label)):
            last.below.append(line.cells)
        else:
            self.waiting = line

    def _add_counts(self, line: _Line) -> None:
        waiting, self.waiting, self.measured = self.waiting, None, False
        if waiting and waiting.number == line.number - 1 and not line.heading.text:
            line = replace(line, heading=waiting.heading, below=[waiting.cells])
        self.unused.discard(self.question)
        self.lines.append(line)


def _are_percentages(texts: list[str], label: str) -> bool:
    named = label == "%" or (
        _STATISTIC.fullmatch(label) and re.search("%|pct|percent", label, re.I)
    )
    return bool(named) or all(map(is_percentage, filter(None, texts)))


def grid_of(
    source: Source, stubs: int, columns: Sequence[CountColumn], reading: Reading, *, trimmed: bool
) -> Grid:
    """Read the cells, and if `trimmed` pass over the rows and columns that are to be left out."""

    def stays(heading: Heading) -> bool:
        return not trimmed or not any(map(reading.leaves_out, (heading.text, heading.name)))

    sorter = _Lines(source, columns, reading)
    rows = list(_rows(source, stubs, columns))
    for (number, side, depth, cells), following in zip(rows, [*rows[1:], None], strict=False):
        sorter.add(number, side, depth, cells, following is not None and following[2] > depth)
    if not sorter.lines:
        raise InputError("there are no rows of counts, and intervals cannot use percentages")
    if sorter.question in sorter.unused:
        raise InputError(f"there are no counts for {sorter.question!r}")
    lines = [line for line in sorter.lines if stays(line.heading)]
    return _parsed(lines, [c for c in columns if stays(c.heading)], source.separator, reading)


def _rows(
    source: Source, stubs: int, columns: Sequence[CountColumn]
) -> Iterator[tuple[int, list[str], int, dict[int, Cell]]]:
    """Each row's number, labels, indentation and cells."""
    others = [j for c in columns for j in (c.position, *c.percents, c.base) if j is not None]
    positions, size = [*range(stubs), *others], 0
    for piece in source.pieces(positions):
        if (size := size + len(piece.rows)) > _MOST_ROWS:
            raise InputError(f"a crosstab is limited to {_MOST_ROWS:,} rows")
        lists = [piece.columns[j].cells() for j in positions]
        for number, *cells in zip(piece.rows.tolist(), *lists, strict=True):
            side = [
                text_of(source.columns[j].declared.get(cells[j], cells[j])) for j in range(stubs)
            ]
            depth = indentation(cells[stubs - 1]) if stubs else 0
            # SurveyMonkey's summaries put "Answered" and "Skipped" in the column of percentages.
            words = [text_of(cells[positions.index(j)]) for j in columns[0].percents]
            if side == [""] and words and words[0].isalpha():
                side = words[:1]
            yield number, side, depth, dict(zip(others, cells[stubs:], strict=True))


def indentation(label: Cell) -> int:
    """Numbers are often aligned by spaces, and one space is often a slip."""
    if not isinstance(label, str) or is_figure(label) or is_blank(label):
        return 0
    depth = len(found[0]) if (found := _INDENT.match(label)) else 0
    return depth // 2 + bool(_OF_WHICH.match(label[depth:]))


def _parsed(
    lines: list[_Line], columns: list[CountColumn], separator: str, reading: Reading
) -> Grid:
    parts = [[printed_in(line.cells[column.position]) for column in columns] for line in lines]
    decimal = reading.options.decimal or decimal_mark(
        (part.count for row in parts for part in row), separator, reading.say, whole=True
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
        if text_of(part.count) in _DASHES or (confirmed and is_blank(part.count)):
            reading.say(message("reading.empty-as-zero"))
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
    return Grid(*headings, counts, bases, found[..., 0], found[..., 1])


def _fault(line: _Line, column: Heading, fault: Phrase | str, suppressed: bool) -> InputError:
    label = line.heading.text
    across = f", column {column.name!r}" if column.name != ONLY_GROUP else ""
    advice = Phrase("; obtain it, or omit the category with ", Option("leave_out", label))
    return InputError(
        f"row {line.number} ({label!r}){across}: ", fault, advice if suppressed else ""
    )
