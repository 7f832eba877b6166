"""A plan in the making. Each guess looks at the table as the plan so far shows it, and returns a
new draft; none changes an earlier one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mnci_report.base.errors import errors_in
from mnci_report.model.plan import Omission, Plan
from mnci_report.read.apply.rows import rows_of
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.numerals import decimal_mark, measurement_mark, without_percentage
from mnci_report.read.table.source import NumberedRow, TableSource
from mnci_report.words.message import Message


@dataclass(frozen=True)
class Draft:
    plan: Plan
    frame: TableSource
    """Every row below the header."""
    options: ReadOptions
    notes: list[Message] = field(default_factory=list)
    """What to tell the user about the guesses. All drafts of one plan share the list."""
    around: tuple[str, ...] = ()
    """The titles above the table and the notes below it."""
    last_rows: Sequence[NumberedRow] = ()
    """The last few rows that are no notes, unless they are plainly like the others."""

    @cached_property
    def table(self) -> TableSource:
        return rows_of(self.plan, self.frame)

    def say(self, said: Message) -> None:
        self.notes.append(said)

    def revised(self, **changes: Any) -> "Draft":
        return replace(self, plan=replace(self.plan, **changes))

    def without(self, omissions: Iterable[Omission]) -> "Draft":
        more = tuple(omissions)
        return self.revised(omissions=(*self.plan.omissions, *more)) if more else self

    def with_columns(self, positions: Iterable[int], **details: Any) -> "Draft":
        columns = list(self.plan.columns)
        for j in positions:
            columns[j] = replace(columns[j], **details)
        return self.revised(columns=tuple(columns))

    def with_roles(self, positions: Iterable[int], role: str) -> "Draft":
        return self.with_columns(positions, role=role, reason="")

    def with_amounts(self, position: int, role: str) -> "Draft":
        decimal = self.mark_of_amounts([position], whole=role == "count")
        return self.with_columns([position], role=role, decimal=decimal)

    def mark_of_amounts(self, positions: Sequence[int], *, whole: bool) -> str:
        """The decimal mark of some columns of counts, or of weights."""
        cells = (cell for j in positions for cell in dict.fromkeys(self.table.sample(j)))
        texts = [without_percentage(cell) for cell in cells if isinstance(cell, str)]
        with errors_in(f"column {self.plan.columns[positions[0]].name!r}"):
            return self.options.decimal or decimal_mark(
                texts, self.plan.origin.separator, self.say, whole=whole
            )

    def mark_of_measurements(self, position: int) -> str:
        cells = dict.fromkeys(self.table.sample(position))
        with errors_in(f"column {self.plan.columns[position].name!r}"):
            return self.options.decimal or measurement_mark(
                cells, self.plan.origin.separator, self.say
            )
