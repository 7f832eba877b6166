import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mnci_report as mnci

METHOD = "blaker-proportional"


def accepts(x, n, k, alpha, p):
    """Blaker's test from its definition, at the level that belongs to the tested value."""
    mass = stats.binom.pmf(np.arange(n + 1)[:, None], n, p)
    tails = np.minimum(mass.cumsum(axis=0), mass[::-1].cumsum(axis=0)[::-1])
    return (mass * (tails <= tails[x])).sum(axis=0) > alpha * (1 / k + p) / 2


def every_count(n, k, **options):
    """The limits of each count from 0 to n."""
    table = np.zeros((k, n + 1), dtype=int)
    table[0], table[1] = np.arange(n + 1), n - np.arange(n + 1)
    result = mnci.proportions(table, **options)
    return result.lower[0], result.upper[0]


@pytest.mark.parametrize(
    ("counts", "lower", "upper"),
    [
        (
            [91, 49, 37, 43],
            [0.332834, 0.156293, 0.109273, 0.133264],
            [0.493137, 0.298485, 0.238905, 0.268711],
        ),
        (
            [0, 2, 4, 8, 6],
            [0, 0.005368, 0.037544, 0.160643, 0.091310],
            [0.224209, 0.363966, 0.473034, 0.660238, 0.581121],
        ),
        ([60, 40], [0.5, 0.305511], [0.694489, 0.5]),
    ],
)
def test_check_values(counts, lower, upper):
    for options in ({"method": METHOD}, {"safe": True}):
        result = mnci.proportions(counts, **options)
        assert_allclose([result.lower, result.upper], [lower, upper], atol=5e-7, rtol=0)
        assert (result.method, result.warnings) == (METHOD, ())


@given(
    n=st.integers(1, 60),
    fraction=st.floats(0, 1),
    k=st.integers(3, 12),
    level=st.sampled_from([0.5, 0.8, 0.95, 0.99]),
)
def test_limits_are_the_outermost_values_that_brute_force_accepts(n, fraction, k, level):
    x = round(fraction * n)
    result = mnci.proportions([x, n - x] + [0] * (k - 2), method=METHOD, confidence_level=level)
    for limit, end in ((result.lower[0], 0), (result.upper[0], 1)):
        inwards = 1e-9 * (1 - 2 * end)
        assert accepts(x, n, k, 1 - level, np.array([limit + inwards]))[0]
        if limit != end:
            assert not accepts(x, n, k, 1 - level, np.linspace(end, limit - inwards, 500)).any()


@pytest.mark.slow
def test_exact_coverage_is_never_under_the_level():
    generator = np.random.default_rng(14)
    for _ in range(150):
        k, n = int(generator.integers(2, 11)), int(10 ** generator.uniform(0, 3))
        level = float(generator.choice([0.8, 0.9, 0.95, 0.99]))
        truth = generator.dirichlet([generator.choice([0.2, 1, 8])] * k)
        # Coverage is least where a true value lies just outside a limit.
        edge = mnci.proportions(generator.multinomial(n, truth), safe=True, confidence_level=level)
        if edge.lower[0] > 0 and generator.random() < 0.7:
            first = edge.lower[0] * (1 - 1e-9)
            truth = np.append(first, (1 - first) * (truth[1:] + 1e-9) / (truth[1:] + 1e-9).sum())
        found = mnci.coverage(truth, n, method=METHOD, confidence_level=level)
        assert found.exact
        assert found.probability >= level - 1e-10, (truth, n, level)


@pytest.mark.parametrize(
    ("k", "over_blaker", "over_goodman"),
    [
        (3, (0.989, 0.997, 0.996), (1.040, 1.026, 1.012)),
        (4, (0.981, 0.984, 0.992), (1.021, 1.008, 1.006)),
        (5, (0.966, 0.975, 0.987), (1.001, 0.990, 0.998)),
        (7, (0.949, 0.967, 0.985), (0.956, 0.966, 0.987)),
        (10, (0.909, 0.957, 0.979), (0.904, 0.935, 0.971)),
    ],
)
def test_expected_width_where_proportions_are_uniform(k, over_blaker, over_goodman):
    def width(n, method):
        lower, upper = every_count(n, k, method=method)
        return stats.betabinom.pmf(np.arange(n + 1), n, 1, k - 1) @ (upper - lower)

    for other, expected in (("blaker", over_blaker), ("goodman", over_goodman)):
        found = [width(n, METHOD) / width(n, other) for n in (20, 50, 200)]
        assert_allclose(found, expected, atol=6e-4)


@pytest.mark.parametrize(
    ("k", "goodman", "least"),
    [(3, 0.766, 0.9548), (4, 0.687, 0.9535), (5, 0.620, 0.9501), (7, 0.511, 0.9505)],
)
def test_where_goodman_covers_least_in_samples_of_twenty(k, goodman, least):
    # All categories but one lie just under the lower limit of a count of 1.
    rare = every_count(20, k)[0][1] * (1 - 1e-9)
    truth = [rare] * (k - 1) + [1 - (k - 1) * rare]
    assert mnci.coverage(truth, 20).probability == pytest.approx(goodman, abs=6e-4)
    assert mnci.coverage(truth, 20, safe=True).probability >= least


@pytest.mark.parametrize("n", [1, 7, 40, 333])
@pytest.mark.parametrize("k", [2, 3, 10])
def test_limits_rise_with_the_count(n, k):
    assert (np.diff(every_count(n, k, method=METHOD)) >= -1e-12).all()


def test_a_limit_does_not_depend_on_the_groups_beside_it():
    table = np.array([[91, 0, 7000], [49, 2, 1], [37, 9, 12]])
    together = mnci.proportions(table, method=METHOD)
    assert_array_equal(together.upper[:, 1], mnci.proportions(table[:, 1], method=METHOD).upper)


@pytest.mark.parametrize("x", [1, 7, 1000])
def test_rare_events_in_a_trillion_lie_within_their_poisson_bounds(x):
    # Near p = 0 the level is α/2k, so each limit lies between the tails of α/4k and α/2k.
    result = mnci.proportions([x, 10**12 - x, 0], method=METHOD)
    tails = np.array([0.05 / 12, 0.05 / 6]) * [0.999, 1.001]
    least, greatest = stats.gamma.ppf(tails, x)
    assert least <= result.lower[0] * 1e12 <= greatest
    greatest, least = stats.gamma.isf(tails, x + 1)
    assert least <= result.upper[0] * 1e12 <= greatest


def test_one_sided_limits_for_two_categories_remain_two_statements():
    result = mnci.proportions([60, 40], safe=True, alternative="greater")
    assert result.lower[0] == pytest.approx(stats.beta.ppf(0.025, 60, 41))
    assert result.family_size == 2


def test_the_declared_categories_count_and_a_named_method_wins():
    assert mnci.proportions([60, 40, 0], safe=True).family_size == 3
    named = mnci.proportions([60, 40], method="goodman", safe=True)
    assert_array_equal(named.lower, mnci.proportions([60, 40]).lower)
    assert mnci.proportions([6, 4, 9], safe=True, shares=[0.5, 0.3, 0.2]).method == "blaker"
