"""The numbers in a column of counts, weights or other amounts."""

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.arrays import Flags, Floats
from mnci_report.model.limits import MOST_PEOPLE
from mnci_report.model.plan import Plan
from mnci_report.read.table.numerals import fault_in, numbers_in, without_percentage
from mnci_report.read.table.source import Piece, TableSource


class Amounts:
    """Only a `signed` amount may be negative. `what` names one in an error."""

    def __init__(
        self, plan: Plan, source: TableSource, position: int, what: str, *, signed: bool = False
    ) -> None:
        self.position, self.what, self.column = position, what, source.columns[position]
        self.decimal = plan.columns[position].decimal or "."
        self.least = -MOST_PEOPLE if signed else 0

    def of(self, piece: Piece, needed: Flags | None = None) -> Floats:
        """A row that is not `needed`, since a filter excludes it, may lack its amount: it has 0."""
        coded = piece.columns[self.position]
        declares_missing = self.column.missing_codes or self.column.missing_ranges
        numbers = coded.floats(self.decimal)
        if numbers is not None and len(numbers) and not declares_missing:
            # The extremes of a column are NaN if any of its numbers is.
            tested = numbers if self.what == "count" else np.array([numbers.min(), numbers.max()])
            if self._valid(tested).all():
                return numbers
        cells = coded.values
        if self.what == "count":
            cells = list(map(without_percentage, cells))
        if declares_missing:
            cells = [None if self.column.declares_missing(cell) else cell for cell in cells]
        numbers = numbers_in(cells, self.decimal)
        valid = self._valid(numbers)
        faulty = ~valid[coded.codes] if needed is None else ~valid[coded.codes] & needed
        if faulty.any():
            i = int(np.argmax(faulty))
            raise InputError(
                f"row {piece.rows[i]}, column {self.column.name!r}: ",
                fault_in(cells[coded.codes[i]], self.decimal, self.what) or "",
                self._remedy(),
            )
        return np.asarray(np.where(valid, numbers, 0.0)[coded.codes])

    def _valid(self, numbers: Floats) -> Flags:
        valid = (numbers >= self.least) & (numbers <= MOST_PEOPLE)
        return valid & (numbers == np.floor(numbers)) if self.what == "count" else valid

    def _remedy(self) -> Phrase:
        if self.what not in ("count", "weight", "replicate weight"):
            return Phrase()
        return Phrase(
            "; correct it, or exclude such rows with ", Option("where"), " or ", Option("cells")
        )
