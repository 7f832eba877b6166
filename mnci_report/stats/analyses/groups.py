"""Contrasts among several multinomial groups (Goodman 1964, as Convey applies it)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError, choose
from mnci_report.base.phrases import Option
from mnci_report.model.coerce import Counts, as_table
from mnci_report.model.observed import Tally
from mnci_report.stats.analyses.contrast_methods import ContrastMethod, contrast_method_named
from mnci_report.stats.analyses.linear import Functions, intervals, refuse_large_family, request
from mnci_report.stats.kernel.coefficients import Coefficients, named_rows, position, written_matrix
from mnci_report.stats.options import Rng, Shares
from mnci_report.stats.results import Contrasts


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
    """Simultaneous intervals for the differences between groups in each category.

    Parameters
    ----------
    table : array_like, dict, DataFrame or Tally
        Counts with categories down and groups across, or a dict from each group to its counts.
    adjust : {"bonferroni", "scheffe", "shortest", "max-t"}, default "bonferroni"
        How the multiplier is found. Scheffé's allows for comparisons that the data suggested;
        "shortest" is the smaller of the first two; "max-t" is simulated from the correlations.
    family : {"all", "pair", "reference"}, default "all"
        Whether the level applies jointly to all pairs of groups, or to each pair alone.
    reference : str, optional
        Compare each other group with this one, in place of all pairs.
    contrasts : dict, optional
        Your own contrasts in place of the pairs, from each name to a categories-by-groups matrix
        or to {group: {category: coefficient}}. In each category the coefficients sum to 0.
    method : str, default "wald"
        "wald", or "newcombe", whose limits do not collapse where counts are small.
    confidence_level : float, default 0.95
        The level, which applies jointly to all the intervals of a family.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives lower limits only, and "less" gives upper limits only.
    shares : array_like or dict, optional
        Unequal parts of α for Bonferroni's adjustment, in order or by label. They sum to α or 1.
    rng : int or numpy.random.Generator, optional
        The seed for "max-t". None means a fixed seed, so that results repeat.

    Returns
    -------
    Contrasts
        The first group minus the second, pair by pair and category by category.

    Notes
    -----
    The Wald limits are those of [1]_. Newcombe's are method 10 of [2]_, at the same multiplier.

    References
    ----------
    .. [1] Goodman, L. A. (1964). Simultaneous confidence intervals for contrasts among
       multinomial populations. Annals of Mathematical Statistics, 35, 716–725.
    .. [2] Newcombe, R. G. (1998). Interval estimation for the difference between independent
       proportions: comparison of eleven methods. Statistics in Medicine, 17, 873–890.

    Examples
    --------
    >>> result = compare_groups({"north": [60, 30, 10], "south": [35, 40, 25]})
    >>> result.significant
    array([ True, False,  True])
    """
    tally = as_table(table, "a comparison of groups")
    family = choose("family", family, ("all", "pair", "reference"))
    chosen = contrast_method_named(method)
    if family == "reference" and reference is None:
        raise InputError(
            "family 'reference' needs a reference group; name it with ", Option("reference")
        )
    if contrasts is None:
        functions = _pairwise(tally, family, reference, chosen)
    elif family != "all" or reference is not None or "contrasts" not in chosen.kinds:
        raise InputError(
            "written contrasts form one Wald family; omit the family, reference and method"
        )
    else:
        functions = _written(tally, contrasts)
    return intervals(tally, functions, request(adjust, confidence_level, alternative, shares, rng))


def group_pairs(groups: Sequence[str], reference: object = None) -> tuple[tuple[int, int], ...]:
    if reference is None:
        return tuple(combinations(range(len(groups)), 2))
    base = position(reference, groups, "the reference group")
    return tuple((j, base) for j in range(len(groups)) if j != base)


def degrees_of_freedom(tally: Tally) -> int:
    """(I − 1)(J − 1), over the categories and groups that hold anybody."""
    rows, columns = int(tally.counts.any(axis=1).sum()), int(tally.counts.any(axis=0).sum())
    return max(rows - 1, 0) * max(columns - 1, 0)


def _pairwise(
    tally: Tally, family: str, reference: str | None, method: ContrastMethod
) -> Functions:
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
    dimensions = tuple(degrees_of_freedom(part) for part in parts)
    return Functions("pairs", coefficients, keys, dimensions, family, reference, method)


def _written(tally: Tally, written: Mapping[str, Any]) -> Functions:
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
    return Functions(
        "contrasts", coefficients, {"name": tuple(matrices)}, (degrees_of_freedom(tally),)
    )
