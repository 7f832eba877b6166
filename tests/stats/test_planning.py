import math

import numpy as np
import pytest
from scipy import stats

import mnci_report as mnci
from tests.examples import MACHINES


@pytest.mark.parametrize(("level", "n"), [(0.9, 403), (0.95, 510), (0.99, 788)])
def test_thompsons_sample_sizes(level, n):
    assert mnci.sample_size(0.05, confidence_level=level).n == n


def test_wald_sample_size_has_its_closed_form():
    expected = math.ceil(stats.chi2.isf(0.05 / 3, 1) * 0.4 * 0.6 / 0.03**2)
    assert (
        mnci.sample_size(0.03, probabilities=[0.4, 0.35, 0.25], method="goodman-wald").n == expected
    )


def test_goodmans_worst_case_has_its_closed_form():
    # At one half the score interval's half-width is √(A/(n + A))/2.
    a = stats.chi2.isf(0.05 / 5, 1)
    assert mnci.sample_size(0.04, n_categories=5).n == math.ceil(a / (4 * 0.04**2) - a)


@pytest.mark.parametrize("method", ["blaker", "clopper-pearson", "sisonglaz", "qh"])
def test_a_sample_of_the_size_found_has_the_width_asked_for(method):
    truth = np.array([0.5, 0.3, 0.2])
    n = mnci.sample_size(0.05, probabilities=truth, method=method).n
    result = mnci.proportions(np.round(n * truth), method=method)
    assert (result.upper - result.lower).max() / 2 == pytest.approx(0.05, abs=0.001)


@pytest.mark.parametrize(
    ("width", "options", "message"),
    [
        (5, {}, "such as 0.05 for 5 points"),
        (0.05, {"method": "goodman"}, "needs the expected proportions or the number"),
        (0.05, {"method": "sisonglaz", "n_categories": 4}, "needs the expected proportions$"),
    ],
)
def test_bad_requests(width, options, message):
    with pytest.raises(ValueError, match=message):
        mnci.sample_size(width, **options)


def test_goodmans_error_bound_and_length_ratio():
    assert mnci.qh_error_bound(10, confidence_level=0.9) == pytest.approx(0.00127, abs=5e-6)
    assert mnci.length_ratio(10, confidence_level=0.9) == pytest.approx(
        (6.6349 / 14.6837) ** 0.5, abs=1e-5
    )


def test_the_ranking_of_quesenberry_and_hurst():
    ranking = mnci.ranking(MACHINES, method="qh", confidence_level=0.9)
    spans = [(1, 4), (3, 6), (5, 8), (7, 9), (10, 10)]
    assert ranking.runs == tuple(tuple(map(str, range(a, b + 1))) for a, b in spans)
    assert " ".join(ranking.letters.values()) == "a a ab ab bc bc cd cd d e"


def test_a_ranking_sorts_by_estimate():
    ranking = mnci.ranking({"common": 860, "rare": 50, "unusual": 60})
    assert ranking.order == ("rare", "unusual", "common")
    assert ranking.letters == {"rare": "a", "unusual": "a", "common": "b"}


def test_blakers_sample_size_is_below_clopper_and_pearsons():
    blaker, exact = (
        mnci.sample_size(0.15, probabilities=[0.2, 0.3, 0.5], method=method).n
        for method in ("blaker", "clopper-pearson")
    )
    assert blaker < exact
