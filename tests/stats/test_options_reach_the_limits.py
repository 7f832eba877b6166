"""The level, the side, the shares of α and the seed act in every analysis that takes them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import mnci_report as mnci
from mnci_report.stats.options import seed_of
from tests.stats.surveys import survey, tallied

X = np.array([50, 30, 20])
TABLE = pd.DataFrame({"N": X, "S": [20, 45, 35]}, index=list("abc"))
PAIRS = np.array([[1, -1, 0], [1, 0, -1], [0, 1, -1]])
WRITTEN = dict(zip("xyz", PAIRS.tolist(), strict=True))
P, Q = TABLE.to_numpy().T / 100
LINEAR = PAIRS @ P, np.sqrt((PAIRS**2 @ P - (PAIRS @ P) ** 2) / 100)
LOGARITHMIC = PAIRS @ np.log(P), np.sqrt(PAIRS**2 @ (1 / X))
BETWEEN = P - Q, np.sqrt((P * (1 - P) + Q * (1 - Q)) / 100)
CELLS = {name: np.outer(row, [1, -1]) for name, row in zip("xyz", np.eye(3), strict=True)}
ANALYSES = {
    "differences": (lambda **o: mnci.differences(X, **o), LINEAR),
    "functions": (lambda **o: mnci.linear_functions(X, WRITTEN, **o), LINEAR),
    "log-ratios": (lambda **o: mnci.ratios(X, log=True, **o), LOGARITHMIC),
    "log-contrasts": (lambda **o: mnci.log_contrasts(X, WRITTEN, **o), LOGARITHMIC),
    "pairs": (lambda **o: mnci.compare_groups(TABLE, **o), BETWEEN),
    "contrasts": (lambda **o: mnci.compare_groups(TABLE, contrasts=CELLS, **o), BETWEEN),
}
SHARES = np.array([0.06, 0.03, 0.01])


@pytest.mark.parametrize("name", ANALYSES)
@pytest.mark.parametrize(("side", "tails"), [("two-sided", 2), ("greater", 1), ("less", 1)])
def test_wald_limits_follow_the_level_side_and_shares(name, side, tails):
    analyse, (estimate, error) = ANALYSES[name]
    result = analyse(confidence_level=0.9, alternative=side, shares=SHARES)
    half = stats.norm.isf(SHARES / tails) * error
    assert (result.kind, result.alternative, result.confidence_level) == (name, side, 0.9)
    if side != "less":
        assert_allclose(result.lower, estimate - half)
    if side != "greater":
        assert_allclose(result.upper, estimate + half)


@pytest.mark.parametrize("name", ANALYSES)
def test_the_adjustment_the_seed_and_the_nchs_standards_are_heeded(name):
    analyse, _ = ANALYSES[name]
    assert_allclose(analyse(adjust="scheffe").critical_value, np.sqrt(stats.chi2.isf(0.05, 2)))
    assert analyse(adjust="max-t", rng=7).seed == 7
    assert analyse().reliability is None
    assert analyse(nchs=True).reliability.tolist() == [""] * 3


@pytest.mark.parametrize(
    ("side", "limit"), [("greater", 0), ("left", 0), ("less", 1), ("right", 1)]
)
def test_a_one_sided_bound_spends_its_whole_share_on_one_tail(side, limit):
    result = mnci.proportions(X, confidence_level=0.9, alternative=side, shares=SHARES)
    bounds = [
        proportion_confint(x, 100, 2 * a, "wilson")[limit] for x, a in zip(X, SHARES, strict=True)
    ]
    limits = result.lower, result.upper
    assert_allclose(limits[limit], bounds)
    assert_allclose(limits[1 - limit], 1 - limit)


def test_the_shares_of_pairs_may_be_named_with_a_hyphen():
    result = mnci.differences(TABLE.N, shares={"b - c": 0.1, "a − c": 0.3, "a - b": 0.6})
    assert_allclose(result.critical_value, stats.norm.isf(SHARES / 4))


def test_a_generator_gives_seeds_that_hardly_ever_repeat():
    generator = np.random.default_rng(0)
    seeds = {seed_of(generator) for _ in range(200)}
    assert len(seeds) == 200
    assert 2**30 < max(seeds) < 2**31


@pytest.mark.parametrize(
    "analyse",
    [
        lambda tally, **o: mnci.proportions(tally, **o),
        lambda tally, **o: mnci.compare_groups(tally, **o),
        lambda tally, **o: mnci.differences(tally.of_groups([0]), method="newcombe", **o),
        lambda tally, **o: mnci.ranking(tally.of_groups([0]), **o).intervals,
    ],
)
def test_the_guard_and_the_cap_are_on_unless_turned_off(analyse):
    tally = tallied(survey(), by="sex")
    for options in ({}, {"guard": False}, {"cap": False}):
        rule = analyse(tally, **options).size_rule
        assert (rule.guard, rule.cap) == ("guard" not in options, "cap" not in options)


def test_wald_limits_use_no_effective_size_so_they_heed_no_rule_for_one():
    tally = tallied(survey())
    assert {"guard", "cap"} <= mnci.differences(tally, method="newcombe").options_heeded
    assert not {"guard", "cap"} & mnci.differences(tally).options_heeded
    assert not {"guard", "cap"} & mnci.ratios(tally).options_heeded


@pytest.mark.parametrize(
    "analyse",
    [
        lambda **o: mnci.strongest_contrast(TABLE, **o),
        lambda **o: mnci.ranks(X, **o),
        lambda **o: mnci.ranking(X, **o).intervals,
        lambda **o: mnci.sample_size(0.05, **o),
        lambda **o: mnci.coverage(P, 10, **o),
        lambda **o: mnci.coverage(P, [50, 50], n_resamples=20, **o),
        lambda **o: mnci.compare_items(np.eye(2)[[0, 1] * 40], n_resamples=20, **o),
        lambda **o: mnci.joint_level(np.eye(2)[[0, 1] * 40], n_outer=20, n_inner=20, **o),
    ],
)
def test_the_level_is_95_percent_unless_another_is_given(analyse):
    assert analyse().confidence_level == 0.95
    assert analyse(confidence_level=0.9).confidence_level == 0.9


def test_the_tests_of_pairs_follow_the_reference():
    table = TABLE.assign(W=[30, 30, 40])
    report = mnci.build(table, tables="pair-tests", reference="S", check=False)
    pairs = [set(test.tally.groups) for test in report.results["pair-tests"]]
    assert pairs == [{"N", "S"}, {"W", "S"}]
