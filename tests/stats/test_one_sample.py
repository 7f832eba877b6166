from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats

import mnci_report as mnci
from tests.examples import MACHINES, samples

X = np.array(MACHINES)
P = X / 870
FIRST, SECOND = np.array(list(combinations(range(10), 2))).T
# Goodman's A, C and D at α = 0.1
A, C, D = stats.chi2.isf(0.1, 9), stats.chi2.isf(0.1 / 45, 1), stats.chi2.isf(0.1 / 55, 1)


@pytest.mark.parametrize(("adjust", "a"), [("scheffe", A), ("bonferroni", C), ("shortest", C)])
def test_differences_are_equation_7(adjust, a):
    result = mnci.differences(MACHINES, adjust=adjust, confidence_level=0.9)
    d = P[FIRST] - P[SECOND]
    reach = np.sqrt(a * (P[FIRST] + P[SECOND] - d**2) / 870)
    assert_allclose([result.lower, result.upper], [d - reach, d + reach])


def test_the_joint_family_holds_the_proportions_too():
    result = mnci.differences(MACHINES, with_proportions=True, confidence_level=0.9)
    assert result.family_size == 55
    assert_allclose(result.upper[45:], P + np.sqrt(D * P * (1 - P) / 870))


def test_ratios_are_equations_11_and_14():
    b, reach = np.log(P[FIRST] / P[SECOND]), np.sqrt(C * (1 / X[FIRST] + 1 / X[SECOND]))
    logs, ratios = (mnci.ratios(MACHINES, log=log, confidence_level=0.9) for log in (True, False))
    assert_allclose([logs.lower, logs.upper], [b - reach, b + reach])
    assert_allclose([ratios.lower, ratios.upper], np.exp([b - reach, b + reach]))
    assert (ratios.significant == (np.abs(b) > reach)).all()


def test_a_zero_count_costs_only_its_own_ratios():
    result = mnci.ratios({"a": 40, "b": 0, "c": 20})
    assert np.isnan(result.lower).tolist() == [True, False, True]
    assert result.upper[1] == pytest.approx(2 * np.exp(stats.norm.isf(0.05 / 6) * (3 / 40) ** 0.5))
    assert "“b”" in result.warnings[0]
    assert repr(result).count("Not estimable") == 2


def test_linear_functions_are_equations_8_and_9():
    a = np.arange(1.0, 11)
    functions = {"mean": a, "top two": ["9", "10"], "gap": {10: 1, 9: "-1/2"}}
    result = mnci.linear_functions(MACHINES, functions, adjust="scheffe", confidence_level=0.9)
    assert_allclose(result.estimate, [a @ P, P[8] + P[9], P[9] - P[8] / 2])
    assert result.upper[0] == pytest.approx(a @ P + np.sqrt(A * (a**2 @ P - (a @ P) ** 2) / 870))


def test_log_contrasts_are_equations_12_13_and_15():
    contrast = {"curvature": {3: 1, 4: -2, 5: 1}}
    b, error = np.log(19 * 58 / 30**2), np.sqrt(1 / 19 + 4 / 30 + 1 / 58)
    upper = b + stats.norm.isf(0.025) * error
    assert mnci.log_contrasts(MACHINES, contrast).upper[0] == pytest.approx(upper)
    product = mnci.log_contrasts(MACHINES, contrast, exponentiate=True)
    assert product.upper[0] == pytest.approx(np.exp(upper))


def test_shortest_takes_scheffe_for_many_functions_of_few_categories():
    functions = {str(i): [i, 1, 0] for i in range(2, 22)}
    result = mnci.linear_functions([30, 40, 50], functions, adjust="shortest")
    assert result.adjust_used == ("scheffe",)
    assert result.critical_value**2 == pytest.approx(stats.chi2.isf(0.05, 2))


def test_a_constant_function_adds_nothing_to_max_t():
    functions = {"varies": [-1, 0, 1, 0], "constant": [1, 1, 1, 7]}
    result = mnci.linear_functions([8, 2, 4, 0], functions, adjust="max-t")
    assert result.standard_error[1] == 0
    assert result.critical_value == pytest.approx(1.96, abs=0.02)


def test_max_t_for_equal_proportions_is_tukeys_range():
    expected = stats.studentized_range.isf(0.05, 5, np.inf) / np.sqrt(2)
    found = mnci.differences([100] * 5, adjust="max-t").critical_value
    assert found == pytest.approx(expected, abs=0.012)


@given(samples())
def test_differences_stay_possible(counts):
    r = mnci.differences(counts)
    assert (
        (r.lower >= -1) & (r.lower <= r.estimate) & (r.estimate <= r.upper) & (r.upper <= 1)
    ).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: mnci.differences(np.ones(10_000)),
            "49,995,000 intervals, and the limit is 1,000,000",
        ),
        (lambda: mnci.ratios([[1, 2], [3, 4]]), "one sample"),
        (lambda: mnci.log_contrasts([1, 2], {"x": [1, 1]}), "must sum to 0"),
        (lambda: mnci.linear_functions({"yes": 1, "no": 2}, {"x": ["yess"]}), "did you mean 'yes'"),
        (lambda: mnci.linear_functions([1, 2], {"x": [1, 2, 3]}), "3 coefficients for 2"),
        (lambda: mnci.linear_functions([1, 2], {"x": [1, np.nan]}), "not a number"),
        (lambda: mnci.linear_functions([1, 2], [[1, 0]]), "as a dict"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call()
