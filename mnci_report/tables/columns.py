"""Each class of result as columns at full precision."""

from itertools import product
from typing import Any

import numpy as np

from mnci_report.model.observed import Tally
from mnci_report.stats import results
from mnci_report.stats.variance.estimates import Estimate

Columns = dict[str, Any]


def proportions(result: results.Proportions) -> Columns:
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


def contrasts(result: results.Contrasts) -> Columns:
    groups = result.tally.groups
    sample = {"item": result.tally.title} | ({"group": groups[0]} if len(groups) == 1 else {})
    return sample | _comparisons(result) | _named(result, "adjust")


def items(result: results.ItemIntervals) -> Columns:
    names = ("bonferroni_critical_value", "sidak_critical_value", "width_saved", "n_resamples")
    columns = {"item": result.ticks.name} | _comparisons(result)
    if not result.pairs:
        del columns["significant"]
    return columns | _named(result, *names)


def homogeneity(result: results.Homogeneity) -> Columns:
    tally = result.tally
    columns: Columns = {"item": tally.title}
    if len(tally.groups) == 2:
        columns |= {"first": tally.groups[0], "second": tally.groups[1]}
    if result.test != "pearson":
        degrees = {"numerator_df": result.f_df[0], "denominator_df": result.f_df[1]}
        return columns | {"f": result.f} | degrees | {"f_pvalue": result.f_pvalue}
    simulated = ("monte_carlo_pvalue", "n_resamples", "seed") if result.n_resamples else ()
    return columns | _named(result, "df", "x2", "x2_pvalue", "y2", "y2_pvalue", *simulated)


def strongest(result: results.StrongestContrast) -> Columns:
    names = ("statistic", "df", "estimate", "lower", "upper", "critical_value", "confidence_level")
    return _cells(result.tally) | {"coefficient": result.coefficients.T} | _named(result, *names)


def ranking(result: results.Ranking) -> Columns:
    categories = result.intervals.tally.categories
    rank = {category: i + 1 for i, category in enumerate(result.order)}
    ranks, letters = ([places[c] for c in categories] for places in (rank, result.letters))
    return proportions(result.intervals) | {"rank": ranks, "letters": letters}


def coverage(result: results.Coverage) -> Columns:
    names = ["method", "n", "probability", "standard_error", "exact", "confidence_level"]
    names += ["alternative"] if result.exact else ["alternative", "n_resamples", "seed"]
    return {"item": result.subject} | _named(result, *names)


def sample_size(result: results.SampleSize) -> Columns:
    names = ("method", "half_width", "n", "confidence_level")
    return {"item": result.subject} | _named(result, *names)


def joint_level(result: results.JointLevel) -> Columns:
    names = ["estimate", "standard_error", "confidence_level", "family_size"]
    names += ["n_resamples", "n_outer", "n_inner", "seed"]
    return {"item": result.ticks.name} | _named(result, *names)


def _named(result: results.Result, *names: str) -> Columns:
    return {name: getattr(result, name) for name in names}


def _options(result: results.Intervals) -> Columns:
    names = ("method", "confidence_level", "alternative", "family", "family_size")
    return _named(result, *names, *(() if result.seed is None else ("seed",)))


def _cells(tally: Tally) -> Columns:
    """Group by group, and category by category."""
    groups, categories = zip(*product(tally.groups, tally.categories), strict=True)
    return {"item": tally.title, "group": list(groups), "category": list(categories)}


def _comparisons(result: results.Comparisons) -> Columns:
    names = ("estimate", "lower", "upper", "standard_error", "significant", "critical_value")
    keys = {name: list(labels) for name, labels in result.keys.items()}
    return keys | _named(result, *names) | _options(result)
