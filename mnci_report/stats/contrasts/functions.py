"""What is to be estimated: which cells are compared, on which scale, and in which families."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mnci_report.model.arrays import Integers
from mnci_report.model.columns import ColumnPairs
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.contrasts.pairings import Pairing, pair_rank
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.effects import DIFFERENCE, Effect
from mnci_report.stats.results.intervals import ContrastKind


@dataclass(frozen=True)
class Functions:
    """Functions of a table's proportions, one in each row of the coefficients."""

    kind: ContrastKind
    coefficients: Coefficients
    keys: Mapping[str, Sequence[str]]
    """The printed labels of each row. Nothing is found by them."""
    dimensions: tuple[int, ...]
    """Scheffé's degrees of freedom, for each family."""
    effect: Effect = DIFFERENCE
    family: str = "all"
    families: Integers | None = None
    """The number of each row's family, where there are several."""
    pairing: Pairing | None = None
    overlapping: bool = False
    """Whether some row compares columns that have respondents in common."""


def between_columns(
    pairing: Pairing, effect: Effect, *, each_pair: bool = False, one_family: bool = False
) -> Functions:
    """Compare each pair's first column with its second, in every row of the table.

    Unless `one_family` is asked for, the changes in a Total of paired answers are a family of
    their own, so that showing the Total changes no other interval.
    """
    data, pairs = pairing.data, pairing.pairs
    k = len(data.row_labels)
    if each_pair:
        numbers = list(range(len(pairs)))
    elif data.paired and not one_family:
        numbers = [int(data.columns[first].kind == "total") for first, _ in pairs]
    else:
        numbers = [0] * len(pairs)
    by_family: list[list[tuple[int, int]]] = [[] for _ in range(max(numbers) + 1)]
    for pair, number in zip(pairs, numbers, strict=True):
        by_family[number].append(pair)

    family = "reference" if pairing.references else "all"
    return Functions(
        "pairs",
        pair_coefficients(pairs, k, len(data.groups)),
        {
            "first": tuple(data.groups[first] for first, _ in pairs for _ in range(k)),
            "second": tuple(data.groups[second] for _, second in pairs for _ in range(k)),
            "category": tuple(data.row_labels) * len(pairs),
        },
        tuple(_dimensions(data, list(map(tuple, by_family)))),
        effect,
        family="pair" if each_pair else family,
        families=np.repeat(numbers, k),
        pairing=pairing,
        overlapping=pairing.overlapping,
    )


def own_proportions(pairing: Pairing) -> Functions:
    """Estimate each row of a single group, as a pair of cells whose second has no weight."""
    labels = tuple(pairing.data.row_labels)
    k = len(labels)
    rows, values = np.repeat(np.arange(k), 2).reshape(k, 1, 2), np.tile([1.0, 0], (k, 1, 1))
    coefficients = Coefficients(values, rows, np.zeros((k, 1), dtype=np.int64), (k, 1))
    family = "reference" if pairing.references else "all"
    return Functions(
        "proportions", coefficients, {"category": labels}, (k,), family=family, pairing=pairing
    )


def pair_coefficients(pairs: ColumnPairs, k: int, n_columns: int) -> Coefficients:
    """Return 1 for each pair's first column and −1 for its second, in each of k rows in turn."""
    columns = np.repeat(np.array(pairs), k, axis=0)
    values, rows = np.ones((len(columns), 2, 1)), np.arange(2 * len(columns)) // 2 % k
    values[:, 1] = -1
    return Coefficients(values, rows.reshape(-1, 2, 1), columns, (k, n_columns))


def _dimensions(data: Tally | Ticks, families: Sequence[ColumnPairs]) -> Iterator[int]:
    """Yield Scheffé's degrees of freedom for each family of pairs."""
    by_column = data.counts[: data.n_categories].T.tolist() if isinstance(data, Tally) else []
    chosen = [{i for i, count in enumerate(counts) if count} for counts in by_column]
    for pairs in families:
        columns = {j for pair in pairs for j in pair}
        if isinstance(data, Ticks):
            # It only bounds max-t, and that bound holds in any space that contains the family.
            yield len(data.items) * len(columns)
        else:
            categories = set().union(*(chosen[j] for j in columns))
            occupied = [(a, b) for a, b in pairs if chosen[a] and chosen[b]]
            yield max(len(categories) - 1, 0) * pair_rank(occupied)
