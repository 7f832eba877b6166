"""What each row of a crosstab is: a heading, counts, percentages, or a summary of a measurement."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mnci_report.model.labels import RawCell, is_named, is_total, means_no_answer, text_of
from mnci_report.model.observed import ONLY_GROUP
from mnci_report.read.apply.printed import DASHES
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.columns import CountColumn
from mnci_report.read.guess.crosstabs.grid import BASE, GridHeading, Line
from mnci_report.read.guess.false_counts import may_name_statistic, names_statistic
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import (
    is_figure,
    is_percentage,
    is_spread,
    is_suppressed,
    is_whole,
    printed_in,
)
from mnci_report.read.table.source import TableSource

# SPSS and SAS give each category a row for its count, and others for its percentages.
_STATISTIC = re.compile(
    r"count|frequency|expected count|% .*|(?:row |col |column )?(?:percent|pct|%)|.*residual", re.I
)


@dataclass
class SortedRow:
    number: int
    heading: GridHeading
    cells: dict[int, RawCell]
    below: list[dict[int, RawCell]] = field(default_factory=list)
    """Its rows of percentages."""
    positions: Mapping[int, int] = field(default_factory=dict)
    """The column of the opened table from which each cell came."""


@dataclass(frozen=True)
class WrittenRow:
    """A row as it stands in the table."""

    number: int
    side: list[str]
    depth: int
    cells: dict[int, RawCell]
    positions: Mapping[int, int]


class RowSorter:
    """Sorts the rows. A label to their left, or alone on a row above, names their question."""

    def __init__(
        self,
        source: TableSource,
        stubs: int,
        columns: Sequence[CountColumn],
        findings: CrosstabFindings,
    ) -> None:
        self.source, self.findings = source, findings
        self.positions = [column.position for column in columns]
        self.lines: list[SortedRow] = []
        self.question, self.previous = "", 0
        self.heading_depth: int | None = None
        """The indentation of the row that named the question."""
        self.unused: set[str] = set()
        """Headings under which nothing has yet been found."""
        self.measured: str | None = None
        """The label of the last row, if that summarised a measurement."""
        self.waiting: SortedRow | None = None
        """Percentages whose counts are on the next row."""
        samples = (cell for j in self.positions for cell in source.sample(j))
        self.published = any(printed_in(cell).percent for cell in samples) or any(
            column.percents or column.heading.base > 0 for column in columns
        )
        inner = roles.answered(source.sample(stubs - 1)) if stubs > 1 else ()
        self.lists_statistics = any(is_named(text, roles.COUNT_NAMES) for text in inner) and all(
            map(_STATISTIC.fullmatch, inner)
        )

    def add(self, row: WrittenRow, *, indented: bool) -> None:
        """Decide what kind of row this is, and record it.

        `indented` is whether the next row is indented further.
        """
        after_gap, self.previous = row.number > self.previous + 1, row.number
        side = list(row.side)
        has_statistic = self.lists_statistics or (len(side) > 1 and _is_percent_name(side[-1]))
        statistic = side.pop() if has_statistic and side[-1] else ""
        texts = [text_of(row.cells[j]) for j in self.positions]
        label = self._label(side)
        outdented = self.heading_depth is not None and row.depth <= self.heading_depth
        place = Line(label or statistic or "".join(side[-2:-1]), row=row.number)
        heading = GridHeading(
            label,
            self.question,
            row.depth,
            outdented=outdented or self.measured is not None,
            line=place,
        )
        line = SortedRow(row.number, heading, row.cells, positions=row.positions)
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
        mark = self.findings.options.decimal or ""
        if not mark and self.source.origin.separator == ";":
            mark = ","
        whole = [text for text in texts if is_whole(text, mark)]
        others = [t for t in texts if t not in whole and t not in DASHES and not is_suppressed(t)]
        has_digits = any(map(str.isdigit, "".join(others)))
        return has_digits or (bool(others) and not whole and names_statistic(name))

    def _add_summary(self, line: SortedRow) -> None:
        while self.lines and self._introduces(self.lines[-1].heading):
            self.findings.leave_out([self.lines.pop().heading.line], "statistics")
        self.findings.leave_out([line.heading.line], "statistics")
        self.unused.discard(self.question)
        self.measured = line.heading.text or self.question

    def _introduces(self, above: GridHeading) -> bool:
        """Whether a row of whole numbers above a summary is part of it, as a median may be."""
        same = above.block == self.question and not self.findings.keeps(above.text)
        return same and names_statistic(above.text)

    def _add_percentages(self, line: SortedRow, label: str) -> None:
        self.findings.leave_out([line.heading.line._replace(label=label)], "percentages")
        self.unused.discard(self.question)
        last = self.lines[-1] if self.lines else None
        if "cum" in label.casefold():
            return
        if last and (label in ("", last.heading.text) or _STATISTIC.fullmatch(label)):
            last.below.append(line.cells)
        else:
            self.waiting = line

    def _add_counts(self, line: SortedRow) -> None:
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
