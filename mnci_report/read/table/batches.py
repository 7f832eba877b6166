"""One pass over a table: each piece, with the rows that pass the filter and their groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mnci_report.model.observed import Flags, Integers
from mnci_report.model.plan import Condition
from mnci_report.read.table.answers import Grouping, Reading
from mnci_report.read.table.filters import Filter
from mnci_report.read.table.source import Piece, Source


@dataclass(frozen=True)
class Batch:
    whole: Piece
    """Every row, since under a survey design a filter makes a domain and deletes nothing."""
    kept: Flags
    """The rows of `whole` that pass the filter."""
    piece: Piece
    """Those rows alone. There may be none."""
    groups: Integers
    """The grouping's number for each row of `piece`."""


def batches(
    source: Source,
    positions: Sequence[int],
    grouping: Grouping,
    reading: Reading,
    conditions: Sequence[Condition] | None = None,
) -> Iterator[Batch]:
    """Read `positions`, and the columns of the groups and conditions."""
    rule = Filter(source, reading, conditions)
    for whole in source.pieces(list(dict.fromkeys([*positions, *grouping.books, *rule.positions]))):
        kept = rule.mask(whole)
        piece = whole if kept.all() else whole.where(kept)
        yield Batch(whole, kept, piece, grouping.encode(piece))
    rule.report()
