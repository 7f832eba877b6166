"""Counting takes only a plan and the rows, so a stored plan gives the same counts again."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mnci_report.model.stored_plan import plain_plan, restored_plan
from mnci_report.read.dataset import replay
from tests.laws.containers import GRIDS, LAYOUTS, MEDIA, TICK_LAYOUTS, tables, tick_tables, written
from tests.laws.people import examples
from tests.laws.reading import account_of, found, found_ticks, settled
from tests.laws.test_3_account import exports

media = st.sampled_from(MEDIA)


def replayed(table, medium, flagged, total=False):
    options = (table.flags if flagged else table.needed) | {"total": total}
    with written([table.header, *table.rows], medium) as source:
        plan = settled(source, table, medium, options).plan
        return replay(restored_plan(json.loads(json.dumps(plain_plan(plan)))), source)


@pytest.mark.parametrize("layout", LAYOUTS)
@examples(8)
@given(data=st.data(), medium=media, flagged=st.booleans(), total=st.booleans())
def test_a_question(layout, data, medium, flagged, total):
    drawn, table = data.draw(tables(layout))
    dataset = replayed(table, medium, flagged, total)
    assert found(dataset) == drawn.tally(total)
    assert account_of(dataset) == table.account(total)


@pytest.mark.parametrize("layout", TICK_LAYOUTS)
@examples(4)
@given(data=st.data(), medium=media, flagged=st.booleans(), total=st.booleans())
def test_yes_no_items(layout, data, medium, flagged, total):
    drawn, table = data.draw(tick_tables(layout))
    dataset = replayed(table, medium, flagged, total)
    assert found_ticks(dataset) == drawn.tally(total)
    assert account_of(dataset) == table.account(total)


@examples(15)
@given(exports(), st.sampled_from(GRIDS), st.booleans())
def test_weights_a_filter_and_rows_that_are_left_out(export, medium, flagged):
    drawn, table = export
    dataset = replayed(table, medium, flagged)
    assert found(dataset) == drawn.tally()
    assert dataset.tallies[0].weighted
    assert account_of(dataset) == table.account()
