"""The Total, banners, nets, row percentages and paired answers, with or without a design."""

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from mnci_report.read.dataset import read
from tests.read.designs.surveys import (
    CLUSTERED,
    REPLICATED,
    linearised,
    refusal,
    same_intervals,
    survey,
)
from tests.read.helpers import options, said

SAMPLES = pytest.mark.parametrize("design", [{}, {"weight": "w"}, CLUSTERED, REPLICATED], ids=str)
PEOPLE = survey(replicates=8)


def counted(*columns):
    return PEOPLE.groupby(list(columns), dropna=False).size().reset_index(name="count")


@SAMPLES
def test_each_column_of_a_banner_is_what_it_would_be_alone(design):
    tally = mnci.tabulate(PEOPLE, "vote", by="sex", banner="area", total=True, **design)
    assert tally.groups == ("Total", "f", "m", "city", "town", "village")
    assert tally.partitions() == [[1, 2], [3, 4, 5]]
    for columns, by in (([0], ()), ([1, 2], "sex"), ([3, 4, 5], "area")):
        alone = mnci.tabulate(PEOPLE, "vote", by=by, **design)
        same_intervals(tally.of_groups(columns), alone)
        assert tally.missing[columns].tolist() == alone.missing.tolist()


def test_the_total_holds_those_with_no_group_and_says_so():
    dataset = read(PEOPLE, options(items="vote", by="sex", total=True))
    (tally,) = dataset.tallies
    assert tally.sizes[0] == PEOPLE.vote.notna().sum()
    assert tally.ungrouped == (PEOPLE.vote.notna() & PEOPLE.sex.isna()).sum()
    assert said(dataset, f"The Total includes {PEOPLE.sex.isna().sum()} respondents")
    assert dataset.ungrouped == 0


def test_labels_that_two_variables_share_are_told_apart():
    tally = mnci.tabulate(PEOPLE, "vote", banner=["t1", "t2", "sex"])
    assert tally.groups == ("t1: 0", "t1: 1", "t2: 0", "t2: 1", "f", "m")
    assert [(own.spanner, own.label) for own in tally.columns[1:3]] == [("t1", "1"), ("t2", "0")]
    named = PEOPLE.replace({"sex": {"f": "Total"}})
    assert "both be called 'Total'" in refusal(named, "vote", by="sex", total=True)


@SAMPLES
def test_merging_and_ordering_afterwards_is_like_recoding_the_file(design):
    keys = {"by": "area", "banner": "sex", "total": True, **design}
    recoding = {
        "groups": {"merge": {"rural": ["town", "village"]}, "order": ["m", "rural"]},
        "categories": {"merge": {"ac": ["a", "c"]}},
    }
    recoded = PEOPLE.replace({"town": "rural", "village": "rural", "a": "ac", "c": "ac"})
    tally = mnci.tabulate(PEOPLE, "vote", **recoding, **keys)
    assert tally.groups == ("Total", "rural", "city", "m", "f")
    same_intervals(tally, mnci.tabulate(recoded, "vote", **keys).of_groups([0, 2, 1, 4, 3]))


def test_groups_of_different_variables_cannot_be_merged():
    groups = {"merge": {"x": ["f", "city"]}}
    assert "different variables" in refusal(PEOPLE, "vote", banner=["sex", "area"], groups=groups)


def test_a_net_is_a_union_with_its_own_standard_error():
    tally = mnci.tabulate(PEOPLE, "vote", nets={"a or b": ["a", "B"]}, **CLUSTERED)
    result = mnci.proportions(tally)
    expected = linearised(PEOPLE, PEOPLE.vote.isin(["a", "b"]), PEOPLE.vote.notna())
    assert (tally.categories[3], tally.sizes[0]) == ("a or b", PEOPLE.vote.notna().sum())
    assert (result.estimate[3], result.standard_error[3]) == pytest.approx(expected)
    assert result.family_size == 4


@pytest.mark.parametrize(
    ("nets", "words"),
    [
        ({"x": ["a", "d"]}, "'d' is not a category of 'vote'"),
        ({"A": ["b", "c"]}, "has the name of a category"),
        ({"x": ["a", "b", "c"]}, "always 100%"),
    ],
)
def test_bad_nets(nets, words):
    assert words in refusal(PEOPLE, "vote", nets=nets)


@SAMPLES
def test_row_percentages_are_the_table_computed_the_other_way(design):
    tally = mnci.tabulate(PEOPLE, "vote", by="sex", percent_of="row", **design)
    assert (tally.groups, tally.categories, tally.across) == (("a", "b", "c"), ("f", "m"), "sex")
    same_intervals(tally, mnci.tabulate(PEOPLE, "sex", by="vote", **design))


@SAMPLES
def test_paired_answers_have_one_base(design):
    tally = mnci.tabulate(PEOPLE, paired=("vote", "later"), by="sex", **design)
    assert tally.groups == ("f: vote", "f: later", "m: vote", "m: later")
    both = PEOPLE.assign(later=PEOPLE.later.where(PEOPLE.vote.notna()))
    same_intervals(tally.of_groups([1, 3]), mnci.tabulate(both, "later", by="sex", **design))
    assert tally.sizes[0] == tally.sizes[1]


def test_paired_answers_share_one_list_of_categories():
    people = {"before": ["b", "b", "c", "c"], "after": ["A", "B", "c", None]}
    tally = mnci.tabulate(people, paired=("before", "after"))
    assert tally.categories == ("A", "b", "c")
    assert (tally.counts.T.tolist(), tally.missing.tolist()) == ([[0, 2, 1], [1, 1, 1]], [1, 1])
    assert "no answer in common" in refusal(PEOPLE, paired=("vote", "sex"))
    assert "leave out --item" in refusal(PEOPLE, "sex", paired=("vote", "later"))


def test_counts_give_what_their_respondents_give():
    turnover = pd.crosstab(PEOPLE.vote, PEOPLE.later)
    changes = mnci.compare_groups(mnci.tabulate(PEOPLE, paired=("vote", "later")))
    for counts in (turnover, turnover.T, counted("vote", "later")):
        found = mnci.compare_groups(mnci.tabulate(counts, paired=("vote", "later")))
        np.testing.assert_allclose([found.lower, found.upper], [changes.lower, changes.upper])
    for counts, keys in (
        (counted("vote", "sex"), {"by": "sex", "total": True}),
        (counted("vote", "sex", "area"), {"banner": ["sex", "area"], "total": True}),
    ):
        same_intervals(mnci.tabulate(counts, "vote", **keys), mnci.tabulate(PEOPLE, "vote", **keys))
    same_intervals(
        mnci.tabulate(pd.crosstab(PEOPLE.vote, PEOPLE.area), total=True),
        mnci.tabulate(PEOPLE, "vote", by="area", total=True),
    )


def test_counts_that_cannot_suffice_are_refused():
    crosstab = pd.crosstab(PEOPLE.vote, PEOPLE.area)
    assert "--df" in refusal(crosstab, df=10)
    with_totals = counted("vote", "sex").fillna({"sex": "Total"})
    assert "--keep Total" in refusal(with_totals, "vote", banner="sex")


def test_weighted_items_and_their_nets():
    keys = {"ticks": ["t1", "t2", "t3"], "nets": {"t1 or t2": ["t1", "t2"]}, "by": "sex"}
    result = mnci.build(PEOPLE, tables="ticks", check=False, **keys, **CLUSTERED).results["ticks"][
        0
    ]
    either = (PEOPLE.t1 | PEOPLE.t2).astype(bool)
    women, men = (linearised(PEOPLE, either, PEOPLE.sex == sex)[0] for sex in "fm")
    assert result.ticks.items[3] == "t1 or t2"
    assert result.estimate[3] == pytest.approx(women - men)
    assert result.ticks.counts[3, 0] == (either & (PEOPLE.sex == "f")).sum()


def test_blanks_that_mean_no_are_counted_in_every_column():
    people = PEOPLE.assign(t1=PEOPLE.t1.where(PEOPLE.t1 > 0))
    ticks = mnci.tabulate(people, ticks=["t1", "t2"], blank="no", banner="sex", total=True)
    blank = people.t1.isna()
    assert ticks.blanks == (blank.sum(), *blank.groupby(people.sex).sum())
