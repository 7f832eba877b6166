"""Contrasts among several multinomial groups (Goodman 1964, as Convey applies it)."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError, choose
from mnci_report.model.coerce import Counts, as_table
from mnci_report.model.observed import Tally
from mnci_report.stats.analyses.linear import Design, intervals, refuse_large_family, request
from mnci_report.stats.kernel.coefficients import Coefficients, named_rows, position, written_matrix
from mnci_report.stats.options import Rng, Shares
from mnci_report.stats.results import Contrasts

CONTRAST_METHODS = ("wald", "newcombe")


def compare_groups(
    table: Counts,
    *,
    adjust: str = "bonferroni",
    family: str = "all",
    reference: str | None = None,
    contrasts: Mapping[str, Any] | None = None,
    method: str = "wald",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    rng: Rng = None,
) -> Contrasts:
    """Differences between independent groups, pair by pair and category by category.

    The level holds over all pairs together, or with `family="pair"` over each pair alone. With a
    `reference` group, each other group minus it is compared instead. `contrasts` replaces the
    pairs with your own, each as a categories-by-groups matrix or {group: {category: value}}.
    `adjust` is "bonferroni", "scheffe", "shortest" or "max-t". `method="newcombe"` gives limits
    that do not collapse on sparse cells.

    >>> result = compare_groups({"north": [60, 30, 10], "south": [35, 40, 25]})
    >>> result.significant
    array([ True, False,  True])
    """
    tally = as_table(table, "a comparison of groups")
    family = choose("family", family, ("all", "pair", "reference"))
    method = choose("method for contrasts", method, CONTRAST_METHODS)
    if family == "reference" and reference is None:
        raise InputError("family 'reference' needs the name of the reference group")
    if contrasts is None:
        design = _pairwise(tally, family, reference, method)
    elif family != "all" or reference is not None or method != "wald":
        raise InputError("written contrasts are one Wald family: omit family, reference and method")
    else:
        design = _written(tally, contrasts)
    return intervals(tally, design, request(adjust, confidence_level, alternative, shares, rng))


def group_pairs(groups: Sequence[str], reference: object = None) -> tuple[tuple[int, int], ...]:
    if reference is None:
        return tuple(combinations(range(len(groups)), 2))
    base = position(reference, groups, "the reference group")
    return tuple((j, base) for j in range(len(groups)) if j != base)


def degrees_of_freedom(tally: Tally) -> int:
    """(I − 1)(J − 1), over the categories and groups that hold anybody."""
    rows, columns = int(tally.counts.any(axis=1).sum()), int(tally.counts.any(axis=0).sum())
    return max(rows - 1, 0) * max(columns - 1, 0)


def _pairwise(tally: Tally, family: str, reference: str | None, method: str) -> Design:
    k, n_groups = tally.counts.shape
    n_pairs = n_groups * (n_groups - 1) // 2 if reference is None else n_groups - 1
    refuse_large_family(k * n_pairs, f"{n_pairs:,} pairs of groups in {k:,} categories")
    pairs = group_pairs(tally.groups, reference)
    groups = np.repeat(pairs, k, axis=0)
    categories = np.tile(np.arange(k), n_pairs)
    coefficients = Coefficients(
        np.broadcast_to([[1.0], [-1.0]], (len(groups), 2, 1)),
        np.broadcast_to(categories[:, None, None], (len(groups), 2, 1)),
        groups,
        (k, n_groups),
    )
    names = np.array(list(tally.groups), dtype=object)[groups]
    keys = {
        "first": tuple(names[:, 0]),
        "second": tuple(names[:, 1]),
        "category": tuple(tally.categories) * n_pairs,
    }
    parts = [tally.of_groups(pair) for pair in pairs] if family == "pair" else [tally]
    if reference is not None:
        reference, family = str(reference), "pair" if family == "pair" else "reference"
    df = tuple(degrees_of_freedom(part) for part in parts)
    return Design("pairs", coefficients, keys, df, family, reference, method)


def _written(tally: Tally, written: Mapping[str, Any]) -> Design:
    matrices = {}
    for name, rows in named_rows(written, "contrasts").items():
        place = f"contrast {name!r}"
        matrices[name] = matrix = written_matrix(rows, tally.categories, tally.groups, place)
        if not np.ptp(matrix, axis=0).any():
            raise InputError(f"{place} is 0 whatever the data: it weights all categories alike")
        sums = matrix.sum(axis=1)
        worst = int(np.abs(sums).argmax())
        if abs(sums[worst]) > 1e-9 * np.abs(matrix).max():
            raise InputError(
                f"{place}: in category {tally.categories[worst]!r} the coefficients sum to "
                f'{sums[worst]:g} over the groups, not 0; a fraction can be written as "1/3"'
            )
    coefficients = Coefficients.from_dense(np.array(list(matrices.values())))
    return Design(
        "contrasts", coefficients, {"name": tuple(matrices)}, (degrees_of_freedom(tally),)
    )
