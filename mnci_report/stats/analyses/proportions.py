"""Simultaneous intervals for the proportions of one sample, or of each group."""

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.coerce import Counts, as_tally, is_one_sample
from mnci_report.model.observed import Floats, Integers
from mnci_report.stats.kernel import sison_glaz
from mnci_report.stats.kernel.methods import Limits, Method, bounded, method_named
from mnci_report.stats.options import (
    Alternative,
    Shares,
    checked_alternative,
    checked_level,
    checked_shares,
    sidedness,
)
from mnci_report.stats.results import Proportions
from mnci_report.stats.variance.estimates import effective_counts, refuse_weights


def proportions(
    counts: Counts,
    *,
    method: str = "goodman",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
) -> Proportions:
    """Intervals that hold all of a sample's proportions together.

    `counts` is one sample (a list, dict or Series) or a table with categories down and groups
    across, in which case each group is a family of its own. Samples are assumed to be simple
    random ones. `shares` splits α unequally among the categories (Goodman 1965, §2).

    >>> proportions([91, 49, 37, 43]).lower.round(4)
    array([0.3342, 0.1609, 0.1146, 0.1375])
    """
    tally = as_tally(counts)
    chosen, level, side = checked_method(method, confidence_level, alternative)
    if not chosen.weighted:
        refuse_weights(tally, f"method {chosen.name!r}", "use goodman or clopper-pearson")
    parts = checked_shares(shares, tally.categories, 1 - level)
    k = len(tally.categories)
    critical_value = chosen.critical_value(level, side, k, parts)
    x, n = effective_counts(tally)
    if chosen.formula:
        z = critical_value if parts is None else np.reshape(critical_value, (k, 1))
        limits = chosen.limits(x, n, z, side)
    else:
        limits, widths = whole_sample_limits(chosen, tally.counts, level, side)
        critical_value = float(widths[0]) if len(widths) == 1 else widths
    estimate = np.divide(x, n, out=x)
    lower, upper = bounded(limits, estimate, side)
    if is_one_sample(counts, tally):
        estimate, lower, upper = estimate[:, 0], lower[:, 0], upper[:, 0]
    return Proportions(
        estimate=estimate,
        lower=lower,
        upper=upper,
        critical_value=critical_value,
        method=chosen.name,
        confidence_level=level,
        alternative=side,
        family="group" if chosen.simultaneous else "none",
        family_size=k if chosen.simultaneous else 1,
        tally=tally,
        simultaneous=chosen.simultaneous,
        shares=parts,
    )


def checked_method(
    method: str, confidence_level: float, alternative: str
) -> tuple[Method, float, Alternative]:
    level, side = checked_level(confidence_level), checked_alternative(alternative)
    if level == 0.5 and side != "two-sided":
        raise InputError("one-sided limits need a confidence level above 0.5")
    return method_named(method), level, side


def whole_sample_limits(
    method: Method, counts: Integers, level: float, alternative: Alternative
) -> tuple[Limits, Floats]:
    """Unclipped Sison-Glaz limits for each column, and each column's c."""
    alpha = (1 - level) * sidedness(alternative)
    n = counts.sum(axis=0)
    c, gamma = np.array(
        [
            sison_glaz.constants(column, alpha) if size else (np.nan, np.nan)
            for column, size in zip(counts.T, n, strict=True)
        ]
    ).T
    below, above = (c + 1, c + 1) if method.name == "cplus1" else (c, c + 2 * gamma)
    return ((counts - below) / n, (counts + above) / n), c
