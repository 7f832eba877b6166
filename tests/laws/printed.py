"""A report as its reader sees it: its words, and each number with its row and its column."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from mnci_report.document.model import Figure, Prose, Table, plain

NUMBER = re.compile(r"[<>]?−?(?:\d*[.,])?\d+|−?∞")
GROUP_HEADER = re.compile(
    r"(?P<label>.*?)(?: \((?P<letter>[A-Z])\))?"
    r"(?:(?: \(|^)n = (?P<n>\d+)(?:; effective n = (?P<effective>\d+))?\)?)?"
)
FIELDS = {
    r"n|Count|Frequency": ("count",),
    r"n \(.*\)": ("count", "estimate"),
    r"n/N \(.*\)": ("count", "n", "estimate"),
    r".* \([\d.,]+% CI\)": ("estimate", "lower", "upper"),
    r"[\d.,]+% CI": ("lower", "upper"),
    r"%|Prop\.|Proportion|Percentage|Difference|Diff\.|Change|Ratio|Log-ratio": ("estimate",),
    r"Lower|LL": ("lower",),
    r"Upper|UL": ("upper",),
    r"p": ("p",),
    r"Base": ("n",),
    r"Effective base": ("effective",),
}
"""What the numbers in a cell are, by the header of its column."""


def words(spans):
    """Text without its raised marks."""
    return plain(tuple(span for span in spans if span.script != "sup")).replace("\xa0", " ")


def raised(spans):
    return [mark for span in spans if span.script == "sup" for mark in span.text.split(",")]


def marks_of(cell):
    return [mark for mark in (*cell.mark.split(","), *raised(cell.text)) if mark]


def rows_of(table):
    return [row for section in table.sections for row in section.rows]


def headers_of(table):
    spanners = (spanner.text for row in table.spanners for spanner in row)
    return [*spanners, *(column.header for column in table.columns)]


def notes_of(block):
    """Everything that is said under a table or a figure."""
    notes = list(block.notes)
    if isinstance(block, Table):
        notes += [*block.warnings, *(footnote.text for footnote in block.footnotes)]
    return " ".join(plain(note) for note in notes).replace("\xa0", " ")


def kind_of(block):
    return re.sub(r"-\d+$", "", block.id)


def value_of(printed):
    return float(printed.lstrip("<>").replace("−", "-").replace(",", ".").replace("∞", "inf"))


@dataclass(frozen=True)
class Shown:
    report: object

    @cached_property
    def rows(self):
        """The results at full precision, without their empty entries."""
        frame = self.report.to_frame()
        names = list(frame.columns)
        rows = (zip(names, row, strict=True) for row in frame.to_numpy(object).tolist())
        return [{k: v for k, v in row if v is not None and v == v} for row in rows]

    @property
    def blocks(self):
        return self.report._outcome.blocks

    def tables(self, *kinds):
        tables = (block for block in self.blocks if isinstance(block, Table))
        return [table for table in tables if not kinds or kind_of(table) in kinds]

    @property
    def figures(self):
        return [block for block in self.blocks if isinstance(block, Figure)]

    @property
    def record(self):
        blocks = self.report._outcome.document.blocks
        (record,) = (b for b in blocks if isinstance(b, Prose) and b.id == "record")
        return plain(record.paragraphs[0])

    @cached_property
    def unused(self):
        """The options that are said to have had no effect."""
        said = (warning for warning in self.report.warnings if "had no effect" in warning)
        return [re.search(r"uses (\w+)=", warning)[1] for warning in said]

    def analysis(self, name, table=""):
        """The rows behind a table. Beside other tables, the summary has analyses of its own."""
        if table == "summary" and any(r["analysis"].startswith("summary-") for r in self.rows):
            name = f"summary-{name}"
        return [row for row in self.rows if row["analysis"] == name]


@dataclass
class Entry:
    """All that one row of a table prints under one heading, such as a group or a pair."""

    part: int
    """Which section of the table it is in."""
    row: str
    role: str
    over: tuple[str, ...]
    """The headings over it from the top down, without letters or bases."""
    is_p_value: bool
    numbers: dict = field(default_factory=dict)
    marks: list = field(default_factory=list)
    text: str = ""


@dataclass(frozen=True)
class Heading:
    over: tuple[str, ...]
    fields: tuple[str, ...]
    letter: str | None
    n: str | None
    marks: tuple[str, ...]


def headings_of(table):
    """What each column after the stub holds, and of whom."""
    headings = []
    for j in range(table.stub, len(table.columns)):
        stack = [s.text for row in table.spanners for s in row if s.start <= j < s.stop]
        own = table.columns[j].header
        # One layout has all the counts and then all the proportions, with the groups below.
        if stack and words(stack[0]) in ("Frequency", "Proportion", "Percentage"):
            stack, own = [own], stack[0]
        fields = next((f for header, f in FIELDS.items() if re.fullmatch(header, words(own))), None)
        assert fields, f"the laws cannot read the column {words(own)!r} of {table.id}"
        parts = [GROUP_HEADER.fullmatch(words(text)) for text in stack]
        over = tuple(part["label"] for part in parts if part["label"])
        letter, n = (parts[-1]["letter"], parts[-1]["n"]) if parts else (None, None)
        marks = tuple(mark for text in stack for mark in raised(text))
        headings.append(Heading(over, fields, letter, n, marks))
    return headings


def entries_of(table):
    headings, entries = headings_of(table), []
    for part, section in enumerate(table.sections):
        for label, *cells in section.rows:
            found = {}
            for heading, cell in zip(headings, cells[table.stub - 1 :], strict=True):
                if not cell.text:
                    continue
                # A p-value stands under the same heading as a column of the group may.
                key = heading.over, heading.fields == ("p",)
                entry = found.setdefault(key, Entry(part, words(label.text), label.role, *key))
                numbers = NUMBER.findall(words(cell.text))
                fields = heading.fields
                if label.role == "base":
                    fields = ("effective",) if entry.row == "Effective base" else ("n",)
                for name, number in zip(fields, numbers, strict=False):
                    same = entry.numbers.setdefault(name, number) == number
                    assert same, f"{table.id} has two columns under {heading.over}"
                entry.marks += marks_of(cell)
                entry.text += words(cell.text)
            entries += found.values()
    return entries
