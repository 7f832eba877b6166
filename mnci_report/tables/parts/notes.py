"""Messages become the notes under a table, and the marks that point to them."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from mnci_report.document.model import Column, Footnote, Section, Spanner, Table, Text, marked, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats import results
from mnci_report.stats.analyses.ranking import letter
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import RELIABILITY_MARKS
from mnci_report.tables.parts.layout import subject
from mnci_report.words.message import Message, Place, message

Question = Tally | Ticks
Spot = tuple[Question | None, str, str]
"""A question, a group and a category. None or an empty label stands for all."""

_MOST_MISSING_NOTES = 12


class Notes:
    """What goes under one table. Add every message, then ask for the marks, then for the table.

    A message that is true of the whole table is a general note. Any other is a footnote. It is
    marked at its cell, at its group or at the row of its yes/no item, as far as `by_cell`,
    `by_group` and `by_row` allow, and otherwise at its question.
    """

    def __init__(
        self,
        style: Style,
        questions: Iterable[Question] = (),
        *,
        by_group: bool = False,
        by_cell: bool = False,
        by_row: bool = False,
    ) -> None:
        self._style, self._questions = style, tuple(questions)
        self._by_group, self._by_cell, self._by_row = by_group, by_cell, by_row
        self._spots: dict[Text, dict[Spot, None]] = {}
        self._warnings: set[Text] = set()
        self._letters: dict[Text, str] = {}
        self._symbols: dict[str, Text] = {}

    def add(self, *messages: Message, about: Question | None = None, warning: bool = False) -> None:
        for said in messages:
            if words := self._style.text(said):
                self._warnings.update([words] if warning else [])
                spots = self._spots.setdefault(words, {})
                for place in said.places or (Place(),):
                    named = (q for q in self._questions if q.name == place.question)
                    for question in named if place.question else [about]:
                        spots[question, place.group, place.category] = None

    def add_warnings(self, found: Sequence[results.Result]) -> None:
        """Each result's warnings, and the meaning of its marks of reliability."""
        self.add_reliability(found)
        for result in found:
            self.add(*result.notes, about=statements.data_of(result), warning=True)

    def add_reliability(self, found: Iterable[results.Result]) -> None:
        flags: set[str] = set()
        for result in found:
            for name in ("reliability", "column_reliability"):
                if (cells := getattr(result, name, None)) is not None:
                    flags.update(" ".join(np.unique(cells)).split())
        for flag, mark in RELIABILITY_MARKS.items():
            if flag in flags:
                self.symbol(mark, message(f"notes.reliability-{flag}"))

    def add_data(self, *, abbreviations: bool = True) -> None:
        """How the sample was drawn, what the groups' labels stand for, and who is missing."""
        groups = (group for question in self._questions for group in question.groups)
        self.add(*statements.group_key(groups if abbreviations else (), self._style))
        self.add(statements.sentences(*statements.sampling_notes(self._questions[0])))
        missing = {q: said for q in self._questions for said in statements.base_notes(q)}
        counts = {q: said for q, said in missing.items() if isinstance(q, Tally)}
        if len(set(counts.values())) > _MOST_MISSING_NOTES:
            most = max(int(str(dict(said.parameters)["n"])) for said in counts.values())
            self.add(message("notes.missing-in-many", most=most))
            missing = {q: said for q, said in missing.items() if q not in counts}
        for question, said in missing.items():
            self.add(said, about=question)

    def cells_of(self, question: Question) -> list[tuple[str, str]]:
        """The group and category of each of a question's cells that has a footnote."""
        return self._cells.get(question, [])

    def symbol(self, mark: str, meaning: Message) -> str:
        """Explain a symbol, such as an asterisk, and return it."""
        if mark not in self._symbols:
            self._symbols[mark] = self._style.text(meaning)
        return mark

    def footnote(self, said: Message) -> str:
        """The letter of a footnote that the builder places for itself."""
        return self._letter(self._style.text(said))

    def mark(self, question: Question | None = None, group: str = "", category: str = "") -> str:
        letters = map(self._letter, self._anchored.get((question, group, category), ()))
        return ",".join(sorted(letters, key=lambda own: (len(own), own)))

    def heading(self, question: Question, title: str | None = None) -> Text:
        return marked(text(subject(question) if title is None else title), self.mark(question))

    def general(self, *, warnings: bool = False) -> tuple[Text, ...]:
        """The notes with no mark. One whose mark the table never showed names its question."""
        found: dict[Text, None] = {}
        for (question, _, _), each in self._anchored.items():
            lead = f"{subject(question)}: " if question and len(self._questions) > 1 else ""
            for words in each:
                if words not in self._letters and (words in self._warnings) == warnings:
                    found[text(lead, words)] = None
        return tuple(found)

    def table(
        self,
        identifier: str,
        caption: Text,
        columns: Sequence[Column],
        sections: Sequence[Section],
        spanners: tuple[tuple[Spanner, ...], ...] = (),
        *,
        stub: int = 1,
    ) -> Table:
        lettered = (Footnote(mark, words) for words, mark in self._letters.items())
        symbols = (Footnote(mark, words, raised=False) for mark, words in self._symbols.items())
        return Table(
            identifier,
            caption,
            tuple(columns),
            tuple(sections),
            spanners,
            stub=stub,
            notes=self.general(),
            warnings=self.general(warnings=True),
            footnotes=(*lettered, *symbols),
        )

    def _letter(self, words: Text) -> str:
        return self._letters.setdefault(words, letter(len(self._letters))) if words else ""

    @cached_property
    def _anchored(self) -> dict[Spot, list[Text]]:
        anchored: dict[Spot, list[Text]] = {}
        for words, spots in self._spots.items():
            for anchor in dict.fromkeys(self._anchors(spots)):
                anchored.setdefault(anchor, []).append(words)
        return anchored

    @cached_property
    def _cells(self) -> dict[Question | None, list[tuple[str, str]]]:
        cells: dict[Question | None, list[tuple[str, str]]] = {}
        for question, group, category in self._anchored:
            if group and category:
                cells.setdefault(question, []).append((group, category))
        return cells

    def _anchors(self, spots: Iterable[Spot]) -> Iterable[Spot]:
        questions_of: dict[str, dict[Question | None, None]] = {}
        for question, group, category in spots:
            if self._by_row and isinstance(question, Ticks) and category:
                yield question, "", category
            elif self._by_cell and question and category and (group or not question.groups[1:]):
                yield question, group or question.groups[0], category
            else:
                questions_of.setdefault(group if self._by_group else "", {})[question] = None
        whole = [
            g for g, own in questions_of.items() if None in own or len(own) >= len(self._questions)
        ]
        every_group = self._questions and set(whole) >= set(self._questions[0].groups)
        yield from ((None, group, "") for group in ([""] if every_group else whole))
        for group in (group for group in questions_of if group not in whole):
            yield from ((question, "", "") for question in questions_of[group])
