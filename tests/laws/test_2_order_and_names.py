"""Law 2. Shuffling rows or renaming labels changes only order and names."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnci_report as mnci
from tests.laws.containers import (
    LAYOUTS,
    MEDIA,
    TICK_LAYOUTS,
    arrangements,
    crosstab,
    long_counts,
    people_for,
    respondents,
    tick_table,
    tick_tables,
)
from tests.laws.people import LABELS, People, column_names, examples, labels, people
from tests.laws.reading import found, found_ticks, reading

media = st.sampled_from(MEDIA)
seeds = st.integers(100, 999)


def limits(dataset, drawn):
    """The limits of each cell, in the order in which its group and answer were drawn."""
    (tally,) = dataset.tallies
    result = mnci.proportions(tally)
    rows = [list(tally.categories).index(answer) for answer in drawn.answers]
    columns = [list(tally.groups).index(group) for group in drawn.groups]
    return [side[i, j] for side in (result.lower, result.upper) for i in rows for j in columns]


@pytest.mark.parametrize("layout", LAYOUTS)
@examples(8)
@given(data=st.data(), medium=media, flagged=st.booleans(), seed=seeds)
def test_shuffling_changes_only_the_order(layout, data, medium, flagged, seed):
    drawn = data.draw(people_for(layout))
    lay_out, keywords = data.draw(arrangements(layout))
    before = reading(lay_out(drawn, **keywords), medium, flagged)
    if lay_out is long_counts:
        keywords = keywords | {"shuffle": seed}
    shuffled = drawn.shuffled(seed)
    after = reading(lay_out(shuffled, **keywords), medium, flagged)
    assert found(before) == drawn.tally()
    assert found(after) == drawn.tally()
    assert limits(after, drawn) == pytest.approx(limits(before, drawn))
    order = [tuple(after.tallies[0].groups), tuple(after.tallies[0].categories)]
    if lay_out is crosstab:
        assert order == [shuffled.groups, shuffled.answers]
    if lay_out is respondents:
        assert order == [tuple(before.tallies[0].groups), tuple(before.tallies[0].categories)]


@pytest.mark.parametrize("layout", LAYOUTS)
@examples(8)
@given(data=st.data(), medium=media, flagged=st.booleans())
def test_renaming_changes_only_the_names(layout, data, medium, flagged):
    drawn = data.draw(people_for(layout))
    lay_out, keywords = data.draw(arrangements(layout))
    groups = data.draw(labels(len(drawn.groups), len(drawn.groups)))
    answers = data.draw(labels(len(drawn.answers), len(drawn.answers)))
    renamed = drawn.renamed(*data.draw(column_names(groups, answers)), groups, answers)
    before, after = (reading(lay_out(own, **keywords), medium, flagged) for own in (drawn, renamed))
    assert found(before) == drawn.tally()
    assert found(after) == renamed.tally()
    assert limits(after, renamed) == pytest.approx(limits(before, drawn))


@pytest.mark.parametrize("layout", TICK_LAYOUTS)
@examples(4)
@given(data=st.data(), medium=media, flagged=st.booleans(), seed=seeds)
def test_shuffling_people_and_items_changes_no_yes_no_item(layout, data, medium, flagged, seed):
    drawn, _ = data.draw(tick_tables(layout))
    rows = Random(seed).sample(drawn.rows, len(drawn.rows))
    turned = tuple((group, *answers[::-1]) for group, *answers in rows)
    table = tick_table(replace(drawn, items=drawn.items[::-1], rows=turned), layout)
    assert found_ticks(reading(table, medium, flagged)) == drawn.tally()


@examples(30)
@given(
    people(missing_answers=False, missing_groups=False),
    st.sampled_from(["Total", "All", "Sum", "Net", "Overall", "Note", "Source", "Count", "%"]),
    media,
    st.booleans(),
)
def test_nobody_is_removed_for_their_answer(drawn, answer, medium, groups_first):
    last = drawn.rows[-1][1]
    answers = [answer if own == last else own for own in drawn.answers]
    drawn = drawn.renamed(drawn.grouping, drawn.question, drawn.groups, answers)
    assert found(reading(respondents(drawn, groups_first=groups_first), medium)) == drawn.tally()


# No row or column of these is near the sum of others.
COUNTS = ((37, 112, 58), (149, 23, 71), (64, 41, 203))


@pytest.mark.parametrize("label", LABELS)
def test_any_label_in_any_place_of_a_crosstab(label):
    for place in range(3):
        groups, answers = ["Lowland", "Upland"], ["Walk", "Cycle"]
        groups.insert(place, label)
        answers.insert(place, label)
        cells = {(g, a): COUNTS[i][j] for i, a in enumerate(answers) for j, g in enumerate(groups)}
        drawn = People("Region", "Response", tuple(groups), tuple(answers), cells)
        assert found(reading(crosstab(drawn), "csv", flagged=False)) == drawn.tally()
