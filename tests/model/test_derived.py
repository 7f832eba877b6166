"""Nets, Totals and rests, against the respondents counted with pandas."""

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from mnci_report.model.derived import without_total
from mnci_report.model.totals import repeated_splits
from tests.stats.surveys import survey

PEOPLE = survey(n=240)


@pytest.mark.parametrize("options", [{}, {"weight": "w"}, {"total": True}])
def test_the_base_of_a_net_of_items_is_those_who_answered_all_its_parts(options):
    row = np.arange(len(PEOPLE))
    people = PEOPLE.assign(
        tea=PEOPLE.tea.mask(row % 5 == 0), coffee=PEOPLE.coffee.mask(row % 7 == 0)
    )
    parts = ["tea", "coffee"]
    ticks = mnci.tabulate(
        people, ticks=parts, by="sex", blank="omit", nets={"any": parts}, **options
    )
    complete = people.dropna()
    either = complete[parts].any(axis=1).groupby(complete.sex)
    columns = [ticks.groups.index(sex) for sex in "fm"]
    assert ticks.counts[2, columns].tolist() == either.sum().tolist()
    assert ticks.bases[2, columns].tolist() == either.size().tolist()
    assert ticks.bases[0, columns].tolist() == people.groupby("sex").tea.count().tolist()


@pytest.mark.parametrize("nets", [{}, {"top": ["b", "c"]}])
def test_taking_the_total_away_keeps_each_group_its_rest_and_any_net(nets):
    tally = mnci.tabulate(PEOPLE, "answer", by="age", total=True, nets=nets)
    groups = pd.crosstab(PEOPLE.answer, PEOPLE.age).to_numpy()
    if nets:
        groups = np.vstack([groups, groups[1:].sum(axis=0)])
    rests = groups.sum(axis=1, keepdims=True) - groups
    assert without_total(tally).counts.tolist() == groups.tolist()
    kept = without_total(tally.with_rest()[0])
    assert kept.counts.tolist() == np.hstack([groups, rests]).tolist()
    assert list(kept.categories) == [*"abc", *nets]


def test_a_lone_group_of_items_is_named_as_a_lone_sample_is():
    yes = np.eye(2)[[0, 1] * 40]
    assert mnci.compare_items(yes, method="sidak").ticks.groups == ("All",)
    assert mnci.compare_items(yes, yes, method="sidak").ticks.groups == ("1", "2")


def test_the_same_people_split_twice_are_found():
    counts = np.array([[412, 377], [391, 420], [203, 251], [350, 301], [250, 245]])
    labels = ["Men", "Women", "Young", "Middle", "Old"]
    assert counts[:2].sum(axis=0).tolist() == counts[2:].sum(axis=0).tolist()
    assert repeated_splits(counts, labels, range(5), ["N", "S"]) == [[0, 1], [2, 3, 4]]
    counts[4, 1] += 1
    assert repeated_splits(counts, labels, range(5), ["N", "S"]) == []


def test_a_group_with_nobody_in_it_is_no_evidence_of_a_sum():
    table = pd.DataFrame({"N": [51, 70, 121], "S": [0, 0, 0]}, index=["Left", "Right", "Both"])
    with pytest.raises(mnci.InputError, match="keep='Both'"):
        mnci.proportions(table)


def test_a_subtotal_that_adds_up_nothing_is_named_in_the_refusal():
    with pytest.raises(mnci.InputError, match="'Subtotal' seems to overlap with other counts"):
        mnci.proportions({"a": 31, "b": 44, "Subtotal": 70, "c": 58})


def test_only_a_plain_grand_total_shows_that_total_is_an_answer():
    surgery = {"None": 57, "Partial": 41, "Total": 33}
    tally = mnci.proportions(surgery | {"Grand Total": 131}).tally
    assert list(tally.categories) == list(surgery)
    with pytest.raises(mnci.InputError, match="'Total'"):
        mnci.proportions(surgery | {"Overall": 131})
