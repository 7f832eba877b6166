"""Each long computation names itself to the progress bar, and reports all of its work."""

from contextlib import contextmanager

import numpy as np
import pytest

import mnci_report as mnci

YES = np.random.default_rng(0).random((200, 2)) < 0.5


@pytest.mark.parametrize(
    ("module", "call", "expected"),
    [
        (
            "contrasts.bootstrap",
            lambda: mnci.compare_items(YES, n_resamples=70, batch=30),
            ("Bootstrap", 70, " resamples"),
        ),
        (
            "analyses.items",
            lambda: mnci.joint_level(YES, n_resamples=20, n_outer=25, n_inner=20),
            ("Double bootstrap", 25, " resamples"),
        ),
        (
            "analyses.simulation",
            lambda: mnci.item_coverage([[0.5]], [80], methods=["sidak"], n_trials=21),
            ("Simulating", 21, " trials"),
        ),
    ],
)
def test_the_bar_is_named_and_reaches_its_total(monkeypatch, module, call, expected):
    bars = {}

    @contextmanager
    def progress(*arguments):
        yield bars.setdefault(arguments, []).append

    monkeypatch.setattr(f"mnci_report.stats.{module}.progress", progress)
    call()
    assert sum(bars[expected]) == expected[1]
