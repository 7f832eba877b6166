"""The part of an opened file that a plan calls the table, with its columns named."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from mnci_report.base.errors import InputError
from mnci_report.model.labels import RawCell
from mnci_report.model.plan import Origin, Plan
from mnci_report.read.table.ranges import cell_range
from mnci_report.read.table.sheet import Extent, OpenedTable, RawSheet
from mnci_report.read.table.source import SAMPLE_ROWS, Piece, TableSource


def framed(plan: Plan, opened: OpenedTable) -> TableSource:
    """Every row below the header, in order. The first is row `header_end` + 1."""
    planned = [column for column in plan.columns if not column.members]
    source = unnamed_table(plan.origin, len(planned), opened)
    columns = [
        replace(
            column,
            name=own.name,
            label=own.label,
            heading=own.heading,
            unit=own.unit,
            position=own.position,
        )
        for column, own in zip(source.columns, planned, strict=True)
    ]
    return replace(source, columns=columns, title=plan.title, origin=plan.origin)


def unnamed_table(origin: Origin, width: int, opened: OpenedTable) -> TableSource:
    if isinstance(opened, TableSource):
        return _part_of(opened, origin, width)
    extent = Extent(
        header_end=origin.header_end,
        last_row=origin.last_row,
        left=origin.left,
        width=width,
        is_closed=bool(cell_range(origin.cells or None).last_column),
    )
    return _of_sheet(opened, extent)


def _of_sheet(sheet: RawSheet, extent: Extent) -> TableSource:
    source = sheet.table(extent)
    return replace(
        source,
        columns=[replace(column, missing_codes=sheet.missing_codes) for column in source.columns],
        is_sampled=len(source.sample(0)) >= SAMPLE_ROWS,
    )


def _part_of(whole: TableSource, origin: Origin, width: int) -> TableSource:
    if origin.left + width > len(whole.columns):
        raise InputError(f"the plan is for {origin.left + width} columns, and there are fewer")
    source = replace(whole, is_sampled=len(whole.sample(0)) >= SAMPLE_ROWS)
    if width < len(whole.columns):
        source = source.rearranged(range(origin.left, origin.left + width))
        source = replace(source, stubs=None if origin.left else source.stubs)
    if not origin.header_end and not origin.last_row:
        return source
    return _rows_between(source, origin.header_end, origin.last_row)


def _rows_between(source: TableSource, above: int, last: int) -> TableSource:
    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        for piece in source.pieces(positions):
            inside = (piece.rows > above) & (piece.rows <= (last or piece.rows[-1]))
            if inside.any():
                yield piece.where(inside)
            if last and piece.rows[-1] >= last:
                return

    @cache
    def first_pieces() -> list[Piece]:
        found: list[Piece] = []
        for piece in pieces(range(len(source.columns))):
            found.append(piece.where(piece.rows <= above + SAMPLE_ROWS))
            if piece.rows[-1] >= above + SAMPLE_ROWS:
                break
        return found

    @cache
    def sample(j: int) -> list[RawCell]:
        return [cell for piece in first_pieces() for cell in piece.columns[j].cells()]

    columns = []
    for j, column in enumerate(source.columns):
        # A factor's levels include whatever stood in the rows that are cut off.
        gone = set(source.sample(j)) - set(sample(j)) if column.declared else set()
        if source.is_sampled:
            gone &= set(source.sample(j)[:above])
        # A value label is the file's own declaration, and stays.
        declared = {
            code: label
            for code, label in column.declared.items()
            if code not in gone or code != label
        }
        columns.append(replace(column, declared=declared))
    return replace(
        source,
        columns=columns,
        pieces=pieces,
        sample=sample,
        ending=None if last else source.ending,
        is_sampled=len(sample(0)) >= SAMPLE_ROWS,
    )
