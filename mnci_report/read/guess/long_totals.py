"""Totals in long counts. Each column of labels is tabulated against the others and searched by the
one rule, whatever role it has."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.base.errors import InputError, errors_in
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.labels import TOTAL_WORDS
from mnci_report.model.limits import MOST_CATEGORIES, MOST_PEOPLE
from mnci_report.model.plan import Omission, Plan
from mnci_report.model.total_names import Name, is_plainly_total, name_of
from mnci_report.model.totals import FEW_PEOPLE, Margins, find_totals, remedies
from mnci_report.read.apply.amounts import Amounts
from mnci_report.read.apply.filters import Filter, filtered
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table.source import FileColumn
from mnci_report.words.message import Message, message

_MOST_CELLS = 251
"""More cells than this are pooled. In any pool a total is still the sum of its parts."""
_MOST_LOCAL_TOTALS = 100
_TOTAL_WORD = re.compile(rf"\W*\b(?:sub-? ?)?(?:{TOTAL_WORDS})\b\W*", re.IGNORECASE)


@dataclass(frozen=True)
class _LabelColumn:
    column: FileColumn
    labels: list[str]
    codes: Integers
    """The label of each row."""
    missing: frozenset[str]
    """The labels that mean no answer."""

    def rows_with(self, *labels: str) -> Flags:
        return np.isin(self.codes, [self.labels.index(x) for x in labels if x in self.labels])

    def named(self) -> list[str]:
        return [label for label in self.labels if label and name_of(label) >= Name.WHOLE]


@dataclass(frozen=True)
class _FoundTotals:
    omissions: tuple[Omission, ...] = ()
    remarks: tuple[Message, ...] = ()


def without_totals(draft: Draft, summed: Sequence[int]) -> Draft:
    """Leave out the totals, and the labels that the user named."""
    plan = draft.plan
    # A total sums the rows that a filter excludes too, unless the filter names those to keep.
    wide = replace(plan, conditions=tuple(c for c in plan.conditions if c.operator == "="))
    if wide.conditions == plan.conditions:
        return _without(_LongTotalSearch(draft, plan, summed).found(), draft)
    try:
        draft = _without(_LongTotalSearch(draft, wide, summed).found(), draft)
    except InputError as error:
        found = _LongTotalSearch(draft, plan, summed).found()
        if not _is_settled(error, found, draft):
            raise
        return _without(found, draft)
    # Overlapping bands may have hidden a total. Any other sum of the rest is the filter's doing.
    with suppress(InputError):
        rest = replace(draft, options=replace(draft.options, leave_out=()))
        hidden = _LongTotalSearch(rest, draft.plan, summed).found().omissions
        return _without(
            _FoundTotals(tuple(own for own in hidden if is_plainly_total(own.label))), draft
        )
    return draft


def _without(found: _FoundTotals, draft: Draft) -> Draft:
    draft.notes.extend(remark for remark in found.remarks if remark not in draft.notes)
    return draft.without(own for own in found.omissions if not _is_all_that_is_left(own, draft))


def _is_settled(stop: InputError, found: _FoundTotals, draft: Draft) -> bool:
    """Whether the label that a stop asks about is excluded by a filter, or has been left out."""
    rule, gone = Filter(draft.plan, draft.table), {own.label for own in found.omissions}
    options = (part for part in stop.phrase.parts if isinstance(part, Option))
    labels = [str(option.value) for option in options if option.key == "keep"]
    return all(
        label in gone or any(rule.excludes(j, label) for j in rule.positions) for label in labels
    )


def _is_all_that_is_left(total: Omission, draft: Draft) -> bool:
    """Whether a total's label is the only one in its column that passes the filter.

    A filter may exclude all the parts, and so choose their total.
    """
    rule, j = Filter(draft.plan, draft.table), total.in_column
    if j is None or j not in rule.positions or total.reason != "total":
        return False
    column, cells = draft.table.columns[j], set(draft.table.sample(j))
    passing = {column.key(column.label_of(cell)) for cell in cells if not rule.excludes(j, cell)}
    return passing == {column.key(total.label)}


class _LongTotalSearch:
    def __init__(self, draft: Draft, plan: Plan, summed: Sequence[int]) -> None:
        self.options, self.plan = draft.options, plan
        self.answers = [*plan.questions, *plan.paired]
        stack = [] if plan.stack is None else [plan.stack]
        self.shown = list(dict.fromkeys([*plan.by, *plan.banner, *self.answers, *stack]))
        design = [*plan.design.strata, *plan.design.clusters] if plan.design else []
        self.counts, self.columns = _tabulated(draft, plan, [*summed, *design, *self.shown])
        self.alive = np.ones(len(self.counts), dtype=np.bool_)
        """The rows that have not been found to be totals."""
        self.waiting = [j for j in self.columns if j not in stack]

    def found(self) -> _FoundTotals:
        omissions: list[Omission] = []
        remarks: list[Message] = []
        while self.waiting and len(self.counts):
            j = self.waiting.pop(0)
            for question, rows in self._parts(j):
                place = "" if j in self.shown else f"column {self.columns[j].column.name!r}"
                local = self._local_totals(j, rows)
                with errors_in(place):
                    totals, kept = self._totals_in(j, rows & ~self.columns[j].rows_with(*local))
                totals += local
                self.alive &= ~(rows & self.columns[j].rows_with(*totals))
                omissions += [_omission("total", label, j, question) for label in totals]
                leave_out = (Option("leave_out", label) for label in kept if label)
                remarks += [
                    message("reading.coincidence", label=o.value, leave_out=o) for o in leave_out
                ]
        omissions += self._margins_of_margins()
        return _FoundTotals((*omissions, *self._asked(omissions)), tuple(remarks))

    def _parts(self, j: int) -> Iterator[tuple[str, Flags]]:
        """The sets of rows in which a column's totals are sought, each with its name.

        Each stacked question has categories, and so totals, of its own.
        """
        stack = self.plan.stack
        if stack is None or j not in self.answers:
            yield "", self.alive.copy()
            return
        for name in filter(None, self.columns[stack].labels):
            yield name, self.alive & self.columns[stack].rows_with(name)

    def _local_totals(self, j: int, rows: Flags) -> list[str]:
        """Named totals that only some cells have, as where one region's districts have theirs."""
        own, found = self.columns[j], []
        named = own.named()[:_MOST_LOCAL_TOTALS]
        if not named:
            return []
        cells, _ = self._cells([k for k in self.columns if k != j], np.ones_like(rows))
        for label in named:
            beside = rows & np.isin(cells, cells[rows & own.rows_with(label)])
            has_parts = len(np.unique(own.codes[beside])) > 2
            if has_parts and (beside != rows).any() and self.counts[beside].sum() > 2 * FEW_PEOPLE:
                with suppress(InputError):
                    found += [label] if label in self._totals_in(j, beside)[0] else []
        return found

    def _totals_in(self, j: int, rows: Flags) -> tuple[list[str], list[str]]:
        """The labels that are totals, and those that are kept although they equal a sum."""
        own = self.columns[j]
        others = [k for k in self.shown if k != j and not self._nested(j, k, rows)]
        for k, other in self.columns.items():
            # A blank is in no cell, and totals of totals would make each seem too large.
            apart = list(filter(is_plainly_total, other.labels)) if k in self.waiting else []
            apart += [""] if k in self.shown or k in self.waiting else []
            if k != j and (inside := rows & ~other.rows_with(*apart)).any():
                rows = inside if not self._nested(j, k, rows) else rows
        places = list(dict.fromkeys(own.codes[rows].tolist()))
        if len(places) < 2:
            return [], []
        places.sort(key=lambda place: not own.labels[place])
        table, across = self._table(own, others, rows)
        return self._judged(j, [own.labels[i] for i in places], table[places], across)

    def _nested(self, j: int, k: int, rows: Flags) -> bool:
        """Whether each label of the one column has one of the other, as a name has its code."""
        first, second = self.columns[j].codes[rows], self.columns[k].codes[rows]
        pairs = len(np.unique(first * (len(self.columns[k].labels) + 1) + second))
        return len(np.unique(second)) > 1 and pairs == len(np.unique(first)) == len(
            np.unique(second)
        )

    def _cells(self, positions: list[int], rows: Flags) -> tuple[Integers, Integers]:
        """Number each combination of some columns' labels. Also give the first row of each."""
        cells, first = np.zeros(int(rows.sum()), dtype=np.int64), np.zeros(1, dtype=np.int64)
        for other in (self.columns[k] for k in positions):
            codes = cells * len(other.labels) + other.codes[rows]
            _, first, cells = np.unique(codes, return_index=True, return_inverse=True)
        return cells, first

    def _table(
        self, own: _LabelColumn, others: list[int], rows: Flags
    ) -> tuple[Integers, list[str]]:
        """The counts of each label in each cell of the other columns, and the cells' names."""
        cells, first = self._cells(others, rows)
        width = min(len(first), _MOST_CELLS)
        places = own.codes[rows] * width + cells % width
        table = np.bincount(places, self.counts[rows], len(own.labels) * width)
        names = [
            ", ".join(self.columns[k].labels[self.columns[k].codes[i]] for k in others)
            for i in np.flatnonzero(rows)[first[:width]]
        ]
        is_pooled = len(first) > width
        return table.reshape(-1, width).astype(np.int64), names if others and not is_pooled else []

    def _judged(
        self, j: int, labels: list[str], table: Integers, across: list[str]
    ) -> tuple[list[str], list[str]]:
        """A total may or may not include the missing answers, and what the user leaves out."""
        own = self.columns[j]
        unwanted = {label for label in labels if self._is_asked(own.column, label)}
        stop, verdict = None, None
        trials = ((), own.missing, unwanted, own.missing | unwanted)
        for apart in dict.fromkeys(map(frozenset, trials)):
            places = [i for i, label in enumerate(labels) if label not in apart]
            some = [labels[i] for i in places]
            try:
                margins = self._margins(j, some, table[places], across)
            except InputError as error:
                # Nobody can be asked to keep or leave out a blank.
                stop = stop or (None if Option("keep", "") in error.phrase.parts else error)
                continue
            found = [some[i] for i in margins.rows], [some[i] for i in margins.coincidences]
            if margins.rows or (stop and apart & unwanted):
                return found
            verdict = verdict or found
        if stop:
            raise stop
        return verdict or ([], [])

    def _margins(self, j: int, labels: list[str], table: Integers, across: list[str]) -> Margins:
        groups = j not in self.answers
        return find_totals(table, labels, across, keep=self.options.keep, groups=groups)

    def _margins_of_margins(self) -> Iterator[Omission]:
        """Totals that stand only in rows whose other labels are blank, as a closing total does."""
        for j, own in self.columns.items():
            others = [other for k, other in self.columns.items() if k != j]
            if not others:
                continue
            blanks = np.any([other.rows_with("") for other in others], axis=0)
            for label in [*own.named(), ""]:
                rows = self.alive & own.rows_with(label)
                if not rows.any() or not blanks[rows].all() or self._is_kept(own.column, label):
                    continue
                expected = np.array([self._sum_under(i, j) for i in np.flatnonzero(rows).tolist()])
                named = name_of(label) == Name.TOTAL
                if (expected == self.counts[rows]).all() and (named or expected.sum() > FEW_PEOPLE):
                    self.alive &= ~rows
                    yield _omission("total", label, j)
                elif named and not self._is_asked(own.column, label):
                    i = int(np.argmax(expected != self.counts[rows]))
                    cause = f"{label!r} is {self.counts[rows][i]:,.0f}, but the counts add up to "
                    raise InputError(f"{cause}{expected[i]:,.0f}", remedies(label))

    def _sum_under(self, row: int, j: int) -> float:
        """The sum of the other rows that have this row's labels, wherever it has any."""
        own = self.columns[j]
        label = own.labels[own.codes[row]]
        rows = self.alive & ~own.rows_with(label)
        # A pivot table calls the subtotal of North "North Total".
        if (stem := _TOTAL_WORD.sub("", label)) and stem in own.labels:
            rows &= own.rows_with(stem)
        for k, other in self.columns.items():
            if k != j and other.labels[other.codes[row]]:
                rows &= other.codes == other.codes[row]
        return float(self.counts[rows].sum())

    def _asked(self, totals: Sequence[Omission]) -> Iterator[Omission]:
        for given in self.options.leave_out:
            found = [
                _omission("asked", label, j)
                for j, own in self.columns.items()
                for label in own.labels
                if own.column.key(label) == own.column.key(given)
            ]
            if not found:
                raise InputError(Option("leave_out", given), " matches no category or group")
            known = {(total.in_column, total.label) for total in totals if not total.question}
            yield from (own for own in found if (own.in_column, own.label) not in known)

    def _is_asked(self, column: FileColumn, label: str) -> bool:
        return column.key(label) in map(column.key, self.options.leave_out)

    def _is_kept(self, column: FileColumn, label: str) -> bool:
        return column.key(label) in map(column.key, self.options.keep)


def _omission(reason: str, label: str, position: int, question: str = "") -> Omission:
    return Omission(reason=reason, label=label, in_column=position, question=question)


def _tabulated(
    draft: Draft, plan: Plan, positions: Sequence[int]
) -> tuple[Floats, dict[int, _LabelColumn]]:
    """Every row's count and labels. A column with very many labels has no totals to find."""
    table = draft.table
    assert plan.count is not None
    amounts, counts = Amounts(plan, table, plan.count, "count"), [np.zeros(0)]
    numbers: dict[int, dict[str, int]] = {j: {} for j in positions}
    labels: dict[int, list[str]] = {j: [] for j in positions}
    missing: dict[int, set[str]] = {j: set() for j in positions}
    codes: dict[int, list[Integers]] = {j: [np.zeros(0, dtype=np.int64)] for j in positions}
    for piece in filtered(plan, table, [*positions, plan.count]):
        counts.append(amounts.of(piece))
        for j in list(codes):
            column, coded, own = table.columns[j], piece.columns[j], []
            for cell in coded.values:
                label = column.label_of(cell)
                if column.key(label) not in numbers[j]:
                    numbers[j][column.key(label)] = len(labels[j])
                    labels[j].append(label)
                own.append(numbers[j][column.key(label)])
                if column.is_missing(cell):
                    missing[j].add(labels[j][own[-1]])
            codes[j].append(np.array(own, dtype=np.int64)[coded.codes])
            if (
                len(labels[j]) > MOST_CATEGORIES
                and j != plan.stack
                and plan.columns[j].role in ("summed", "cluster")
            ):
                del codes[j]
    every = np.concatenate(counts)
    if every.sum() > 100 * MOST_PEOPLE:
        raise InputError(f"the counts add up to more than {MOST_PEOPLE:,}, which is the limit")
    return every, {
        j: _LabelColumn(table.columns[j], labels[j], np.concatenate(own), frozenset(missing[j]))
        for j, own in codes.items()
    }
