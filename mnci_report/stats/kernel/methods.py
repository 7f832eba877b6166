"""The one-sample methods. Nearly all are a per-cell formula at a critical value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from mnci_report.base.errors import InputError, choose
from mnci_report.model.observed import Floats
from mnci_report.stats.kernel import binomial, critical
from mnci_report.stats.options import Alternative, sidedness

Limits = tuple[Floats, Floats]
# (x, n, critical value) -> unclipped limits
Formula = Callable[[Floats, Any, Any], Limits]


def score(x: Floats, n: Any, z: Any) -> Limits:
    """The roots of (p − π)² = z²π(1 − π)/n: Goodman's equation (2)."""
    a = z * z
    centre = x + a / 2
    reach = np.sqrt(x * (n - x) * (a / n) + a * a / 4)
    total = n + a
    return (centre - reach) / total, (centre + reach) / total


def _wald(x: Floats, n: Any, z: Any) -> Limits:
    reach = z * np.sqrt(x * (n - x) / n)
    return (x - reach) / n, (x + reach) / n


def _wald_corrected(x: Floats, n: Any, z: Any) -> Limits:
    lower, upper = _wald(x, n, z)
    return lower - 0.5 / n, upper + 0.5 / n


def _equal_width(x: Floats, n: Any, d: Any) -> Limits:
    return x / n - d / np.sqrt(n), x / n + d / np.sqrt(n)


def _exact(limits: Callable[[Floats, Floats, Floats], Limits]) -> Formula:
    def formula(x: Floats, n: Any, z: Any) -> Limits:
        cells = np.array(np.broadcast_arrays(x, n, special.ndtr(-z)))
        known = ~np.isnan(cells).any(axis=0)
        distinct, where = np.unique(cells[:, known], axis=1, return_inverse=True)
        both = np.full((2, *known.shape), np.nan)
        both[:, known] = np.array(limits(*distinct))[:, where.ravel()]
        return both[0], both[1]

    return formula


def _all_functions(alpha: float, k: int) -> float:
    return critical.scheffe(alpha, k - 1)


def _each_alone(alpha: float, _k: int) -> float:
    return float(critical.bonferroni(alpha))


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    formula: Formula | None
    """None where each limit depends on the whole sample, as Sison and Glaz's do."""
    critical: Callable[[float, int], float]
    """From α and the number of categories."""
    source: str
    """A key of the bibliography."""
    simultaneous: bool = True
    guaranteed: bool = False
    """Whether coverage is at least the level at every n."""
    weighted: bool = True
    """Whether it can be applied to an effective sample size."""

    @property
    def splits_alpha(self) -> bool:
        return self.critical is critical.bonferroni

    def critical_value(
        self, level: float, alternative: Alternative, k: int, shares: Floats | None = None
    ) -> float | Floats:
        """One-sided limits follow DescTools in doubling α."""
        if shares is None:
            return float(self.critical((1 - level) * sidedness(alternative), k))
        if not self.splits_alpha:
            able = ", ".join(name for name, method in METHODS.items() if method.splits_alpha)
            raise InputError(f"method {self.name!r} does not share out α; shares need {able}")
        each: Floats = critical.bonferroni(shares * sidedness(alternative))
        return each

    def limits(self, x: Floats, n: Any, z: Any, alternative: Alternative) -> Limits:
        assert self.formula
        one_sided_blaker = self.name == "blaker" and alternative != "two-sided"
        formula = _CLOPPER_PEARSON if one_sided_blaker else self.formula
        return formula(x, n, z)


_CLOPPER_PEARSON = _exact(binomial.clopper_pearson)

METHODS = {
    method.name: method
    for method in (
        Method("goodman", "Goodman", score, critical.bonferroni, "goodman1965"),
        Method("qh", "Quesenberry–Hurst", score, _all_functions, "quesenberry1964"),
        Method("gold", "Gold", _wald, _all_functions, "gold1963"),
        Method("goodman-wald", "Goodman–Wald", _wald, critical.bonferroni, "goodman1965"),
        Method("sisonglaz", "Sison–Glaz", None, _each_alone, "sison1995", weighted=False),
        Method("cplus1", "Sison–Glaz c + 1", None, _each_alone, "sison1995", weighted=False),
        Method(
            "fitzpatrick-scott",
            "Fitzpatrick–Scott",
            _equal_width,
            lambda alpha, _k: critical.fitzpatrick_scott(alpha),
            "fitzpatrick1987",
        ),
        Method(
            "clopper-pearson",
            "Clopper–Pearson",
            _CLOPPER_PEARSON,
            critical.bonferroni,
            "clopper1934",
            guaranteed=True,
        ),
        Method(
            "blaker",
            "Blaker",
            _exact(binomial.blaker),
            critical.bonferroni,
            "blaker2000",
            guaranteed=True,
            weighted=False,
        ),
        Method("wilson", "Wilson", score, _each_alone, "wilson1927", simultaneous=False),
        Method("wald", "Wald", _wald, _each_alone, "", simultaneous=False),
        Method("waldcc", "Corrected Wald", _wald_corrected, _each_alone, "", simultaneous=False),
        Method(
            "fs",
            "Equal-width",
            lambda x, n, z: _equal_width(x, n, z / 2),
            _each_alone,
            "fitzpatrick1987",
            simultaneous=False,
        ),
    )
}


def method_named(name: str) -> Method:
    """Any spelling that DescTools, statsmodels or the papers use."""
    if not (isinstance(name, str) and name in METHODS):
        name = choose("method", name, METHODS, {"quesenberry-hurst": "qh", "sison": "sisonglaz"})
    return METHODS[name]


def bounded(limits: Limits, estimate: Floats, alternative: Alternative) -> Limits:
    """Keep limits in [0, 1] and around the estimate, and open the side that was not asked for."""
    lower, upper = limits
    if alternative == "less":
        lower = 0 * lower
    elif alternative == "greater":
        upper = 0 * upper + 1
    np.minimum(np.maximum(lower, 0, out=lower), estimate, out=lower)
    np.maximum(np.minimum(upper, 1, out=upper), estimate, out=upper)
    return lower, upper
