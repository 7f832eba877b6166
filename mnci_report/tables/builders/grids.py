"""Grids that mark the significant contrasts: the Florida paper's Tables 4 and 6."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mnci_report.document.model import Cell, Column, Section, Spanner, Table, Text, text
from mnci_report.document.style import Style, italic, label_cell, stub
from mnci_report.stats.results import Contrasts, Homogeneity
from mnci_report.tables import notes
from mnci_report.tables.builders.contrasts import pairs_of
from mnci_report.tables.parts import Y2, batches, numbered_id, pair_label, side_by_side, typeset

# style: the mark within the whole family, the mark within the pair only
_MARKS = {"florida": ("x", "(x)"), "apa": ("*", "†"), "medical": ("*", "†")}
_NOT_ESTIMABLE = "—"
_SHORT_LABEL = 3
_MOST_COLUMNS = 26
_MOST_PAIRS_ACROSS = 6


@dataclass(frozen=True)
class _Grid:
    result: Contrasts
    marks: list[list[str]]
    """Pairs down, categories across."""
    statistic: Text = ()


def significance_tables(
    results: Sequence[Contrasts], tests: Sequence[Homogeneity], style: Style
) -> list[Table]:
    mark, _ = _MARKS[style.name]
    grids = [
        _Grid(result, _shaped(result, np.where(result.significant, mark, "")), _test(test, style))
        for result, test in zip(results, tests, strict=True)
    ]
    name = "The Rao–Scott F" if results[0].tally.weights else "Y²"
    caption = f"{name} and the significant pairwise contrasts{_based_on(results, style)}"
    return _tables("significance", caption, grids, {mark: "is significant"}, (), style)


def pair_significance_tables(
    within_pair: Sequence[Contrasts], together: Sequence[Contrasts], style: Style
) -> list[Table]:
    mark, pair_only = _MARKS[style.name]
    grids = []
    for pair, whole in zip(within_pair, together, strict=True):
        marks = np.where(whole.significant, mark, np.where(pair.significant, pair_only, ""))
        grids.append(_Grid(pair, _shaped(pair, marks)))
    meanings = {
        mark: "is significant among all contrasts",
        pair_only: "is significant within its pair only",
    }
    caption = f"Significant contrasts within each pair of groups{_based_on(within_pair, style)}"
    return _tables("pair-significance", caption, grids, meanings, together, style)


def _shaped(result: Contrasts, marks: NDArray[np.str_]) -> list[list[str]]:
    known = np.where(np.isnan(result.estimate), _NOT_ESTIMABLE, marks)
    shaped: list[list[str]] = known.reshape(-1, len(result.tally.categories)).tolist()
    return shaped


def _test(test: Homogeneity, style: Style) -> Text:
    name, value = (text(italic("F")), test.f) if test.tally.weights else (Y2, test.y2)
    return text(name, " undefined" if math.isnan(value) else f" = {style.decimal(value)}")


def _based_on(results: Sequence[Contrasts], style: Style) -> str:
    sizes = {result.family_size for result in results}
    return f", based on {style.whole(sizes.pop())} comparisons" if len(sizes) == 1 else ""


def _tables(
    identifier: str,
    caption: str,
    grids: Sequence[_Grid],
    meanings: dict[str, str],
    wider: Sequence[Contrasts],
    style: Style,
) -> list[Table]:
    """The paper's layout suits short codes; long labels go down the side where pairs are few."""
    pairs = [pair_label(*pair) for pair in pairs_of(grids[0].result)]
    turned = len(pairs) <= _MOST_PAIRS_ACROSS and not all(map(_has_short_labels, grids))
    runs = batches(grids, lambda run: turned or sum(len(g.marks[0]) for g in run) <= _MOST_COLUMNS)
    tables = []
    for i, run in enumerate(runs):
        results = [grid.result for grid in run]
        columns, body, spanners = _labels_down(run, pairs) if turned else _labels_across(run, pairs)
        key = [f"{mark} indicates a contrast that {meaning}." for mark, meaning in meanings.items()]
        if any(np.isnan(result.estimate).any() for result in results):
            key.append(f"{_NOT_ESTIMABLE} Not estimable.")
        shown = [whole for whole in wider if any(whole.tally is r.tally for r in results)]
        found = (
            *notes.contrast_notes(results, style),
            *(notes.wider_family_notes(shown, style) if shown else ()),
            *(() if turned else _category_keys(run)),
            *notes.data_notes([result.tally for result in results], style),
            text(" ".join(key)),
        )
        tables.append(
            Table(
                numbered_id(identifier, i, len(runs)),
                typeset(caption),
                columns,
                body,
                spanners,
                notes=found,
                warnings=notes.warnings_of(results),
            )
        )
    return tables


_Layout = tuple[tuple[Column, ...], tuple[Section, ...], tuple[tuple[Spanner, ...], ...]]


def _labels_across(grids: Sequence[_Grid], pairs: Sequence[str]) -> _Layout:
    headers = [[Column(text(code), "center") for code in _codes(grid)] for grid in grids]
    titles = [grid.result.tally.title for grid in grids]
    columns, items = side_by_side([stub("Groups")], zip(titles, headers, strict=True))
    statistics = (grid.statistic for grid in grids)
    _, tests = side_by_side([stub("Groups")], zip(statistics, headers, strict=True))
    rows = tuple(
        (label_cell(pair), *(label_cell(mark) for grid in grids for mark in grid.marks[p]))
        for p, pair in enumerate(pairs)
    )
    return columns, (Section(rows),), items + tests


def _labels_down(grids: Sequence[_Grid], pairs: Sequence[str]) -> _Layout:
    def rows(grid: _Grid) -> Iterator[tuple[Cell, ...]]:
        for i, category in enumerate(grid.result.tally.categories):
            yield label_cell(category), *(label_cell(marks[i]) for marks in grid.marks)

    def heading(grid: _Grid) -> Text:
        title = grid.result.tally.title
        return text(title, " (", grid.statistic, ")") if grid.statistic else text(title)

    columns = stub("Category"), *(Column(text(pair), "center") for pair in pairs)
    return columns, tuple(Section(tuple(rows(grid)), heading(grid)) for grid in grids), ()


def _has_short_labels(grid: _Grid) -> bool:
    return all(len(label) <= _SHORT_LABEL for label in grid.result.tally.categories)


def _codes(grid: _Grid) -> Sequence[str]:
    categories = grid.result.tally.categories
    return categories if _has_short_labels(grid) else [str(i + 1) for i in range(len(categories))]


def _category_keys(grids: Sequence[_Grid]) -> tuple[Text, ...]:
    statements = []
    for grid in grids:
        if not _has_short_labels(grid):
            entries = zip(_codes(grid), grid.result.tally.categories, strict=True)
            key = "; ".join(f"{code} = {label}" for code, label in entries)
            statements.append((grid.result.tally.title, f"Categories: {key}."))
    return notes.pooled(statements, (grid.result.tally.title for grid in grids))
