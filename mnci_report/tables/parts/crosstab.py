"""Questions down and groups across: headers, bases, letters, and the turn for row percentages."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mnci_report.document.model import Cell, Column, Section, Text, marked, text
from mnci_report.document.style import Style, label_cell
from mnci_report.model.columns import ONLY_GROUP, Heading
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.analyses.ranking import letter
from mnci_report.stats.results import Comparisons
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.tables.parts.cells import Marks, with_mark
from mnci_report.tables.parts.layout import Row, Slot, filled, sections
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import message

Grid = Sequence[Sequence[Sequence[Cell]]]
"""The cells of each category in each group."""

_LOW_BASE = "†"
_STATED_BASE = re.compile(r"\b[Nn]\s*=\s*(\d+(?:[,.\s]\d{3}\b)*)")


class Base(NamedTuple):
    """What each group's proportions rest on."""

    sizes: tuple[int, ...]
    low: tuple[bool, ...]
    effective: tuple[int, ...] = ()


def base_of(data: Tally | Sequence[int], style: Style, *, effective: bool = False) -> Base:
    """The base of a question, or of some sizes. Kish's size says nothing of a design's clusters."""
    sizes = kish = data.sizes.tolist() if isinstance(data, Tally) else data
    shown: tuple[int, ...] = ()
    if isinstance(data, Tally) and data.weighted:
        kish = np.nan_to_num(Estimate(data).kish_sizes).tolist()
        shown = tuple(map(round, kish)) if effective and not data.design else ()
    return Base(tuple(sizes), tuple(0 < round(n, 9) < style.low_base for n in kish), shown)


class Crosstab:
    """The frame of a table whose columns are groups.

    The base that most questions have stands in the header, and any other has a row. Row
    percentages come in tallies whose question and groups have changed places. They are turned
    back here, and their bases are a column.
    """

    def __init__(
        self,
        data: Sequence[Tally | Ticks],
        bases: Sequence[Base],
        notes: Notes,
        style: Style,
        *,
        lettered: bool = False,
    ) -> None:
        self._first, self._notes, self._style = data[0], notes, style
        self._tallies = [each for each in data if isinstance(each, Tally)]
        self._bases = dict(zip(self._tallies, bases, strict=False))
        self.turned = any(tally.percent_of == "row" for tally in self._tallies)
        self._headed = None if self.turned else self._usual(bases)
        columns = zip(self._first.groups, self._first.columns, strict=True)
        named = [group for group, heading in columns if lettered and heading.kind != "total"]
        self._letters = {group: letter(j).upper() for j, group in enumerate(named)}
        self.labels = [*map(self._group_label, self._first.groups, self._first.columns)]

    def slots(self, own: Sequence[Column]) -> list[Slot]:
        """A slot with these columns for each group."""
        if not self.turned:
            return [
                Slot(group, own, self._header(j), spanner_of(self._first.columns[j]))
                for j, group in enumerate(self._first.groups)
            ]
        slots = []
        for across, tally in {tally.across: tally for tally in self._tallies}.items():
            slots += [Slot((across, group), own, text(group), across) for group in tally.categories]
            names = ["base", "effective-base"][: 1 + bool(self._bases[tally].effective)]
            columns = [self._style.column(f"headers.{name}") for name in names]
            slots.append(Slot(across, columns, spanner=across))
        return slots

    def questions(self, cells: Callable[[Tally], Grid]) -> Iterator[tuple[Tally, Text, list[Row]]]:
        """Each question with its heading and rows. A banner's row percentages are joined."""
        for _, run in groupby(self._tallies, lambda tally: tally.name if self.turned else tally):
            tallies = list(run)
            marks = dict.fromkeys(filter(None, map(self._notes.mark, tallies)))
            heading = marked(text(tallies[0].title), ",".join(marks))
            rows, *others = (self._rows(tally, cells(tally)) for tally in tallies)
            for other in others:
                rows = [(a[0], {**a[1], **b[1]}) for a, b in zip(rows, other, strict=True)]
            yield tallies[0], heading, rows

    def body(self, cells: Callable[[Tally], Grid], slots: Sequence[Slot]) -> tuple[Section, ...]:
        return sections(
            (heading, [filled(row, slots) for row in rows])
            for _, heading, rows in self.questions(cells)
        )

    def base_rows(self, base: Base) -> list[Row]:
        if base == self._headed:
            return []
        names = ["unweighted-base", "effective-base"] if base.effective else ["base"]
        return [
            (
                replace(self._style.label(f"headers.{name}"), role="base"),
                {group: [cell] for group, cell in zip(self._first.groups, cells, strict=True)},
            )
            for name, cells in zip(names, self._base_cells(base), strict=True)
        ]

    def marks(self, data: Tally | Ticks, compared: Comparisons | None) -> Marks:
        """The letters of the groups that each cell significantly exceeds, and its footnotes."""
        exceeded: dict[tuple[str, str], set[str]] = {}
        if compared and self._letters:
            for row in np.flatnonzero(compared.significant & ~compared.suppressed).tolist():
                higher, lower = compared.keys["first"][row], compared.keys["second"][row]
                if compared.estimate[row] < 0:
                    higher, lower = lower, higher
                exceeded.setdefault((higher, compared.keys["category"][row]), set()).add(lower)
        joiner = "" if len(self._letters) <= 26 else " "
        marks = {
            cell: [joiner.join(own for group, own in self._letters.items() if group in others)]
            for cell, others in exceeded.items()
        }
        for cell in self._notes.cells_of(data):
            marks.setdefault(cell, []).append(self._notes.mark(data, *cell))
        rows = data.categories if isinstance(data, Tally) else data.items
        return {
            (rows.index(category), data.groups.index(group)): ",".join(filter(None, own))
            for (group, category), own in marks.items()
            if group in data.groups
        }

    def _usual(self, bases: Sequence[Base]) -> Base | None:
        """The base for the header, unless a group's label states another."""
        for base, times in Counter(bases).most_common(1):
            stated = zip(
                (stated_base(c.group) for c in self._first.columns), base.sizes, strict=True
            )
            agree = all(own is None or (own == n and not base.effective) for own, n in stated)
            if agree and 2 * times > len(bases):
                return base
        return None

    def _group_label(self, group: str, heading: Heading) -> str:
        label = "" if list(self._first.groups) == [ONLY_GROUP] else label_of(heading, self._style)
        if group not in self._letters:
            return label
        return self._style.words("headers.with-letter", group=label, letter=self._letters[group])

    def _header(self, j: int) -> Text:
        style, base = self._style, self._headed
        group, heading = self._first.groups[j], self._first.columns[j]
        label = self.labels[j]
        header, marks = text(label), [self._notes.mark(group=group)]
        if base and stated_base(heading.group) is None:
            size = message("headers.size", n=base.sizes[j])
            if base.effective:
                size = message("headers.sizes", n=base.sizes[j], effective=base.effective[j])
            header = style.text(
                message("headers.with-base", group=label, n=size) if label else size
            )
        if base:
            marks.append(self._low(base.low[j]))
        return marked(header, ",".join(filter(None, marks)))

    def _rows(self, tally: Tally, grid: Grid) -> list[Row]:
        base = self._bases[tally]
        if not self.turned:
            nets = (i in tally.nets for i in range(len(grid)))
            labels = map(self._label, tally.categories, nets)
            cells = (dict(zip(tally.groups, own, strict=True)) for own in grid)
            return [*zip(labels, cells, strict=True), *self.base_rows(base)]
        keys: Iterable[object] = [*((tally.across, g) for g in tally.categories), tally.across]
        across = zip(*grid, zip(*self._base_cells(base), strict=True), strict=True)
        return [
            (
                self._label(label_of(heading, self._style), heading.kind == "net"),
                dict(zip(keys, cells, strict=True)),
            )
            for heading, cells in zip(tally.columns, across, strict=True)
        ]

    def _label(self, label: str, net: bool) -> Cell:
        cell = label_cell(label)
        return with_mark(cell, self._notes.footnote(message("notes.net"))) if net else cell

    def _base_cells(self, base: Base) -> list[list[Cell]]:
        """The bases, and then any effective bases. The last of these carry the flags."""
        *plain, last = ([*map(self._style.count, n)] for n in (base.sizes, base.effective) if n)
        return [*plain, [*map(with_mark, last, map(self._low, base.low))]]

    def _low(self, low: bool) -> str:
        if not low:
            return ""
        name = "notes.low-effective-base" if self._first.weighted else "notes.low-base"
        return self._notes.symbol(_LOW_BASE, message(name, least=self._style.low_base))


def label_of(heading: Heading, style: Style) -> str:
    total = heading.kind == "total" and not heading.wave
    return style.words("headers.total") if total else heading.label


def spanner_of(heading: Heading) -> str:
    return "" if heading.spanner == ONLY_GROUP else heading.spanner


def stated_base(label: str) -> int | None:
    """The N that a label such as "Control (N=200)" holds."""
    found = _STATED_BASE.search(label)
    return int(re.sub(r"\D", "", found[1])) if found else None
