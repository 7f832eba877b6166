"""From values, standard errors and critical values to limits."""

from __future__ import annotations

import numpy as np

from mnci_report.model.arrays import Flags, Floats
from mnci_report.model.observed import Tally
from mnci_report.stats.contrasts.functions import Functions
from mnci_report.stats.contrasts.methods import CellPairs, Moments
from mnci_report.stats.contrasts.procedure import Procedure
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.batching import Pending
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.methods import Limits
from mnci_report.stats.options import Alternative
from mnci_report.stats.variance.estimates import NO_VARIANCE, Estimate


def pending_limits(
    estimate: Estimate, functions: Functions, procedure: Procedure, moments: Moments, df: Floats
) -> Pending[Limits]:
    """Apply the procedure's method, given the degrees of freedom of each row."""
    from_errors, from_cells = procedure.method.from_errors, procedure.method.from_cells

    def finish(limits: Limits) -> Limits:
        lower, upper = limits
        if estimate.data.design or functions.overlapping:
            unknown = _without_interval(estimate, functions, moments, limits, bool(from_errors))
            lower[unknown] = upper[unknown] = np.nan
        return bounded_limits(
            (lower, upper),
            moments.value,
            estimate,
            functions.coefficients,
            procedure.alternative,
            linear=functions.effect.link is None,
        )

    if from_errors:
        return Pending(lambda: from_errors(moments), (), finish)
    assert from_cells
    k, exact = len(estimate.value), estimate.exact_small_counts

    def formula(x: Floats, n: Floats, z: Floats, correlation: Floats, alone: Flags) -> Limits:
        return from_cells(CellPairs(x, n, z, correlation, alone, k, exact))

    arrays = _cell_arrays(estimate, functions, moments, df)
    return Pending(formula, arrays, finish, batch=(procedure.method.name, k, exact))


def bounded_limits(
    limits: Limits,
    value: Floats,
    estimate: Estimate,
    c: Coefficients,
    side: Alternative,
    *,
    linear: bool,
) -> Limits:
    """Open the side that was not asked for, and keep the limits possible and around the value."""
    lower, upper = np.minimum(limits[0], value), np.maximum(limits[1], value)
    lower = np.minimum(lower, -np.inf) if side == "less" else lower
    upper = np.maximum(upper, np.inf) if side == "greater" else upper
    if not linear:
        return lower, upper
    least, greatest = c.values.min(axis=2), c.values.max(axis=2)
    if not isinstance(estimate.data, Tally) or estimate.data.nets:
        least, greatest = np.minimum(c.values, 0).sum(axis=2), np.maximum(c.values, 0).sum(axis=2)
    elif c.values.shape[2] < len(estimate.value):
        least, greatest = np.minimum(least, 0), np.maximum(greatest, 0)
    lower = np.minimum(np.maximum(lower, least.sum(axis=1)), value)
    return lower, np.maximum(np.minimum(upper, greatest.sum(axis=1)), value)


def _without_interval(
    estimate: Estimate, functions: Functions, moments: Moments, limits: Limits, wald: bool
) -> Flags:
    """Find the rows whose lack of variance leaves no Wald interval, or no evidence of a difference.

    Proportions of 0 and 100% are not among the latter: their score limits need no variance.
    """
    constant: Flags = moments.errors**2 <= (NO_VARIANCE if estimate.data.design else 0)
    if wald:
        return constant
    c = functions.coefficients
    of_two_cells = c.values.all(axis=(1, 2))
    at_the_ends = ~c.gather(estimate.inside.astype(np.float64)).any(axis=(1, 2))
    excludes_null = (limits[0] > 0) | (limits[1] < 0)
    return np.asarray(constant & of_two_cells & excludes_null & ~at_the_ends)


def _cell_arrays(
    estimate: Estimate, functions: Functions, moments: Moments, df: Floats
) -> tuple[Floats, Floats, Floats, Floats, Flags]:
    """The arrays of `CellPairs`."""
    c, data = functions.coefficients, estimate.data

    def of_cells(values: Floats, unused: float = 0) -> Floats:
        return c.gather(values, unused).reshape(-1, 2)

    x, n = estimate.effective_counts()
    z, correlation = np.repeat(moments.z[:, None], 2, axis=1), np.zeros(len(c))
    if data.design:
        z = critical.student(
            critical.normal_equivalent(z, df[:, None]), of_cells(estimate.design_df, np.inf)
        )
    if data.design or functions.overlapping or functions.kind == "differences":
        variances = of_cells(estimate.variances)
        product, varies = np.sqrt(variances.prod(axis=1)), (variances > NO_VARIANCE).all(axis=1)
        errors = estimate.errors(c) if functions.effect.link else moments.errors
        np.divide(variances.sum(axis=1) - errors**2, 2 * product, correlation, where=varies)
    alone = c.values.reshape(-1, 2)[:, 1] == 0
    return of_cells(x), of_cells(n, 1), z, np.clip(correlation, -1, 1), alone
