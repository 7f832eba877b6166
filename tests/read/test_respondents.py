from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.read.helpers import load, refusal, said, table

RELIGION = (
    "id,religion,region\n1,None,NA\n2,Catholic,NA\n3,None,EU\n4,,EU\n5,Catholic ,EU\n6,None,NA\n"
)
FRENCH = (
    "Réponse;Région;Poids\r\nTrès satisfait;Île-de-France;1,25\r\nDéçu;Île-de-France;0,75\r\n"
    "Très satisfait;Côte d’Azur;2,00\r\nDéçu;Côte d’Azur;0,50\r\nDéçu;Île-de-France;1,00\r\n;;\r\n"
)


def test_none_and_na_are_labels(write):
    data = load(write(RELIGION), items="religion", by="region")
    assert table(data) == {"EU": {"Catholic": 1, "None": 1}, "NA": {"Catholic": 1, "None": 2}}
    assert data.tallies[0].missing.tolist() == [1, 0]
    assert data.shape == "respondents"
    assert data.messages[0].id == "reading.respondents"
    assert said(data, "--missing-code NA")


def test_na_is_missing_where_r_wrote_it_bare(write):
    text = '"","q","g"\n"1","Yes","a"\n"2",NA,"a"\n"3","No",NA\n"4","No","a"\n'
    data = load(write(text), items="q", by="g")
    assert table(data) == {"a": {"No": 1, "Yes": 1}}
    assert (data.tallies[0].missing.tolist(), data.ungrouped) == ([1], 1)
    quoted = load(write(text.replace("NA", '"NA"')), items="q")
    assert table(quoted) == {"All": {"NA": 1, "No": 2, "Yes": 1}}


def test_french_excel_file_with_weights(write):
    data = load(write(FRENCH, encoding="cp1252"), items="Réponse", by="Région", weight="Poids")
    (tally,) = data.tallies
    assert tally.groups == ("Côte d’Azur", "Île-de-France")
    assert tally.categories == ("Déçu", "Très satisfait")
    assert tally.sizes.tolist() == [2, 3]
    assert tally.weights.sums.tolist() == [[0.5, 1.75], [2, 1.25]]
    assert tally.weights.squares.tolist() == [[0.25, 0.75**2 + 1], [4, 1.25**2]]
    assert (tally.weights.respondents, data.ungrouped) == (5, 0)


def test_unnamed_weight_is_pointed_out(write):
    data = load(write(FRENCH), by="Région")
    assert [tally.name for tally in data.tallies] == ["Réponse"]
    assert data.tallies[0].weights is None
    assert said(data, "If “Poids” is a survey weight")


def test_zero_weight_adds_nobody_but_is_a_row_of_the_file(write):
    text = "q,g,w\na,x,1\nb,x,2\nb,x,0\n,x,0\n,x,3\na,,1\n"
    data = load(write(text), items="q", by="g", weight="w")
    (tally,) = data.tallies
    assert table(data) == {"x": {"a": 1, "b": 1}}
    assert (tally.missing.tolist(), tally.weights.respondents, data.ungrouped) == ([1], 6, 1)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("-1", "negative"), ("", "missing"), ("NaN", "not a number"), ("inf", "not a number")],
)
def test_bad_weight_names_its_row(write, cell, cause):
    message = refusal(write(f"q,w\na,1\n\nb,{cell}\nc,2\n"), items="q", weight="w")
    assert "data.csv: row 4, column 'w'" in message
    assert cause in message


def test_missing_answers_as_a_category(write):
    text = "id,q\n1,1\n2,\n3,9\n4,2\n"
    assert table(load(write(text), items="q", missing_codes="9")) == {"All": {"1": 1, "2": 1}}
    shown = load(write(text), items="q", missing_codes="9", missing="category")
    assert table(shown) == {"All": {"1": 1, "2": 1, "No answer": 2}}
    assert shown.tallies[0].missing.tolist() == [0]
    assert said(load(write(text), items="q", missing_codes="99"), "No answer matches")


def test_blanks_join_an_existing_no_answer(write):
    data = load(write("id,q\n1,Yes\n2,\n3,no answer\n"), items="q", missing="category")
    assert table(data) == {"All": {"no answer": 2, "Yes": 1}}


def test_spellings_merge_under_the_commonest(write):
    path = write("q\nyes\nYes\n Yes\nYES\n10 - 20\n10-20\n10-20\nDon't\nDon’t\n")
    data = load(path, items="q")
    assert table(data) == {"All": {"10-20": 3, "Don't": 2, "Yes": 4}}
    assert said(data, "as “Yes”. To keep them apart, give --keep-case")


def test_keep_case_for_genotypes(write):
    path = write("genotype\nAA\nAa\nAa\naa\n")
    assert "--keep-case" in refusal(path, items="genotype")
    assert table(load(path, items="genotype", keep_case=True)) == {
        "All": {"AA": 1, "Aa": 2, "aa": 1}
    }


@pytest.mark.parametrize(
    "order",
    [
        ["<10", "10-20", ">20"],
        ["1", "2", "10"],
        ["-10", "-2", "0", "1.5", "1.75"],
        ["Under 18", "18-24", "25-64", "65+", "Refused"],
        ["Less than $5,000", "$5,000 - $9,999", "$10,000 - $99,999", "$100,000+"],
        ["Déçu", "Élevé", "Faible"],
        ["wave 2", "wave 10"],
    ],
)
def test_natural_order(order):
    assert load(pd.DataFrame({"q": order[::-1]}), items="q").tallies[0].categories == tuple(order)


def test_codes_that_pandas_wrote_as_floats(write):
    data = load(write("id,q\n1,1.0\n2,\n3,2.0\n4,9.0\n"), items="q", missing_codes="9")
    assert table(data) == {"All": {"1": 1, "2": 1}}


def test_names_match_loosely_and_slips_get_a_suggestion(write):
    path = write(" Age Group ,Q1,Q2\nyoung,a,a\nold,b,b\nold,a,b\n")
    assert load(path, by="age_group", items="q*").tallies[1].name == "Q2"
    assert "did you mean 'Age Group'?" in refusal(path, by="agegrop")
    assert "both called 'q'" in refusal(write("q,q\na,b\nb,a\na,a\n"), items="q")
    assert "another option" in refusal(write("q,r\na,b\nb,a\na,a\n"), items="q", by="q")


def test_groups_from_several_columns(write):
    text = "race,sex,q\nWhite,Male,a\nBlack,Female,b\nWhite,Female,a\nwhite,Male,b\n,Male,a\n"
    data = load(write(text), by=("race", "sex"))
    assert table(data) == {
        "Black, Female": {"a": 0, "b": 1},
        "White, Female": {"a": 1, "b": 0},
        "White, Male": {"a": 1, "b": 1},
    }
    assert data.ungrouped == 1


@pytest.fixture
def survey():
    rows = np.arange(2000)
    return pd.DataFrame(
        {
            "code": rows + 10_000,
            "when": pd.to_datetime("2024-01-01") + pd.to_timedelta(rows % 5, "D"),
            "age": 18 + rows % 60,
            "why": [f"because {row}" for row in rows],
            "site": "here",
            "q": rows % 3,
        }
    )


def test_only_categorical_columns_are_guessed(survey):
    data = load(survey)
    assert [tally.name for tally in data.tallies] == ["q"]
    assert all(said(data, f"“{name}”") for name in ("code", "when", "age", "why", "site"))
    assert len(load(survey, items="age").tallies[0].categories) == 60


def test_an_identifier_is_never_a_table(survey):
    assert "all different" in refusal(survey, items="why")
    assert "1,000 groups" in refusal(survey, items="q", by="code")
    assert "name one with --item" in refusal(survey[["code", "why"]])


def test_limit_on_categories():
    assert "20,000" in refusal(pd.DataFrame({"q": np.arange(50_000) // 2}), items="q")


def test_free_text_that_starts_late_is_still_skipped():
    frame = pd.DataFrame(
        {"q": ["a", "b"] * 2000, "why": [None] * 3000 + list(map(str, range(1000)))}
    )
    assert [tally.name for tally in load(frame).tallies] == ["q"]


def test_row_of_totals_is_nobody(write):
    data = load(write("id,g,q\n1,a,1\n2,a,0\n3,a,1\nTotal,,2\n"), items="q")
    assert table(data) == {"All": {"0": 1, "1": 2}}


def test_single_column_keeps_its_blanks(write):
    data = load(write("answer\nYes\n\nNo, never\nYes\n\n"))
    assert table(data) == {"All": {"No, never": 1, "Yes": 2}}
    assert data.tallies[0].missing.tolist() == [1]


@given(
    st.lists(
        st.tuples(st.sampled_from(["a", "b", "c", None]), st.sampled_from("xy"), st.floats(0, 9)),
        max_size=40,
    )
)
def test_sums_equal_a_plain_count(rows):
    rows = [("a", "x", 1.0), ("b", "y", 1.0), *rows]
    data = load(pd.DataFrame(rows, columns=["q", "g", "w"]), items="q", by="g", weight="w")
    (tally,) = data.tallies
    people, sums = Counter(), Counter()
    for answer, group, weight in rows:
        people[answer, group] += weight > 0
        sums[answer, group] += weight
    for j, group in enumerate(tally.groups):
        assert tally.missing[j] == people[None, group]
        for i, category in enumerate(tally.categories):
            assert tally.counts[i, j] == people[category, group]
            assert tally.weights.sums[i, j] == pytest.approx(sums[category, group])
