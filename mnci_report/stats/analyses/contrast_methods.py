"""The ways of turning contrasts and their multiplier into limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

import numpy as np

from mnci_report.base.errors import choose
from mnci_report.model.observed import Floats
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.methods import Entry, Limits, score
from mnci_report.stats.results.intervals import ContrastKind
from mnci_report.stats.variance.estimates import Estimate


@dataclass(frozen=True)
class Rows:
    """Functions of an estimate, each with its value, standard error and multiplier."""

    estimate: Estimate
    coefficients: Coefficients
    value: Floats
    errors: Floats
    z: Floats

    def cells(self) -> tuple[Floats, Floats]:
        """The effective counts and sizes of each row's two cells: that with +1, then with −1."""
        x, n = np.broadcast_arrays(*self.estimate.effective_counts())
        return self.coefficients.gather(x).reshape(-1, 2), self.coefficients.gather(n).reshape(
            -1, 2
        )


def _wald(rows: Rows) -> Limits:
    return rows.value - rows.z * rows.errors, rows.value + rows.z * rows.errors


def _newcombe(rows: Rows) -> Limits:
    """Newcombe's (1998) method 10: each proportion's distance to its score limit, in quadrature."""
    x, n = rows.cells()
    lower, upper = score(x, n, rows.z[:, None])
    down, up = x / n - lower, upper - x / n
    return rows.value - np.hypot(down[:, 0], up[:, 1]), rows.value + np.hypot(up[:, 0], down[:, 1])


@dataclass(frozen=True, kw_only=True)
class ContrastMethod(Entry):
    """A method for differences, ratios or other functions of proportions."""

    limits: Callable[[Rows], Limits]
    """Two-sided and unclipped, and on the log scale for ratios."""
    kinds: tuple[ContrastKind, ...]


CONTRAST_METHODS = {
    method.name: method
    for method in (
        ContrastMethod("wald", "Wald", limits=_wald, kinds=get_args(ContrastKind)),
        ContrastMethod(
            "newcombe", "Newcombe", ("newcombe1998",), limits=_newcombe, kinds=("pairs",)
        ),
    )
}


def contrast_method_named(name: str, kind: ContrastKind = "pairs") -> ContrastMethod:
    suitable = [method.name for method in CONTRAST_METHODS.values() if kind in method.kinds]
    return CONTRAST_METHODS[choose("method for contrasts", name, suitable)]
