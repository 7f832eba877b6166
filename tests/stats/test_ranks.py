from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mnci_report as mnci
from mnci_report.stats.analyses.ranking import ranks


@pytest.mark.parametrize(
    ("counts", "lower", "upper"),
    [
        ([91, 49, 37, 43], [1, 2, 2, 2], [1, 4, 4, 4]),
        (
            [5, 11, 19, 30, 58, 67, 92, 118, 173, 297],
            [8, 7, 7, 6, 4, 4, 3, 3, 2, 1],
            [10, 10, 10, 9, 7, 6, 6, 4, 2, 1],
        ),
        ([0, 0, 1], [1, 1, 1], [3, 3, 3]),
    ],
)
def test_check_values(counts, lower, upper):
    result = ranks(counts)
    assert (result.lower.tolist(), result.upper.tolist()) == (lower, upper)


def test_the_top_answer_is_a_separate_statement():
    assert ranks([91, 49, 37, 43]).top_pvalue == pytest.approx(0.000486, abs=5e-7)
    result = ranks({"tea": 15, "coffee": 30, "milk": 10, "water": 5})
    assert result.top_pvalue == pytest.approx(0.0357, abs=5e-5)
    assert (result.top, result.runner_up, result.top_is_first) == ("coffee", "tea", True)
    assert (result.lower[1], result.upper[1]) == (1, 2)


def test_equal_counts_have_one_rank_and_no_winner():
    result = ranks([7, 20, 20])
    assert (result.rank.tolist(), result.top_pvalue, result.top_is_first) == ([3, 1, 1], 1, False)


def test_both_statements_keep_their_level_even_with_tied_true_values():
    n, level = 24, 0.8
    outcomes = [x for x in product(range(n + 1), repeat=3) if sum(x) == n]
    results = [ranks(x, confidence_level=level) for x in outcomes]
    for truth in np.array([[1, 1, 1], [9, 9, 2], [8, 6, 6], [36, 34, 30], [1, 1, 0]]):
        mass = stats.multinomial.pmf(outcomes, n, truth / truth.sum())
        best, worst = 1 + (truth > truth[:, None]).sum(1), (truth >= truth[:, None]).sum(1)
        covered = [((r.lower <= best) & (r.upper >= worst)).all() for r in results]
        wrong = [r.top_is_first and worst[r.rank.argmin()] > 1 for r in results]
        assert mass @ covered >= level
        assert mass @ wrong <= 1 - level


def test_weights_and_several_groups_are_refused():
    frame = pd.DataFrame({"drink": list("aabbc"), "w": [1.0, 2, 1, 3, 1]})
    with pytest.raises(mnci.InputError, match="survey weights"):
        ranks(mnci.tabulate(frame, "drink", weight="w"))
    with pytest.raises(mnci.InputError, match="give one sample"):
        ranks([[1, 2], [3, 4]])
