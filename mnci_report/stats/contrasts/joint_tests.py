"""Tests of many contrasts at once, which rest on the covariance of an estimate."""

from __future__ import annotations

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.arrays import Floats
from mnci_report.model.observed import Tally
from mnci_report.stats import special
from mnci_report.stats.contrasts.functions import pair_coefficients
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.results import Homogeneity
from mnci_report.stats.variance.estimates import Estimate, whole_table
from mnci_report.stats.variance.reliability import FEW_DF, design_notes
from mnci_report.words.message import Message, message

_MOST_WEIGHTED_DF = 3000
_FEW_CHANGES = 15


def rao_scott(tally: Tally, df: int, notes: list[Message]) -> Homogeneity:
    """Rao and Scott's (1984) second-order correction, as F with Satterthwaite's df."""
    if df > _MOST_WEIGHTED_DF:
        raise InputError(f"the weighted test takes at most {_MOST_WEIGHTED_DF:,} df, not {df:,}")
    p, covariance, design_df = whole_table(tally)
    kept = np.flatnonzero(tally.counts.any(axis=1)), np.flatnonzero(tally.sizes)
    rows, columns = (np.eye(size) for size in tally.counts.shape)
    interactions = np.kron(np.diff(rows[:, kept[0]]), np.diff(columns[:, kept[1]]))
    scaled = interactions * np.divide(1, p, out=np.zeros_like(p), where=p > 0)
    loadings = covariance.loadings(Coefficients.from_dense(scaled.T[:, :, None]))
    effects, _, rank, _ = np.linalg.lstsq(interactions.T @ scaled, loadings @ loadings.T, 1e-13)
    trace = float(np.trace(effects))
    if design_df < 1:
        return _untestable(tally, df, notes, "variance.no-test-df")
    if rank < df and tally.design:
        return _untestable(tally, df, notes, "variance.singular")
    if tally.design and design_df < FEW_DF:
        notes.append(message("variance.few-df", where="", least=FEW_DF))
    # The trace times n is the sum of the design effects.
    if trace * tally.sizes.sum() < 1e-12:
        return _untestable(tally, df, notes, "variance.separated")
    numerator_df = trace**2 / float((effects * effects.T).sum())
    f = pearson(p.reshape(tally.counts.shape)[np.ix_(*kept)])[0] / trace
    f_df = numerator_df, numerator_df * design_df
    pvalue = float(special.fdtrc(*f_df, f))
    return Homogeneity(tally=tally, df=df, f=f, f_df=f_df, f_pvalue=pvalue, cautions=tuple(notes))


def marginal_homogeneity(tally: Tally) -> Homogeneity:
    """Test that a group's two waves have one distribution, by Wald's statistic for the changes.

    Without weights that is Bhapkar's (1966) statistic.
    """
    estimate, joint = Estimate(tally), tally.as_joint()
    own = joint.members.any(axis=1) & (joint.counts > 0)
    moves = joint.yes[1, own].astype(np.float64) - joint.yes[0, own]
    # Categories that nobody entered or left add no dimension.
    dimensions, notes = int(np.linalg.matrix_rank(moves.T @ moves)), list(design_notes(estimate))
    if not dimensions:
        return _untestable(tally, 0, notes, "comparisons.no-changes")
    design_df = float(estimate.design_df[0] if tally.design else np.inf)
    if tally.weighted and not tally.design:
        design_df = float(estimate.sizes[0] - 1)
    if dimensions > design_df:
        return _untestable(tally, dimensions, notes, "variance.no-test-df")
    c = pair_coefficients(((1, 0),), len(tally.categories), 2)
    axes, spreads, _ = np.linalg.svd(estimate.loadings(c), full_matrices=False)
    q = int((spreads > 1e-9 * estimate.standard_errors.max(initial=1e-3)).sum())
    if not q:
        return _untestable(tally, dimensions, notes, "comparisons.constant-changes")
    wald = float((((np.diff(estimate.value)[:, 0] @ axes)[:q] / spreads[:q]) ** 2).sum())
    if q < dimensions:
        notes.append(message("comparisons.lost-dimensions", kept=q, dimensions=dimensions))
    changed = int(joint.counts[own] @ moves.any(axis=1))
    if changed < _FEW_CHANGES * dimensions:
        notes.append(message("comparisons.few-changes", changed=changed))
    f, residual = wald / q * (1 - (q - 1) / design_df), design_df - q + 1
    pvalue = special.chdtrc(q, wald) if np.isinf(residual) else special.fdtrc(q, residual, f)
    return Homogeneity(
        tally=tally,
        df=q,
        x2=np.nan if tally.weighted else wald,
        x2_pvalue=np.nan if tally.weighted else float(pvalue),
        f=f,
        f_df=(q, residual),
        f_pvalue=float(pvalue),
        cautions=tuple(notes),
    )


def pearson(cells: Floats) -> tuple[float, Floats]:
    """Return X² and the expected counts."""
    expected = cells.sum(axis=1, keepdims=True) * cells.sum(axis=0) / cells.sum()
    return float(((cells - expected) ** 2 / expected).sum()), expected


def _untestable(tally: Tally, df: int, notes: list[Message], reason: str) -> Homogeneity:
    return Homogeneity(tally=tally, df=df, cautions=(*notes, message(reason)))
