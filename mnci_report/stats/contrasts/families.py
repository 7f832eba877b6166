"""Families of intervals for functions of an estimate."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Floats, Integers
from mnci_report.stats.contrasts.functions import Functions, Request
from mnci_report.stats.contrasts.limits import limits_of
from mnci_report.stats.contrasts.methods import NEWCOMBE, WALD, Rows
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.adjustments import Adjustment, Family
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.options import checked_shares, sidedness
from mnci_report.stats.results.intervals import LOGARITHMIC, row_labels
from mnci_report.stats.variance.estimates import Estimate, require_counts
from mnci_report.stats.variance.reliability import nchs_flags

_MOST_MAX_T_ENTRIES = 2_000_000


def comparisons(
    estimate: Estimate, functions: Functions, asked: Request
) -> tuple[dict[str, Any], tuple[str, ...], Floats | None]:
    """Return the fields that all comparisons have, each family's adjustment, and the shares."""
    c, adjustment = functions.coefficients, asked.adjustment
    _refuse_unsuitable(estimate, functions, adjustment)
    p = c.gather(estimate.value)
    value, gradient = _value_and_gradient(p, functions)
    errors = np.where(np.isfinite(value), estimate.covariance.errors(gradient), np.nan)
    df = c.gather(estimate.design_df, np.inf).min(axis=(1, 2))
    # A zero count is luck, so its ratio stays in the planned family. An absent group does not.
    planned = ~np.isnan(p.sum(axis=(1, 2)))
    families = np.arange(len(value)).reshape(len(functions.dimensions), -1)
    shares = _shares(functions, asked, families.shape[1])
    z, used, sizes = np.full(len(value), np.nan), [], []
    for members, dimensions in zip(families, functions.dimensions, strict=True):
        rows = members[planned[members]]
        sizes.append(len(rows) // (1 + functions.mirrored))
        loadings = partial(_standardised_loadings, estimate, gradient, errors, rows)
        family = Family(
            asked.level,
            asked.alternative,
            max(sizes[-1], 1),
            dimensions,
            loadings,
            asked.seed,
            df[members],
        )
        used.append(adjustment.chooses(family) if adjustment.chooses else adjustment.name)
        if len(rows) and shares is not None:
            points = critical.bonferroni(shares * sidedness(asked.alternative))
            z[members] = critical.student(points, family.df)
        elif len(rows):
            z[members] = adjustment.multiplier(family)
    z[df < 1] = np.nan
    lower, upper = limits_of(estimate, functions, Rows(value, errors, z), df, asked.alternative)
    exponentiated = functions.kind in ("ratios", "products")
    if exponentiated:
        with np.errstate(over="ignore"):
            value, lower, upper = np.exp(value), np.exp(lower), np.exp(upper)
    given = z[planned]
    fields = {
        "estimate": value,
        "lower": lower,
        "upper": upper,
        "critical_value": float(given[0]) if len(given) and (given == given[0]).all() else z,
        "confidence_level": asked.level,
        "alternative": asked.alternative,
        "family": functions.family,
        "family_size": max(sizes),
        "seed": asked.seed if adjustment.simulated else None,
        "safe": estimate.rule.kish,
        "reliability": _reliability(estimate, c) if asked.nchs else None,
        "keys": functions.keys,
        "standard_error": errors,
        "design_df": df,
        "null_value": float(exponentiated),
        "reference": functions.reference,
        "against": functions.against,
        "overlapping": functions.overlapping,
        "basis": estimate,
    }
    return fields, tuple(used), shares


def _refuse_unsuitable(estimate: Estimate, functions: Functions, adjustment: Adjustment) -> None:
    method = functions.method
    general = NEWCOMBE if functions.kind in NEWCOMBE.kinds else WALD
    name, remedy = (
        f"method {method.name!r}",
        Option("contrast_method", general.name, keyword="method"),
    )
    if method.needs_counts or (estimate.data.design and not method.correlated):
        require_counts(estimate.data, name, "use ", remedy)
    if functions.overlapping and not method.correlated:
        raise InputError(
            f"{name} cannot compare columns that have respondents in common; use ", remedy
        )
    if method.bonferroni_only and not adjustment.splits_alpha:
        raise InputError(
            f"{name} needs ", Option("adjust", "bonferroni"), f", not {adjustment.name!r}"
        )


def _value_and_gradient(p: Floats, functions: Functions) -> tuple[Floats, Coefficients]:
    c = functions.coefficients
    if functions.kind not in LOGARITHMIC:
        return (c.values * p).sum(axis=(1, 2)), c
    p = np.where(c.values == 0, 1, p)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = (c.values * np.log(p)).sum(axis=(1, 2))
        gradient = replace(c, values=np.where(p > 0, c.values / p, 0))
    return np.where(np.isfinite(value) | functions.method.allows_zeros, value, np.nan), gradient


def _shares(functions: Functions, asked: Request, size: int) -> Floats | None:
    if asked.shares is None:
        return None
    keys, shares = functions.keys, asked.shares
    labels = keys["category"] if functions.family == "pair" else row_labels(functions.kind, keys)
    if hasattr(shares, "items"):
        # A keyboard's hyphen stands for the minus sign in a label.
        typed = {label.replace(" − ", " - "): label for label in labels}
        shares = {typed.get(str(label), str(label)): share for label, share in shares.items()}
    return checked_shares(shares, labels[:size], 1 - asked.level)


def _standardised_loadings(
    estimate: Estimate, gradient: Coefficients, errors: Floats, rows: Integers
) -> Floats:
    if len(rows) * estimate.value.size > _MOST_MAX_T_ENTRIES:
        raise InputError(
            f"max-t for {len(rows):,} intervals over {estimate.value.size:,} cells is too large: "
            f"their product may not exceed {_MOST_MAX_T_ENTRIES:,}; use ",
            Option("adjust", "shortest"),
        )
    rows = rows[errors[rows] > 0]
    return estimate.covariance.loadings(gradient.rows(rows)) / errors[rows, None]


def _reliability(estimate: Estimate, c: Coefficients) -> Any:
    """A contrast would reveal a suppressed cell, so it is suppressed too."""
    hidden = (nchs_flags(estimate) == "suppress").astype(np.float64)
    return np.where(c.gather(hidden).any(axis=(1, 2)), "suppress", "")
