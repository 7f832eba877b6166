from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.proportion import confint_proportions_2indep

import mnci_report as mnci
from tests.examples import GROUPS, REFERENCE, florida, tables


def contrast_z2(coefficients, table):
    """From each group's multinomial covariance matrix."""
    n = table.sum(axis=0)
    p = table / n
    variance = sum(
        c @ (np.diag(pj) - np.outer(pj, pj)) @ c / nj
        for c, pj, nj in zip(coefficients.T, p.T, n, strict=True)
    )
    return (coefficients * p).sum() ** 2 / variance


def test_every_florida_test():
    reference = pd.read_csv(REFERENCE / "florida_tests.csv")
    assert len(reference) == 28
    for row in reference.itertuples():
        groups = GROUPS if row.groups == "all" else row.groups.split("-")
        tests = mnci.homogeneity(florida(row.item)[groups])
        assert (tests.x2, tests.y2) == pytest.approx((row.x2, row.y2), abs=1e-8)
        assert tests.y2_pvalue == pytest.approx(
            stats.chi2.sf(row.y2, 5 * (len(groups) - 1)), rel=1e-6
        )


def test_every_florida_contrast():
    reference = pd.read_csv(REFERENCE / "florida_contrasts.csv", dtype={"category": str})
    assert len(reference) == 144
    keys = ["first", "second", "category"]
    for item, rows in reference.groupby("item"):
        for family, column in (("all", "significant_of_36"), ("pair", "significant_of_6")):
            found = mnci.compare_groups(florida(item), family=family).to_frame()
            assert found[keys].to_numpy().tolist() == rows[keys].to_numpy().tolist()
            assert_allclose(
                found[["estimate", "standard_error"]], rows[["estimate", "se"]], atol=1e-11
            )
            assert found["significant"].tolist() == rows[column].astype(bool).tolist()


@pytest.mark.parametrize(
    ("options", "multiplier", "tolerance"),
    [
        ({}, 3.197, 5e-4),
        ({"family": "pair"}, 2.638, 5e-4),
        ({"adjust": "scheffe"}, 5.000, 5e-4),
        ({"adjust": "scheffe", "family": "pair"}, 3.327, 5e-4),
        ({"adjust": "shortest"}, 3.197, 5e-4),
        ({"adjust": "max-t"}, 3.14, 0.015),
        ({"reference": "WM"}, stats.norm.isf(0.05 / 36), 1e-12),
        ({"alternative": "greater"}, stats.norm.isf(0.05 / 36), 1e-12),
    ],
)
def test_florida_multipliers(options, multiplier, tolerance):
    found = mnci.compare_groups(florida(), **options).critical_value
    assert found == pytest.approx(multiplier, abs=tolerance)


def test_each_group_minus_the_reference():
    result = mnci.compare_groups(florida(), reference="WF")
    assert result.keys["first"][::6] == ("WM", "BM", "BF")
    assert result.estimate[1] == pytest.approx(156 / 930 - 371 / 902)


def test_one_sided_limits_open_the_other_side():
    result = mnci.compare_groups([[30, 10], [20, 40]], alternative="greater")
    assert result.upper.tolist() == [1, 1]
    assert result.significant.tolist() == [True, False]


def test_unequal_shares():
    result = mnci.compare_groups([[30, 10], [20, 40], [9, 9]], shares=[0.04, 0.005, 0.005])
    assert_allclose(result.critical_value, stats.norm.isf([0.02, 0.0025, 0.0025]))


@given(tables(least=0, most=12).filter(lambda table: table.sum(axis=0).all()))
def test_newcombe_against_statsmodels(table):
    result, n = mnci.compare_groups(table, method="newcombe"), table.sum(axis=0)
    alpha = 0.05 / len(result.estimate)
    expected = confint_proportions_2indep(
        table[0, 0], n[0], table[0, 1], n[1], method="newcomb", alpha=alpha
    )
    assert_allclose([result.lower[0], result.upper[0]], expected, atol=1e-12)
    assert (result.upper > result.lower).all()


def test_sparse_wald_contrasts_name_a_remedy():
    assert "safe=True" in mnci.compare_groups([[0, 0], [9, 12], [8, 7]]).warnings[0]


def test_a_written_contrast_keeps_the_covariance_between_categories():
    written = {"WM": {4: 1, 5: 1}, "BM": {"4": "-1", "5": -1}}
    result = mnci.compare_groups(florida(), contrasts={"top two": written})
    first, second = 507 / 930, 115 / 255
    variance = first * (1 - first) / 930 + second * (1 - second) / 255
    assert (result.estimate[0], result.standard_error[0]) == pytest.approx(
        (first - second, variance**0.5)
    )


@given(tables(), st.integers(0, 100))
def test_no_contrast_beats_the_strongest_whose_z2_is_y2(table, seed):
    y2, strongest = mnci.homogeneity(table).y2, mnci.strongest_contrast(table)
    assert strongest.statistic == pytest.approx(y2, rel=1e-9, abs=1e-12)
    assert_allclose(strongest.coefficients.sum(axis=1), 0, atol=1e-8)
    if y2 > 1e-6:
        assert contrast_z2(strongest.coefficients, table) == pytest.approx(y2, rel=1e-7)
    other = np.random.default_rng(seed).normal(size=table.shape)
    other -= other.mean(axis=1, keepdims=True)
    written = mnci.compare_groups(table, contrasts={"other": other})
    z2 = (written.estimate[0] / written.standard_error[0]) ** 2
    assert z2 == pytest.approx(contrast_z2(other, table), abs=1e-9)
    assert z2 <= y2 + 1e-9


@pytest.mark.parametrize(
    "table",
    [[[243976858755, 1409365861884], [2, 2]], [[5 * 10**11, 5 * 10**11 + 10**6], [5 * 10**11] * 2]],
)
def test_y2_keeps_its_digits_at_large_n(table):
    n = [sum(column) for column in zip(*table, strict=True)]
    harmonic = (
        1 / sum(Fraction(nj * nj, x) for nj, x in zip(n, row, strict=True)) for row in table
    )
    exact = float(1 / sum(harmonic) - sum(n))
    assert mnci.homogeneity(table).y2 == pytest.approx(exact, rel=1e-8)
    assert mnci.strongest_contrast(table).statistic == pytest.approx(exact, rel=1e-8)


def test_an_empty_cell_is_named_and_x2_is_still_given():
    table = pd.DataFrame(
        {"north": [20, 15, 25], "south": [30, 22, 0]}, index=["bus", "bike", "walk"]
    )
    tests = mnci.homogeneity(table)
    assert np.isnan(tests.y2)
    assert tests.x2 == pytest.approx(stats.chi2_contingency(table).statistic)
    assert "nobody in “south” chose “walk”" in tests.warnings[0]
    with pytest.raises(ValueError, match="nobody in 'south' chose 'walk'"):
        mnci.strongest_contrast(table)


def test_empty_categories_and_groups_add_no_degrees_of_freedom():
    padded = florida().assign(nobody=0).reindex(range(7), fill_value=0)
    tests = mnci.homogeneity(padded)
    assert (tests.df, round(tests.y2, 2)) == (15, 334.21)
    assert mnci.strongest_contrast(padded).statistic == pytest.approx(tests.y2)
    contrasts = mnci.compare_groups(padded, adjust="scheffe")
    assert contrasts.critical_value == pytest.approx(5.000, abs=5e-4)
    assert contrasts.family_size == 42
    assert np.isnan(contrasts.lower).sum() == 28


def test_the_monte_carlo_p_value_approaches_the_exact_conditional_one():
    table = np.array([[7, 1], [3, 6]])
    corners = np.arange(1, 9)
    x2 = [
        stats.chi2_contingency([[a, 8 - a], [10 - a, a - 1]], correction=False)[0] for a in corners
    ]
    exact = stats.hypergeom.pmf(corners, 17, 10, 8)[np.greater_equal(x2, x2[6] - 1e-9)].sum()
    tests = mnci.homogeneity(table, n_resamples=100_000, rng=5)
    assert tests.monte_carlo_pvalue == pytest.approx(exact, abs=0.003)
    assert tests.seed == 5
    assert np.isnan(mnci.homogeneity(florida()).monte_carlo_pvalue)


@pytest.mark.parametrize("adjust", ["bonferroni", "max-t"])
def test_groups_in_another_order_give_the_same_numbers(adjust):
    def by_label(table):
        frame = mnci.compare_groups(table, adjust=adjust, reference="BM").to_frame()
        return frame.set_index(["first", "category"]).sort_index()[["lower", "upper"]]

    assert_allclose(by_label(florida()), by_label(florida()[GROUPS[::-1]]), atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrasts": {"x": {"WM": {1: 1}, "BM": {1: -0.9}}}}, "category '1'.*sum to 0.1"),
        ({"contrasts": {"x": {"WM": [1] * 6, "BM": [-1] * 6}}}, "0 whatever the data"),
        ({"contrasts": {"x": {"WN": {1: 1}}}}, "there is no 'WN'"),
        ({"reference": "wm "}, "did you mean 'WM'"),
        ({"adjust": "tukey"}, "unknown adjustment"),
        ({"adjust": "scheffe", "shares": [1 / 36] * 36}, "shares need bonferroni"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ValueError, match=message):
        mnci.compare_groups(florida(), **options)
