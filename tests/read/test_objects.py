import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnci_report as mnci
from tests.read.helpers import FLORIDA, florida, load, refusal, table, tables

SMALL = {"A": {"Yes": 3, "No": 1}, "B": {"Yes": 2, "No": 4}}
PEOPLE = pd.DataFrame(
    [(answer, group) for group in SMALL for answer, n in SMALL[group].items() for _ in range(n)],
    columns=["q", "g"],
)


@pytest.mark.parametrize(
    ("source", "given"),
    [
        (SMALL, {}),
        (pd.DataFrame(SMALL), {}),
        (pd.DataFrame(SMALL, dtype=float).reset_index(), {}),
        (pd.DataFrame(SMALL).T, {"groups_in": "rows"}),
        (pd.crosstab(PEOPLE.q, PEOPLE.g, margins=True), {}),
        (PEOPLE, {"by": "g"}),
        (PEOPLE.set_index("g"), {"by": "g"}),
        (PEOPLE.sample(frac=1, random_state=0).astype("category"), {"by": "g"}),
        (PEOPLE.to_dict("list"), {"by": "g"}),
        (PEOPLE.to_dict("records"), {"by": "g"}),
        (PEOPLE.value_counts(), {"by": "g"}),
        (PEOPLE.groupby(["g", "q"]).size().reset_index(name="n"), {"by": "g"}),
    ],
)
def test_the_same_table(source, given):
    assert table(load(source, **given)) == SMALL


@pytest.mark.parametrize(
    "source",
    [{"Yes": 5, "No": 5.0}, PEOPLE.q, PEOPLE.q.value_counts(), list(PEOPLE.q), PEOPLE[["q"]]],
)
def test_one_sample(source):
    assert table(load(source)) == {"All": {"Yes": 5, "No": 5}}


@pytest.mark.parametrize("make", [list, tuple, np.array, pd.Series])
def test_bare_counts(make):
    assert table(load(make([6, 0, 0, 1]))) == {"All": {"1": 6, "2": 0, "3": 0, "4": 1}}


@pytest.mark.parametrize("make", [list, np.array, pd.DataFrame])
def test_bare_table(make):
    counts = [[10**14, 20], [30, 45], [7, 8]]
    assert load(make(counts)).tallies[0].counts.tolist() == counts


@given(st.lists(st.lists(st.integers(0, 3), min_size=2, max_size=2), min_size=1, max_size=20))
def test_small_counts_are_never_taken_for_anything_else(rows):
    counts = [[1, 2], *rows]
    assert load(np.array(counts)).tallies[0].counts.tolist() == counts


def test_frames_as_read_csv_gives_them():
    assert tables(load(pd.read_csv(FLORIDA))) == florida()
    frame = pd.DataFrame({"score": [1, 2, 3], "Men": [12, 45, 9], "Women": [30, 41, 17]})
    assert load(frame).tallies[0].groups == ("Men", "Women")
    assert load(frame.drop(columns="score")).tallies[0].groups == ("Men", "Women")


def test_many_small_numbers_are_ambiguous():
    codes = pd.Series([1, 2, 2] * 10, name="q")
    assert "--shape" in refusal(codes)
    assert table(load(codes, shape="respondents")) == {"All": {"1": 10, "2": 20}}
    assert len(load(codes, shape="crosstab").tallies[0].categories) == 30


def test_categoricals_keep_their_order_and_unused_levels():
    frame = pd.DataFrame(
        {
            "q": pd.Categorical(["high", "low", None], ["low", "mid", "high"]),
            "g": pd.Categorical(["b", "b", "b"], ["b", "a"]),
        }
    )
    (tally,) = load(frame, by="g").tallies
    assert (tally.categories, tally.groups) == (("low", "mid", "high"), ("b", "a"))
    assert tally.counts.tolist() == [[1, 0], [0, 0], [1, 0]]
    assert tally.missing.tolist() == [1, 0]


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "float64", "object", "boolean", "string"])
def test_every_kind_of_null_is_missing(dtype):
    (tally,) = load(pd.DataFrame({"q": pd.array([1, None, 0, 1], dtype=dtype)}), items="q").tallies
    assert (tally.counts.tolist(), tally.missing.tolist()) == ([[1], [2]], [1])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({"a": 5, "b": -1}, "('b'): the count -1 is negative"),
        ({"a": 5, "b": np.nan}, "('b'): the count is missing"),
        ([0.25, 0.75], "proportions"),
        ([0, 0], "every count is zero"),
        ([5], "at least two categories"),
        ([[1, 2], [3]], "one length"),
        ({"a": [1, 2], "b": [3]}, "one length"),
        ([], "no rows"),
        (pd.DataFrame(), "nothing in it"),
        (5, "int cannot be read"),
        (io.StringIO("a,b"), "give a path"),
    ],
)
def test_refused(source, cause):
    assert cause in refusal(source)


def test_options_for_files_are_refused():
    assert "--encoding" in refusal(PEOPLE, encoding="utf-8")


def test_a_long_frame_gives_the_counts_of_pandas():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({name: generator.choice(list("abc"), 100_000) for name in ("q", "g")})
    counts = mnci.tabulate(frame, "q", by="g").counts
    assert counts.tolist() == pd.crosstab(frame.q, frame.g).to_numpy().tolist()
