"""Each class of result as columns at full precision."""

from typing import Any

import numpy as np

from mnci_report.model.observed import Tally
from mnci_report.stats import results
from mnci_report.stats.variance.estimates import Estimate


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


def proportions(result: results.Proportions) -> dict[str, Any]:
    tally, shape = result.tally, result.tally.counts.shape
    estimate, lower, upper = result.by_group()
    critical = np.reshape(result.critical_value, (1, -1) if result.shares is None else (-1, 1))
    arrays = {"count": tally.counts, "estimate": estimate, "lower": lower, "upper": upper}
    arrays |= {"n": tally.sizes}
    if tally.weighted:
        arrays["effective_n"] = Estimate(tally).effective_counts()[1]
    arrays["critical_value"] = critical
    by_group = {name: np.broadcast_to(values, shape).T for name, values in arrays.items()}
    return _cells(tally) | by_group | _options(result)


def contrasts(result: results.Contrasts) -> dict[str, Any]:
    groups = result.tally.groups
    sample = {"item": result.tally.title} | ({"group": groups[0]} if len(groups) == 1 else {})
    return sample | _comparisons(result) | {"adjust": result.adjust}


def items(result: results.ItemIntervals) -> dict[str, Any]:
    names = ("bonferroni_critical_value", "sidak_critical_value", "width_saved", "n_resamples")
    columns = {"item": result.ticks.name} | _comparisons(result)
    if not result.pairs:
        del columns["significant"]
    return columns | {name: getattr(result, name) for name in names}


def homogeneity(result: results.Homogeneity) -> dict[str, Any]:
    tally = result.tally
    columns: dict[str, Any] = {"item": tally.title}
    if len(tally.groups) == 2:
        columns |= {"first": tally.groups[0], "second": tally.groups[1]}
    if result.test != "pearson":
        degrees = {"numerator_df": result.f_df[0], "denominator_df": result.f_df[1]}
        return columns | {"f": result.f} | degrees | {"f_pvalue": result.f_pvalue}
    names = ["df", "x2", "x2_pvalue", "y2", "y2_pvalue"]
    if result.n_resamples:
        names += ["monte_carlo_pvalue", "n_resamples", "seed"]
    return columns | {name: getattr(result, name) for name in names}


def strongest(result: results.StrongestContrast) -> dict[str, Any]:
    names = ("statistic", "df", "estimate", "lower", "upper", "critical_value", "confidence_level")
    cells = _cells(result.tally) | {"coefficient": result.coefficients.T}
    return cells | {name: getattr(result, name) for name in names}


def ranking(result: results.Ranking) -> dict[str, Any]:
    categories = result.intervals.tally.categories
    rank = {category: i + 1 for i, category in enumerate(result.order)}
    places = {
        "rank": [rank[c] for c in categories],
        "letters": [result.letters[c] for c in categories],
    }
    return proportions(result.intervals) | places


def coverage(result: results.Coverage) -> dict[str, Any]:
    names = ["method", "n", "probability", "standard_error", "exact", "confidence_level"]
    names += ["alternative"] if result.exact else ["alternative", "n_resamples", "seed"]
    return {"item": result.subject} | {name: getattr(result, name) for name in names}


def sample_size(result: results.SampleSize) -> dict[str, Any]:
    names = ("method", "half_width", "n", "confidence_level")
    return {"item": result.subject} | {name: getattr(result, name) for name in names}


def joint_level(result: results.JointLevel) -> dict[str, Any]:
    names = ["estimate", "standard_error", "confidence_level", "family_size"]
    names += ["n_resamples", "n_outer", "n_inner", "seed"]
    return {"item": result.ticks.name} | {name: getattr(result, name) for name in names}
