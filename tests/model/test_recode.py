import pandas as pd
import pytest

from mnci_report.base.errors import InputError
from mnci_report.model.recode import recode_categories, recode_groups, relabel_ticks
from tests.read.helpers import load


@pytest.fixture
def people():
    return pd.DataFrame(
        {
            "q": ["1", "2", "3", "3", None, "1"],
            "g": list("aabbcc"),
            "w": [1, 2, 3, 4, 5, 6],
            "t": [1, 0, 1, None, None, 1],
        }
    )


def test_merge_then_order_then_labels(people):
    (tally,) = load(people, items="q", by="g", weight="w").tallies
    new = recode_categories(tally, merge={"Low": ["1", "2"]}, labels={"3": "High"}, order=["High"])
    assert new.categories == ("High", "Low")
    assert new.counts.tolist() == [[0, 2, 0], [2, 0, 1]]
    assert new.weights.sums.tolist() == [[0, 7, 0], [3, 0, 6]]
    assert new.weights.squares.tolist() == [[0, 25, 0], [5, 0, 36]]
    assert (new.missing.tolist(), new.weights.respondents) == ([0, 0, 1], 6)
    assert recode_categories(tally, labels={"3": "x"}, order=["3", "2"]).categories == (
        "x",
        "2",
        "1",
    )
    assert tally.categories == ("1", "2", "3")


def test_groups_of_tallies_and_ticks_alike(people):
    data = load(people, items="q", by="g", ticks="t")
    new = recode_groups(data, merge={"rest": ["B", "c"]}, labels={"a": "A"}, order=["rest"])
    assert new.tallies[0].groups == new.ticks.groups == ("rest", "A")
    assert new.tallies[0].counts.tolist() == [[1, 1], [0, 1], [2, 0]]
    assert new.tallies[0].missing.tolist() == [1, 0]
    assert [r.ravel().tolist() for r in new.ticks.responses] == [[True, True], [True, False]]
    assert new.ticks.blanks == (2, 0)
    assert relabel_ticks(new.ticks, {"t": "Tea"}).items == ("Tea",)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"labels": {"Agre": "x"}}, "did you mean 'Agree'"),
        ({"order": ["Nevr"]}, "did you mean 'Never'"),
        ({"labels": {"Agree": "x", "Never": "x"}}, "use merge"),
        ({"labels": {"Agree": "Never"}}, "use merge"),
        ({"merge": {"Other": ["Agree"], "y": ["Agree"]}}, "in both"),
        ({"merge": {"Other": ["Agree", "Never"]}}, "only one category"),
        ({"merge": {"x": []}}, "lists nothing"),
        ({"order": ["Agree", "agree"]}, "twice"),
    ],
)
def test_refused(given, message):
    (tally,) = load({"Agree": 1, "Never": 2, "Other": 3}).tallies
    with pytest.raises(InputError, match=message):
        recode_categories(tally, **given)
