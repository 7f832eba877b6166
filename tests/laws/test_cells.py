"""With `cells`, a file is read as if it held nothing else."""

from itertools import cycle, islice
from string import ascii_uppercase

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.laws.containers import GRIDS, LAYOUTS, TICK_LAYOUTS, tables, tick_tables, written
from tests.laws.people import examples
from tests.laws.reading import account_of, found, found_ticks, settled

JUNK = ("Total", "N", "Draft: do not cite", "45%", "Yes", "count", 7, 2019, 3.5, None)


@st.composite
def among_junk(draw, table):
    """The rows of a file in which junk touches the table, and the cells that the table takes."""
    form = draw(st.sampled_from(["both", "rows", "columns"]))
    above, below, left, right = (draw(st.integers(0, 3)) for _ in range(4))
    if form == "rows":
        left = right = 0
    if form == "columns":
        above = below = 0
    junk = cycle(draw(st.permutations(JUNK)))
    width = len(table.header)

    def some(number):
        return list(islice(junk, number))

    grid = [some(left + width + right) for _ in range(above)]
    grid += [[*some(left), *row, *some(right)] for row in (table.header, *table.rows)]
    grid += [some(left + width + right) for _ in range(below)]
    top, bottom = above + 1, above + 1 + len(table.rows)
    first, last = ascii_uppercase[left], ascii_uppercase[left + width - 1]
    ranges = {"both": f"{first}{top}:{last}{bottom}", "rows": f"{top}:{bottom}"}
    return grid, ranges.get(form, f"{first}:{last}")


def read_among_junk(data, table, medium, flagged):
    grid, cells = data.draw(among_junk(table))
    options = (table.flags if flagged else table.needed) | {"cells": cells}
    with written(grid, medium) as source:
        return settled(source, table, medium, options)


@pytest.mark.parametrize("layout", LAYOUTS)
@examples(10)
@given(data=st.data(), medium=st.sampled_from(GRIDS), flagged=st.booleans())
def test_a_question(layout, data, medium, flagged):
    drawn, table = data.draw(tables(layout))
    dataset = read_among_junk(data, table, medium, flagged)
    assert found(dataset) == drawn.tally()
    assert account_of(dataset) == table.account()


@examples(20)
@given(st.data(), st.sampled_from(TICK_LAYOUTS), st.sampled_from(GRIDS), st.booleans())
def test_yes_no_items(data, layout, medium, flagged):
    drawn, table = data.draw(tick_tables(layout))
    dataset = read_among_junk(data, table, medium, flagged)
    assert found_ticks(dataset) == drawn.tally()
    assert account_of(dataset) == table.account()
