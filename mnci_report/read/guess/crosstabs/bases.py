"""What a table's printed bases and percentages show about which rows make up a question."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import means_no_answer
from mnci_report.model.observed import Floats, Integers
from mnci_report.read.guess.crosstabs.grid import CountGrid

ROUNDED, CUT_OFF = 0.5, 1.0
"""How many steps a percentage may be out: when it is rounded, and when it is cut short."""
USUALLY_ANSWER = 0.9


class ContradictionError(InputError):
    """The printed bases or percentages do not fit the counts."""


@dataclass(frozen=True)
class QuestionRows:
    """The rows of one question."""

    rows: Sequence[int]
    outside: Sequence[int] = ()
    """Rows that are not in its base."""
    out_of: Floats | None = None
    """For a lone row that says how many answered yes, its base in each group."""


@dataclass(frozen=True)
class Evidence:
    grid: CountGrid
    stated: Floats
    """The printed size of each group, or NaN."""
    slack: float = ROUNDED

    @property
    def has_percents(self) -> bool:
        """Whether every group with any counts has a printed percentage.

        A percentage beside only some of the groups is probably about something else.
        """
        printed = self.grid.printed
        return bool(printed.any() and (printed.any(axis=0) | ~self.grid.counts.any(axis=0)).all())

    @property
    def exists(self) -> bool:
        return self.has_percents or bool(np.isfinite([*self.stated, *self.grid.bases.flat]).any())

    def loosened(self) -> "Evidence":
        return replace(self, slack=CUT_OFF)

    def total(self, rows: Sequence[int]) -> Integers:
        total: Integers = self.grid.counts[list(rows)].sum(axis=0)
        return total

    def question(self, rows: Sequence[int]) -> QuestionRows | None:
        """These rows as the categories of one question, if the print bears that out."""
        shown = [i for i in rows if self.grid.printed[i].any()] if self.has_percents else []
        if shown:
            # A row with no percentage, such as "Unknown", may be outside the base.
            for inside in (list(rows), shown):
                if len(inside) > 1 and self._agree(inside, self.total(inside)):
                    return QuestionRows(inside, [i for i in rows if i not in inside])
            return None
        known = [i for i in rows if not means_no_answer(self.grid.rows[i].text)]
        own = self.grid.bases[rows[0]]
        base = own if np.isfinite(own).all() else self.stated
        for inside in (list(rows), known):
            if len(inside) > 1 and _equal_where_stated(self.total(inside), base):
                return QuestionRows(inside, [i for i in rows if i not in inside])
        return None

    def questions(
        self, rows: Sequence[int], *, forced: bool
    ) -> tuple[list[QuestionRows], list[int]]:
        """Split rows into questions and lone yes/no rows; also give the rows left unexplained.

        `forced` takes a row to be out of the stated base, whatever its percentage shows.
        """
        runs: list[QuestionRows] = []
        rest = list(rows)
        while rest and (run := self._longest(rest) or self._yes_or_no(rest, runs, forced)):
            runs.append(run)
            rest = rest[len(run.rows) + len(run.outside) :]
        return runs, rest

    def _longest(self, rows: list[int]) -> QuestionRows | None:
        """The first rows that close a question, with any empty or unanswered rows after them."""
        depth, found = self.grid.rows[rows[0]].depth, None
        for end in range(2, min(len(rows), 60) + 1):
            row = self.grid.rows[rows[end - 1]]
            adds_nobody = means_no_answer(row.text) or not self.grid.counts[rows[end - 1]].any()
            if (row.depth != depth and not adds_nobody) or (found and not adds_nobody):
                break
            found = self.question(rows[:end]) or found
        return found

    def _yes_or_no(
        self, rows: list[int], earlier: Sequence[QuestionRows], forced: bool
    ) -> QuestionRows | None:
        row, grid = rows[0], self.grid
        unknown = [
            i for i in rows[1:2] if means_no_answer(grid.rows[i].text) and not grid.printed[i].any()
        ]
        own = grid.bases[row]
        sizes = [
            self.stated,
            *(self.total([*r.rows, *r.outside]) for r in earlier if r.out_of is None),
        ]
        bases: list[Any] = [own, *(size - self.total(unknown) for size in sizes), *sizes]
        if (self.has_percents and grid.printed[row].any()) or not grid.counts[row].any():
            agreeing = [base for base in bases if self._agree([row], base)]
            bases = agreeing + bases if forced else agreeing
        elif not forced:
            bases = [own]
        for base in bases:
            if (grid.counts[row] <= base).all():
                return QuestionRows([row], unknown, np.asarray(base, dtype=np.float64))
        return None

    def _agree(self, rows: Sequence[int], base: Floats | Integers) -> bool:
        return not self.grid.disagreements(rows, base, self.slack).any()

    def misprint(self, rows: Sequence[int]) -> tuple[int, int] | None:
        """The one cell in many whose percentage does not follow from the counts."""
        wrong = np.argwhere(self.grid.disagreements(rows, self.total(rows), CUT_OFF)).tolist()
        lone = len(wrong) == 1 and self.grid.printed[list(rows)].sum() >= 4
        return (rows[wrong[0][0]], wrong[0][1]) if lone and self.has_percents else None

    def lacks_only_a_few(self, rows: Sequence[int]) -> bool:
        """Whether the counts fall short of the stated base only as missing answers would."""
        total, known = self.total(rows), np.isfinite(self.stated)
        labels = {self.grid.rows[i].text.casefold() for i in rows}
        exhaustive = labels >= {"yes", "no"} or labels >= {"male", "female"}
        may_be_percentages = (abs(total - 100) <= len(rows) / 2).all()
        least = 0 if exhaustive and not may_be_percentages else USUALLY_ANSWER * self.stated
        fits = (total <= self.stated) & (total >= least)
        return bool(known.any() and fits[known].all()) and not self.has_percents

    def contradiction(self, rows: Sequence[int]) -> ContradictionError:
        grid, total = self.grid, self.total(rows)
        by_sum, by_stated = Option("base", "sum"), Option("base", "stated")
        runs, rest = self.loosened().questions(rows, forced=False)
        if runs and rest and self.has_percents:
            label = grid.rows[rest[0]].text
            return ContradictionError(
                f"the percentages of {label!r} are out of no base in the table; if the row is "
                "not a count, give ",
                Option("leave_out", label),
                ", or else ",
                by_stated,
                " or ",
                by_sum,
            )
        wrong = np.argwhere(grid.disagreements(rows, total, CUT_OFF)).tolist()
        if self.has_percents and wrong:
            i, j = rows[wrong[0][0]], wrong[0][1]
            percent = np.nanmax(grid.percents[i, j, :1], initial=0)
            return ContradictionError(
                f"{grid.rows[i].text!r} under {grid.columns[j].name!r} is printed as {percent:g}%, "
                f"but {grid.counts[i, j]:,} of {total[j]:,} is not; if each row is a yes/no "
                "question, put each group's size in its heading, as in (N = 200), and give ",
                by_stated,
                "; to disregard the percentages, give ",
                by_sum,
            )
        j = int(np.argmax(np.isfinite(self.stated) & (total != self.stated)))
        base = np.fmax(self.stated[j], np.fmax.reduce(grid.bases[list(rows), j]))
        return ContradictionError(
            f"the counts under {grid.columns[j].name!r} add up to {total[j]:,}, but its stated "
            f"base is {base:,.0f}; if each row is a yes/no question out of that base, give ",
            by_stated,
            "; if each person is in at most one row, give ",
            by_sum,
        )


def _equal_where_stated(total: Integers, base: Floats) -> bool:
    known = np.isfinite(base)
    return bool(known.any() and (total == base)[known].all())
