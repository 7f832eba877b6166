"""A test for each yes/no item, that its proportion is the same in all groups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.analyses.homogeneity import homogeneity
from mnci_report.stats.kernel import critical
from mnci_report.stats.options import Rng
from mnci_report.stats.results import Homogeneity, ItemTests


def item_tests(ticks: Ticks, *, n_resamples: int = 9999, rng: Rng = None) -> list[ItemTests]:
    """Test each item across each of `ticks.testable_columns()`, with Holm's adjustment."""
    found = []
    for columns in ticks.testable_columns():
        own = ticks if len(columns) == len(ticks.groups) else ticks.of_groups(columns)
        tests = tuple(
            homogeneity(tally, n_resamples=n_resamples, rng=rng)
            if tally.counts.any()
            else Homogeneity(tally=tally, df=0)
            for tally in _item_tallies(own)
        )
        adjusted = critical.holm(np.array([test.pvalue for test in tests]))
        found.append(ItemTests(ticks=own, tests=tests, adjusted_pvalues=adjusted))
    return found


def _item_tallies(ticks: Ticks) -> Iterator[Tally]:
    """Make a table of yes and no by group for each item."""
    patterns = ticks.as_joint()
    for i, item in enumerate(ticks.items):
        yes = patterns.yes[:, :, i]
        asked = True if patterns.asked is None else patterns.asked[:, i, None]
        answers = np.stack([yes, ~yes], axis=2)
        own = replace(patterns, yes=answers, asked=None, members=patterns.members & asked)
        empty = Tally(np.zeros((2, 0), dtype=np.int64), ("Yes", "No"), ticks.groups, item)
        yield empty.recounted(own)
