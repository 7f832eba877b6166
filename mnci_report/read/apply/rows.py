"""The rows of a table that a plan counts. Each of the others is left out for a stated reason."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Integers
from mnci_report.model.labels import RawCell, is_blank, text_of
from mnci_report.model.plan import Omission, Plan
from mnci_report.read.apply.columns import with_planned_columns
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.table.ranges import rows_option
from mnci_report.read.table.source import Coded, FileColumn, Piece, TableSource
from mnci_report.words.message import message


def rows_of(plan: Plan, frame: TableSource, log: ReadLog | None = None) -> TableSource:
    """The table before any filter. Give `log` only for a table that is passed over once."""
    log = log or ReadLog()
    source = with_planned_columns(plan, _rows_of_data(plan, frame, log))
    labels = [omission for omission in plan.omissions if omission.in_column is not None]
    return _without_labels(source, labels, plan.stack, log) if labels else source


def empty_in_sample(source: TableSource) -> Flags:
    return _matching_rows(source, lambda _, cell: is_blank(cell))


def _matching_rows(source: TableSource, test: Callable[[int, RawCell], bool]) -> Flags:
    """The rows of the sample in which every cell passes a test."""
    rows = list(range(len(source.sample(0))))
    for j in range(len(source.columns)):
        if not rows:
            break
        cells = source.sample(j)
        passing = {cell for cell in {cells[i] for i in rows} if test(j, cell)}
        rows = [i for i in rows if cells[i] in passing]
    return np.isin(np.arange(len(source.sample(0))), rows)


def _rows_of_data(plan: Plan, frame: TableSource, log: ReadLog) -> TableSource:
    """Without notes, totals, repeats of the header and the empty rows that are nobody."""
    reasons = {omission.row: omission.reason for omission in plan.omissions if omission.row}
    omitted = np.array(list(reasons), dtype=np.int64)
    repeats = _header_repeats(plan.repeated_header, frame)

    def written_rows(positions: Sequence[int]) -> Iterator[Piece]:
        for piece in frame.pieces(positions):
            log.rows_read += len(piece.rows)
            if len(omitted) and (gone := np.isin(piece.rows, omitted)).any():
                log.left_out.update(reasons[row] for row in piece.rows[gone].tolist())
                piece = piece.where(~gone)
            if (gone := repeats(piece)).any():
                log.left_out["header"] += int(gone.sum())
                piece = piece.where(~gone)
            _check_lengths(piece, plan, len(frame.columns), log)
            yield piece

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        found = _without_empty_rows(written_rows(positions), plan, len(frame.columns), log)
        return (piece for piece in found if len(piece.rows))

    @cache
    def sampled() -> list[bool]:
        rows = np.arange(len(frame.sample(0))) + plan.origin.header_end + 1
        gone = np.isin(rows, omitted)
        if header := plan.repeated_header:
            gone |= _matching_rows(frame, lambda j, cell: text_of(cell) == header[j])
        if plan.origin.format in ("text", "workbook"):
            gone |= empty_in_sample(frame)
        return (~gone).tolist() if gone.any() else []

    @cache
    def sample(j: int) -> Sequence[RawCell]:
        return list(compress(frame.sample(j), sampled())) if sampled() else frame.sample(j)

    labels = {omission.label for omission in plan.omissions if omission.row}
    columns = [_without_levels(c, labels.__contains__) for c in frame.columns[:1]]
    return replace(frame, columns=[*columns, *frame.columns[1:]], pieces=pieces, sample=sample)


def _header_repeats(header: Sequence[str], frame: TableSource) -> Callable[[Piece], Flags]:
    """A function that marks the rows of a piece that repeat the header.

    Every column is read only once a row has the header's cells in those that are counted.
    """

    def matching(piece: Piece) -> Flags:
        found = np.full(len(piece.rows), bool(header))
        for j, coded in piece.columns.items():
            if not found.any():
                break
            same = [isinstance(c, str | None) and text_of(c) == header[j] for c in coded.values]
            if not any(same):
                return np.zeros(len(piece.rows), dtype=np.bool_)
            found &= np.array(same)[coded.codes]
        return found

    @cache
    def every() -> Integers:
        pieces = frame.pieces(range(len(header)))
        return np.concatenate([piece.rows[matching(piece)] for piece in pieces])

    def repeats(piece: Piece) -> Flags:
        found = matching(piece)
        return np.isin(piece.rows, every()) if found.any() else found

    return repeats


def _check_lengths(piece: Piece, plan: Plan, width: int, log: ReadLog) -> None:
    if piece.lengths is None or piece.empty is None:
        return
    origin, lengths = plan.origin, piece.lengths
    if origin.longest_row and (long := lengths > origin.longest_row).any():
        row = int(piece.rows[long][0])
        raise InputError(
            f"row {row} has {lengths[long][0]} cells but the header has {origin.longest_row}; put "
            "quotes round any cell that holds the separator, or give the right ",
            Option("separator"),
            "; if the table ends above that row, give ",
            rows_option(origin.cells, origin.header_start, row - 1),
        )
    if ((lengths > 1) & (lengths < origin.left + width) & ~piece.empty).any():
        log.say(message("reading.short-rows"))


def _without_empty_rows(
    pieces: Iterator[Piece], plan: Plan, width: int, log: ReadLog
) -> Iterator[Piece]:
    """Empty rows that may be people are held back until it is known whether data follow them."""
    held: list[Piece] = []

    def without(piece: Piece, gone: Flags) -> Piece:
        log.left_out["empty"] += int(gone.sum())
        return piece.where(~gone)

    def counted(piece: Piece) -> Piece:
        log.empty_rows_counted += 0 if piece.empty is None else int(piece.empty.sum())
        return piece

    for piece in pieces:
        if piece.empty is not None and plan.empty_rows == "nobody":
            piece = without(piece, piece.empty)
        elif piece.lengths is not None and piece.empty is not None and width > 1:
            # A line of nothing but spaces is as blank as one with nothing at all.
            piece = without(piece, piece.empty & (piece.lengths <= 1))
        closing = np.zeros(len(piece.rows), dtype=np.bool_)
        if piece.empty is not None:
            closing = np.logical_and.accumulate(piece.empty[::-1])[::-1]
        if not closing.all():
            yield from map(counted, held)
            held.clear()
            yield counted(piece.where(~closing))
        if closing.any():
            held.append(piece.where(closing))
    for piece in held:
        gone = np.full(len(piece.rows), plan.empty_rows != "written")
        yield counted(
            without(piece, gone if piece.lengths is None else gone | (piece.lengths == 0))
        )


def _without_labels(
    source: TableSource, omissions: Sequence[Omission], stack: int | None, log: ReadLog
) -> TableSource:
    """Without the rows of long counts that have certain labels."""
    needed = [omission.in_column for omission in omissions if omission.in_column is not None]
    needed += [] if stack is None else [stack]

    def has_label(columns: dict[int, Coded], j: int, label: str) -> Flags:
        column, coded = source.columns[j], columns[j]
        wanted = column.key(label)
        same = [column.key(column.label_of(cell)) == wanted for cell in coded.values]
        return np.array(same, dtype=np.bool_)[coded.codes]

    def meant(columns: dict[int, Coded], omission: Omission) -> Flags:
        assert omission.in_column is not None
        found = has_label(columns, omission.in_column, omission.label)
        if omission.question and stack is not None:
            found &= has_label(columns, stack, omission.question)
        return found

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        for piece in source.pieces(list(dict.fromkeys([*positions, *needed]))):
            kept = np.ones(len(piece.rows), dtype=np.bool_)
            for omission in omissions:
                gone = kept & meant(dict(piece.columns), omission)
                log.left_out[omission.reason] += int(gone.sum())
                kept &= ~gone
            if kept.any():
                yield piece.where(kept)

    @cache
    def sampled() -> list[bool]:
        columns = {j: Coded.of(source.sample(j)) for j in needed}
        return list(~np.any([meant(columns, omission) for omission in omissions], axis=0))

    columns = list(source.columns)
    for omission in omissions:
        assert omission.in_column is not None
        if not omission.question:
            column = columns[omission.in_column]
            columns[omission.in_column] = _without_levels(column, omission.label.__eq__)
    sample = cache(lambda j: list(compress(source.sample(j), sampled())))
    return replace(source, columns=columns, pieces=pieces, sample=sample)


def _without_levels(column: FileColumn, is_gone: Callable[[str], bool]) -> FileColumn:
    """A factor's level that labels only what is left out must not become an empty category."""
    declared = {code: text for code, text in column.declared.items() if not is_gone(text)}
    return column if len(declared) == len(column.declared) else replace(column, declared=declared)
