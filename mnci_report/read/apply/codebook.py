"""The values met in a column become its categories: labelled, merged, ordered or missing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Floats, Integers
from mnci_report.model.labels import RawCell, label_key, natural_key, text_of
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.table.missing import looks_missing, without_point_zero
from mnci_report.read.table.source import FileColumn
from mnci_report.words.message import message

MISSING = -1


@dataclass(frozen=True)
class Answers:
    labels: tuple[str, ...]
    places: Integers
    """For each value met, its place among the labels, or MISSING."""


class Codebook:
    """Numbers the values of one column as they are met, piece after piece."""

    def __init__(self, column: FileColumn, log: ReadLog, *, only_met: bool = False) -> None:
        """A declared value is a category even if nobody has it, unless `only_met`."""
        self.column, self.log = column, log
        self.declared = {code: i for i, code in enumerate(column.declared)}
        self.numbers: dict[RawCell, int] = {} if only_met else dict(self.declared)

    def encode(self, cells: Sequence[RawCell]) -> Integers:
        """The number of each of these values."""
        values = cells
        if self.column.recode:
            values = list(map(self.column.recode, cells))
            unbanded = (cell for cell, band in zip(cells, values, strict=True) if band is None)
            self.log.note_missing(self.column, unbanded)
        numbers = [self.numbers.setdefault(value, len(self.numbers)) for value in values]
        return np.array(numbers, dtype=np.int64)

    def answers(self, people: Floats | Integers, *, sort: bool) -> Answers:
        """`people` gave each value. Labels with no declared order are sorted only if `sort`."""
        values = list(self.numbers)
        labels = self._labels()
        order = list(labels)
        if all(values[i] in self.declared for i in order):
            order.sort(key=lambda i: self.declared[values[i]])
        elif sort or any(value in self.declared for value in values):
            order.sort(key=lambda i: natural_key(text_of(values[i])))
        alike: dict[str, list[int]] = {}
        for i in order:
            alike.setdefault(self.column.key(labels[i]), []).append(i)
        places = np.full(len(values), MISSING, dtype=np.int64)
        chosen = []
        for place, members in enumerate(alike.values()):
            places[members] = place
            uses: Counter[str] = Counter()
            for i in sorted(members):
                uses[labels[i]] += int(people[i])
            chosen.append(uses.most_common(1)[0][0])
            if len(members) > 1:
                self._report_merge([values[i] for i in members], chosen[-1], list(uses))
        self._point_out_near_twins(chosen)
        for label in filter(looks_missing, chosen):
            self.log.like_missing.setdefault(label, []).append(self.column.name)
        return Answers(tuple(chosen), places)

    def _labels(self) -> dict[int, str]:
        """The label of each value that is an answer."""
        column = self.column
        if column.recode:
            return {i: text_of(band) for band, i in self.numbers.items() if band is not None}
        self.log.note_missing(column, self.numbers)
        cells = {i: cell for cell, i in self.numbers.items() if not column.is_missing(cell)}
        labels = {i: column.label_of(cell) for i, cell in cells.items()}
        # Codes stay apart though they share a label, as the unnamed points of a scale may.
        coded = [i for i, cell in cells.items() if labels[i] != text_of(cell)]
        uses = Counter(column.key(labels[i]) for i in coded)
        for i in coded:
            if uses[column.key(labels[i])] > 1:
                labels[i] += f" ({text_of(cells[i])})"
        bare = {i: without_point_zero(label) for i, label in labels.items()}
        return bare if all(label.lstrip("-").isdigit() for label in bare.values()) else labels

    def _point_out_near_twins(self, labels: list[str]) -> None:
        known = set(labels)
        for label in labels:
            if (bare := label.rstrip(".,;:!")) != label and bare in known:
                self.log.say(message("reading.near-twins", labels=(bare, label)))

    def _report_merge(self, values: list[RawCell], label: str, spellings: list[str]) -> None:
        if self.column.position >= 0:
            self.log.merged += [(self.column.position, s, label) for s in spellings if s != label]
        name, written = self.column.name, tuple(dict.fromkeys(map(text_of, values)))
        if len(written) == 1:
            return
        entry = "reading.merged-in" if name else "reading.merged"
        said = message(entry, column=name, spellings=written, label=label)
        if len({label_key(spelling, keep_case=True) for spelling in spellings}) > 1:
            self.log.merged_by_case.add(label)
            said = message(
                "reading.merged-by-case", merged=said, keep_case=Option("keep_case", True)
            )
        self.log.say(said)
