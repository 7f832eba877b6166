"""The columns of each result's rows, which the CSV and JSON files share."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import mnci_report as mnci
from mnci_report.tables.tidy import records, rectangular
from tests.stats.surveys import influence, standard_error, survey, tallied

TABLE = pd.DataFrame({"N": [120, 60, 20], "S": [30, 50, 20]}, index=list("abc"))
PEOPLE = survey()
Z = stats.norm.isf(0.05 / 6)
STATED = {"confidence_level": 0.95, "alternative": "two-sided", "family_size": 3, "warnings": ""}


def assert_has(row, **expected):
    assert {name: row.get(name, "absent") for name in expected} == pytest.approx(expected)


def test_the_rows_of_proportions_go_group_by_group():
    rows = records([mnci.proportions(TABLE)])
    lower, upper = proportion_confint(50, 100, 0.05 / 3, "wilson")
    assert [row["group"] + row["category"] for row in rows] == ["Na", "Nb", "Nc", "Sa", "Sb", "Sc"]
    assert_has(rows[4], item="", count=50, n=100, estimate=0.5, lower=lower, upper=upper, **STATED)
    assert_has(rows[4], method="goodman", critical_value=Z, df="absent", seed="absent")


def test_each_category_has_the_critical_value_of_its_share():
    rows = records([mnci.proportions(TABLE, shares=[0.03, 0.015, 0.005])])
    expected = stats.norm.isf(np.tile([0.03, 0.015, 0.005], 2) / 2)
    assert [row["critical_value"] for row in rows] == pytest.approx(expected)


def test_row_percentages_say_so_and_keep_groups_and_categories_in_their_columns():
    report = mnci.build(
        PEOPLE, items="answer", by="sex", percent_of="row", tables="proportions", check=False
    )
    row, own = report.to_frame().iloc[1].to_dict(), PEOPLE[PEOPLE.answer == "a"]
    assert_has(row, item="answer", percent_of="row", variable="sex", group="m", category="a")
    assert_has(row, n=len(own), estimate=(own.sex == "m").mean())


def test_a_design_adds_errors_effective_sizes_and_degrees_of_freedom():
    p, parts = influence(PEOPLE, PEOPLE.answer == "a")
    error = standard_error(PEOPLE, parts)
    row = records([mnci.proportions(tallied(PEOPLE), guard=False)])[0]
    assert_has(row, standard_error=error, effective_n=p * (1 - p) / error**2, df=24 - 8)
    assert_has(records([mnci.compare_groups(tallied(PEOPLE, by="sex"))])[0], df=24 - 8)


def test_the_rows_of_comparisons():
    row, error = records([mnci.compare_groups(TABLE)])[0], np.sqrt(0.24 / 200 + 0.21 / 100)
    assert_has(
        row, first="N", second="S", category="a", estimate=0.3, standard_error=error, **STATED
    )
    assert_has(
        row, lower=0.3 - Z * error, upper=0.3 + Z * error, significant=True, critical_value=Z
    )
    assert_has(
        row, method="wald", adjust="bonferroni", family="all", group="absent", effect="absent"
    )
    row = records([mnci.ratios(mnci.tabulate(TABLE).of_groups([1]), alternative="greater")])[0]
    assert_has(row, group="S", estimate=30 / 50, upper="Inf")
    assert_has(records([mnci.ratios([3, 4], log=True, alternative="less")])[0], lower="-Inf")
    assert_has(records([mnci.ratios([3, 0])])[0], lower=None)


def test_the_rows_of_items():
    tea = PEOPLE[["tea", "coffee"]]
    row = records([mnci.compare_items(tea, n_resamples=200, rng=7)])[0]
    sidak = stats.norm.isf((1 - 0.95**0.5) / 2)
    assert_has(
        row, item="", count=tea.tea.sum(), n=900, significant="absent", n_resamples=200, seed=7
    )
    assert_has(row, bonferroni_critical_value=stats.norm.isf(0.0125), sidak_critical_value=sidak)
    assert_has(row, width_saved=1 - row["critical_value"] / stats.norm.isf(0.0125))


def test_the_rows_of_tests():
    [row], test = records([mnci.homogeneity(TABLE)]), stats.chi2_contingency(TABLE)
    assert_has(row, first="N", second="S", df=2, x2=test[0], x2_pvalue=test[1], seed="absent")
    assert_has(row, y2_pvalue=stats.chi2.sf(row["y2"], 2))
    assert_has(
        records([mnci.strongest_contrast(TABLE)])[1],
        statistic=row["y2"],
        df=2,
        group="N",
        category="b",
        critical_value=stats.chi2.isf(0.05, 2) ** 0.5,
    )
    [row] = records([mnci.homogeneity(TABLE // 20, n_resamples=99, rng=7)])
    assert_has(row, n_resamples=99, seed=7)
    assert 0.01 <= row["monte_carlo_pvalue"] <= 1
    [row] = records([mnci.homogeneity(tallied(PEOPLE, by="age"))])
    df = row["numerator_df"]
    assert_has(
        row,
        denominator_df=16 * df,
        f_pvalue=stats.f.sf(row["f"], df, 16 * df),
        x2="absent",
        first="absent",
    )
    [row] = records([mnci.homogeneity(mnci.tabulate(PEOPLE, paired=["answer", "later"]))])
    assert_has(row, x2=2 * row["f"], x2_pvalue=stats.chi2.sf(2 * row["f"], 2))


def test_the_rows_of_rankings_and_ranks():
    rows = records([mnci.ranking([120, 35, 45])])
    assert [(row["rank"], row["letters"]) for row in rows] == [(3, "b"), (1, "a"), (2, "a")]
    row = records([mnci.ranks({"a": 35, "b": 70, "c": 45})])[2]
    assert_has(row, item="", group="All", category="c", count=45, n=150, rank=2, upper=3, top="b")
    assert_has(
        row, top_pvalue=stats.binomtest(70, 115).pvalue, top_is_first=True, confidence_level=0.95
    )


def test_the_rows_of_plans():
    [row] = records([mnci.sample_size(0.05)])
    assert_has(
        row, item="", method="fitzpatrick-scott", half_width=0.05, n=510, confidence_level=0.95
    )
    # Wald limits from one respondent have no width, so they never cover.
    [row] = records([mnci.coverage([0.5, 0.5], 1, method="wald")])
    assert_has(
        row,
        item="",
        method="wald",
        n=1,
        probability=0,
        exact=True,
        alternative="two-sided",
        seed="absent",
    )
    [row] = records([mnci.coverage([0.5, 0.5], 9, method="sisonglaz", n_resamples=50, rng=7)])
    assert_has(row, exact=False, n_resamples=50, seed=7, alternative="two-sided")


def test_rows_of_different_results_share_their_columns_with_the_warnings_last():
    rows = [{"a": 1, "warnings": "x"}, {"b": 2, "warnings": ""}]
    assert rectangular(rows) == (["a", "b", "warnings"], [[1, None, "x"], [None, 2, ""]])


def test_r_is_handed_the_rows_of_the_result(monkeypatch):
    monkeypatch.setattr("mnci_report.rbridge.rds.data_frame", list)
    monkeypatch.setattr("mnci_report.rbridge.rds.live", list)
    assert [row["estimate"] for row in mnci.proportions([30, 10]).to_r()] == [0.75, 0.25]
