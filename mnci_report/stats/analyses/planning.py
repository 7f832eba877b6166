"""Sample size, and Goodman's comparison of his intervals with Quesenberry and Hurst's."""

from __future__ import annotations

import math

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.coerce import Counts, as_probabilities
from mnci_report.model.observed import Flags, Floats
from mnci_report.model.robjects import takes_r
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.binomial import first_true
from mnci_report.stats.kernel.methods import DEFAULT_METHOD, Method, bounded, method_named
from mnci_report.stats.options import checked_level, checked_whole
from mnci_report.stats.results import SampleSize

_NARROWEST = 1e-6


@takes_r
def sample_size(
    half_width: float,
    *,
    probabilities: Counts | None = None,
    n_categories: int | None = None,
    method: str | None = None,
    confidence_level: float = 0.95,
) -> SampleSize:
    """Find the smallest sample in which no interval is wider than twice `half_width`.

    Parameters
    ----------
    half_width : float
        The margin of error as a proportion, such as 0.05 for 5 percentage points.
    probabilities : list, dict or Series, optional
        The expected proportions.
    n_categories : int, optional
        The number of categories, in place of `probabilities`. The worst case, a proportion of
        one half, is then assumed.
    method : str, optional
        Any method of `proportions`. The default is "goodman", or with neither `probabilities`
        nor `n_categories` Thompson's bound, which holds for any number of categories.
    confidence_level : float, default 0.95
        The joint level, 1 − α.

    Returns
    -------
    SampleSize
        The size is its `n`.

    Notes
    -----
    Exact and Sison-Glaz widths fall in small steps, so their n is right to within those steps.

    References
    ----------
    Thompson, S. K. (1987). Sample size for estimating multinomial proportions. The American
    Statistician, 41, 42–46.

    Examples
    --------
    >>> sample_size(0.05).n
    510
    """
    level = checked_level(confidence_level)
    if not isinstance(half_width, int | float) or not _NARROWEST <= half_width < 0.5:
        raise InputError(
            f"the half-width must be a proportion from {_NARROWEST:f} to just under 0.5, "
            f"such as 0.05 for 5 points, not {half_width!r}"
        )
    expected, k = None, None
    if probabilities is not None:
        if n_categories is not None:
            raise InputError("give the expected proportions or the number of categories, not both")
        expected, _ = as_probabilities(probabilities)
    elif n_categories is not None:
        k = checked_whole("the number of categories", n_categories, least=2, most=10**6)
    unspecified = expected is None and k is None
    rule = method_named(method or ("fitzpatrick-scott" if unspecified else DEFAULT_METHOD))
    if rule.worst_case:
        n = math.ceil((critical.fitzpatrick_scott(1 - level) / half_width) ** 2)
    elif expected is not None:
        n = _smallest(rule, expected, len(expected), half_width, level)
    elif k is not None and rule.formula and not rule.needs_partition:
        n = _smallest(rule, np.array([0.5]), k, half_width, level)
    else:
        other = " or the number of categories" if rule.formula and not rule.needs_partition else ""
        raise InputError(f"method {rule.name!r} needs the expected proportions{other}")
    return SampleSize(
        n=n,
        half_width=half_width,
        method=rule.name,
        confidence_level=level,
        probabilities=expected,
        n_categories=k,
    )


@takes_r
def qh_error_bound(n_categories: int, *, confidence_level: float = 0.95) -> float:
    """Bound the large-sample error rate of Quesenberry and Hurst's intervals.

    Parameters
    ----------
    n_categories : int
        The number of categories, k.
    confidence_level : float, default 0.95
        The joint level, 1 − α.

    Returns
    -------
    float
        k·P(χ²₁ > A), where A is their critical value, or α if that is smaller.

    References
    ----------
    Goodman, L. A. (1965). On simultaneous confidence intervals for multinomial proportions.
    Technometrics, 7, 247–254. Section 2.

    Examples
    --------
    >>> round(qh_error_bound(10, confidence_level=0.9), 5)
    0.00127
    """
    k = checked_whole("the number of categories", n_categories, least=2)
    return critical.qh_error_bound(1 - checked_level(confidence_level), k)


@takes_r
def length_ratio(n_categories: int, *, confidence_level: float = 0.95) -> float:
    """Compare the length of Goodman's intervals with Quesenberry and Hurst's, in large samples.

    Parameters
    ----------
    n_categories : int
        The number of categories, k.
    confidence_level : float, default 0.95
        The joint level, 1 − α.

    Returns
    -------
    float
        √(B/A), where B is Goodman's critical value of χ² and A is theirs.

    References
    ----------
    Goodman, L. A. (1965). On simultaneous confidence intervals for multinomial proportions.
    Technometrics, 7, 247–254. Section 4.

    Examples
    --------
    >>> round(length_ratio(10, confidence_level=0.9), 2)
    0.67
    """
    k = checked_whole("the number of categories", n_categories, least=2)
    return critical.length_ratio(1 - checked_level(confidence_level), k)


def _smallest(method: Method, expected: Floats, k: int, half_width: float, level: float) -> int:
    size = method.statements(k, "two-sided")
    z = method.critical_value(level, "two-sided", size)
    smooth = method.formula and method.multiplier not in ("exact", "proportional")

    def narrow_enough(sizes: Floats) -> Flags:
        n = sizes[0]
        x = n * expected if smooth else _whole(expected, n)
        if method.formula:
            limits = method.limits(x, n, z, "two-sided", size)
        else:
            x = x[:, None]
            limits, _ = method.sample_limits(x.astype(np.int64), level, "two-sided")
        lower, upper = bounded(limits, x / n, "two-sided")
        return np.array([(upper - lower).max() <= 2 * half_width])

    # Searched downwards: Wald limits are also narrow, and useless, in the tiniest samples.
    enough = np.ceil([(float(critical.bonferroni(1 - level, k)) / half_width) ** 2])
    while not narrow_enough(enough)[0]:
        enough *= 2
    while enough[0] > 1 and narrow_enough(enough // 2)[0]:
        enough //= 2
    return int(first_true(narrow_enough, enough // 2, enough)[0])


def _whole(expected: Floats, n: float) -> Floats:
    """Whole counts near n·expected that keep its total."""
    return np.diff(np.round(n * np.cumsum(expected)), prepend=0)
