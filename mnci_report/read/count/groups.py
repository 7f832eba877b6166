"""The groups that one or several crossed columns define."""

from collections.abc import Mapping, Sequence

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Floats, Integers
from mnci_report.model.limits import MOST_GROUPS
from mnci_report.model.observed import ONLY_GROUP
from mnci_report.read.apply.codebook import MISSING, Answers, Codebook
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.count.numbering import Combinations, added
from mnci_report.read.table.source import Coded, TableSource


class Grouping:
    """Numbers the combinations of the group columns as they are met."""

    def __init__(self, source: TableSource, positions: Sequence[int], log: ReadLog) -> None:
        self.books = {j: Codebook(source.columns[j], log) for j in positions}
        self.combinations = Combinations(len(positions))
        self.people: Floats = np.zeros(0)

    def encode(self, columns: Mapping[int, Coded], people: Floats) -> Integers:
        """The combination of each of some cells, which hold so many `people`."""
        if not self.books:
            return np.zeros(len(people), dtype=np.int64)
        values = [
            book.encode(columns[j].values)[columns[j].codes] for j, book in self.books.items()
        ]
        numbers = self.combinations.number(values)
        if (
            max(len(self.combinations), *(len(b.numbers) for b in self.books.values()))
            > MOST_GROUPS
        ):
            cause = f"{self.names} would give over {MOST_GROUPS:,} groups, which is the limit"
            raise InputError(f"{cause}; check the column given to ", Option("by"))
        self.people = added(self.people, numbers, people, len(self.combinations))
        return numbers

    def groups(self, *, sort: bool) -> Answers:
        if not self.books:
            return Answers((ONLY_GROUP,), np.zeros(1, dtype=np.int64))
        parts, columns = [], []
        for book, values in zip(self.books.values(), self.combinations.columns(), strict=True):
            parts.append(
                book.answers(np.bincount(values, self.people, len(book.numbers)), sort=sort)
            )
            columns.append(parts[-1].places[values].tolist())
        met = list(zip(*columns, strict=True))
        # One column keeps a declared group that nobody is in; several keep what occurs.
        kept = sorted({places for places in met if MISSING not in places})
        if len(parts) == 1:
            kept = [(place,) for place in range(len(parts[0].labels))]
        if not kept:
            raise InputError(f"no row has a value in {self.names}, so nobody is in a group")
        labels = tuple(
            ", ".join(part.labels[place] for part, place in zip(parts, places, strict=True))
            for places in kept
        )
        numbering = {places: index for index, places in enumerate(kept)}
        return Answers(labels, np.array([numbering.get(places, MISSING) for places in met]))

    @property
    def names(self) -> str:
        return quoted(book.column.name for book in self.books.values())
