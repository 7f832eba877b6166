"""Warn of small counts under a design or in overlapping columns, where no simulation is run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Floats
from mnci_report.model.observed import Tally
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.words.message import Message, message

# Wald limits for a difference needed this many in the simulations of docs/variance.md.
FEW = 10


def sparse_notes(
    estimate: Estimate, c: Coefficients, *, pairs: bool, overlapping: bool
) -> Iterator[Message]:
    """Warn about Wald limits, or any for overlapping groups, that rest on few respondents."""
    data, (x, n) = estimate.data, estimate.effective_counts()
    counts = c.gather(np.minimum(x, n - x), np.inf).min(axis=(1, 2))
    if pairs and overlapping:
        counts = np.minimum(counts, _unshared_counts(estimate, c))
    sparse: Flags = counts < FEW
    if not sparse.any():
        return
    advice: Message | str = ""
    if pairs and isinstance(data, Tally) and (data.paired or not overlapping):
        remedy = Option("contrast_method", "newcombe", keyword="method")
        advice = message("comparisons.try", remedy=remedy)
    elif pairs and data.total in c.groups:
        advice = message("comparisons.try-rest")
    used = np.flatnonzero(c.rows(np.flatnonzero(sparse)).used.any(axis=0)).tolist()
    note = message("comparisons.few-respondents", least=FEW, advice=advice)
    yield note.about(data.place(column=j) for j in used)


def _unshared_counts(estimate: Estimate, c: Coefficients) -> Floats:
    """Count, in effective terms, the yeses or the noes that only one of a pair's columns has.

    For paired answers these are the respondents who entered or left the category.
    """
    joint, k = estimate.data.as_joint(), c.shape[0]
    counts = []
    for first, second in c.groups[::k].tolist():
        (a1, b1), (a2, b2) = joint.indicators(first), joint.indicators(second)
        counts.append(np.minimum(joint.counts @ (a1 ^ a2), joint.counts @ (a1 ^ b1 ^ a2 ^ b2)))
    efficiency = c.gather(estimate.effective_sizes / estimate.sizes).min(axis=(1, 2))
    return np.asarray(np.ravel(counts) * efficiency)
