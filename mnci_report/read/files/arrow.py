"""Arrow's arrays become columns, and its batches a source. pandas is never loaded for them."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from mnci_report.base.progress import progress
from mnci_report.model.labels import RawCell, cell_of, text_of
from mnci_report.model.observed import Flags, Floats
from mnci_report.read.files.deferred import Deferred, cells_of_numbers
from mnci_report.read.table.source import SAMPLE_ROWS, Coded, FileColumn, Piece, TableSource

PIECE_ROWS = 100_000
_PIECE_CELLS = 2_000_000

Batches = Callable[[Sequence[str], int], Iterator[Mapping[str, Any]]]
"""Given some columns' names and the most rows wanted at a time, their arrays, batch by batch."""


class ArrowColumn(Deferred):
    def where(self, chosen: Flags) -> Coded:
        bits = pa.py_buffer(np.packbits(chosen, bitorder="little"))
        mask = pa.Array.from_buffers(pa.bool_(), len(chosen), [None, bits])
        return ArrowColumn(self.array.filter(mask), self.code)

    def floats(self, decimal: str) -> Floats | None:
        kind = self.array.type
        numeric = pa.types.is_floating(kind) or pa.types.is_integer(kind)
        if not self.array.null_count and (numeric or (kind == pa.string() and decimal == ".")):
            with suppress(pa.ArrowInvalid):
                return np.array(np.from_dlpack(self.array.cast(pa.float64())), dtype=np.float64)
        return None


def of_dictionary(array: Any) -> Coded:
    """The cells of a dictionary array with no nulls, whose entries are in order of appearance.

    The codes stay 32 bits wide and read-only, which halves the memory of a wide piece.
    """
    codes: Any = np.from_dlpack(array.indices)
    return Coded(codes, _cells(array.dictionary))


def coded(array: Any) -> Coded:
    if pa.types.is_null(array.type) or pa.types.is_nested(array.type):
        return Coded.of(_cells(array))
    if not pa.types.is_dictionary(array.type):
        return of_dictionary(array.dictionary_encode(null_encoding="encode"))
    used = array.indices.dictionary_encode(null_encoding="encode")
    cells = _cells(_plain(array.dictionary).take(used.dictionary))
    return Coded(np.from_dlpack(used.indices).astype(np.int64), cells)


def _plain(array: Any) -> Any:
    """The array in a type that every one of Arrow's functions takes."""
    if isinstance(array, pa.ExtensionArray):
        return _plain(array.storage)
    return array.cast(pa.large_string()) if pa.types.is_string_view(array.type) else array


def _cells(array: Any) -> list[RawCell]:
    values: list[Any] = array.to_pylist()
    if array.type == pa.string():
        return values
    if array.type == pa.float32():
        return cells_of_numbers(np.array(values, dtype=np.float32))
    # Lists, as a "tick all that apply" question gives, become separated ticks.
    return [";".join(map(str, v)) if isinstance(v, list) else cell_of(v) for v in values]


def _pandas_type(field: Any) -> Callable[[Any], RawCell] | None:
    """What writes a value of a period or an interval, which pandas stores as bare numbers."""
    kind, tags = field.type, field.metadata or {}
    name = getattr(kind, "extension_name", tags.get(b"ARROW:extension:name", b"").decode())
    if name not in ("pandas.period", "pandas.interval"):
        return None
    import pandas as pd

    details = json.loads(tags.get(b"ARROW:extension:metadata") or kind.__arrow_ext_serialize__())
    if name == "pandas.period":
        return lambda value: str(pd.Period(ordinal=value, freq=details["freq"]))
    return lambda value: str(pd.Interval(value["left"], value["right"], details["closed"]))


def _coder(field: Any) -> Callable[[Any], Coded]:
    write = _pandas_type(field)
    if write is None:
        return coded
    once = (
        write
        if pa.types.is_nested(getattr(field.type, "storage_type", field.type))
        else cache(write)
    )
    return lambda array: Coded.of(None if v is None else once(v) for v in array.to_pylist())


def _is_readable(field: Any) -> bool:
    kind = field.type
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        kind = kind.value_type
    return not pa.types.is_nested(kind) or _pandas_type(field) is not None


def pandas_notes(schema: Any) -> dict[str, Any]:
    notes: dict[str, Any] = json.loads((schema.metadata or {}).get(b"pandas", b"{}"))
    return notes


def source_of_batches(
    schema: Any, batches: Batches, rows: int | None, last: Callable[[str], Any] | None = None
) -> TableSource:
    """`last` gives the end of a named column, where that can be had without reading it all."""
    index = pandas_notes(schema).get("index_columns", [])
    fields = sorted(filter(_is_readable, schema), key=lambda field: field.name not in index)
    names, coders = [field.name for field in fields], list(map(_coder, fields))
    first: list[Mapping[str, Any]] = []
    if names:
        for batch in batches(names, SAMPLE_ROWS):
            first.append(batch)
            if sum(len(earlier[names[0]]) for earlier in first) >= SAMPLE_ROWS:
                break

    def sample(j: int) -> list[RawCell]:
        parts = (coders[j](_plain(batch[names[j]])).cells() for batch in first)
        return list(islice(chain.from_iterable(parts), SAMPLE_ROWS))

    def column(field: Any) -> FileColumn:
        # A pandas categorical or an R factor keeps its levels, in order, as the dictionary.
        factor = first and pa.types.is_dictionary(field.type)
        levels = _cells(_plain(first[0][field.name].dictionary)) if factor else []
        shown = "" if field.name.startswith("__index_level_") else field.name
        return FileColumn(shown, declared={level: text_of(level) for level in levels})

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        wanted, start = list(dict.fromkeys(names[j] for j in positions)), 1
        with progress("Reading", rows, " rows") as advance:
            for batch in batches(wanted, min(PIECE_ROWS, _PIECE_CELLS // len(wanted))):
                if size := len(batch[wanted[0]]):
                    arrays = {j: ArrowColumn(_plain(batch[names[j]]), coders[j]) for j in positions}
                    yield Piece(np.arange(start, start + size), arrays)
                start += size
                advance(size)

    def ending(j: int) -> list[RawCell]:
        assert last
        return coders[j](_plain(last(names[j]))).cells()

    return TableSource(list(map(column, fields)), pieces, sample, ending if last else None)
