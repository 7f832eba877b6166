import numpy as np
import pandas as pd
import pytest

from mnci_report.model.coerce import as_tally, as_ticks


@pytest.mark.parametrize(
    "counts",
    [
        {"a": 5.0, "b": 11},
        pd.Series([5, 11], index=["a", "b"], dtype="Int64"),
        pd.DataFrame({"g": [5, 11]}, index=["a", "b"]),
        {"g": {"a": np.uint8(5), "b": 11}},
    ],
)
def test_labelled_counts(counts):
    tally = as_tally(counts)
    assert (list(tally.categories), tally.counts.tolist()) == (["a", "b"], [[5], [11]])


def test_groups_in_a_dict_are_matched_by_label():
    tally = as_tally({"x": {"a": 1, "b": 2}, "y": pd.Series({"b": 3, "c": 4})})
    assert tally.counts.tolist() == [[1, 0], [2, 3], [0, 4]]


def test_small_integer_types_do_not_overflow():
    assert as_tally(np.array([200, 200], dtype=np.uint8)).sizes.tolist() == [400]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"a": 5, "b": -1}, "category 'b' is -1"),
        ([5, 2.5], "category '2' is 2.5"),
        ([5, np.nan], "category '2' is nan"),
        ([5, np.inf], "category '2' is inf"),
        (np.ma.array([5, 6], mask=[0, 1]), "category '2' is nan"),
        ([5, None], "category '2' holds None"),
        (pd.DataFrame({"x": [1, 2], "y": [3, -4]}, index=["a", "b"]), "category 'b' in group 'y'"),
        ([0, 0], "every count is zero"),
        ({"a": 7}, "only 'a'"),
        ([], "at least two categories"),
        ([41.4, 22.3, 36.3], "look like percentages"),
        ([0.4, 0.6], "look like proportions"),
        (["yes", "no", "yes"], "use tabulate"),
        ([True, False], "use tabulate"),
        ([[1, 2], [3]], "not all of one length"),
        ([10**30, 1], "whole number from 0"),
        ([9 * 10**14] * 2, "may total at most"),
        (pd.Series([1, 2], index=["a", "a"]), "'a' appears twice"),
        ("survey.csv", "use build or tabulate"),
    ],
)
def test_what_is_not_a_count_is_named(counts, message):
    with pytest.raises(ValueError, match=message):
        as_tally(counts)


def test_items_are_matched_by_name_and_read_in_any_usual_code():
    first = pd.DataFrame({"rash": [1, 0], "nausea": [True, True]})
    second = pd.DataFrame({"nausea": ["No ", "YES"], "rash": ["false", "0"]})
    ticks = as_ticks(first, second)
    assert [rows.tolist() for rows in ticks.responses] == [[[1, 1], [0, 1]], [[0, 0], [0, 1]]]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ([[1, 2]], "respondent 1, item '2': '2' is neither"),
        ([[1, np.nan]], "'nan' is neither"),
        ([["yes", "maybe"]], "'maybe' is neither"),
        ([[1, 0, 1]], "has 3 items"),
        ([1, 0], "must be a table"),
    ],
)
def test_an_unknown_code_is_never_a_no(second, message):
    with pytest.raises(ValueError, match=message):
        as_ticks([[0, 1]], second)
