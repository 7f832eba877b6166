"""What a row's answer is, as one number: a category, a pair of them, or a pattern of ticks."""

from collections.abc import Sequence

import numpy as np

from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.derived import common_categories
from mnci_report.read.designs.numbering import Combinations, added
from mnci_report.read.shapes.counting import categories_of, encoded
from mnci_report.read.table.answers import MISSING, Codebook, Reading
from mnci_report.read.table.source import Piece, Source


class Waves:
    """One question, asked once or twice."""

    def __init__(self, source: Source, positions: Sequence[int]) -> None:
        self.books = {j: Codebook(source.columns[j]) for j in positions}
        self.columns = [source.columns[j] for j in positions]
        self.pairs = Combinations(2) if len(positions) > 1 else None

    def encode(self, piece: Piece) -> Integers:
        values = [encoded(book, piece.columns[j]) for j, book in self.books.items()]
        return values[0] if self.pairs is None else self.pairs.number(values)

    def categories(
        self, answers: Integers, people: Floats, shown: Flags, reading: Reading
    ) -> tuple[tuple[str, ...], Integers]:
        """Return the labels, and the category of some records in each wave, or MISSING."""
        waves = [answers] if self.pairs is None else [own[answers] for own in self.pairs.columns()]
        labels, places = [], []
        for book, values in zip(self.books.values(), waves, strict=True):
            every, counted = (
                added(np.zeros(0), values, own, len(book.numbers))
                for own in (people, people * shown)
            )
            found = categories_of(book, every, counted, reading, natural=True)
            labels.append(found.labels)
            places.append(found.places[values])
        if self.pairs is None:
            return labels[0], np.array(places)
        names, keep_case = [column.name for column in self.columns], reading.options.keep_case
        declared = any(column.declared for column in self.columns)
        common, moves = common_categories(labels, names, keep_case=keep_case, sort=not declared)
        moved = [np.append(move, MISSING)[own] for move, own in zip(moves, places, strict=True)]
        return common, np.array(moved)


class Patterns:
    """Numbers the distinct rows of a matrix of flags."""

    def __init__(self) -> None:
        self.numbers: dict[bytes, int] = {}
        self.width = 0

    def encode(self, flags: Flags) -> Integers:
        self.width = flags.shape[1]
        packed = np.ascontiguousarray(np.packbits(flags, axis=1))
        distinct, codes = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
        numbers = [self.numbers.setdefault(row, len(self.numbers)) for row in distinct.tolist()]
        return np.array(numbers, dtype=np.int64)[codes]

    def flags(self) -> Flags:
        packed = np.frombuffer(b"".join(self.numbers), np.uint8).reshape(len(self.numbers), -1)
        return np.unpackbits(packed, axis=1, count=self.width).astype(np.bool_)
