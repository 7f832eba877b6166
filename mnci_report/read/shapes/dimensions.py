"""The label columns of long counts: blanks that repeat the label above, totals and percentages."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, combinations, islice, pairwise

import numpy as np

from mnci_report.base.errors import InputError, errors_in
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, is_blank, is_total, text_of
from mnci_report.model.observed import Flags, Floats
from mnci_report.model.totals import Name, may_be_total, name_of
from mnci_report.read.crosstabs.across import is_plain_percentage
from mnci_report.read.shapes.counting import Amounts
from mnci_report.read.shapes.margins import parts_among, report_total
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Codebook, Reading
from mnci_report.read.table.filters import Filter
from mnci_report.read.table.numerals import number_in, percent_readings, printed_in
from mnci_report.read.table.source import Coded, Column, Piece, Source

_BUCKETS = 251
_MOST_LABELS = 5_000
_MOSTLY = 0.75


def filled_down(
    source: Source, labels: Sequence[int], always: Sequence[int]
) -> tuple[Source, list[int]]:
    """As in a pivot table, a label may be written only on the first of its rows."""
    sparse = [
        j for j in labels if j in always or (len(labels) > 1 and _written_once(source.sample(j)))
    ]

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        above: dict[int, Cell] = {j: "" for j in sparse if j in positions}
        for piece in source.pieces(positions):
            columns = dict(piece.columns)
            for j in above:
                if any(map(is_blank, columns[j].values)):
                    cells = accumulate([above[j], *columns[j].cells()], _or_above)
                    columns[j] = Coded.of(islice(cells, 1, None))
                above[j] = columns[j].values[columns[j].codes[-1]]
            yield Piece(piece.rows, columns)

    def sample(j: int) -> Sequence[Cell]:
        return list(accumulate(source.sample(j), _or_above)) if j in sparse else source.sample(j)

    return replace(source, pieces=pieces, sample=sample), sparse


def _or_above(above: Cell, cell: Cell) -> Cell:
    return above if is_blank(cell) else cell


def _written_once(cells: Sequence[Cell]) -> bool:
    starts = [i for i, text in enumerate(map(text_of, cells)) if text and not is_total(text)]
    return len(starts) > 1 and starts[0] == 0 and all(b - a > 1 for a, b in pairwise(starts))


def _label(column: Column, cell: Cell) -> str:
    return text_of(column.declared.get(cell, cell))


def without_totals_in(
    source: Source,
    summed: Sequence[int],
    shown: Sequence[int],
    searched: Sequence[int],
    amounts: Amounts,
    reading: Reading,
) -> Source:
    """Without the rows that are totals in a column that is summed over, or crossed with another.

    `shown` are the columns that label the table's cells.
    """
    gone: dict[int, set[str]] = {}
    for j, table in _marginal_tables(source, summed, shown, searched, amounts, reading).items():
        with errors_in(f"column {source.columns[j].name!r}"):
            if found := _totals_in(table, reading):
                gone[j] = found
                reading.extend(source.columns[j], totals=tuple(sorted(found)))

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        for piece in source.pieces(list(dict.fromkeys([*positions, *gone]))):
            out = [_marked(piece, source, j, gone[j].__contains__) for j in gone]
            if not (dropped := np.any(out, axis=0)).all():
                yield piece.where(~dropped)

    return replace(source, pieces=pieces) if gone else source


def _totals_in(table: dict[str, Floats], reading: Reading) -> set[str]:
    """A total that has no counts here stood only in rows that are totals of other columns too."""
    unseen = [
        x for x, row in table.items() if _names_total(x) and not row.any() and not reading.keeps(x)
    ]
    labels = [label for label in table if label not in unseen]
    counts = np.array([table[label] for label in labels], dtype=np.int64)
    if not counts.any():
        return set()
    for label in unseen:
        report_total(label, reading)
    parts = parts_among(counts[:, counts.any(axis=0)], labels, (), reading, groups=True)
    return {*unseen, *(x for i, x in enumerate(labels) if i not in parts or reading.leaves_out(x))}


def _names_total(label: str) -> bool:
    return bool(label) and name_of(label) >= Name.WHOLE


def _marked(piece: Piece, source: Source, j: int, test: Callable[[str], bool]) -> Flags:
    coded = piece.columns[j]
    found = [test(_label(source.columns[j], value)) for value in coded.values]
    return np.array(found, dtype=np.bool_)[coded.codes]


def _marginal_tables(
    source: Source,
    summed: Sequence[int],
    shown: Sequence[int],
    searched: Sequence[int],
    amounts: Amounts,
    reading: Reading,
) -> dict[int, dict[str, Floats]]:
    """For each label of each searched column, its counts in the cells of the table.

    The cells are hashed into a few buckets, in each of which a total is still the sum of its parts.
    """
    rule, books = Filter(source, reading), {j: Codebook(Column("")) for j in shown}
    tables: dict[int, dict[str, Floats]] = {j: {} for j in searched}
    varied = [j for j in (*shown, *summed) if len(set(source.sample(j))) > 1]
    positions = list(dict.fromkeys([*shown, *summed, amounts.position, *rule.positions]))
    for whole in source.pieces(positions) if searched else ():
        piece = whole.where(rule.mask(whole))
        counts = amounts.of(piece)
        hashes = {
            j: books[j].encode(piece.columns[j]) * pow(17, k, _BUCKETS)
            for k, j in enumerate(books, 1)
        }
        # Totals of totals would make each seem too large, and a blank is in no cell.
        apart = {j: _marked(piece, source, j, _names_total) for j in varied}
        apart |= {j: apart.get(j, False) | _marked(piece, source, j, is_blank) for j in shown}
        for j, table in list(tables.items()):
            coded = piece.columns[j]
            if len(table) + len(coded.values) > _MOST_LABELS:
                del tables[j]
                continue
            buckets = sum(hashed for k, hashed in hashes.items() if k != j) % _BUCKETS
            inside = ~np.any([flags for k, flags in apart.items() if k != j], axis=0)
            size = len(coded.values) * _BUCKETS
            sums = np.bincount(coded.codes * _BUCKETS + buckets, counts * inside, size)
            for value, row in zip(coded.values, sums.reshape(-1, _BUCKETS), strict=True):
                label = _label(source.columns[j], value)
                table[label] = table.get(label, np.zeros(_BUCKETS)) + row
    return tables


def refuse_other_bases(source: Source, labels: Collection[int], amounts: Amounts) -> None:
    """Stop if printed percentages are not out of any sum of the counts, as with events."""
    shown = [
        source.sample(j)
        for j, column in enumerate(source.columns)
        if roles.holds_percentages(column, source.sample(j))
        and is_plain_percentage(column, source.columns[amounts.position])
    ]
    cells = list(map(printed_in, source.sample(amounts.position)))
    if source.is_sampled or len(labels) > 5:
        return
    rows = []
    for cell, *others in zip(cells, *shown, *map(source.sample, labels), strict=True):
        names = tuple(map(text_of, others[len(shown) :]))
        readings = [
            r for text in (cell.percent, *others[: len(shown)]) for r in percent_readings(text)
        ]
        if not any(name and may_be_total(name) for name in names):
            rows.append((names, number_in(cell.count, amounts.decimal) or 0, readings))
    printed = [row for row in rows if row[2]]
    subsets = (
        kept for size in range(len(labels)) for kept in combinations(range(len(labels)), size)
    )
    for kept in subsets if printed else ():
        for inside in (rows, printed):
            bases: Counter[tuple[str, ...]] = Counter()
            for names, count, _ in inside:
                bases[tuple(names[k] for k in kept)] += count  # type: ignore[assignment]
            implied = (
                100 * count / (bases[tuple(names[k] for k in kept)] or 1)
                for names, count, _ in printed
            )
            agreeing = sum(
                any(abs(value - p) <= step + 1e-5 for value, step in row[2])
                for row, p in zip(printed, implied, strict=True)
            )
            if agreeing >= _MOSTLY * len(printed):
                return
    if printed:
        raise InputError(
            "the printed percentages are not out of any sum of the counts, so a person may be in "
            "several rows or in none; for yes/no questions give a row for yes and one for no, "
            "or, to disregard the percentages, give ",
            Option("base", "sum"),
        )
