"""The columns that each respondent is in: a group of each variable, and the Total."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.columns import TOTAL, Heading
from mnci_report.model.joint import marks
from mnci_report.read.designs.numbering import Combinations, added
from mnci_report.read.table.answers import MISSING, Answers, Grouping, Reading
from mnci_report.read.table.batches import Batch
from mnci_report.read.table.source import Source
from mnci_report.words.message import message


@dataclass(frozen=True)
class Layout:
    """The columns of the table, once every row has been seen."""

    headings: tuple[Heading, ...]
    members: Flags
    """Places × columns. A place is a combination of one value of each variable."""
    ungrouped: Flags
    """The places that are in the Total alone."""

    def in_waves(self, waves: Sequence[str]) -> "Layout":
        """Show each column twice. The only group needs no name."""
        named = self.headings if len(self.headings) > 1 else [Heading("")]
        headings = tuple(replace(heading, wave=wave) for heading in named for wave in waves)
        return replace(self, headings=headings, members=self.members.repeat(len(waves), axis=1))


class Banner:
    """Numbers the places as they are met."""

    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self.reading, options = source, reading, reading.options
        self.by = source.matching(options.by, "by", [])
        self.positions = source.matching(options.banner, "banner", self.by)
        self.groupings = [Grouping(source, [j]) for j in self.positions]
        self.places = Combinations(1 + len(self.groupings))
        self.people: Floats = np.zeros(0)

    def add(self, batch: Batch, people: Floats | None) -> Integers:
        values = [batch.groups, *(grouping.encode(batch.piece) for grouping in self.groupings)]
        places = self.places.number(values)
        self.people = added(self.people, places, people, len(self.places))
        return places

    def layout(self, groups: Answers) -> Layout:
        variables = [groups, *(own.groups(self.reading, natural=True) for own in self.groupings)]
        titles = self._titles()
        headings: list[Heading] = []
        members = []
        for title, variable, values in zip(titles, variables, self.places.columns(), strict=True):
            if not title and self.positions:
                continue
            places = variable.places[values]
            headings += [Heading(g, variable=title * bool(self.positions)) for g in variable.labels]
            members.append(marks(places, len(variable.labels)))
            outside = int(self.people[places == MISSING].sum())
            if outside and (self.positions or self.reading.options.total):
                which = "in-total-alone" if self.reading.options.total else "in-no-group"
                self.reading.say(message(f"designs.{which}", people=outside, variable=title))
        grouped = np.hstack(members)
        if not self.reading.options.total or not any(titles):
            return Layout(tuple(headings), grouped, np.zeros(len(grouped), dtype=np.bool_))
        total, everybody = Heading(TOTAL, "total"), np.ones((len(grouped), 1), dtype=np.bool_)
        ungrouped = np.asarray(~grouped.any(axis=1))
        return Layout((total, *headings), np.hstack([everybody, grouped]), ungrouped)

    def _titles(self) -> list[str]:
        """The title of the crossed grouping columns, if any, then of each banner variable."""
        columns = [[self.source.columns[j] for j in own] for own in (self.by, *zip(self.positions))]
        titles = [", ".join(column.label or column.name for column in own) for own in columns]
        if len(set(titles)) < len(titles):
            return [", ".join(column.name for column in own) for own in columns]
        return titles
