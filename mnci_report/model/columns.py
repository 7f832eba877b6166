"""The columns of a table: groups, the Total, the points of a banner, and waves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from mnci_report.base.errors import InputError
from mnci_report.model.design import Design
from mnci_report.model.labels import label_key
from mnci_report.model.response_patterns import ResponsePatterns
from mnci_report.words.message import Place

ONLY_GROUP = "All"
TOTAL = "Total"

ColumnPairs = tuple[tuple[int, int], ...]
"""Pairs of columns, by their positions."""


@dataclass(frozen=True)
class Heading:
    """What a column of respondents is."""

    group: str
    """The label within its variable, which another variable may use too."""
    kind: Literal["group", "total", "net", "rest"] = "group"
    variable: str = ""
    """The title of the banner variable."""
    wave: str = ""
    """With paired answers, the title of the one that the column shows."""

    @property
    def label(self) -> str:
        """The header that stands under the spanner."""
        return self.wave or self.group

    @property
    def spanner(self) -> str:
        if not self.wave:
            return self.variable
        return ": ".join(filter(None, (self.variable, self.group)))


def names_of(headings: Sequence[Heading]) -> tuple[str, ...]:
    """Give each column a name of its own, adding its variable only where that is needed."""
    uses = Counter(group.group for group in {replace(h, wave="") for h in headings})
    unclear = {heading.variable for heading in headings if uses[heading.group] > 1}
    names = tuple(
        ": ".join(filter(None, (h.variable if h.variable in unclear else "", h.group, h.wave)))
        for h in headings
    )
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"two columns would both be called {name!r}; rename one in the data")
    return names


class Columns:
    """What a tally and a set of yes/no items can both say about their columns.

    A row or a column is identified by its position. Its label is only what is printed.
    """

    groups: Sequence[str]
    headings: tuple[Heading, ...]
    joint: ResponsePatterns | None

    @property
    def row_labels(self) -> Sequence[str]:
        """The categories, or the yes/no items."""
        raise NotImplementedError

    def place(self, row: int | None = None, column: int | None = None) -> Place:
        """Return a row, a column or a cell, for a message that is about it."""
        group = "" if column is None else self.groups[column]
        category = "" if row is None else self.row_labels[row]
        return Place("", group, category, row, column)

    @cached_property
    def columns(self) -> tuple[Heading, ...]:
        """What each of the groups is."""
        return self.headings or tuple(map(Heading, self.groups))

    @property
    def design(self) -> Design | None:
        """The survey's design, if more than weights was declared."""
        return self.joint.design if self.joint else None

    @property
    def total(self) -> int | None:
        """The position of the Total, if there is one."""
        return next((j for j, h in enumerate(self.headings) if h.kind == "total"), None)

    @property
    def paired(self) -> bool:
        """Whether the columns show the same people's answers at two times."""
        return len({heading.wave for heading in self.headings}) > 1

    def partitions(self) -> list[list[int]]:
        """Return the sets of disjoint groups: one for each banner variable and wave."""
        sets: dict[tuple[str, str], list[int]] = {}
        for j, heading in enumerate(self.columns):
            if heading.kind == "group":
                sets.setdefault((heading.variable, heading.wave), []).append(j)
        return list(sets.values())

    def wave_pairs(self) -> list[tuple[int, int]]:
        """Return the positions of each group's earlier and later answers."""
        pairs: dict[Heading, list[int]] = {}
        for j, heading in enumerate(self.headings):
            pairs.setdefault(replace(heading, wave=""), []).append(j)
        return [(pair[0], pair[1]) for pair in pairs.values() if len(pair) == 2]

    def testable_columns(self) -> list[list[int]]:
        """Return the columns of each test: each variable's groups, or each group's two waves."""
        parts = self.wave_pairs() if self.paired else self.partitions()
        return [list(part) for part in parts if len(part) > 1]

    def rests(self) -> tuple[list[list[int]], dict[str, Any], list[tuple[int, int]]]:
        """Plan a further column for each group, which holds the other groups of its variable.

        Return the old columns in each new one, the new `groups` and `headings`, and the positions
        of each group and of its rest.
        """
        g = len(self.groups)
        parts = [(j, part) for part in self.partitions() if len(part) > 1 for j in part]
        unions = [[j] for j in range(g)] + [[i for i in part if i != j] for j, part in parts]
        labels = _rest_labels([self.groups[j] for j, _ in parts], self.groups)
        headings = (*self.columns, *(Heading(label, "rest") for label in labels))
        pairs = [(j, g + i) for i, (j, _) in enumerate(parts)]
        return unions, {"groups": (*self.groups, *labels), "headings": headings}, pairs


def _rest_labels(groups: Sequence[str], taken: Sequence[str]) -> tuple[str, ...]:
    """Name the rest of each group, in a form that no reader can take for a real group."""
    keys = set(map(label_key, taken))
    forms = ["Not {}", "All but {}"]
    forms += [f"All but {{}} ({number})" for number in range(1, len(taken) + 1)]
    candidates = (tuple(map(form.format, groups)) for form in forms)
    return next(labels for labels in candidates if keys.isdisjoint(map(label_key, labels)))
