import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mnci_report as mnci
from mnci_report.stats.kernel.methods import METHODS
from tests.examples import MACHINES, REFERENCE, florida, samples

SIDES = st.sampled_from(["two-sided", "greater", "less"])
LEVELS = st.sampled_from([0.6, 0.8, 0.9, 0.95, 0.99, 0.9999])
PER_CELL = [name for name, method in METHODS.items() if method.formula]


def test_quesenberry_and_hurst_table_2():
    result = mnci.proportions(MACHINES, method="qh", confidence_level=0.9)
    lower = [12, 42, 93, 175, 409, 490, 721, 972, 1522, 2829]
    upper = [267, 372, 502, 670, 1068, 1191, 1525, 1862, 2556, 4052]
    assert_allclose(result.lower, np.divide(lower, 10_000), atol=1e-4)
    assert_allclose(result.upper, np.divide(upper, 10_000), atol=1e-4)
    assert result.critical_value**2 == pytest.approx(14.6837, abs=5e-5)


@pytest.mark.parametrize(
    ("method", "lower", "upper"),
    [
        (
            "qh",
            [1, 4, 9, 17, 41, 49, 72, 97, 152, 283],
            [27, 37, 50, 67, 107, 119, 152, 186, 256, 405],
        ),
        (
            "goodman",
            [2, 6, 12, 22, 48, 57, 82, 108, 166, 301],
            [17, 27, 39, 54, 92, 104, 136, 168, 236, 384],
        ),
    ],
)
def test_goodman_table_2(method, lower, upper):
    result = mnci.proportions(MACHINES, method=method, confidence_level=0.9)
    assert (1000 * result.lower).round().tolist() == lower
    assert (1000 * result.upper).round().tolist() == upper


def test_every_recorded_answer_of_desctools():
    lines = (REFERENCE / "desctools_0.99.59.jsonl").read_text().splitlines()
    assert len(lines) == 640
    for case in map(json.loads, lines):
        result = mnci.proportions(
            case["counts"],
            method=case["method"],
            confidence_level=case["confidence_level"],
            alternative=case["sides"],
        )
        for side in ("lower", "upper"):
            expected = case.get(f"precise_{side}", case[side])
            assert_allclose(getattr(result, side), expected, atol=1e-10, rtol=0, err_msg=str(case))


@pytest.mark.parametrize(("method", "a"), [("gold", 14.6837), ("goodman-wald", 6.6349)])
def test_wald_forms_are_goodmans_equation_3(method, a):
    p = np.divide(MACHINES, 870)
    result = mnci.proportions(MACHINES, method=method, confidence_level=0.9)
    assert_allclose(result.upper, p + np.sqrt(a * p * (1 - p) / 870), atol=1e-6)


@pytest.mark.parametrize(("level", "d"), [(0.9, 1.00317), (0.95, 1.12853), (0.99, 1.40352)])
def test_fitzpatrick_scott(level, d):
    result = mnci.proportions([50, 50], method="fitzpatrick-scott", confidence_level=level)
    assert_allclose(result.upper, 0.5 + d / 10, atol=1e-6)


@pytest.mark.parametrize("shares", [[0.03, 0.015, 0.005], {"c": 0.1, "b": 0.3, "a": 0.6}])
@pytest.mark.parametrize(
    ("method", "scipys"), [("goodman", "wilson"), ("clopper-pearson", "exact")]
)
def test_unequal_shares_give_each_category_its_own_level(shares, method, scipys):
    result = mnci.proportions({"a": 30, "b": 12, "c": 8}, method=method, shares=shares)
    for i, (x, beta) in enumerate([(30, 0.03), (12, 0.015), (8, 0.005)]):
        expected = stats.binomtest(x, 50).proportion_ci(1 - beta, scipys)
        assert_allclose([result.lower[i], result.upper[i]], expected, atol=1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shares": [0.02, 0.02, 0.02]}, "sum to α = 0.05 or to 1"),
        ({"shares": [0.05, 0, 0]}, "must be above 0"),
        ({"shares": [0.5, 0.5]}, "each of the 3"),
        ({"shares": [0.2, 0.3, 0.5], "method": "qh"}, "does not divide α"),
        ({"confidence_level": 0.05}, "looks like α; did you mean 0.95"),
        ({"confidence_level": 95}, "did you mean 0.95"),
        ({"confidence_level": 1}, "just under 1"),
        ({"confidence_level": float("nan")}, "just under 1"),
        ({"method": "godman"}, "did you mean 'goodman'"),
        ({"alternative": "both"}, "unknown alternative"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        mnci.proportions([5, 11, 19], **options)


@pytest.mark.parametrize("spelling", ["sison-glaz", "Sison_Glaz", "sisonglaz"])
def test_spellings(spelling):
    assert mnci.proportions([5, 11, 19], method=spelling).method == "sisonglaz"


@pytest.mark.parametrize("method", METHODS)
@given(counts=samples(10**9), level=LEVELS, side=SIDES)
def test_limits_hold_the_estimate_inside_the_unit_interval(method, counts, level, side):
    r = mnci.proportions(counts, method=method, confidence_level=level, alternative=side)
    assert (
        np.diff([0 * r.lower, r.lower, r.estimate, r.upper, 0 * r.upper + 1], axis=0) >= 0
    ).all()
    assert_allclose(r.estimate, np.divide(counts, sum(counts)))


@pytest.mark.parametrize("method", METHODS)
@given(counts=samples(), data=st.data())
def test_relabelling_only_permutes(method, counts, data):
    order = data.draw(st.permutations(range(len(counts))))
    original = mnci.proportions(counts, method=method)
    permuted = mnci.proportions(np.take(counts, order), method=method)
    assert_allclose(permuted.lower, original.lower[order], atol=1e-13)
    assert_allclose(permuted.upper, original.upper[order], atol=1e-13)


@pytest.mark.parametrize("method", PER_CELL)
@given(
    counts=samples(), levels=st.lists(st.floats(0.51, 0.9999), min_size=2, max_size=2), side=SIDES
)
def test_intervals_widen_with_the_level(method, counts, levels, side):
    narrow, wide = (
        mnci.proportions(counts, method=method, confidence_level=level, alternative=side)
        for level in sorted(levels)
    )
    assert (wide.lower <= narrow.lower + 1e-12).all()
    assert (wide.upper >= narrow.upper - 1e-12).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("counts", [[10**6] * 2, [56e6, 72e6, 73e6], [3 * 10**11, 7 * 10**11]])
def test_large_samples_approach_their_normal_widths(method, counts):
    n, p = sum(counts), np.divide(counts, sum(counts))
    result = mnci.proportions(np.array(counts), method=method)
    z = (result.upper - result.lower) / (2 * np.sqrt(p * (1 - p) / n))
    assert ((z > 1.9599) & (z < 2.6)).all()


@pytest.mark.parametrize("method", [name for name in METHODS if name != "blaker"])
def test_ten_thousand_categories_of_a_trillion_people(method):
    result = mnci.proportions(np.full(10_000, 10**8) + np.arange(10_000) % 50, method=method)
    assert ((result.lower < result.estimate) & (result.estimate < result.upper)).all()


def test_each_column_of_a_table_is_its_own_family():
    table = florida()
    for method in ("goodman", "sisonglaz", "blaker"):
        whole = mnci.proportions(table, method=method)
        assert whole.lower.shape == (6, 4)
        assert_allclose(whole.upper[:, 1], mnci.proportions(table["BM"], method=method).upper)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("side", ["two-sided", "less", "greater"])
def test_a_group_with_nobody_is_not_estimable(method, side):
    table = pd.DataFrame({"full": [30, 20], "empty": [0, 0]})
    result = mnci.proportions(table, method=method, alternative=side)
    assert np.isnan([result.lower[:, 1], result.estimate[:, 1], result.upper[:, 1]]).all()
    alone = mnci.proportions([30, 20], method=method, alternative=side)
    assert_array_equal(result.lower[:, 0], alone.lower)
    assert "“empty”" in result.warnings[0]
    assert "Not estimable" in repr(result)


@pytest.mark.parametrize("method", ["goodman", "qh", "sisonglaz"])
@pytest.mark.parametrize("counts", [[6, 0, 0, 1] + [0] * 7, [4] + [0] * 10])
def test_sparse_samples_are_pointed_to_blaker(method, counts):
    assert any("blaker" in warning for warning in mnci.proportions(counts, method=method).warnings)
    assert mnci.proportions(counts, method="blaker").warnings == ()


def test_a_shortfall_in_coverage_is_stated_as_an_estimate():
    # The ten equal proportions of the coverage table, where Goodman covers .922723.
    (warning,) = mnci.proportions([3] * 10).warnings
    assert all(words in warning for words in ("92.3%", "estimate", "blaker"))
    assert mnci.proportions([91, 49, 37, 43]).warnings == ()


@pytest.mark.parametrize("method", ["wilson", "wald", "waldcc", "fs"])
def test_marginal_methods_say_that_they_are_not_simultaneous(method):
    result = mnci.proportions([910, 490, 370, 430], method=method)
    assert not result.simultaneous
    assert "not simultaneous" in result.warnings[0]
    assert "95% individual" in repr(result)


def test_results_are_frozen_and_leave_the_input_alone():
    counts = np.array([5, 11, 19])
    result = mnci.proportions(counts)
    counts[0] = 6
    assert result.tally.counts[0, 0] == 5
    with pytest.raises(ValueError, match="read-only"):
        result.lower[0] = 0
