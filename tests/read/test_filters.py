"""Filters, bands and missing codes."""

import operator

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mnci_report.model.plan import Band, Condition
from tests.read.helpers import load, printed, refusal, said, table

PEOPLE = """q,age,region,day,income >= 10
Yes,17,North,2024-01-05,a
Yes,18,South,2024-02-01,b
No,34,North,2024-02-20 10:00,a
No,35,East,2024-03-01,a
Yes,70,,2024-03-02,b
No,,South,2024-03-09,b
Maybe,99,East,2024-04-01,a
Yes,40,north,2024-04-02,a
"""


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["region=North"], {"No": 1, "Yes": 2}),
        (["region == 'South'"], {"No": 1, "Yes": 1}),
        (["region=North|South"], {"No": 2, "Yes": 3}),
        (["region!=North"], {"Maybe": 1, "No": 2, "Yes": 2}),
        (["region!=", "age>=18", "age<99"], {"No": 2, "Yes": 2}),
        (["age=17,34"], {"No": 1, "Yes": 1}),
        (["day<=2024-02-20"], {"No": 1, "Yes": 2}),
        (["income >= 10=b"], {"No": 1, "Yes": 2}),
    ],
)
def test_conditions(write, where, expected):
    assert table(load(write(PEOPLE), items="q", where=tuple(where))) == {"All": expected}


def test_the_report_states_each_filter_and_what_it_excludes(write):
    data = load(write(PEOPLE), items="q", where=("age>=18", "region!=East"))
    assert printed(data) == [
        "Of 8 rows read, 4 were used and 4 were left out (4 outside the restriction).",
        "Restricted to rows in which “age” is at least 18, which excludes 2 of 8 rows.",
        "Restricted to rows in which “region” is not “East”, which excludes 2 of 6 rows.",
    ]
    assert data.plan.conditions[0] == Condition("age", ">=", ("18",), 1)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("region", "is not a comparison"),
        ("__import__('os').getcwd()==1", "there is no column"),
        ("region=Nort", "leaves no row; did you mean"),
        ("region>North", "cannot order"),
        ("region>3", "row 2, column 'region': 'North' cannot be compared"),
    ],
)
def test_refused_conditions(write, where, cause):
    assert cause in refusal(write(PEOPLE), items="q", where=(where,))


def test_a_value_that_matches_nothing_is_pointed_out(write):
    assert said(load(write(PEOPLE), items="q", where=("region!=Nort",)), "No row has “Nort”")


def test_declared_labels_have_an_order():
    levels = ["School", "College", "Doctorate"]
    frame = pd.DataFrame({"q": list("abab"), "study": pd.Categorical([*levels, "School"], levels)})
    assert table(load(frame, items="q", where=("study>=College",))) == {"All": {"a": 1, "b": 1}}


COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt}


@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.none() | st.integers(-3, 3)), max_size=30),
    st.sampled_from(list(COMPARISONS)),
    st.integers(-2, 2),
)
def test_a_filter_equals_a_plain_count(rows, sign, limit):
    rows += [(answer, limit + step) for answer in "ab" for step in (-1, 0, 1)]
    kept = [answer for answer, x in rows if x is not None and COMPARISONS[sign](x, limit)]
    data = load(pd.DataFrame(rows, columns=["q", "x"]), items="q", where=(f"x{sign}{limit}",))
    assert table(data) == {"All": {answer: kept.count(answer) for answer in "ab"}}


@pytest.mark.parametrize(
    ("cuts", "expected"),
    [
        ("18,35,65", {"<18": 1, "18–34": 2, "35–64": 2, "≥65": 1}),
        ("10,35", {"10–34": 3, "≥35": 3}),
        ("0-17,18-39,40+", {"0–17": 1, "18–39": 3, "40+": 2}),
        ("0-18,18-40,40-80", {"0–18": 1, "18–40": 3, "40–80": 2}),
        ("17.5,34.5", {"<17.5": 1, "17.5 to <34.5": 2, "≥34.5": 3}),
    ],
)
def test_bands(write, cuts, expected):
    data = load(write(PEOPLE), items="age", bands=(f"age={cuts}",), missing_codes="99")
    assert list(table(data)["All"].items()) == list(expected.items())
    assert data.tallies[0].missing.tolist() == [2]


def test_bands_as_groups_with_a_filter_on_the_number(write):
    data = load(write(PEOPLE), items="q", by="age", bands=("age=35",), where=("age<=40",))
    assert table(data) == {"<35": {"No": 1, "Yes": 2}, "≥35": {"No": 1, "Yes": 1}}
    assert data.plan.columns[1].bands == (Band("<35", None, 35), Band("≥35", 35, None))
    assert "“age” is grouped into the bands <35 and ≥35." in printed(data)


def test_a_top_code_falls_in_the_open_band(write):
    data = load(write("age\n20\n70\n89 or older\n"), items="age", bands=("age=65",))
    assert table(data) == {"All": {"<65": 1, "≥65": 2}}


@pytest.mark.parametrize(
    ("band", "cause"),
    [
        ("age=35,18", "must rise"),
        ("age=18-34,35-64", "'17' is in none of the bands"),
        ("age=young", "is no band"),
        ("18,35", "needs a column"),
        ("region=3", "is not used"),
    ],
)
def test_refused_bands(write, band, cause):
    assert cause in refusal(write(PEOPLE), items="q", by="age", bands=(band,))


CODES = "q,g,id\n1,8,1\n2,8,2\n8,9,3\n9,9,4\n-1,9,5\n-9,9,6\n"


@pytest.mark.parametrize(
    ("codes", "left"),
    [
        (("8,9",), ["-9", "-1", "1", "2"]),
        (("-9..-1",), ["1", "2", "8", "9"]),
        (("..0", "8.."), ["1", "2"]),
        (("-9..-1,8",), ["1", "2", "9"]),
    ],
)
def test_lists_and_ranges_of_missing_codes(write, codes, left):
    data = load(write(CODES), items="q", missing_codes=codes)
    assert list(data.tallies[0].categories) == left
    assert any("counted as missing in “q”" in sentence for sentence in printed(data))


def test_a_code_for_one_column_spares_the_others(write):
    data = load(write(CODES), items="q", by="g", missing_codes="q=8,9")
    assert data.tallies[0].sizes.tolist() == [2, 2]
    assert data.plan.columns[0].missing_codes == ("8", "9")


def test_a_label_with_a_comma_is_one_code(write):
    data = load(write("q;g\n1;a\n5;a\n1,5;a\n1;a\n"), items="q", missing_codes="1,5")
    assert table(data) == {"All": {"1": 2, "5": 1}}


def test_labels_that_look_like_missing_codes(write):
    path = write("q\n1. Yes\n2. No\n-9. Refused\n-1. Inapplicable\n1. Yes\n")
    assert said(load(path, items="q"), "“-9. Refused” is read as an answer in “q”")
    assert table(load(path, items="q", missing_codes="-9..-1")) == {
        "All": {"1. Yes": 2, "2. No": 1}
    }
