"""Everybody at risk of an event, from a file of their own or from the file of events."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.labels import is_blank, text_of
from mnci_report.read.files.opening import opened
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import Piece, Source


def is_own_population(events: Source, options: ReadOptions) -> bool:
    """Whether the file of events is also to give everybody at risk."""
    if not isinstance(options.population, str | os.PathLike) or options.population_sheet:
        return options.population is None
    paths = [Path(path).expanduser() for path in (options.population, events.origin.path)]
    return all(path.is_file() for path in paths) and paths[0].samefile(paths[1])


@contextmanager
def opened_population(events: Source, options: ReadOptions) -> Iterator[Source]:
    if is_own_population(events, options):
        yield events
        return
    given, own = options.population, replace(options, skip=None, header_rows=None)
    suffix = Path(given).suffix if isinstance(given, str | os.PathLike) else None
    if suffix != Path(events.origin.path).suffix:
        own = replace(own, encoding=None, separator=None)
    with opened(given, replace(own, sheet=options.population_sheet)) as source:
        yield source


def subjects_in(piece: Piece, subject: int, source: Source) -> list[str]:
    """The identifier that each of the piece's codes stands for."""
    names = list(map(text_of, piece.columns[subject].values))
    if "" in names:
        row = piece.first_row(subject, names.index(""))
        raise InputError(f"row {row} has no subject in column {source.columns[subject].name!r}")
    return names


def describes_people(source: Source, subject: int, position: int) -> bool:
    """Whether a column gives each person one value, as their sex does and a severity does not."""
    values: dict[str, str] = {}
    for piece in source.pieces([subject, position]):
        rows = zip(piece.columns[subject].cells(), piece.columns[position].cells(), strict=True)
        for name, cell in rows:
            if is_blank(cell) or values.setdefault(text_of(name), text_of(cell)) != text_of(cell):
                return False
    return True


def one_row_each(source: Source, subject: int) -> Source:
    """Each subject's first row. Any later one must agree with it in the columns that are read."""

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        read = list(dict.fromkeys([subject, *positions]))
        seen: dict[str, tuple[str, ...]] = {}
        for piece in source.pieces_without(source.closing_total(), read):
            subjects_in(piece, subject, source)
            texts = (map(text_of, piece.columns[j].cells()) for j in read)
            first = np.zeros(len(piece.rows), dtype=np.bool_)
            for i, row in enumerate(zip(*texts, strict=True)):
                first[i] = row[0] not in seen
                if (earlier := seen.setdefault(row[0], row)) != row:
                    k = next(k for k in range(len(read)) if row[k] != earlier[k])
                    raise InputError(
                        f"row {piece.rows[i]}: subject {row[0]!r} has both {earlier[k]!r} and "
                        f"{row[k]!r} in column {source.columns[read[k]].name!r}; each person "
                        "in the population can have only one"
                    )
            if first.any():
                yield piece.where(first)

    return replace(source, pieces=pieces, last_row=None)
