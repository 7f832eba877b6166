from collections import Counter

import pandas as pd
import pytest

from mnci_report.base.errors import InputError
from mnci_report.read.describe import settled_options
from tests.read.helpers import load, table
from tests.read.layouts import laid_out


def found_in(dataset):
    """Each question's counts, under the groups' names without any printed N."""
    every = (table(dataset, i) for i in range(len(dataset.tallies)))
    return [{group.split(" (")[0]: counts for group, counts in each.items()} for each in every]


def outcome(layout, source, **more):
    try:
        dataset = load(source, **(more | layout.options))
    except InputError as error:
        return "refused" if error.options else pytest.fail(f"no option is named: {error}"), None
    assert found_in(dataset) == layout.truth, f"{layout.features}\n{layout.text}"
    return "read", dataset


@pytest.mark.slow
def test_known_counts_are_read_exactly_or_refused(write):
    outcomes = Counter(outcome(x, write(x.text))[0] for x in map(laid_out, range(400)))
    assert outcomes["refused"] < 0.2 * outcomes.total()


@pytest.mark.slow
def test_frames_follow_the_same_rules(write):
    layouts = [x for x in map(laid_out, range(400, 700)) if "separator=," in x.features]
    layouts = [x for x in layouts if "title" not in x.features]
    frames = (pd.read_csv(write(x.text)) for x in layouts)
    outcomes = Counter(outcome(x, frame)[0] for x, frame in zip(layouts, frames, strict=True))
    assert outcomes["refused"] < 0.25 * outcomes.total()


def test_the_settled_options_repeat_the_reading(write):
    for layout in map(laid_out, range(700, 760)):
        path = write(layout.text)
        if dataset := outcome(layout, path)[1]:
            settled = settled_options(dataset.plan)
            settled = {key: tuple(v) if isinstance(v, list) else v for key, v in settled.items()}
            assert outcome(layout, path, **settled)[0] == "read"
