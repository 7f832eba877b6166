"""The columns that each respondent is in: a group of each variable, and the Total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.columns import TOTAL, Heading
from mnci_report.model.labels import FEW_ROWS
from mnci_report.model.plan import Plan
from mnci_report.model.response_patterns import marks
from mnci_report.read.apply.codebook import MISSING
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.count.groups import Grouping
from mnci_report.read.count.numbering import Combinations
from mnci_report.read.table.source import Coded, TableSource

_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class TableColumns:
    """The columns of the table, once every row has been seen."""

    headings: tuple[Heading, ...]
    members: Flags
    """Places × columns. A place is a combination of one value of each variable."""
    ungrouped: Flags
    """The places that are in the Total alone."""
    lacking: Mapping[str, Flags]
    """By the title of each variable, the places that are in none of its groups."""

    def in_waves(self, waves: Sequence[str]) -> "TableColumns":
        """Show each column twice. The only group needs no name."""
        named = self.headings if len(self.headings) > 1 else [Heading("")]
        headings = tuple(replace(heading, wave=wave) for heading in named for wave in waves)
        return replace(self, headings=headings, members=self.members.repeat(len(waves), axis=1))


class Banner:
    """Numbers the places as they are met."""

    def __init__(self, plan: Plan, source: TableSource, log: ReadLog) -> None:
        self.plan, self.source = plan, source
        self.variables = [plan.by] if plan.by or not plan.banner else []
        self.variables += [(j,) for j in plan.banner]
        self.positions = [*plan.by, *plan.banner]
        self.groupings = [Grouping(source, own, log) for own in self.variables]
        self.places = Combinations(len(self.groupings))

    def add(self, columns: Mapping[int, Coded], people: Floats) -> Integers:
        """The place of each of some cells, which hold so many `people`."""
        return self.places.number([own.encode(columns, people) for own in self.groupings])

    def columns(self) -> TableColumns:
        plan, titles = self.plan, self._titles()
        headings: list[Heading] = []
        members, lacking = [], {}
        for title, grouping, met in zip(titles, self.groupings, self.places.columns(), strict=True):
            groups = grouping.groups(sort=plan.sorts_labels)
            if plan.count is None:
                _refuse_groups_of_one(grouping, groups.places)
            places = groups.places[met]
            headings += [Heading(g, variable=title if plan.banner else "") for g in groups.labels]
            members.append(marks(places, len(groups.labels)))
            lacking[title] = places == MISSING
        grouped = np.hstack(members)
        if not plan.total or not self.positions:
            nobody = np.zeros(len(grouped), dtype=np.bool_)
            return TableColumns(tuple(headings), grouped, nobody, lacking)
        total, everybody = Heading(TOTAL, "total"), np.ones((len(grouped), 1), dtype=np.bool_)
        ungrouped = np.asarray(~grouped.any(axis=1))
        return TableColumns((total, *headings), np.hstack([everybody, grouped]), ungrouped, lacking)

    def _titles(self) -> list[str]:
        columns = [[self.source.columns[j] for j in own] for own in self.variables]
        titles = [", ".join(column.label or column.name for column in own) for own in columns]
        if len(set(titles)) < len(titles):
            return [", ".join(column.name for column in own) for own in columns]
        return titles


def _refuse_groups_of_one(grouping: Grouping, places: Integers) -> None:
    if not grouping.books:
        return
    sizes = np.bincount(places[places != MISSING], grouping.people[places != MISSING])
    alone = int((sizes == 1).sum())
    if alone > FEW_ROWS and alone >= _NEARLY_ALL * sizes.sum():
        raise InputError(
            f"{grouping.names} would give {alone:,} groups of one person, as an identifier does; "
            "name a column whose values recur with ",
            Option("by"),
            ", or cut a number into groups with ",
            Option("bands"),
        )
