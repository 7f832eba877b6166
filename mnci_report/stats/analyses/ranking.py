"""Quesenberry and Hurst's ranking of categories by overlapping intervals (their §4)."""

from __future__ import annotations

from operator import attrgetter
from string import ascii_lowercase

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.coerce import Counts, as_one_sample
from mnci_report.model.observed import Floats
from mnci_report.stats.analyses.proportions import proportions
from mnci_report.stats.options import Shares
from mnci_report.stats.results import Ranking

_MOST_RANKED = 1000


def ranking(
    counts: Counts,
    *,
    method: str = "goodman",
    confidence_level: float = 0.95,
    shares: Shares = None,
) -> Ranking:
    """Sort one sample's categories, and group those whose intervals overlap.

    Parameters
    ----------
    counts : list, dict or Series
        The count in each category.
    method : str, default "goodman"
        Any method of `proportions`.
    confidence_level : float, default 0.95
        The joint level, 1 − α.
    shares : list or dict, optional
        Unequal shares of α, one for each category.

    Returns
    -------
    Ranking
        The `order` from smallest to largest, the maximal `runs` of categories whose intervals
        have a point in common, and `letters` that mark those runs.

    References
    ----------
    Quesenberry, C. P. and Hurst, D. C. (1964). Large sample simultaneous confidence intervals for
    multinomial proportions. Technometrics, 6, 191–195. Section 4.

    Examples
    --------
    >>> ranking({"rare": 5, "unusual": 9, "common": 86}).runs
    (('rare', 'unusual'), ('common',))
    """
    tally = as_one_sample(counts, "a ranking")
    if len(tally.categories) > _MOST_RANKED:
        raise InputError(f"a ranking takes at most {_MOST_RANKED:,} categories")
    intervals = proportions(tally, method=method, confidence_level=confidence_level, shares=shares)
    positions = np.argsort(intervals.estimate, kind="stable")
    order = tuple(tally.categories[int(i)] for i in positions)
    spans = _overlapping_runs(intervals.lower[positions], intervals.upper[positions])
    runs = tuple(order[start:stop] for start, stop in spans)
    joiner = "" if len(runs) <= len(ascii_lowercase) else " "
    letters = {
        category: joiner.join(letter(r) for r, span in enumerate(spans) if span[0] <= i < span[1])
        for i, category in enumerate(order)
    }
    notes = attrgetter("intervals.notes")
    return Ranking(intervals=intervals, order=order, runs=runs, letters=letters, assess=notes)


def letter(position: int) -> str:
    """a…z, then aa, ab and so on."""
    rest, last = divmod(position, len(ascii_lowercase))
    return (letter(rest - 1) if rest else "") + ascii_lowercase[last]


def _overlapping_runs(lower: Floats, upper: Floats) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for start in range(len(lower)):
        overlapping = np.maximum.accumulate(lower[start:]) <= np.minimum.accumulate(upper[start:])
        stop = start + int(overlapping.sum())
        if not runs or stop > runs[-1][1]:
            runs.append((start, stop))
    return runs
