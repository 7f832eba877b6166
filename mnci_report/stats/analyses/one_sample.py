"""Comparisons among the categories of one sample (Goodman 1965, §5 and §6)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.coerce import Counts, as_one_sample
from mnci_report.model.observed import Tally
from mnci_report.stats.analyses.linear import Design, intervals, refuse_large_family, request
from mnci_report.stats.kernel.coefficients import Coefficients, named_rows, written_vector
from mnci_report.stats.options import Rng, Shares
from mnci_report.stats.results import ContrastKind, Contrasts


def differences(
    counts: Counts,
    *,
    with_proportions: bool = False,
    adjust: str = "bonferroni",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    rng: Rng = None,
) -> Contrasts:
    """Each category minus each later one, as one family of large-sample intervals.

    `adjust` is "bonferroni" (Goodman's C), "scheffe" (Gold's A), "shortest" or "max-t".
    `with_proportions` appends the proportions themselves, making Goodman's joint family.

    >>> differences([91, 49, 37, 43]).estimate[:3].round(3)
    array([0.191, 0.245, 0.218])
    """
    tally = as_one_sample(counts, "differences")
    design = _all_pairs(tally, "differences", with_proportions)
    return intervals(tally, design, request(adjust, confidence_level, alternative, shares, rng))


def ratios(
    counts: Counts,
    *,
    log: bool = False,
    adjust: str = "bonferroni",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    rng: Rng = None,
) -> Contrasts:
    """Each category over each later one, or with `log` the natural logarithm of that.

    A ratio that involves a zero count is not estimable, and is NaN.

    >>> ratios([60, 30, 10]).estimate.round(1)
    array([2., 6., 3.])
    """
    tally = as_one_sample(counts, "ratios")
    design = _all_pairs(tally, "log-ratios" if log else "ratios", with_proportions=False)
    return intervals(tally, design, request(adjust, confidence_level, alternative, shares, rng))


def linear_functions(
    counts: Counts,
    functions: Mapping[str, Any],
    *,
    adjust: str = "bonferroni",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    rng: Rng = None,
) -> Contrasts:
    """Planned sums Σaᵢπᵢ. Each is a list of coefficients, a dict of them, or a list of categories.

    >>> counts = {"low": 20, "middle": 30, "high": 50}
    >>> linear_functions(counts, {"top two": ["middle", "high"], "mean": [1, 2, 3]}).estimate
    array([0.8, 2.3])
    """
    tally = as_one_sample(counts, "linear functions")
    design = _written(tally, "functions", functions)
    return intervals(tally, design, request(adjust, confidence_level, alternative, shares, rng))


def log_contrasts(
    counts: Counts,
    contrasts: Mapping[str, Any],
    *,
    exponentiate: bool = False,
    adjust: str = "bonferroni",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    rng: Rng = None,
) -> Contrasts:
    """Planned sums Σaᵢ log πᵢ with Σaᵢ = 0, or with `exponentiate` the products ∏πᵢ^aᵢ.

    >>> log_contrasts([40, 10, 20, 30], {"odds ratio": [1, -1, -1, 1]}, exponentiate=True).estimate
    array([6.])
    """
    tally = as_one_sample(counts, "log-contrasts")
    design = _written(tally, "products" if exponentiate else "log-contrasts", contrasts)
    for name, values in zip(design.keys["name"], design.coefficients.values, strict=True):
        if abs(values.sum()) > 1e-9 * np.abs(values).max():
            raise InputError(f"{name!r}: the coefficients must sum to 0, not {values.sum():g}")
    return intervals(tally, design, request(adjust, confidence_level, alternative, shares, rng))


def _all_pairs(tally: Tally, kind: ContrastKind, with_proportions: bool) -> Design:
    k = len(tally.categories)
    refuse_large_family(k * (k - 1) // 2, f"all pairs of {k:,} categories")
    cells = np.column_stack(np.triu_indices(k, 1))
    values = np.tile([1.0, -1.0], (len(cells), 1))
    if with_proportions:
        cells = np.vstack([cells, np.repeat(np.arange(k), 2).reshape(k, 2)])
        values = np.vstack([values, np.tile([1.0, 0.0], (k, 1))])
    labels = np.where(values == 0, "", np.array(list(tally.categories), dtype=object)[cells])
    only_group = np.zeros((len(cells), 1), dtype=np.int64)
    return Design(
        kind,
        Coefficients(values[:, None], cells[:, None], only_group, (k, 1)),
        {"first": tuple(labels[:, 0]), "second": tuple(labels[:, 1])},
        df=(k - 1,),
        family="joint" if with_proportions else "all",
    )


def _written(tally: Tally, kind: ContrastKind, written: Mapping[str, Any]) -> Design:
    rows = named_rows(written, kind)
    vectors = [written_vector(row, tally.categories, repr(name)) for name, row in rows.items()]
    for name, vector in zip(rows, vectors, strict=True):
        if not vector.any():
            raise InputError(f"{name!r}: every coefficient is 0")
    coefficients = Coefficients.from_dense(np.array(vectors)[:, :, None])
    return Design(kind, coefficients, {"name": tuple(rows)}, df=(len(tally.categories) - 1,))
