import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnci_report as mnci
from mnci_report.model.sums import Sums

ENTRY_POINTS = [
    lambda counts: list(mnci.proportions(counts).tally.categories),
    lambda counts: list(mnci.proportions(pd.Series(counts)).tally.categories),
    lambda counts: list(mnci.tabulate(counts).categories),
]


@pytest.mark.parametrize("categories_of", ENTRY_POINTS)
def test_one_rule_at_every_entry_point(categories_of):
    assert categories_of({"Total": 100, "a": 60, "b": 40}) == ["a", "b"]
    assert categories_of({"a": 60, "Gesamt": 100, "b": 40}) == ["a", "b"]
    assert categories_of({"Left": 5, "Right": 7, "Both": 12}) == ["Left", "Right", "Both"]
    with pytest.raises(ValueError, match="'Total' is 99, but the counts add up to 100"):
        categories_of({"Total": 99, "a": 60, "b": 40})
    with pytest.raises(ValueError, match="keep='Both'"):
        categories_of({"Left": 51, "Right": 70, "Both": 121})


def test_a_kept_row_passes_on_to_the_analyses():
    kept = mnci.tabulate({"None": 60, "Partial": 40, "Total": 100}, keep="Total")
    assert mnci.proportions(kept).estimate.tolist() == [0.3, 0.2, 0.5]


def test_both_margins_of_a_crosstab_go():
    table = pd.crosstab([list("aabab")], [list("xyyxx")], margins=True)
    assert mnci.proportions(table).estimate.tolist() == [[2 / 3, 0.5], [1 / 3, 0.5]]


@pytest.mark.parametrize("make", [list, np.array, pd.Series])
def test_counts_without_labels_have_no_totals(make):
    assert len(mnci.proportions(make([1234, 987, 456, 2677])).estimate) == 4


LEAVES = st.lists(st.integers(1, 10**9), min_size=3, max_size=3)
TREES = st.recursive(LEAVES.map(tuple), lambda parts: st.lists(parts, min_size=2, max_size=3))


@given(TREES, st.booleans())
def test_every_sum_found_is_one_and_the_root_is_found(tree, totals_first):
    def rows_of(node):
        if isinstance(node, tuple):
            return [node], np.array(node)
        parts = list(map(rows_of, node))
        total, rows = sum(whole for _, whole in parts), [row for own, _ in parts for row in own]
        return [total, *rows] if totals_first else [*rows, total], total

    rows, total = rows_of(tree)
    counts = np.array(rows)
    tops = Sums(counts, [0, 1, 2]).forest(
        lambda node: len(node.parts) > 1, totals_first=totals_first
    )
    assert sorted(node.row for top in tops for node in top.walk()) == list(range(len(counts)))
    for node in (node for top in tops for node in top.walk() if node.parts):
        assert (counts[node.leaves()].sum(axis=0) == counts[node.row]).all()
    if len({tuple(row) for row in counts.tolist()}) == len(counts) and counts.min() > 10**4:
        assert [counts[top.row].tolist() for top in tops] == [total.tolist()]
