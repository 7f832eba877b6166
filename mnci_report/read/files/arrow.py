"""What Arrow reads in pieces: Parquet, and the regular rows of large text files."""

import json
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from mnci_report.base.progress import progress
from mnci_report.model.labels import Cell, cell_of, is_blank, text_of
from mnci_report.model.observed import Flags
from mnci_report.read.files.formats import File
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.layout import Layout
from mnci_report.read.table.source import SAMPLE_ROWS, Coded, Column, Piece, Source

BLOCK_BYTES = 1 << 20
_PARQUET_ROWS = 100_000


def regular_pieces(
    path: Path,
    separator: str,
    layout: Layout,
    positions: Sequence[int],
    advance: Callable[[int], object],
) -> Generator[Piece, None, int | None]:
    """Yield pieces of a UTF-8 file. Return None at its end, or else the last row dealt with."""
    done = layout.header_end
    # Whether a row is empty, or only lacks these answers, can be told only from all its cells.
    for read in (sorted(set(positions)), range(len(layout.columns))):
        wide = len(read) == len(layout.columns)
        start = layout.header_end
        try:
            for batch in _batches(path, separator, layout, read):
                rows = np.arange(start + 1, start + 1 + len(batch))
                start += len(batch)
                if start <= done:
                    continue
                piece = Piece(rows, {j: _of_dictionary(batch[str(j)]) for j in read})
                piece = piece.where(rows > done) if rows[0] <= done else piece
                bare = _blank_in(piece, [j for j in read if j])
                if bare.any() and not wide:
                    break
                # Notes are left out only at the end, so they can begin only at a piece's end.
                repeats = all(layout.columns[j].name in piece.columns[j].values for j in read)
                if repeats or bare[-1]:
                    return done
                yield piece.where(~_blank_in(piece, read)) if bare.any() else piece
                done = start
                advance(BLOCK_BYTES)
            else:
                return None
        except pa.ArrowInvalid:
            break
    return done


def _batches(path: Path, separator: str, layout: Layout, read: Sequence[int]) -> Iterator[Any]:
    names = [str(j - layout.left) for j in range(layout.width)]
    types = {str(j): pa.dictionary(pa.int32(), pa.string()) for j in read}
    reading = csv.ReadOptions(column_names=names, block_size=BLOCK_BYTES, use_threads=False)
    reading.skip_rows_after_names = layout.header_end
    parsing = csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False)
    parsing.delimiter = separator
    converting = csv.ConvertOptions(include_columns=list(types), column_types=types)
    with csv.open_csv(str(path), reading, parsing, converting) as reader:
        yield from reader


def _of_dictionary(array: Any) -> Coded:
    return Coded(np.from_dlpack(array.indices).astype(np.int64), _cells(array.dictionary))


def _blank_in(piece: Piece, positions: Sequence[int]) -> Flags:
    """The rows that are blank in all of these columns."""
    blank = np.ones(len(piece.rows), dtype=np.bool_)
    for coded in sorted((piece.columns[j] for j in positions), key=lambda c: len(c.values)):
        blank &= np.array(list(map(is_blank, coded.values)))[coded.codes]
        if not blank.any():
            break
    return blank


def open_file(given: File, options: ReadOptions) -> Source:
    def batches(names: Sequence[str], size: int) -> Iterator[Any]:
        with parquet.ParquetFile(given.path, pre_buffer=False, buffer_size=BLOCK_BYTES) as file:
            yield from file.iter_batches(size, columns=list(names), use_threads=False)

    schema = parquet.read_schema(given.path)
    index = json.loads((schema.metadata or {}).get(b"pandas", b"{}")).get("index_columns", [])
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
    names = sorted(flat, key=lambda name: name not in index)

    def sample(position: int) -> list[Cell]:
        cells = (_cells(batch.column(0)) for batch in batches([names[position]], SAMPLE_ROWS))
        return list(islice(chain.from_iterable(cells), SAMPLE_ROWS))

    def column(name: str) -> Column:
        # A pandas categorical or an R factor keeps its levels, in order, as the dictionary.
        factor = pa.types.is_dictionary(schema.field(name).type)
        first = next(batches([name], SAMPLE_ROWS), None) if factor else None
        levels = [] if first is None else _cells(first.column(0).dictionary)
        shown = "" if name.startswith("__index_level_") else name
        return Column(shown, declared={level: text_of(level) for level in levels})

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        start = 1
        with progress("Reading", parquet.read_metadata(given.path).num_rows, " rows") as advance:
            for batch in batches([names[j] for j in dict.fromkeys(positions)], _PARQUET_ROWS):
                columns = {j: _coded(batch.column(names[j])) for j in positions}
                yield Piece(np.arange(start, start + len(batch)), columns)
                start += len(batch)
                advance(len(batch))

    return Source(list(map(column, names)), pieces, sample)


def _cells(array: Any) -> list[Cell]:
    values: list[Cell] = array.to_pylist()
    return values if array.type == pa.string() else list(map(cell_of, values))


def _coded(array: Any) -> Coded:
    if pa.types.is_dictionary(array.type) or pa.types.is_null(array.type):
        array = array.cast(getattr(array.type, "value_type", pa.string()))
    return _of_dictionary(array.dictionary_encode(null_encoding="encode"))
