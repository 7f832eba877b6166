"""The frame of a crosstab: its groups' headers, its bases, and the turn for row percentages."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from mnci_report.document.model import Cell, Column, Text, marked, text
from mnci_report.document.style import Style, label_cell
from mnci_report.model.columns import ONLY_GROUP, Heading
from mnci_report.model.observed import Tally
from mnci_report.tables.crosstab.content import QuestionResults, is_turned
from mnci_report.tables.parts.cells import with_mark
from mnci_report.tables.parts.layout import Row, Slot
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import message

Grid = Sequence[Sequence[Sequence[Cell]]]
"""The cells of each row of a question in each group."""

LOW_BASE = "†"
_STATED_BASE = re.compile(r"\b[Nn]\s*=\s*(\d+(?:[,.\s]\d{3}\b)*)")


class Base(NamedTuple):
    """What each group's proportions rest on."""

    sizes: tuple[int, ...]
    low: tuple[bool, ...]
    effective: tuple[int, ...] = ()


@dataclass(frozen=True)
class Variable:
    """Neighbouring groups under one spanner. Their comparisons and test stand beside them."""

    slots: Sequence[Slot]
    spanner: str
    columns: Sequence[int] = ()
    """Their positions in the data; none for row percentages, whose groups are the data's rows."""


class Frame:
    """The base that most questions have stands in the header, and any other has a row.

    Row percentages come in tallies whose question and groups have changed places, one for each
    banner variable. They are turned back here, and their bases are a column.
    """

    def __init__(
        self,
        questions: Sequence[QuestionResults],
        notes: Notes,
        style: Style,
        letters: dict[int, str],
        *,
        effective_bases: bool,
        bases_in_cells: bool,
    ) -> None:
        self._questions, self._first = questions, questions[0].data
        self._notes, self._style = notes, style
        self._effective_bases, self._bases_in_cells = effective_bases, bases_in_cells
        self.turned = is_turned(self._first)
        self._headed = None if self.turned or bases_in_cells else self._usual_base()
        self.labels = [self._group_label(j, letters) for j in range(len(self._first.groups))]

    def base(self, question: QuestionResults, row: int = 0) -> Base:
        """Return the base of a row. Those of a question's rows are all the same."""
        data, sizes = question.data, question.description.effective_bases[row].tolist()
        low = tuple(0 < round(n, 9) < self._style.low_base for n in sizes)
        # Under a design the effective size differs from question to question, and is not shown.
        shown = self._effective_bases and data.weighted and not data.design
        effective = tuple(map(round, sizes)) if shown else ()
        return Base(tuple(data.bases[row].tolist()), low, effective)

    def variables(self, own: Sequence[Column]) -> list[Variable]:
        """Give each group a slot with these columns."""
        if self.turned:
            parts = side_by_side_parts(self._questions)[0]
            return [self._turned_variable(number, part, own) for number, part in enumerate(parts)]
        headings = self._first.columns

        def variable_of(j: int) -> tuple[str, str]:
            # With paired answers, a group's two waves stand under its name.
            return headings[j].variable, headings[j].group if headings[j].wave else ""

        runs = [list(run) for _, run in groupby(range(len(headings)), variable_of)]
        variables = []
        for columns in runs:
            spanner = headings[columns[0]].spanner
            if len(runs) == 1 and spanner == ONLY_GROUP:
                spanner = ""
            slots = [Slot(j, own, self._header(j), spanner) for j in columns]
            variables.append(Variable(slots, spanner, columns))
        return variables

    def rows(self, question: QuestionResults, grid: Grid, variable: int) -> list[Row]:
        """Return a question's rows. With row percentages, `variable` numbers this part of it."""
        tally, base = question.data, self.base(question)
        assert isinstance(tally, Tally)
        if not self.turned:
            rows: list[Row] = [
                (self._label(category, i in tally.nets), dict(enumerate(grid[i])))
                for i, category in enumerate(tally.categories)
            ]
            return rows + self.base_rows(base)
        keys: list[Hashable] = [("group", variable, i) for i in range(len(grid))]
        keys.append(("base", variable))
        across = zip(*grid, zip(*self._base_cells(base), strict=True), strict=True)
        return [
            (
                self._label(label_of(heading, self._style), heading.kind == "net"),
                dict(zip(keys, cells, strict=True)),
            )
            for heading, cells in zip(tally.columns, across, strict=True)
        ]

    def base_rows(self, base: Base) -> list[Row]:
        if base == self._headed or self._bases_in_cells:
            return []
        names = ["unweighted-base", "effective-base"] if base.effective else ["base"]
        return [
            (
                replace(self._style.label(f"headers.{name}"), role="base"),
                {j: [cell] for j, cell in enumerate(cells)},
            )
            for name, cells in zip(names, self._base_cells(base), strict=True)
        ]

    def low_base_mark(self, low: bool) -> str:
        if not low:
            return ""
        name = "notes.low-effective-base" if self._first.weighted else "notes.low-base"
        return self._notes.symbol(LOW_BASE, message(name, least=self._style.low_base))

    def _usual_base(self) -> Base | None:
        """The base for the header, unless a group's label states another."""
        bases: list[Base] = []
        for question in self._questions:
            rows = 1 if isinstance(question.data, Tally) else len(question.data.items)
            bases += dict.fromkeys(self.base(question, row) for row in range(rows))
        ((base, times),) = Counter(bases).most_common(1)
        stated = (stated_base(heading.group) for heading in self._first.columns)
        agree = all(
            own is None or (own == n and not base.effective)
            for own, n in zip(stated, base.sizes, strict=True)
        )
        return base if agree and 2 * times > len(bases) else None

    def _turned_variable(
        self, number: int, part: QuestionResults, own: Sequence[Column]
    ) -> Variable:
        tally = part.data
        assert isinstance(tally, Tally)
        slots = [
            Slot(("group", number, i), own, text(group), tally.across)
            for i, group in enumerate(tally.categories)
        ]
        names = ["base", "effective-base"] if self.base(part).effective else ["base"]
        columns = [self._style.column(f"headers.{name}") for name in names]
        slots.append(Slot(("base", number), columns, spanner=tally.across))
        return Variable(slots, tally.across)

    def _group_label(self, j: int, letters: dict[int, str]) -> str:
        if list(self._first.groups) == [ONLY_GROUP]:
            return ""
        label = label_of(self._first.columns[j], self._style)
        if j not in letters:
            return label
        return self._style.words("headers.with-letter", group=label, letter=letters[j])

    def _header(self, j: int) -> Text:
        style, base, label = self._style, self._headed, self.labels[j]
        header, marks = text(label), [self._notes.mark(column=j)]
        if base and stated_base(self._first.columns[j].group) is None:
            size = message("headers.size", n=base.sizes[j])
            if base.effective:
                size = message("headers.sizes", n=base.sizes[j], effective=base.effective[j])
            header = style.text(
                message("headers.with-base", group=label, n=size) if label else size
            )
        if base:
            marks.append(self.low_base_mark(base.low[j]))
        return marked(header, ",".join(filter(None, marks)))

    def _label(self, label: str, net: bool) -> Cell:
        cell = label_cell(label)
        return with_mark(cell, self._notes.footnote(message("notes.net"))) if net else cell

    def _base_cells(self, base: Base) -> list[list[Cell]]:
        """The bases, and then any effective bases. The last of these carry the flags."""
        *plain, last = ([*map(self._style.count, n)] for n in (base.sizes, base.effective) if n)
        return [*plain, [*map(with_mark, last, map(self.low_base_mark, base.low))]]


def side_by_side_parts(questions: Sequence[QuestionResults]) -> list[list[QuestionResults]]:
    """Gather each question's parts. Only row percentages have several, one for each variable."""

    def identity(question: QuestionResults) -> object:
        data = question.data
        return data.number if isinstance(data, Tally) and is_turned(data) else question

    return [list(parts) for _, parts in groupby(questions, identity)]


def label_of(heading: Heading, style: Style) -> str:
    total = heading.kind == "total" and not heading.wave
    return style.words("headers.total") if total else heading.label


def stated_base(label: str) -> int | None:
    """Return the N that a label such as "Control (N=200)" holds."""
    found = _STATED_BASE.search(label)
    return int(re.sub(r"\D", "", found[1])) if found else None
