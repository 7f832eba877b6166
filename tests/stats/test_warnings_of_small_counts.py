"""A rare no is as rare as a rare yes, and a warning names what it is about."""

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci


def group(n, **yeses):
    return pd.DataFrame({item: np.arange(n) < x for item, x in yeses.items()})


@pytest.mark.parametrize("yes", [2, 398])
def test_an_item_with_two_yeses_or_two_noes_draws_a_warning(yes):
    result = mnci.compare_items(group(400, tea=200, milk=yes), n_resamples=200)
    [warning] = result.warnings
    assert warning.startswith(("Some counts for “milk” are under 3", "Joint coverage is estimated"))
    assert mnci.compare_items(group(400, tea=200, milk=370), n_resamples=200).warnings == ()


def test_an_item_that_one_group_was_not_asked_is_named():
    people = pd.concat([group(200, tea=90, milk=80).assign(g=g) for g in "ab"], ignore_index=True)
    people["milk"] = people.milk.astype(float).where(people.g == "a")
    ticks = mnci.tabulate(people, ticks=["tea", "milk"], by="g", blank="omit")
    result = mnci.compare_items(ticks, n_resamples=200)
    assert np.isnan(result.estimate).tolist() == [False, True]
    assert result.warnings == (
        "Nobody in one of the groups answered “milk”, so comparisons with that group cannot be "
        "estimated.",
    )


def test_an_item_that_everybody_answers_alike_has_a_wald_interval_of_no_width():
    groups = [group(200, tea=90, milk=200), group(200, tea=70, milk=200)]
    result = mnci.compare_items(*groups, method="bonferroni")
    assert result.lower[1] == result.upper[1] == 0
    assert any("Wald intervals have no width for “milk”," in said for said in result.warnings)


@pytest.mark.parametrize(
    ("counts", "method", "said"),
    [
        ([50, 40, 0], "wald", "Ratios that involve “3” are not estimable"),
        ([50, 0, 0], "conditional", "Ratios among “2” and “3” are not estimable"),
    ],
)
def test_a_ratio_of_a_zero_count_names_the_category(counts, method, said):
    assert mnci.ratios(counts, method=method).warnings[0].startswith(said)


def test_an_empty_group_and_an_interval_of_no_width_are_named():
    table = pd.DataFrame({"N": [50, 0], "S": [0, 0]}, index=list("ab"))
    warnings = mnci.proportions(table, method="goodman-wald").warnings
    assert warnings[0] == "There are no answers for “S”, so its values cannot be estimated."
    assert warnings[-1].startswith("An interval of zero width is an artefact")


def test_changes_with_no_variance_are_not_tested():
    people = pd.DataFrame({"before": list("aaaabb"), "after": list("bbbbcc")})
    test = mnci.homogeneity(mnci.tabulate(people, paired=["before", "after"]))
    assert any("covers only 1 of the 2 dimensions of change" in said for said in test.warnings)
    test = mnci.homogeneity(
        mnci.tabulate(people.assign(after=people.before), paired=["before", "after"])
    )
    assert np.isnan(test.pvalue)
    assert test.warnings == ("No test is possible, because nobody's answer changed.",)
