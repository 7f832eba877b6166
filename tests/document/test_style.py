from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnci_report as mnci
from mnci_report.document.model import plain
from mnci_report.document.style import Style
from mnci_report.tables.parts.cells import comparison_cells
from mnci_report.words.wording import Wording

WHOLE_PERCENT = Style(percent=True, digits=0)
COMMA = Wording(decimal_comma=True)


def number(cell):
    return Decimal(plain(cell.text).replace("−", "-"))


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.125, "13"),
        (0.145, "15"),
        (0.285, "29"),
        (483 / 484, ">99"),
        (1 / 484, "<1"),
        (0, "0"),
        (1, "100"),
        (1 - 1e-15, ">99"),
    ],
)
def test_whole_percentages(value, shown):
    assert plain(WHOLE_PERCENT.proportion(value).text) == shown


def test_halves_go_away_from_zero_despite_binary_arithmetic():
    assert plain(WHOLE_PERCENT.difference(0.175 - 0.3).text) == "−13"
    assert plain(WHOLE_PERCENT.difference(0.3 - 0.175).text) == "13"


@given(st.integers(1, 4000), st.data())
def test_rounding_equals_integer_arithmetic(n, data):
    x = data.draw(st.integers(0, n))
    assert number(Style().difference(x / n)) == Decimal((2000 * x + n) // (2 * n)) / 1000


def test_a_p_value_that_underflows_is_not_zero():
    assert plain(Style().pvalue(0.0).text) == "<.001"
    assert (plain(Style().pvalue(1.0).text), Style().pvalue(1.0).value) == (">.999", 1)


def test_there_is_no_negative_zero():
    assert plain(Style(name="medical", percent=False).difference(-0.0004).text) == "0.000"


@pytest.mark.parametrize("style", [Style(), Style(digits=1), WHOLE_PERCENT])
def test_limits_that_exclude_the_null_never_round_to_it(style):
    difference = mnci.compare_groups([[5_000_000, 5_006_000], [5_000_000, 4_994_000]])
    assert -0.0004 < difference.upper[0] < 0
    assert number(comparison_cells(difference, style)[0][2]) < 0
    ratio = mnci.ratios([5_010_000, 5_000_000])
    assert 1 < ratio.lower[0] < 1.004
    assert number(comparison_cells(ratio, style)[0][1]) > 1


@pytest.mark.parametrize(
    ("style", "cells"),
    [
        (Style(), [".414", ".334", ".498"]),
        (Style(name="medical"), ["41.4 (33.4 to 49.8)"]),
        (Style(name="medical", wording=COMMA), ["41,4 (33,4; 49,8)"]),
        (Style(name="apa", wording=COMMA, digits=2), ["0,41", "0,33", "0,50"]),
    ],
)
def test_styles(style, cells):
    found = style.interval_cells(*map(style.proportion, (0.413636, 0.334202, 0.497833)))
    assert [plain(cell.text) for cell in found] == cells


def test_a_cell_keeps_its_unrounded_number():
    assert WHOLE_PERCENT.proportion(1 / 484).value == pytest.approx(100 / 484)
    assert plain(Style().count(10**15 - 1).text) == "999,999,999,999,999"
