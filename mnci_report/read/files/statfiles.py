"""SPSS, Stata and SAS files, with their labels and declared missing values."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from mnci_report.base.progress import progress
from mnci_report.model.labels import Cell, cell_of, natural_key, text_of
from mnci_report.read.files.formats import File
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import SAMPLE_ROWS, Coded, Column, Piece, Source
from mnci_report.words.message import message

_CELLS_AT_ONCE = 4_000_000


def open_file(file: File, options: ReadOptions) -> Source:
    settings: dict[str, object] = {"encoding": options.encoding} if options.encoding else {}
    if file.format == "sav":
        settings["user_missing"] = True

    def read(**how: object) -> Any:
        reader = getattr(pyreadstat, f"read_{file.format}")
        try:
            return reader(str(file.path), output_format="dict", **settings, **how)
        except OverflowError:
            # One impossible date should not make the whole file unreadable.
            settings["disable_datetime_conversion"] = True
            return reader(str(file.path), output_format="dict", **settings, **how)

    _, meta = read(metadataonly=True)
    names: list[str] = meta.column_names
    first_rows, _ = read(row_limit=max(1, min(SAMPLE_ROWS, _CELLS_AT_ONCE // max(1, len(names)))))
    labels, messages = meta.variable_value_labels, []
    if file.format in ("sas7bdat", "xport") and (catalog := _catalog_beside(file.original)):
        labels = _catalog_labels(catalog, meta.original_variable_types)
        messages = [message("files.catalogue", name=catalog.name)] if labels else []

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        wanted = [names[j] for j in dict.fromkeys(positions)]
        step = max(1, _CELLS_AT_ONCE // len(wanted)) if meta.number_rows else 0
        with progress("Reading", meta.number_rows or 0, " rows") as advance:
            for offset in range(0, meta.number_rows, step) if step else [0]:
                data, _ = read(usecols=wanted, row_offset=offset, row_limit=step)
                if size := len(data[wanted[0]]):
                    columns = {j: _coded(data[names[j]]) for j in positions}
                    yield Piece(np.arange(offset + 1, offset + 1 + size), columns)
                advance(size)

    columns = [_column(name, meta, labels.get(name, {})) for name in names]
    samples = [first_rows[name] for name in names]
    return Source(columns, pieces, lambda j: list(map(cell_of, samples[j])), messages=messages)


def _coded(values: Sequence[Any]) -> Coded:
    coded = Coded.of(values)
    return Coded(coded.codes, list(map(cell_of, coded.values)))


def _column(name: str, meta: Any, labels: Mapping[Any, str]) -> Column:
    declared: dict[Cell, str] = {cell_of(code): label for code, label in labels.items()}
    if meta.readstat_variable_types.get(name) != "string":
        # The labels of Stata's .a to .z and of SAS's .A to .Z belong to missing values.
        declared = {code: label for code, label in declared.items() if not isinstance(code, str)}
    ranges = [(span["lo"], span["hi"]) for span in meta.missing_ranges.get(name, [])]
    return Column(
        name,
        text_of(meta.column_names_to_labels.get(name)),
        dict(sorted(declared.items(), key=lambda pair: natural_key(text_of(pair[0])))),
        frozenset(low for low, high in ranges if low == high),
        # SPSS's LOWEST and HIGHEST may arrive as NaN.
        tuple((max(-np.inf, low), min(np.inf, high)) for low, high in ranges if low != high),
    )


def _catalog_beside(path: Path) -> Path | None:
    catalogs = {found.stem.casefold(): found for found in path.parent.glob("*.sas7bcat")}
    only = next(iter(catalogs.values())) if len(catalogs) == 1 else None
    return catalogs.get(path.stem.casefold()) or catalogs.get("formats") or only


def _catalog_labels(catalog: Path, formats: Mapping[str, str | None]) -> dict[str, Any]:
    def bare(name: str | None) -> str:
        return (name or "").rstrip(".0123456789").upper()

    _, meta = pyreadstat.read_sas7bcat(str(catalog), output_format="dict")
    known = {bare(name): labels for name, labels in meta.value_labels.items()}
    return {column: known[bare(name)] for column, name in formats.items() if bare(name) in known}
