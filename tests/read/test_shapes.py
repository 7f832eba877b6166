import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mnci_report.base.errors import InputError
from tests.read.helpers import FLORIDA, load, refusal

CROSSTAB = "q,A,B\nYes,10,20\nNo,30,45\n"
PEOPLE = "q,g,w,t\na,x,1,1\nb,x,2,0\na,y,1,1\na,x,1,0\n"


def coded(first, rows):
    return "".join(f"{first(i)},{i % 2 + 1},{i % 5 + 1}\n" for i in range(rows))


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("id,q1,q2\n1,1,2\n2,2,1\n3,1,1\n", "respondents"),
        ("q0,q1,q2\n" + coded(lambda i: i % 3, 30), "respondents"),
        (",q1,q2\n" + coded(str, 30), "respondents"),
        ("who,q1,q2\n" + coded("P{}".format, 200), "respondents"),
        ("relief,age\n" + "None,31\nPartial,45\nTotal,52\nTotal,67\n" * 2, "respondents"),
        ("score,Men,Women\n1,12,30\n2,45,41\n3,9,17\n", "crosstab"),
        (",Men,Women\n2,12,30\n4,45,41\n8,9,17\n", "crosstab"),
        ("mode,failures\n1,5\n2,11\n3,19\n", "crosstab"),
        ("answer,sex,n\nYes,m,3\nNo,m,4\nYes,f,5\nNo,f,6\n", "long"),
    ],
)
def test_recognised(write, text, shape):
    assert load(write(text)).shape == shape


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("Men,Women\n12,30\n45,41\n9,17\n", "--shape"),
        ("who,q1,q2\n" + coded("P{}".format, 30), "--shape"),
        ("\n".join(["bird,a,b", *(f"{'x' * i},{i % 3},{i % 4}" for i in range(1, 99))]), "--shape"),
        ("score,A,B\n" + coded(str, 8), "--shape"),
        ("vote,sex,x\nYes,m,3\nNo,m,4\nYes,f,5\nNo,f,6\n", "--count x"),
        ("vote,sex,n\nYes,m,3\nNo,m,4\nYes,f,5\nNo,f,6\n", "--by"),
    ],
)
def test_ambiguous_shape_names_the_flag(write, text, flag):
    assert flag in refusal(write(text))


def test_flags_settle_the_shape(write):
    path = write("who,q1,q2\n" + coded("P{}".format, 30))
    assert load(path, shape="crosstab").tallies[0].counts.shape == (30, 2)
    assert load(path, by="q1").tallies[0].counts.shape == (5, 2)


@pytest.mark.parametrize(
    ("text", "given", "flag"),
    [
        (CROSSTAB, {"weight": "A"}, "--weight"),
        (CROSSTAB, {"by": "q"}, "--by"),
        (CROSSTAB, {"shape": "crosstab", "count": "A"}, "--count"),
        (CROSSTAB, {"shape": "crosstab", "ticks": "A"}, "--ticks"),
        (CROSSTAB, {"sheet": "1"}, "--sheet"),
        (FLORIDA.read_text(), {"weight": "count"}, "--weight"),
        (FLORIDA.read_text(), {"groups_in": "rows"}, "--groups-in"),
        (PEOPLE, {"items": "q", "blank": "no"}, "--ticks"),
        (PEOPLE, {"ticks": ("t", "w"), "tick_separator": ";"}, "--tick-separator"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(write, text, given, flag):
    assert flag in refusal(write(text), **given)


CELLS = ["", "", "a", "b", "a;b", "1", "0", "25", "1.5", "5%", "Total", "n", "%", "item", "group"]
CELLS += ["id", "Count", "Source: x", "Response", "-", "NA", '"', "yes"]
OPTIONS = [{}, {}, {"by": "a"}, {"items": "b"}, {"ticks": "a"}, {"weight": "n"}, {"count": "n"}]
OPTIONS += [{"shape": shape} for shape in ("long", "crosstab", "respondents")]
OPTIONS += [{"groups_in": "rows"}, {"missing": "category"}]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=6),
    st.sampled_from(OPTIONS),
)
def test_any_grid_is_read_or_refused(tmp_path_factory, rows, given):
    path = tmp_path_factory.getbasetemp() / "grid.csv"
    path.write_text("\n".join(map(",".join, rows)))
    with contextlib.suppress(InputError):
        data = load(path, **given)
        assert data.tallies or data.ticks
        for tally in data.tallies:
            assert tally.counts.shape == (len(tally.categories), len(tally.groups))
            assert tally.groups == data.tallies[0].groups
