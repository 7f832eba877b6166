"""Results as columns at full precision, for DataFrames, CSV and JSON."""

import math
from collections.abc import Iterable
from functools import singledispatch
from typing import Any

import numpy as np

from mnci_report.model.observed import Tally
from mnci_report.stats import results
from mnci_report.stats.variance.estimates import effective_counts

Columns = dict[str, list[Any]]


def tidy(result: results.Result) -> Columns:
    given = _columns(result)
    lists = {
        name: np.ravel(v).tolist() if isinstance(v, np.ndarray) else v for name, v in given.items()
    }
    size = max((len(v) for v in lists.values() if isinstance(v, list)), default=1)
    return {name: v if isinstance(v, list) else [v] * size for name, v in lists.items()}


def records(found: Iterable[results.Result]) -> list[dict[str, Any]]:
    """Rows for CSV and JSON: what is not estimable is None, and each row has its warnings."""
    rows = []
    for result in found:
        columns = tidy(result)
        cautioned = result.intervals if isinstance(result, results.Ranking) else result
        warnings = " ".join(getattr(cautioned, "warnings", ()))
        for values in zip(*columns.values(), strict=True):
            row = dict(zip(columns, map(_finite_or_word, values), strict=True))
            rows.append(row | {"warnings": warnings})
    return rows


def rectangular(rows: list[dict[str, Any]]) -> tuple[list[str], list[list[Any]]]:
    """Every column that any row has, with the warnings last."""
    columns = sorted(dict.fromkeys(key for row in rows for key in row), key="warnings".__eq__)
    return columns, [[row.get(column) for column in columns] for row in rows]


def _finite_or_word(value: Any) -> Any:
    if not isinstance(value, float) or math.isfinite(value):
        return value
    return None if math.isnan(value) else "Inf" if value > 0 else "-Inf"


def _options(result: results.Intervals) -> dict[str, Any]:
    names = ("method", "confidence_level", "alternative", "family", "family_size")
    seed = {} if result.seed is None else {"seed": result.seed}
    return {name: getattr(result, name) for name in names} | seed


def _cells(tally: Tally) -> dict[str, Any]:
    """Group by group, and category by category."""
    categories = list(tally.categories)
    return {
        "item": tally.title,
        "group": [group for group in tally.groups for _ in categories],
        "category": categories * len(tally.groups),
    }


def _comparisons(result: results.Comparisons) -> dict[str, Any]:
    names = ("estimate", "lower", "upper", "standard_error", "significant", "critical_value")
    keys = {name: list(labels) for name, labels in result.keys.items()}
    return keys | {name: getattr(result, name) for name in names} | _options(result)


@singledispatch
def _columns(result: results.Result) -> dict[str, Any]:
    raise TypeError(f"{type(result).__name__} has no tidy form")


@_columns.register
def _proportions(result: results.Proportions) -> dict[str, Any]:
    tally, shape = result.tally, result.tally.counts.shape
    estimate, lower, upper = result.by_group()
    critical = np.reshape(result.critical_value, (1, -1) if result.shares is None else (-1, 1))
    arrays = {"count": tally.counts, "estimate": estimate, "lower": lower, "upper": upper}
    arrays |= {"n": tally.sizes}
    if tally.weights:
        arrays["effective_n"] = effective_counts(tally)[1]
    arrays["critical_value"] = critical
    by_group = {name: np.broadcast_to(values, shape).T for name, values in arrays.items()}
    return _cells(tally) | by_group | _options(result)


@_columns.register
def _contrasts(result: results.Contrasts) -> dict[str, Any]:
    groups = result.tally.groups
    sample = {"item": result.tally.title} | ({"group": groups[0]} if len(groups) == 1 else {})
    return sample | _comparisons(result) | {"adjust": result.adjust}


@_columns.register
def _items(result: results.ItemIntervals) -> dict[str, Any]:
    names = ("bonferroni_critical_value", "sidak_critical_value", "width_saved", "n_resamples")
    columns = {"item": result.ticks.name} | _comparisons(result)
    if not result.pairs:
        del columns["significant"]
    return columns | {name: getattr(result, name) for name in names}


@_columns.register
def _homogeneity(result: results.Homogeneity) -> dict[str, Any]:
    tally = result.tally
    columns: dict[str, Any] = {"item": tally.title}
    if len(tally.groups) == 2:
        columns |= {"first": tally.groups[0], "second": tally.groups[1]}
    if tally.weights:
        degrees = {"numerator_df": result.f_df[0], "denominator_df": result.f_df[1]}
        return columns | {"f": result.f} | degrees | {"f_pvalue": result.f_pvalue}
    names = ["df", "x2", "x2_pvalue", "y2", "y2_pvalue"]
    if result.n_resamples:
        names += ["monte_carlo_pvalue", "n_resamples", "seed"]
    return columns | {name: getattr(result, name) for name in names}


@_columns.register
def _strongest(result: results.StrongestContrast) -> dict[str, Any]:
    names = ("statistic", "df", "estimate", "lower", "upper", "critical_value", "confidence_level")
    cells = _cells(result.tally) | {"coefficient": result.coefficients.T}
    return cells | {name: getattr(result, name) for name in names}


@_columns.register
def _ranking(result: results.Ranking) -> dict[str, Any]:
    categories = result.intervals.tally.categories
    rank = {category: i + 1 for i, category in enumerate(result.order)}
    places = {
        "rank": [rank[c] for c in categories],
        "letters": [result.letters[c] for c in categories],
    }
    return _proportions(result.intervals) | places


@_columns.register
def _coverage(result: results.Coverage) -> dict[str, Any]:
    names = ["method", "n", "probability", "standard_error", "exact", "confidence_level"]
    names += ["alternative"] if result.exact else ["alternative", "n_resamples", "seed"]
    return {"item": result.subject} | {name: getattr(result, name) for name in names}


@_columns.register
def _sample_size(result: results.SampleSize) -> dict[str, Any]:
    names = ("method", "half_width", "n", "confidence_level")
    return {"item": result.subject} | {name: getattr(result, name) for name in names}


@_columns.register
def _joint_level(result: results.JointLevel) -> dict[str, Any]:
    names = ["estimate", "standard_error", "confidence_level", "family_size"]
    names += ["n_resamples", "n_outer", "n_inner", "seed"]
    return {"item": result.ticks.name} | {name: getattr(result, name) for name in names}
