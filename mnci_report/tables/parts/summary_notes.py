"""What a summary table shows, and the few lines that it says of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mnci_report.document.model import Text
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.results import (
    Contrasts,
    Homogeneity,
    ItemIntervals,
    ItemProportions,
    ItemTests,
    Proportions,
)
from mnci_report.tables.parts import statements
from mnci_report.tables.parts.cells import EXCLUDES_NULL, starred
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message

# These concern Y², or a choice between p-values that the summary has already made.
_NOT_SHOWN = {
    "comparisons.empty-cell",
    "comparisons.empty-cells",
    "comparisons.small-expected-simulated",
}


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The results that a summary table shows."""

    proportions: Sequence[Proportions] = ()
    contrasts: Sequence[Contrasts] = ()
    tests: Sequence[Homogeneity] = ()
    items: ItemProportions | None = None
    item_differences: ItemIntervals | None = None
    item_tests: Sequence[ItemTests] = ()
    """One for each variable whose groups are compared."""

    @property
    def data(self) -> list[Tally | Ticks]:
        ticks = [self.items.ticks] if self.items else []
        return [*(result.tally for result in self.proportions), *ticks]

    @property
    def rows(self) -> str:
        """What stands down the side: "answers", or else only "ticks" or "events"."""
        if self.proportions or not self.items:
            return "answers"
        return "events" if self.items.ticks.events else "ticks"

    @property
    def turned(self) -> bool:
        """Whether it shows row percentages."""
        return any(result.tally.percent_of == "row" for result in self.proportions[:1])

    @property
    def intervals(self) -> list[Proportions | ItemProportions]:
        return [*self.proportions, *filter(None, [self.items])]

    @property
    def differences(self) -> list[Contrasts | ItemIntervals]:
        return [*self.contrasts, *filter(None, [self.item_differences])]

    @property
    def all_tests(self) -> list[Homogeneity]:
        return [*self.tests, *(test for each in self.item_tests for test in each.tests)]

    @property
    def level(self) -> float:
        return self.intervals[0].confidence_level


def summary_caption(found: Findings, columns: Sequence[str], style: Style) -> Text:
    by = "-by-group" if len(found.data[0].groups) > 1 and not found.data[0].paired else ""
    caption = message(f"summary.{found.rows}{by}")
    if "interval" not in columns and "difference" not in columns:
        return style.text(caption)
    intervals = statements.interval_kind(found.intervals[0])
    return style.say("summary.caption", caption=caption, intervals=intervals)


def summary_notes(found: Findings, columns: Sequence[str], style: Style) -> Notes:
    by_group, by_cell = not found.turned, "percent" in columns
    notes = Notes(style, found.data, by_group=by_group, by_cell=by_cell, by_row=True)
    notes.add(statements.sentences(*_meanings(found, columns, style)))
    notes.add_data()
    notes.add_warnings(found.intervals)
    # A comparison may rest on more columns than the table shows, and may repeat their warnings.
    shown = {(type(r.basis.data), r.basis.data.name): r for r in found.intervals}
    for result in found.differences:
        data = result.ticks if isinstance(result, ItemIntervals) else result.tally
        own = shown[type(data), data.name]
        new = (note for note in result.notes if not any(_covers(o, note) for o in own.notes))
        notes.add(*new, about=own.basis.data, warning=True)
    if "difference" in columns:
        notes.add_reliability(found.differences)
        if any(starred(result).any() for result in found.differences):
            notes.symbol(EXCLUDES_NULL, message("notes.excludes", value=0))
    return notes


def pvalue_marks(test: Homogeneity, notes: Notes) -> str:
    return ",".join(notes.footnote(note) for note in test.notes if note.id not in _NOT_SHOWN)


def _covers(said: Message, other: Message) -> bool:
    """Whether one message says what another does, of the same places or more."""
    return said.id == other.id and bool(other.places) and set(said.places) >= set(other.places)


def _meanings(found: Findings, columns: Sequence[str], style: Style) -> Iterator[Message]:
    families = []
    if "interval" in columns and found.intervals[0].simultaneous:
        name = "summary.within-rows" if found.turned else "summary.within-groups"
        families.append(message(name, methods=statements.method_names(found.intervals)))
    if found.differences:
        by_pair = any(result.family == "pair" for result in found.differences)
        name = "summary.within-pairs" if by_pair else "summary.differences"
        families.append(message(name, methods=statements.method_names(found.differences)))
    if families:
        unit = "question" if found.proportions else "table"
        yield message(f"summary.level-{unit}", level=found.level, families=tuple(families))
        if found.proportions and found.items:
            yield message("summary.items-together")
    if "difference" in columns and style.in_percent:
        yield message("notes.points")
    if "letters" in columns:
        yield message("summary.letters")
    if tests := found.all_tests:
        simulated = "-simulated" if any(test.n_resamples for test in tests) else ""
        yield message(f"summary.test-{tests[0].test}{simulated}")
    if found.item_tests:
        yield message("summary.holm-items" if found.tests else "summary.holm")
