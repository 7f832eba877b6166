"""Simultaneous intervals for the proportions of one sample, or of each group."""

from __future__ import annotations

import numpy as np

from mnci_report.base.phrases import Option
from mnci_report.model.coerce import Counts, as_tally, is_one_sample
from mnci_report.stats.analyses.cautions import proportion_notes
from mnci_report.stats.kernel.methods import bounded, checked_method
from mnci_report.stats.options import Shares, checked_shares
from mnci_report.stats.results import Proportions
from mnci_report.stats.variance.estimates import Estimate, require_counts


def proportions(
    counts: Counts,
    *,
    method: str = "goodman",
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
) -> Proportions:
    """Simultaneous intervals for the proportions of one sample, or of each group.

    Parameters
    ----------
    counts : array_like, dict, Series, DataFrame or Tally
        One sample, or a table with categories down and groups across. Plain counts are taken to
        come from simple random samples; `tabulate` gives a Tally that carries survey weights.
    method : str, default "goodman"
        "goodman", "qh", "sisonglaz", "blaker", or another method of the manual's list.
    confidence_level : float, default 0.95
        The level, which applies jointly to all the intervals of a family.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives lower limits only, and "less" gives upper limits only.
    shares : array_like or dict, optional
        Unequal parts of α, in order or by category. They sum to α or 1.

    Returns
    -------
    Proportions
        The estimates and limits. Each group is a family of its own.

    Notes
    -----
    Goodman's limits [1]_ are score limits at α/k, for k categories. With weights, each cell's
    effective sample size stands in for n. One-sided limits double α, as DescTools does.

    References
    ----------
    .. [1] Goodman, L. A. (1965). On simultaneous confidence intervals for multinomial
       proportions. Technometrics, 7, 247–254.

    Examples
    --------
    >>> proportions([91, 49, 37, 43]).lower.round(4)
    array([0.3342, 0.1609, 0.1146, 0.1375])
    """
    tally = as_tally(counts)
    chosen, level, side = checked_method(method, confidence_level, alternative)
    if chosen.needs_counts:
        require_counts(tally, f"method {chosen.name!r}", "use ", Option("method", "goodman"))
    parts = checked_shares(shares, tally.categories, 1 - level)
    k, estimate = len(tally.categories), Estimate(tally)
    critical_value = chosen.critical_value(level, side, k, parts)
    if chosen.formula:
        z = critical_value if parts is None else np.reshape(critical_value, (k, 1))
        limits = chosen.limits(*estimate.effective_counts(), z, side)
    else:
        limits, widths = chosen.sample_limits(tally.counts, level, side)
        critical_value = float(widths[0]) if len(widths) == 1 else widths
    lower, upper = bounded(limits, estimate.value, side)
    shape = (k,) if is_one_sample(counts, tally) else tally.counts.shape
    return Proportions(
        estimate=estimate.value.reshape(shape),
        lower=lower.reshape(shape),
        upper=upper.reshape(shape),
        critical_value=critical_value,
        method=chosen.name,
        confidence_level=level,
        alternative=side,
        family="group" if chosen.simultaneous else "none",
        family_size=k if chosen.simultaneous else 1,
        assess=proportion_notes,
        tally=tally,
        simultaneous=chosen.simultaneous,
        shares=parts,
    )
