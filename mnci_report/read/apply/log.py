"""What is met while a plan is followed. Nothing in it changes the reading."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from mnci_report.model.labels import RawCell
from mnci_report.read.table.missing import MissingCode
from mnci_report.read.table.source import FileColumn
from mnci_report.words.message import Message


@dataclass
class ReadLog:
    rows_read: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows, for each reason."""
    empty_rows_counted: int = 0
    messages: list[Message] = field(default_factory=list)
    merged: list[tuple[int, str, str]] = field(default_factory=list)
    merged_by_case: set[str] = field(default_factory=set)
    codes_met: dict[MissingCode, dict[str, None]] = field(default_factory=dict)
    """The columns in which each missing code made an answer missing, in order."""
    like_missing: dict[str, list[str]] = field(default_factory=dict)
    """Labels such as "NA" that were read as answers, and the columns that hold them."""

    def start_another_table(self) -> None:
        """Forget what belongs to the account of the last one."""
        self.rows_read, self.left_out, self.merged = 0, Counter(), []

    def say(self, said: Message) -> None:
        if said not in self.messages:
            self.messages.append(said)

    def note_missing(self, column: FileColumn, cells: Iterable[RawCell]) -> None:
        """Record which of the user's missing codes these cells have."""
        if column.named_missing:
            for cell in cells:
                for code in column.codes_matching(cell):
                    self.codes_met.setdefault(code, {})[column.name] = None
