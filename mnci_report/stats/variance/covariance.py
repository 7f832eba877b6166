"""The covariance of a table's proportions, held in a form that never builds the matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mnci_report.model.observed import Floats
from mnci_report.stats.kernel.coefficients import Coefficients

_ENTRIES_AT_ONCE = 2**20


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
        if c.values.shape[2] == 1:
            return SeparateCells(self.variances()).errors(c)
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


@dataclass(frozen=True, eq=False)
class SeparateCells:
    """Variances alone, which suffice for functions of one cell from each of disjoint groups."""

    by_cell: Floats

    def variances(self) -> Floats:
        """The variance of each cell."""
        return self.by_cell

    def errors(self, c: Coefficients) -> Floats:
        """√Σc²v."""
        return np.asarray(np.sqrt((c.values**2 * c.gather(self.by_cell)).sum(axis=(1, 2))))


@dataclass(frozen=True, eq=False)
class Factored:
    """Any covariance, as a factor with V = ZᵀZ. It is shaped rows of Z × categories × groups."""

    p: Floats
    z: Floats

    def variances(self) -> Floats:
        """The variance of each cell."""
        return np.where(np.isnan(self.p), np.nan, np.einsum("rij,rij->ij", self.z, self.z))

    def errors(self, c: Coefficients) -> Floats:
        """‖Zc‖."""
        parts = np.array_split(np.arange(len(c)), 1 + len(c) * len(self.z) // _ENTRIES_AT_ONCE)
        errors = np.concatenate([np.linalg.norm(self._times(c.rows(r)), axis=0) for r in parts])
        largest = np.abs(c.values * c.gather(np.sqrt(self.variances()))).sum(axis=(1, 2))
        # A function that cannot vary must not be left with rounding error as its variance.
        return np.where(errors > 1e-12 * largest, errors, 0 * largest)

    def loadings(self, c: Coefficients) -> Floats:
        """A matrix L with a row for each function, such that their covariance is LLᵀ."""
        return shortened(self._times(c)).T

    def _times(self, c: Coefficients) -> Floats:
        if c.values.shape[1] * c.values.shape[2] > 2:
            return np.tensordot(self.z, c.to_dense(), axes=((1, 2), (1, 2)))
        zc: Floats = (self.z[:, c.categories, c.groups[:, :, None]] * c.values).sum(axis=(2, 3))
        return zc


def shortened(z: Floats) -> Floats:
    """Return a matrix with the same ZᵀZ and no more rows than columns: the R of Z's QR."""
    return np.asarray(np.linalg.qr(z, mode="r")) if z.shape[0] > z.shape[1] > 0 else z
