"""The NCHS standards of Parker and others (2017), worked from SciPy's exact limits."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mnci_report as mnci


def exact_width(yes, n):
    lower, upper = stats.binomtest(yes, n).proportion_ci(0.95, "exact")
    return upper - lower


@pytest.mark.parametrize(
    ("yes", "n", "least", "most", "flags"),
    [
        (10, 100, 1.2, 1.3, ["", ""]),
        (9, 100, 1.3, 1.4, ["suppress", "complement"]),
        (9, 60, 1.29, 1.3, ["", ""]),
        (9, 61, 1.3, 1.31, ["suppress", "complement"]),
    ],
)
def test_an_interval_may_be_130_percent_as_wide_as_its_estimate(yes, n, least, most, flags):
    width = exact_width(yes, n)
    assert 0.05 < width < 0.3
    assert least < width / (yes / n) < most
    assert mnci.proportions([yes, n - yes], nchs=True).reliability.tolist() == flags


@pytest.mark.parametrize(
    ("yes", "n", "least", "most", "flag"),
    [
        (24, 48, 0.29, 0.3, ""),
        (23, 46, 0.3, 0.31, "suppress"),
        (3, 160, 0.049, 0.05, ""),
        (3, 158, 0.05, 0.051, "suppress"),
    ],
)
def test_a_width_of_5_points_is_always_shown_and_one_of_30_never(yes, n, least, most, flag):
    assert least < exact_width(yes, n) < most
    assert mnci.proportions([yes, n - yes], nchs=True).reliability[0] == flag


@pytest.mark.parametrize(("n", "flag"), [(29, "suppress"), (30, "review")])
def test_thirty_respondents_are_enough(n, flag):
    assert exact_width(0, n) < 0.3
    assert mnci.proportions([0, n], nchs=True).reliability[0] == flag


def test_the_rows_of_a_suppressed_comparison_give_neither_count():
    yeses = {"a": (200, 400), "b": (150, 400), "few": (7, 20)}
    groups = {name: pd.DataFrame({"tea": np.arange(n) < x}) for name, (x, n) in yeses.items()}
    rows = mnci.compare_items(groups, method="bonferroni", nchs=True).to_frame().reset_index()
    shown = (rows["first"] != "few") & (rows["second"] != "few")
    assert shown.tolist() == [True, False, False]
    revealing = ["first_count", "second_count", "estimate", "lower", "upper", "standard_error"]
    assert rows.loc[~shown, [*revealing, "significant"]].isna().all(axis=None)
    assert rows.loc[0, revealing[:3]].tolist() == pytest.approx([200, 150, 50 / 400])
    assert rows[["first_n", "second_n"]].to_numpy().tolist() == [[400, 400], [400, 20], [400, 20]]
