import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import mnci_report as mnci
from mnci_report.stats.kernel.melded import melded


def limits(x1, n1, x2, n2, tail):
    return melded(*np.array(np.broadcast_arrays(*np.atleast_1d(x1, n1, x2, n2, tail)), dtype=float))


@pytest.mark.parametrize(
    ("counts", "size", "expected"),
    [
        ((60, 100, 35, 100), 3, (0.071924, 0.414687)),
        ((0, 20, 4, 20), 5, (-0.506609, 0.100546)),
        ((15, 255, 22, 902), 36, (-0.008728, 0.098410)),
        ((0, 30, 0, 300), 5, (-0.017506, 0.161894)),
    ],
)
def test_melded_check_values(counts, size, expected):
    x1, n1, x2, n2 = counts
    table = [[x1, x2], [n1 - x1, n2 - x2]] + [[0, 0]] * (size - 2)
    for options in ({"method": "melded"}, {"safe": True}):
        result = mnci.compare_groups(table, **options)
        assert_allclose([result.lower[0], result.upper[0]], expected, atol=5e-7, rtol=0)
        assert (result.family_size, result.warnings) == (size, ())


@settings(max_examples=60)
@given(
    sizes=st.tuples(*[st.sampled_from([1, 2, 5, 20, 300, 10**4])] * 2),
    fractions=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    tail=st.sampled_from([0.2, 0.025, 1e-3, 1e-5]),
)
def test_a_melded_limit_has_its_tail_by_adaptive_quadrature(sizes, fractions, tail):
    (n1, n2), (f1, f2) = sizes, fractions
    x1, x2 = max(1, round(f1 * n1)), min(n2 - 1, round(f2 * n2))
    (lower,), _ = limits(x1, n1, x2, n2, tail)

    def below(v):  # P(A ≤ B + lower), where B is at its upper e⁻ᵛ point
        b = special.betainccinv(x2 + 1, n2 - x2, np.exp(-v))
        return np.exp(-v) * special.betainc(x1, n1 - x1 + 1, np.clip(b + lower, 0, 1))

    kinks = special.betaincc(x2 + 1, n2 - x2, np.clip([-lower, 1 - lower], 0, 1))
    points = [0.1, 1, 3, 7, 12, *-np.log(np.clip(kinks, 1e-15, 0.999999))]
    mass = integrate.quad(below, 0, 40, points=points, epsabs=1e-7 * tail, limit=400)[0]
    assert tail * (1 - 1e-4) <= mass <= tail * (1 + 1e-6)


@pytest.mark.parametrize(("n1", "n2"), [(1, 1), (5, 12), (10, 60), (30, 30)])
@pytest.mark.parametrize("tail", [0.025, 0.002])
def test_each_melded_limit_keeps_its_tail_at_every_true_value(n1, n2, tail):
    x1, x2 = np.mgrid[: n1 + 1, : n2 + 1].reshape(2, -1)
    lower, upper = limits(x1, n1, x2, n2, tail)
    p1, p2 = np.random.default_rng(0).beta(0.6, 0.6, (2, 600, 1))
    mass = stats.binom.pmf(x1, n1, p1) * stats.binom.pmf(x2, n2, p2)
    assert (mass * (lower > p1 - p2)).sum(axis=1).max() <= tail
    assert (mass * (upper < p1 - p2)).sum(axis=1).max() <= tail


def test_melded_limits_become_wald_limits_in_huge_samples():
    table = np.array([[4, 3], [5, 5], [1, 2]]) * 10**11
    exact, wald = (mnci.compare_groups(table, method=m) for m in ("melded", "wald"))
    assert_allclose(exact.upper - exact.estimate, wald.upper - wald.estimate, rtol=1e-4)


def test_two_categories_are_one_statement_for_each_pair():
    table = [[60, 45], [40, 55]]
    usual, safe = mnci.compare_groups(table), mnci.compare_groups(table, safe=True)
    assert (usual.lower[0], usual.upper[0]) == pytest.approx((-0.006, 0.306), abs=6e-4)
    assert (usual.family_size, safe.family_size) == (2, 1)
    assert_allclose([safe.lower[:1], safe.upper[:1]], limits(60, 100, 45, 100, 0.025))
    assert mnci.compare_groups(table, safe=True, alternative="less").family_size == 2


def test_where_no_method_is_safer_the_usual_one_runs():
    table = [[10, 100], [10, 100], [10, 100]]
    result = mnci.compare_groups(table, safe=True, adjust="max-t")
    assert result.method == "wald"
    assert "is estimated at" in result.warnings[0]


def test_ratio_check_value():
    result = mnci.ratios([91, 49, 37, 43], safe=True)
    assert (result.lower[0], result.upper[0]) == pytest.approx((1.155865, 3.047012), abs=5e-7)


def test_a_zero_count_gives_a_ratio_one_open_limit():
    result = mnci.ratios([12, 0, 5], safe=True)
    least = (0.05 / 6) ** (1 / 12)
    assert (result.lower[0], result.upper[0]) == (pytest.approx(least / (1 - least)), np.inf)
    assert (result.estimate[2], result.lower[2]) == (0, 0)


def test_difference_check_value():
    result = mnci.differences([91, 49, 37, 43], safe=True)
    assert (result.lower[0], result.upper[0]) == pytest.approx((0.050473, 0.325399), abs=5e-7)


def test_what_depends_on_one_count_gets_exact_limits():
    only = mnci.differences([3, 17], safe=True)
    exact = stats.binomtest(3, 20).proportion_ci()
    assert_allclose([only.lower[0], only.upper[0]], 2 * np.array(exact) - 1, atol=1e-9)
    joint = mnci.differences([3, 10, 7], safe=True, with_proportions=True)
    exact = stats.binomtest(3, 20).proportion_ci(1 - 0.05 / 6)
    assert_allclose([joint.lower[3], joint.upper[3]], exact, atol=1e-9)


@pytest.mark.parametrize(("safe", "least", "most"), [(False, 0.909, 0.915), (True, 0.95, 1)])
def test_differences_among_three_even_categories_of_twenty(safe, least, most):
    covered = 0
    for counts in ((a, b, 20 - a - b) for a in range(21) for b in range(21 - a)):
        if not mnci.differences(counts, safe=safe).significant.any():
            covered += stats.multinomial.pmf(counts, 20, [1 / 3] * 3)
    assert least < covered < most
