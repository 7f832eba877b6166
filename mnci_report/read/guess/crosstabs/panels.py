"""Tables that stand side by side, each with its own labels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.model.labels import RawCell, is_blank
from mnci_report.read.guess.crosstabs.columns import header_cells
from mnci_report.read.table import roles
from mnci_report.read.table.source import Coded, FileColumn, Piece, TableSource


@dataclass(frozen=True)
class Panels:
    table: TableSource
    """The tables one under another, after a column that names each."""
    positions: Sequence[Sequence[int]]
    """For each of its rows, the column from which each cell came."""


def stacked_panels(source: TableSource) -> Panels | None:
    names = [re.sub(r"\.\d$", "", header_cells(column)[-1]) for column in source.columns]
    if len(set(filter(None, names))) == len(list(filter(None, names))):
        return None
    panels: list[list[int]] = []
    for j in (j for j in range(len(names)) if roles.has_answers(source.sample(j))):
        if not panels or not roles.holds_figures(source.sample(j)):
            panels.append([])
        panels[-1].append(j)
    groups = {tuple(names[j] for j in panel[1:]) for panel in panels}
    labels = [roles.answered(source.sample(panel[0])) for panel in panels]
    if (
        len(panels) < 2
        or len(groups) > 1
        or not all(groups)
        or any(len(c) < c.total() for c in labels)
    ):
        return None
    rows = list(_panel_rows(source, panels))
    columns = [
        FileColumn(""),
        FileColumn(""),
        *(replace(source.columns[j], name=names[j], heading=()) for j in panels[0][1:]),
    ]

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        numbers = np.array([number for number, _, _ in rows], dtype=np.int64)
        yield Piece(numbers, {j: Coded.of(sample(j)) for j in positions})

    def sample(j: int) -> list[RawCell]:
        return [cells[j] for _, _, cells in rows]

    table = replace(source, columns=columns, pieces=pieces, sample=sample, stubs=2)
    positions = [[-1, *(source.columns[j].position for j in panel)] for _, panel, _ in rows]
    return Panels(table, positions)


def _panel_rows(
    source: TableSource, panels: list[list[int]]
) -> Iterator[tuple[int, list[int], list[RawCell]]]:
    for k, panel in enumerate(panels, 1):
        stacks = (header_cells(source.columns[j]) for j in panel[:2])
        question = next(stacks)[0] or "".join(next(stacks)[-2:-1]) or f"Table {k}"
        for piece in source.pieces(panel):
            cells: list[list[RawCell]] = [piece.columns[j].cells() for j in panel]
            for number, *row in zip(piece.rows.tolist(), *cells, strict=True):
                if not all(map(is_blank, row)):
                    yield number, panel, [question, *row]
