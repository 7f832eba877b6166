"""The one table of a journal article: every question, with its intervals, differences and test."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from mnci_report.document.model import Cell, Column, Section, Table, Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.results import (
    Comparisons,
    Contrasts,
    Homogeneity,
)
from mnci_report.stats.results.intervals import CellIntervals
from mnci_report.tables.builders.ticks import Sort, outline
from mnci_report.tables.parts.cells import comparison_cells, count_cell, estimate_cells, with_mark
from mnci_report.tables.parts.crosstab import Crosstab, Grid, base_of, label_of, spanner_of
from mnci_report.tables.parts.layout import Row, Slot, filled, pair_label, slot_headers
from mnci_report.tables.parts.notes import Notes
from mnci_report.tables.parts.summary_notes import (
    Findings,
    pvalue_marks,
    summary_caption,
    summary_notes,
)
from mnci_report.words.message import message

MEASURES = ("n", "percent", "interval")
"""The columns that each group has."""

_Maker = Callable[[int, Cell, float, float], Cell]
"""Makes a cell from a count, the cell of its proportion, and the limits."""


def summary_table(
    found: Findings,
    columns: Sequence[str],
    style: Style,
    *,
    one_row: Sequence[str] = (),
    sort: Sort = "file",
) -> Table:
    """`one_row` has the answers that stand alone for a question with two."""
    style = replace(style.preferring_percent(), limits_together=True)
    notes = summary_notes(found, columns, style)
    bases = [base_of(result.tally, style) for result in found.proportions]
    if found.items:
        bases += dict.fromkeys(base_of(sizes, style) for sizes in found.items.ticks.bases.tolist())
    frame = Crosstab(found.data, bases, notes, style, lettered="letters" in columns)
    headers, makers = zip(
        *_measures(columns, found.level, replace(style, dashed=True)), strict=True
    )
    slots = list(_with_comparisons(frame.slots(headers), found, columns, style))
    rows = _Rows(found, frame, makers, notes, style, "difference" in columns)
    parts = [*rows.questions(one_row), *rows.items(sort)]
    body = [Section(tuple(filled(row, slots) for row in part)) for part in parts]
    stub = style.stub(f"headers.rows-{found.rows}")
    shown, spanners = slot_headers(stub, slots)
    table = notes.table("summary", summary_caption(found, columns, style), shown, body, spanners)
    run_on = text(*(text(" " * bool(i), note) for i, note in enumerate(table.notes)))
    return replace(table, notes=(run_on,) if run_on else ())


def _measures(names: Sequence[str], level: float, style: Style) -> Iterator[tuple[Column, _Maker]]:
    """A group's columns. A percentage shares the cell of the interval after it, or the n before."""
    estimate, cell = message(f"headers.plain-{style.scale}"), style.proportion
    kinds: dict[str, tuple[Column, _Maker]] = {
        "n": (style.column("headers.n"), lambda n, p, *_: count_cell(n, p, style)),
        "percent": (Column(style.text(estimate)), lambda _, p, *__: style.or_not_estimable(p)),
        "interval": (
            Column(style.say("summary.interval", level=level), parts=style.limit_columns),
            lambda _, p, lower, upper: style.limits_cell(p, cell(lower), cell(upper)),
        ),
        "percent+interval": (
            style.interval_columns(estimate, level)[0],
            lambda _, p, lower, upper: style.interval_cells(p, cell(lower), cell(upper))[0],
        ),
        "n+percent": (
            style.count_with_proportion_column,
            lambda n, p, *_: style.count_with_proportion(style.count(n), style.or_not_estimable(p)),
        ),
    }
    shown = [name for name in names if name in MEASURES]
    for first, second in (("percent", "interval"), ("n", "percent")):
        if first in shown and shown[(i := shown.index(first)) + 1 :][:1] == [second]:
            shown[i : i + 2] = [f"{first}+{second}"]
    return (kinds[name] for name in shown)


def _with_comparisons(
    groups: Sequence[Slot], found: Findings, names: Sequence[str], style: Style
) -> Iterator[Slot]:
    """Put the differences and the p-value of each variable beside its groups."""
    headings = dict(zip(found.data[0].groups, found.data[0].columns, strict=True))
    pairs = dict.fromkeys(pair for result in found.differences for pair in _pairs(result))
    tested = {_variable(test.tally) for test in found.tests}
    tested |= {_variable(tests.ticks) for tests in found.item_tests}
    header = message("summary.change" if found.data[0].paired else "headers.difference")
    difference = style.interval_columns(header, found.level)

    def label(group: str) -> str:
        return label_of(headings[group], style) if group in headings else group

    for spanner, run in groupby(groups, lambda slot: slot.spanner):
        measured = list(run)
        for name in dict.fromkeys("groups" if name in MEASURES else name for name in names):
            if name == "groups":
                yield from measured
            elif name == "p" and spanner in tested:
                yield Slot(("p", spanner, ""), [style.column("headers.p")], spanner=spanner)
            elif name == "difference":
                own = (pair for pair in pairs if spanner_of(headings[pair[0]]) == spanner)
                for pair in own:
                    yield Slot(pair, difference, text(pair_label(*map(label, pair))), spanner)


def _pairs(result: Comparisons) -> Iterator[tuple[str, str]]:
    return zip(result.keys["first"], result.keys["second"], strict=True)


def _variable(tested: Tally | Ticks) -> str:
    """The spanner under which a test belongs."""
    across = tested.across if isinstance(tested, Tally) else ""
    return across or spanner_of(tested.columns[0])


@dataclass(frozen=True)
class _Rows:
    found: Findings
    frame: Crosstab
    makers: Sequence[_Maker]
    notes: Notes
    style: Style
    show_differences: bool

    def questions(self, one_row: Sequence[str]) -> Iterator[list[Row]]:
        results = {result.tally: result for result in self.found.proportions}
        compared: dict[str, Contrasts] = {r.tally.name: r for r in self.found.contrasts}
        tests: dict[str, list[Homogeneity]] = {}
        for test in self.found.tests:
            tests.setdefault(test.tally.name, []).append(test)

        def cells(tally: Tally) -> Grid:
            return self._grid(tally, results[tally], compared.get(tally.name))

        for tally, heading, rows in self.frame.questions(cells):
            differences = self._differences(compared.get(tally.name))
            for i, category in enumerate(tally.categories if differences else ()):
                rows[i] = rows[i][0], {**rows[i][1], **differences.get(category, {})}
            own = tests.get(tally.name, [])
            pvalues = dict(self._pvalue(test.tally, test, test.pvalue) for test in own)
            yield self._headed(tally, heading, rows, pvalues, one_row)

    def items(self, sort: Sort) -> Iterator[list[Row]]:
        found = self.found
        if not found.items:
            return
        ticks = found.items.ticks
        grid = self._grid(ticks, found.items, found.item_differences)
        differences = self._differences(found.item_differences)
        bases = ticks.bases.tolist()
        for number, part in enumerate(outline(found.item_differences or found.items, sort)):
            rows: list[Row] = []
            if found.proportions and not number:
                title = ticks.name or self.style.words("summary.items")
                rows.append((Cell(self.notes.heading(ticks, title), role="heading"), {}))
            for base, run in groupby(part, lambda each: bases[each[0]]):
                for i, label in run:
                    cells: dict[Any, Sequence[Cell]] = dict(zip(ticks.groups, grid[i], strict=True))
                    cells |= differences.get(ticks.items[i], {})
                    for tests in found.item_tests:
                        pvalue = tests.adjusted_pvalues[i]
                        cells.update([self._pvalue(tests.ticks, tests.tests[i], pvalue)])
                    named = with_mark(label, self.notes.mark(ticks, "", ticks.items[i]))
                    rows.append((named, cells))
                rows += self.frame.base_rows(base_of(base, self.style))
            yield [row if row[0].role == "heading" else _indented(row, found) for row in rows]

    def _grid(self, data: Tally | Ticks, own: CellIntervals, compared: Comparisons | None) -> Grid:
        value, lower, upper = own.by_group()
        marks = self.frame.marks(data, compared)
        estimates = estimate_cells(value, own.reliability, marks, self.style)
        rows = zip(data.counts.tolist(), estimates, lower.tolist(), upper.tolist(), strict=True)
        return [
            [[make(*cell) for make in self.makers] for cell in zip(*row, strict=True)]
            for row in rows
        ]

    def _differences(self, result: Comparisons | None) -> dict[str, dict[Any, Sequence[Cell]]]:
        """For each category, the cell of each pair of groups."""
        by_category: dict[str, dict[Any, Sequence[Cell]]] = {}
        if result and self.show_differences:
            cells = comparison_cells(result, self.style)
            for category, pair, own in zip(
                result.keys["category"], _pairs(result), cells, strict=True
            ):
                by_category.setdefault(category, {})[pair] = own
        return by_category

    def _pvalue(
        self, tested: Tally | Ticks, test: Homogeneity, pvalue: float
    ) -> tuple[object, list[Cell]]:
        cell = with_mark(self.style.pvalue(pvalue), pvalue_marks(test, self.notes))
        return ("p", _variable(tested), ""), [cell]

    def _headed(
        self,
        tally: Tally,
        heading: Text,
        rows: list[Row],
        pvalues: dict[Any, list[Cell]],
        one_row: Sequence[str],
    ) -> list[Row]:
        """A question's rows under its heading, or its one row in place of that."""
        answers = two_answers(tally)
        alone = next((answer for answer in one_row if answer in answers), None)
        first: Row
        if alone is not None:
            at = (tally.groups if self.frame.turned else tally.categories).index(alone)
            words = self.style.say("summary.one-row", question=tally.title, answer=alone)
            label = Cell(words, mark=self.notes.mark(tally), role="heading")
            first, rows = (label, {**rows[at][1], **pvalues}), [r for r in rows if r[0].role]
        elif heading:
            first = Cell(heading, role="heading"), pvalues
        else:
            return [(rows[0][0], {**rows[0][1], **pvalues}), *rows[1:]]
        return [first, *((replace(label, indent=1), cells) for label, cells in rows)]


def two_answers(tally: Tally) -> Sequence[str]:
    """A question's answers, if it has just two and no net."""
    answers = tally.categories
    if tally.percent_of == "row":
        answers = [heading.group for heading in tally.columns if heading.kind != "total"]
    return answers if len(answers) == 2 else ()


def _indented(row: Row, found: Findings) -> Row:
    """Items stand under a heading only where the table has questions too."""
    return replace(row[0], indent=row[0].indent + bool(found.proportions)), row[1]
