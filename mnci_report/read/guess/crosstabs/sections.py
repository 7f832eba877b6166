"""The rows under one heading of a crosstab become one question, or several."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.labels import is_total, label_key, means_no_answer
from mnci_report.model.observed import Floats, Integers
from mnci_report.model.total_names import Name, name_of
from mnci_report.model.totals import Margins, find_totals, repeated_splits
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.base_rows import is_all
from mnci_report.read.guess.crosstabs.bases import Evidence, QuestionRows
from mnci_report.read.guess.crosstabs.grid import CountGrid
from mnci_report.words.message import message

_OVERLAPPING = re.compile(
    r"event|adverse|symptom|complication|comorbid|side.effect|preferred term"
    r"|all that apply|\bAEs?\b",
    re.IGNORECASE,
)
_MOST_MIXED_ROWS = 30


@dataclass(frozen=True)
class CrosstabQuestion:
    name: str
    inside: CountGrid
    """Its categories."""
    outside: CountGrid
    """The rows that are outside its base."""
    out_of: Integers | None
    """For a lone row that says how many answered yes, its base in each group."""
    unlisted: Integers
    """How many of each group's stated base are in no row."""
    by_percents: bool = False
    """Whether printed percentages bear it out."""


def blocks_error(names: Sequence[str]) -> InputError:
    return InputError(
        f"the blocks {quoted(names, 4)} could be separate questions or parts of one; give ",
        Option("blocks", "separate"),
        " or ",
        Option("blocks", "joined"),
    )


class CrosstabSection:
    def __init__(
        self, name: str, grid: CountGrid, stated: Floats, corner: str, findings: CrosstabFindings
    ) -> None:
        """`name` is empty for rows under no heading; `corner` then says what they are."""
        self.name, self.grid, self.corner, self.findings = name, grid, corner, findings
        self.labels = [row.text for row in grid.rows]
        self.across = [column.name for column in grid.columns]
        self.evidence = Evidence(grid, stated)
        if findings.options.base == "sum":
            bare = replace(grid.without_percents(), bases=grid.bases * np.nan)
            self.evidence = Evidence(bare, stated * np.nan)
        self.kept = [*findings.options.keep, *self._answers_called_total()]

    def _keeps(self, label: str) -> bool:
        return label_key(label) in map(label_key, self.kept)

    def _answers_called_total(self) -> list[str]:
        """The labels that look like totals but are answers.

        A row called "Total" is an answer if it is printed with its share of all the rows.
        """
        grid, rows = self.evidence.grid, range(len(self.labels))
        named = [i for i in rows if is_total(self.labels[i])]
        if len(named) != 1 or not grid.printed[named[0]].all() or is_all(grid, named[0]):
            return []
        is_half = (2 * grid.counts[named[0]] == grid.counts.sum(axis=0)).all()
        return [self.labels[named[0]]] if self.evidence.question(rows) and not is_half else []

    def questions(self) -> list[CrosstabQuestion]:
        evidence = self.evidence
        try:
            margins = self._margins(range(len(self.labels)))
        except InputError:
            if (found := self._split(evidence) or self._split(evidence.loosened())) is None:
                raise
            return found
        if not evidence.exists:
            return self._unconfirmed(margins)
        for trial in (evidence, evidence.loosened()):
            if run := trial.question(margins.parts):
                self._confirm([run])
                return self._reported(margins, [run], trial)
            if found := self._split(trial):
                return found
        return self._tolerated(margins)

    def _confirm(self, runs: Sequence[QuestionRows]) -> None:
        self.findings.confirmed.update(self.grid.rows[i].line for run in runs for i in run.rows)

    def _margins(self, rows: range) -> Margins:
        """The totals among some rows, numbered from the first of those."""
        evidence = self.evidence

        def confirms(parts: list[int]) -> bool:
            return bool(evidence.loosened().question([rows[i] for i in parts]))

        return find_totals(
            self.grid.counts[rows.start : rows.stop],
            self.labels[rows.start : rows.stop],
            self.across,
            keep=self.kept,
            depths=[self.grid.rows[i].depth for i in rows],
            confirms=confirms if evidence.exists else None,
        )

    def _subtotals(self, evidence: Evidence) -> list[int]:
        """The subtotals of a question that shares its section with yes/no rows."""
        size = len(self.labels)
        if size > _MOST_MIXED_ROWS:
            return []
        for length in range(size - 1, 2, -1):
            for rows in (range(length), range(size - length, size)):
                with suppress(InputError):
                    margins = self._margins(rows)
                    if evidence.question([rows[i] for i in margins.parts]):
                        return [rows[i] for i in margins.rows]
        return []

    def _split(self, evidence: Evidence) -> list[CrosstabQuestion] | None:
        """Several questions, where a total in the first or last row may be what states the base."""
        keeps, size = self._keeps, len(self.labels)
        totals = [i for i, label in enumerate(self.labels) if is_total(label) and not keeps(label)]
        largest = self.grid.counts.max(axis=0)
        stated = np.where(np.isfinite(evidence.stated), evidence.stated, largest)
        if size > 1:
            for i in (0, size - 1):
                named = name_of(self.labels[i]) >= Name.WHOLE or is_all(self.grid, i)
                alone = set(totals) <= {i} and not keeps(self.labels[i])
                if named and alone and (self.grid.counts[i] == stated).all():
                    totals, evidence = [i], replace(evidence, stated=stated)
        if not evidence.exists:
            return None
        subtotals = self._subtotals(evidence)
        rows = [i for i in range(size) if i not in totals and i not in subtotals]
        runs, rest = evidence.questions(rows, forced=self.findings.options.base == "stated")
        if rest or not runs:
            return None
        self.findings.leave_out((self.grid.rows[i].line for i in subtotals), "total")
        self.findings.leave_out((self.grid.rows[i].line for i in totals), "base")
        self._confirm(runs)
        lone = tuple(self.labels[r.rows[0]] or self.name for r in runs if r.out_of is not None)
        if lone:
            self.findings.say(message("reading.yes-no-rows", labels=lone))
        if sum(run.out_of is None for run in runs) > 1:
            self.findings.say(message("reading.split-rows"))
        return [self._question(run, runs, evidence) for run in runs]

    def _tolerated(self, margins: Margins) -> list[CrosstabQuestion]:
        """Where print and counts differ a little, the counts stand and the report says so."""
        evidence, parts = self.evidence, margins.parts
        if len(parts) < 2 and not evidence.has_percents and not np.isfinite(evidence.stated).any():
            return self._unconfirmed(margins)
        for runs in (self._blocks_of(margins), None):
            found = [evidence.loosened().question(rows) for rows in runs or ()]
            if found and all(found):
                return self._reported(margins, list(filter(None, found)), evidence)
        if cell := evidence.misprint(parts):
            row, group = self.labels[cell[0]], self.across[cell[1]]
            self.findings.say(message("reading.misprint", label=row, group=group))
        elif _OVERLAPPING.search(self.name or self.corner) or not evidence.lacks_only_a_few(parts):
            raise evidence.contradiction(parts)
        return self._reported(
            margins, [QuestionRows(parts)], replace(evidence, grid=self.grid.without_percents())
        )

    def _blocks_of(self, margins: Margins) -> list[list[int]]:
        return (
            [top.leaves() for top in margins.tops]
            if len(margins.tops) > 1 and all(top.parts for top in margins.tops)
            else []
        )

    def _unconfirmed(self, margins: Margins) -> list[CrosstabQuestion]:
        """The questions of a section that no printed base or percentage confirms.

        With nothing printed but counts, only their sums can show several questions.
        """
        counts, choice, parts = self.grid.counts, self.findings.options.blocks, margins.parts
        if self.findings.options.base == "stated" and not margins.confirmed:
            raise InputError(
                Option("base", "stated"),
                " needs each group's size, in its heading as in (N = 200) or in a row called N",
            )
        strays = [self.labels[i] for i in parts if self.grid.rows[i].outdented]
        if strays and len(strays) < len(parts) and not margins.rows and choice != "joined":
            raise InputError(
                f"{strays[0]!r} is not indented like the rows above it; give ",
                Option("blocks", "joined"),
                " if it is one more category, or ",
                Option("leave_out", strays[0]),
            )
        blocks = self._blocks_of(margins)
        tops = [top.row for top in margins.tops]
        if blocks and (counts[tops] == counts[tops[0]]).all():
            choice = choice or "separate"
        elif blocks and not all(is_total(self.labels[i]) for i in tops):
            choice = choice or "joined"
        if not blocks and not margins.confirmed:
            blocks = repeated_splits(counts, self.labels, parts, self.across)
        if blocks and not choice:
            raise blocks_error([" / ".join(self.labels[i] for i in rows) for rows in blocks])
        if blocks and choice == "separate":
            self.findings.say(message("reading.split-rows"))
            return self._reported(margins, list(map(QuestionRows, blocks)), self.evidence)
        # A total that leaves out a row such as "Missing" shows that it is outside the base.
        outside = [i for i in tops if margins.confirmed and means_no_answer(self.labels[i])]
        return self._reported(
            margins, [QuestionRows([i for i in parts if i not in outside], outside)], self.evidence
        )

    def _reported(
        self, margins: Margins, runs: list[QuestionRows], evidence: Evidence
    ) -> list[CrosstabQuestion]:
        self.findings.leave_out_totals(margins, self.grid.rows)
        questions = [self._question(run, runs, evidence) for run in runs]
        for k, top in enumerate(margins.tops if len(runs) == len(margins.tops) > 1 else ()):
            if name_of(self.labels[top.row]) == Name.PLAIN:
                questions[k] = replace(questions[k], name=self.labels[top.row])
        return questions

    def _question(
        self, run: QuestionRows, runs: Sequence[QuestionRows], evidence: Evidence
    ) -> CrosstabQuestion:
        labels = [self.labels[i] for i in run.rows]
        out_of = None
        if run.outside:
            named = tuple(self.labels[i] for i in run.outside)
            self.findings.say(message("reading.outside-base", labels=named))
        name = self.name if run is runs[0] and (self.name or len(runs) == 1) else " / ".join(labels)
        if run.out_of is not None:
            own = self.grid.rows[run.rows[0]].outdented
            under = not own and all(each.out_of is not None for each in runs[: runs.index(run)])
            name = ": ".join(filter(None, (self.name if under else "", labels[0])))
            out_of = run.out_of.astype(np.int64)
        listed = (evidence.total(run.rows) if out_of is None else out_of) + evidence.total(
            run.outside
        )
        unlisted = np.nan_to_num(evidence.stated - listed).astype(np.int64)
        if (unlisted < 0).any():
            unlisted[:] = 0
        if unlisted.any():
            self.findings.say(message("reading.base-differs", question=name or self.corner))
        inside, outside = self.grid.taking(run.rows), self.grid.taking(run.outside)
        return CrosstabQuestion(name, inside, outside, out_of, unlisted, evidence.has_percents)
