"""Messages become the notes under a table, and the marks that point to them."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from mnci_report.document.model import Column, Footnote, Section, Span, Spanner, Table, Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally
from mnci_report.stats.analyses.ranking import letter
from mnci_report.stats.results import Contrasts, Homogeneity, Proportions, StrongestContrast
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.layout import subject
from mnci_report.words.message import Message, Place

Spot = tuple[Tally | None, str, str]
"""A question, a group and a category. None or an empty label stands for all."""


def raised(mark: str) -> Text:
    return (Span(mark, script="sup"),) if mark else ()


class Notes:
    """What goes under one table. Add every message, then ask for the marks, then for the table.

    A message that is true of the whole table is a general note. Any other is a footnote, marked at
    its cell or group if `by_cell` or `by_group` allows, and otherwise at its question.
    """

    def __init__(
        self,
        style: Style,
        tallies: Iterable[Tally] = (),
        *,
        by_group: bool = False,
        by_cell: bool = False,
    ) -> None:
        self._style, self._tallies = style, tuple(tallies)
        self._by_group, self._by_cell = by_group, by_cell
        self._spots: dict[Text, dict[Spot, None]] = {}
        self._warnings: set[Text] = set()
        self._letters: dict[Text, str] = {}
        self._symbols: dict[str, Text] = {}

    def add(self, *messages: Message, about: Tally | None = None, warning: bool = False) -> None:
        for said in messages:
            if words := self._style.text(said):
                self._warnings.update([words] if warning else [])
                for place in said.places or (Place(),):
                    named = (t for t in self._tallies if t.name == place.question)
                    for tally in named if place.question else [about]:
                        self._spots.setdefault(words, {})[tally, place.group, place.category] = None

    def add_warnings(
        self, results: Iterable[Proportions | Contrasts | Homogeneity | StrongestContrast]
    ) -> None:
        for result in results:
            self.add(*result.notes, about=result.tally, warning=True)

    def add_data(self) -> None:
        """Abbreviations, weights and missing answers."""
        groups = (group for tally in self._tallies for group in tally.groups)
        self.add(*statements.group_key(groups, self._style))
        for tally in self._tallies:
            self.add(*statements.data_notes(tally), about=tally)

    def symbol(self, mark: str, meaning: Message) -> str:
        """Explain a symbol, such as an asterisk, and return it."""
        if mark not in self._symbols:
            self._symbols[mark] = self._style.text(meaning)
        return mark

    def footnote(self, said: Message) -> str:
        """The letter of a footnote that the builder places for itself."""
        return self._letter(self._style.text(said))

    def mark(self, tally: Tally | None = None, group: str = "", category: str = "") -> str:
        found = self._anchored.get((tally, group, category))
        return (
            ",".join(sorted(map(self._letter, found), key=lambda s: (len(s), s))) if found else ""
        )

    def heading(self, tally: Tally, title: str | Text | None = None) -> Text:
        return text(subject(tally) if title is None else title, raised(self.mark(tally)))

    def general(self, *, warnings: bool = False) -> tuple[Text, ...]:
        """The notes with no mark. One whose mark the table never showed names its question."""
        found: dict[Text, None] = {}
        for (tally, _, _), each in self._anchored.items():
            lead = f"{subject(tally)}: " if tally and len(self._tallies) > 1 else ""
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

    def _anchors(self, spots: Iterable[Spot]) -> Iterable[Spot]:
        questions_of: dict[str, dict[Tally | None, None]] = {}
        for tally, group, category in spots:
            if self._by_cell and tally and category and (group or len(tally.groups) == 1):
                yield tally, group or tally.groups[0], category
            else:
                questions_of.setdefault(group if self._by_group else "", {})[tally] = None
        for group, questions in questions_of.items():
            if None in questions or len(questions) >= len(self._tallies):
                yield None, group, ""
            else:
                yield from ((tally, "", "") for tally in questions)
