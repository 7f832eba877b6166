"""What one attempt at reading a crosstab found. Each attempt has its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from mnci_report.base.phrases import Option
from mnci_report.model.labels import label_key
from mnci_report.model.totals import Margins
from mnci_report.read.guess.crosstabs.grid import GridHeading, Line
from mnci_report.read.options import ReadOptions
from mnci_report.words.message import Message, message


@dataclass
class CrosstabFindings:
    options: ReadOptions
    notes: list[Message] = field(default_factory=list)
    left_out: dict[Line, str] = field(default_factory=dict)
    """The reason for each row and column."""
    confirmed: set[Line] = field(default_factory=set)
    """The rows and columns that a printed total, base or percentage shows to be counts."""

    def say(self, said: Message) -> None:
        self.notes.append(said)

    def leave_out(self, lines: Iterable[Line], reason: str) -> None:
        self.left_out |= dict.fromkeys(lines, reason)

    def leave_out_totals(self, margins: Margins, headings: Sequence[GridHeading]) -> None:
        self.leave_out((headings[i].line for i in margins.rows), "total")
        if margins.confirmed:
            summed = (i for top in margins.tops if top.parts for i in top.leaves())
            self.confirmed.update(headings[i].line for i in summed)
        for label in (headings[i].name for i in margins.coincidences):
            leave_out = Option("leave_out", label)
            self.say(message("reading.coincidence", label=label, leave_out=leave_out))

    def keeps(self, label: str) -> bool:
        return label_key(label) in map(label_key, self.options.keep)

    def is_asked_away(self, *labels: str) -> bool:
        """Whether the user asked to leave out something that has any of these labels."""
        case = self.options.keep_case
        asked = {label_key(given, keep_case=case) for given in self.options.leave_out}
        return any(label_key(label, keep_case=case) in asked for label in labels if label)
