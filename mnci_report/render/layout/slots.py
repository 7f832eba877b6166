"""Where each cell of a fitted table stands, so that a format can write it by itself."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mnci_report.document.model import Cell, Section
from mnci_report.render.layout.fit import TablePart
from mnci_report.render.layout.grid import indentation, reach


class CellSlot(NamedTuple):
    """Equal cells in equal slots are written alike, so a format may remember them."""

    align: str
    widest_mark: str
    names_row: bool
    width: float
    """In ems, with half a gap on either side."""
    gap: float
    reach: int = 1
    """How many columns it covers."""
    indent: int = 0
    """In levels, including the one under a section's heading."""
    under_heading: bool = False


def slots(part: TablePart) -> list[CellSlot]:
    """A slot for each column."""
    columns = zip(part.table.columns, part.marks, part.widths, strict=True)
    return [
        CellSlot(column.align, mark, place < part.table.stub, width, part.gap)
        for place, (column, mark, width) in enumerate(columns)
    ]


def placed_rows(
    section: Section, columns: Sequence[CellSlot]
) -> Iterator[Iterator[tuple[Cell, CellSlot]]]:
    """Each row's cells with their slots, less the empty cells that a heading covers."""
    first, headed = columns[0], bool(section.heading)
    indents = first.align in ("left", "prose")
    usual = [first._replace(indent=int(headed and indents), under_heading=headed), *columns[1:]]
    for row in section.rows:
        if not (row[0].indent or row[0].role):
            yield zip(row, usual, strict=True)
            continue
        covered = reach(row)
        own = usual[0]._replace(
            width=sum(slot.width for slot in columns[:covered]),
            reach=covered,
            indent=indentation(row, section) if indents else 0,
        )
        yield zip((row[0], *row[covered:]), (own, *columns[covered:]), strict=True)


def kept_rows(part: TablePart) -> list[int]:
    """For each row, how many share a page with it if it is the first of them, and otherwise 0.

    The rows are each section's space above, heading and cells, then a last space and the notes.
    """
    holds: list[bool] = []
    for section, own in zip(part.table.sections, part.paging.holds, strict=True):
        holds.append(True)
        if section.heading:
            holds.append(True)
        holds += own
    # The last row keeps the first note. A page may end between any other two.
    if holds:
        holds[-1] = True
    holds += [True] + [False] * len(part.table.notes)
    counts, start = [0] * len(holds), 0
    for place, held in enumerate(holds):
        counts[start] += 1
        start = start if held else place + 1
    return counts
