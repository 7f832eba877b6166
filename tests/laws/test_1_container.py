"""Law 1. The container does not matter."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.laws.containers import (
    LAYOUTS,
    MEDIA,
    TICK_LAYOUTS,
    long_counts,
    respondents,
    tables,
    tick_tables,
    ungrouped_tick_table,
)
from tests.laws.people import EVERYBODY, People, examples
from tests.laws.reading import found, found_ticks, reading

media = st.sampled_from(MEDIA)


def as_banner(table):
    def changed(options):
        return {"banner" if key == "by" else key: value for key, value in options.items()}

    return replace(table, flags=changed(table.flags), needed=changed(table.needed))


@pytest.mark.parametrize("flagged", [True, False], ids=["flagged", "unflagged"])
@pytest.mark.parametrize("layout", LAYOUTS)
@examples(22)
@given(data=st.data(), medium=media, total=st.booleans())
def test_every_container_gives_the_tally(layout, flagged, data, medium, total):
    drawn, table = data.draw(tables(layout))
    assert found(reading(table, medium, flagged, total=total)) == drawn.tally(total)


@pytest.mark.parametrize("layout", ["respondents", "long", "long with totals"])
@examples(15)
@given(data=st.data(), medium=media, flagged=st.booleans(), total=st.booleans())
def test_by_equals_banner(layout, data, medium, flagged, total):
    drawn, table = data.draw(tables(layout))
    assert found(reading(as_banner(table), medium, flagged, total=total)) == drawn.tally(total)


@pytest.mark.parametrize("layout", ["respondents", "long", "long with totals"])
@examples(10)
@given(data=st.data(), medium=media, flagged=st.booleans())
def test_missing_answers_are_the_same_category_everywhere(layout, data, medium, flagged):
    drawn, table = data.draw(tables(layout))
    expected = drawn.tally()
    dataset = reading(table, medium, flagged, missing="category")
    for group, counts in found(dataset)["counts"].items():
        assert counts.pop("No answer", 0) == expected["missing"][group]
        assert counts == expected["counts"].pop(group)
    assert expected["counts"] == {}


@pytest.mark.parametrize("layout", TICK_LAYOUTS)
@examples(12)
@given(st.data(), media, st.booleans(), st.booleans(), st.booleans())
def test_every_container_gives_the_yes_no_items(layout, data, medium, flagged, total, banner):
    drawn, table = data.draw(tick_tables(layout))
    if banner:
        table = as_banner(table)
    assert found_ticks(reading(table, medium, flagged, total=total)) == drawn.tally(total)


@pytest.mark.parametrize("layout", TICK_LAYOUTS)
@examples(10)
@given(data=st.data(), medium=media, flagged=st.booleans())
def test_yes_no_items_with_no_other_column(layout, data, medium, flagged):
    drawn, _ = data.draw(tick_tables(layout))
    dataset = reading(ungrouped_tick_table(drawn, layout), medium, flagged)
    assert found_ticks(dataset) == {"All": drawn.tally(total=True)[EVERYBODY]}


MANY = People(
    "Region",
    "Response",
    ("NE", "SE", "N"),
    ("CR", "PR", "SD"),
    {("NE", "CR"): 811, ("NE", "PR"): 467, ("NE", "SD"): 1, ("NE", None): 29}
    | {("SE", "CR"): 353, ("SE", "PR"): 1013, ("N", "PR"): 2, (None, "CR"): 17, (None, None): 5},
)


@pytest.mark.parametrize("medium", MEDIA)
@pytest.mark.parametrize("lay_out", [respondents, long_counts])
def test_more_people_than_are_looked_at_for_a_guess(lay_out, medium):
    assert found(reading(lay_out(MANY), medium, flagged=False, total=True)) == MANY.tally(True)
