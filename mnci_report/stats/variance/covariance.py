"""The covariance of a table's proportions, held in a form that never builds the matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mnci_report.model.observed import Floats
from mnci_report.stats.kernel.coefficients import Coefficients


@dataclass(frozen=True, eq=False)
class Independent:
    """Independent groups, each with covariance Σᵢ qᵢ(eᵢ − p)(eᵢ − p)ᵀ. Unweighted, qᵢ = pᵢ/n."""

    p: Floats
    q: Floats
    groups: Sequence[str]

    def variances(self) -> Floats:
        """The variance of each cell."""
        p, q = self.p, self.q
        variances: Floats = q * (1 - p) ** 2 + (q.sum(axis=0) - q) * p**2
        return variances

    def errors(self, c: Coefficients) -> Floats:
        """√ΣⱼΣᵢ qᵢⱼ(cᵢⱼ − Σc·p)², which keeps the covariance that Convey's equation (1) omits."""
        loads = np.nan_to_num(self.q)
        q = c.gather(loads)
        mean = (c.values * c.gather(self.p)).sum(axis=2)
        variances = (q * (c.values - mean[:, :, None]) ** 2).sum(axis=2)
        # The occupied cells that a row leaves out have a coefficient of 0.
        omits_some = (q > 0).sum(axis=2) < (loads > 0).sum(axis=0)[c.groups]
        omitted = np.maximum(loads.sum(axis=0)[c.groups] - q.sum(axis=2), 0)
        variances += omits_some * omitted * mean**2
        # A function that cannot vary must not be left with rounding error as its variance.
        typical = np.take_along_axis(c.values, q.argmax(axis=2, keepdims=True), axis=2)
        constant = ((c.values == typical) | (q == 0)).all(axis=2) & ~omits_some
        errors: Floats = np.sqrt(np.where(constant, 0 * variances, variances).sum(axis=1))
        return errors

    def loadings(self, c: Coefficients) -> Floats:
        """A matrix L with a row for each function, such that their covariance is LLᵀ."""
        dense, p, q = c.to_dense(), np.nan_to_num(self.p), np.nan_to_num(self.q)
        loadings = (dense - (dense * p).sum(axis=1, keepdims=True)) * np.sqrt(q)
        # Groups take their random numbers in an order that their labels decide, not their places.
        order = sorted(range(len(self.groups)), key=self.groups.__getitem__)
        flat: Floats = loadings[:, :, order].reshape(len(c), p.size)
        return flat
