"""Expansions and searches that only save time, against the slow ways that they stand for."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import multinomial_proportions_confint

import mnci_report as mnci
from mnci_report.stats.assessment import screens
from mnci_report.stats.kernel import melded, sison_glaz


def studentised_error(values, probabilities, n, z, sides):
    """Hall (1992), section 2.6, for the mean of n draws, studentised with the divisor n."""
    _, _, skew, kurtosis = stats.rv_discrete(values=(values, probabilities)).stats(moments="mvsk")
    first = abs(skew) * (2 * z**2 + 1) / 6
    second = z * (
        kurtosis * (z**2 - 3) / 12 - skew**2 * (z**4 + 2 * z**2 - 3) / 18 - (z**2 + 3) / 4
    )
    shift = (first / np.sqrt(n) if sides == 1 else 0) - second / n
    return sides * (stats.norm.sf(z) + shift * stats.norm.pdf(z))


@pytest.mark.parametrize(("side", "sides"), [("two-sided", 2), ("greater", 1)])
@pytest.mark.parametrize("scores", [[0, 1, 5], [2, -1, 0]])
def test_the_error_rate_of_wald_limits_is_halls_expansion(scores, side, sides):
    result = mnci.linear_functions([120, 60, 20], {"mean": scores}, alternative=side)
    expected = studentised_error(scores, [0.6, 0.3, 0.1], 200, stats.norm.isf(0.05 / sides), sides)
    assert screens.wald_error_rate(result) == pytest.approx(expected)


@pytest.mark.parametrize(("rarer", "trusted"), [(9, False), (11, True)])
def test_no_expansion_is_trusted_under_a_count_of_10(rarer, trusted):
    rate = screens.wald_error_rate(mnci.linear_functions([200, rarer], {"x": [1, 0]}))
    assert rate < 0.2 if trusted else rate == 1


@pytest.mark.parametrize("start", [10, 50, 70, 150])
def test_the_search_for_sison_and_glazs_c_finds_it_from_any_start(start):
    counts = np.array([500, 300, 200])
    lower = multinomial_proportions_confint(counts, method="sison-glaz")[0, 0]
    c, before, after = sison_glaz._searched(sison_glaz._sample(counts), 0.95, start, 200, 8)
    assert c == round(500 - 1000 * lower)
    assert before <= 0.95 < after


@pytest.mark.parametrize("tail", [0.025, 0.975])
def test_the_first_guess_at_a_melded_limit_is_the_quantile_to_second_order(tail):
    # The second variable is 0.5 to within 0.00001, so SciPy knows the quantile of the difference.
    first, second = (
        melded._Beta(np.array([a]), np.array([b])) for a, b in ((20.0, 180.0), (1e10, 1e10))
    )
    guess = melded._cornish_fisher(first, second, stats.norm.ppf([tail]))
    assert guess[0] + 0.5 == pytest.approx(stats.beta.ppf(tail, 20, 180), abs=3e-5)
