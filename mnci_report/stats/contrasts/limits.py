"""From values, standard errors and multipliers to limits."""

from __future__ import annotations

import numpy as np

from mnci_report.model.arrays import Floats
from mnci_report.model.observed import Tally
from mnci_report.stats.contrasts.functions import Functions
from mnci_report.stats.contrasts.methods import Pairs, Rows
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.methods import Limits
from mnci_report.stats.options import Alternative
from mnci_report.stats.results.intervals import LOGARITHMIC
from mnci_report.stats.variance.estimates import NO_VARIANCE, Estimate


def limits_of(
    estimate: Estimate, functions: Functions, rows: Rows, df: Floats, side: Alternative
) -> Limits:
    """Apply the functions' method, given the degrees of freedom of each row."""
    method, design = functions.method, estimate.data.design
    if method.from_errors:
        lower, upper = method.from_errors(rows)
    else:
        assert method.from_cells
        lower, upper = method.from_cells(_pairs(estimate, functions, rows, df))
    if design or functions.overlapping:
        # With no variance there is no evidence of a difference, nor any Wald interval.
        constant = rows.errors**2 <= NO_VARIANCE * bool(design)
        unknown = constant & (bool(method.from_errors) | (lower > 0) | (upper < 0))
        if method.from_cells:
            unknown &= functions.coefficients.values.all(axis=(1, 2))
        lower[unknown] = upper[unknown] = np.nan
    return _bounded((lower, upper), rows.value, estimate, functions, side)


def _pairs(estimate: Estimate, functions: Functions, rows: Rows, df: Floats) -> Pairs:
    c, data = functions.coefficients, estimate.data

    def of_cells(values: Floats, unused: float = 0) -> Floats:
        return c.gather(values, unused).reshape(-1, 2)

    x, n = estimate.effective_counts()
    z, correlation = np.repeat(rows.z[:, None], 2, axis=1), np.zeros(len(c))
    if data.design:
        z = critical.student(
            critical.normal_equivalent(z, df[:, None]), of_cells(estimate.design_df, np.inf)
        )
    if data.design or functions.overlapping or functions.kind == "differences":
        variances = of_cells(estimate.variances)
        product, varies = np.sqrt(variances.prod(axis=1)), (variances > NO_VARIANCE).all(axis=1)
        np.divide(variances.sum(axis=1) - rows.errors**2, 2 * product, correlation, where=varies)
    alone = c.values.reshape(-1, 2)[:, 1] == 0
    return Pairs(
        of_cells(x),
        of_cells(n, 1),
        z,
        np.clip(correlation, -1, 1),
        alone,
        len(x),
        estimate.exact_small_counts,
    )


def _bounded(
    limits: Limits, value: Floats, estimate: Estimate, functions: Functions, side: Alternative
) -> Limits:
    """Open the side that was not asked for, and keep the limits possible and around the value."""
    lower, upper = np.minimum(limits[0], value), np.maximum(limits[1], value)
    lower = np.minimum(lower, -np.inf) if side == "less" else lower
    upper = np.maximum(upper, np.inf) if side == "greater" else upper
    if functions.kind in LOGARITHMIC:
        return lower, upper
    values = functions.coefficients.values
    least, greatest = values.min(axis=2), values.max(axis=2)
    if not isinstance(estimate.data, Tally) or estimate.data.nets:
        least, greatest = np.minimum(values, 0).sum(axis=2), np.maximum(values, 0).sum(axis=2)
    elif values.shape[2] < len(estimate.value):
        least, greatest = np.minimum(least, 0), np.maximum(greatest, 0)
    lower = np.minimum(np.maximum(lower, least.sum(axis=1)), value)
    return lower, np.maximum(np.minimum(upper, greatest.sum(axis=1)), value)
