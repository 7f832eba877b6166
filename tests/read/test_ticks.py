import struct

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.read.helpers import load, refusal, said

SYMPTOMS = (
    "id,arm,symptoms\n1,drug,Headache;Nausea\n2,drug,Headache\n3,drug,\n"
    "4,placebo,Nausea; Rash\n5,placebo,\n6,placebo,Headache\n"
)


def counted(ticks):
    return {
        group: (len(people), people.sum(axis=0).tolist())
        for group, people in zip(ticks.groups, ticks.responses, strict=True)
    }


@pytest.mark.parametrize("given", [{"ticks": "symptoms"}, {"items": "symptoms"}, {}])
def test_the_base_is_people(write, given):
    data = load(write(SYMPTOMS), by="arm", **given)
    assert data.ticks.items == ("Headache", "Nausea", "Rash")
    assert counted(data.ticks) == {"drug": (3, [2, 1, 0]), "placebo": (3, [1, 1, 1])}
    assert (data.ticks.blank, data.ticks.blanks, data.tallies) == ("no", (1, 1), ())


def test_an_empty_cell_may_mean_skipped(write):
    ticks = load(write(SYMPTOMS), by="arm", ticks="symptoms", blank="skip").ticks
    assert counted(ticks) == {"drug": (2, [2, 1, 0]), "placebo": (2, [1, 1, 1])}
    assert (ticks.blank, ticks.blanks) == ("skip", (1, 1))


def test_ticks_that_are_not_split_are_pointed_out(write):
    assert said(load(write(SYMPTOMS), items="symptoms", missing="category"), "--ticks symptoms")


def test_cells_can_be_kept_whole(write):
    (tally,) = load(write(SYMPTOMS), items="symptoms", tick_separator="none").tallies
    assert tally.categories == ("Headache", "Headache;Nausea", "Nausea; Rash")


@pytest.mark.parametrize(
    ("cells", "given"),
    [
        (["Pets (cats, dogs), Tea", "tea, Tea", "Tea"], {}),
        (["Pets (cats, dogs)|Tea", "Tea|", "Tea"], {}),
        (
            ["Pets (cats, dogs)/Tea", "Tea", "Tea/99"],
            {"tick_separator": "/", "missing_codes": "99"},
        ),
        ([["Pets (cats, dogs)", "Tea"], ["Tea"], ["Tea"]], {}),
    ],
)
def test_separators(cells, given):
    ticks = load(pd.DataFrame({"likes": cells}), ticks="likes", **given).ticks
    assert ticks.items == ("Pets (cats, dogs)", "Tea")
    assert counted(ticks) == {"All": (3, [1, 3])}


@pytest.mark.parametrize(
    ("yes", "no"),
    [("1", "0"), ("1.0", "0.0"), ("Yes", "no"), ("TRUE", "False"), ("Checked", "Unchecked")],
)
def test_yes_no_columns(write, yes, no):
    text = f"arm,E1,E2\nA,{yes},{no}\nA,{yes},{yes}\nB,{no},{no}\nB,{yes},\n,{yes},{yes}\n"
    data = load(write(text), by="arm", ticks="E*")
    assert data.ticks.responses[0].tolist() == [[True, False], [True, True]]
    assert counted(data.ticks)["B"] == (1, [0, 0])
    assert (data.ticks.blank, data.ticks.blanks, data.ungrouped) == ("skip", (0, 1), 1)
    assert counted(load(write(text), by="arm", ticks="E*", blank="no").ticks)["B"] == (2, [1, 0])


def test_boxes_that_are_ticked_or_empty(write):
    ticks = load(write("id,a,b\n1,x,\n2,x,x\n3,,\n"), ticks=("a", "b")).ticks
    assert (ticks.blank, counted(ticks)) == ("no", {"All": (3, [2, 1])})


@pytest.mark.parametrize("columns", [("a", "b"), ("b",)])
def test_an_unknown_code_is_not_a_no(write, columns):
    path = write("a,b\n1,0\n0,9\n1,1\n")
    assert "row 3, column 'b': '9' is neither yes nor no" in refusal(path, ticks=columns)
    assert load(path, ticks=columns, missing_codes="9").ticks.blanks == (1,)


def test_question_and_options_from_redcap(write):
    text = "Had (choice=Flu),Had (choice=Cold)\nChecked,Unchecked\nChecked,Checked\n"
    ticks = load(write(text), ticks="*").ticks
    assert (ticks.name, ticks.items) == ("Had", ("Flu", "Cold"))


def test_adverse_events(shared_file):
    path = shared_file("data/adverse_events.csv")
    ticks, frame = load(path, by="group", ticks="E*").ticks, pd.read_csv(path, index_col="group")
    assert ticks.items == tuple(frame.columns)
    for group, responses in zip("AB", ticks.responses, strict=True):
        assert responses.tolist() == frame.loc[group].astype(bool).to_numpy().tolist()


def items(ticks, group=0):
    """{item: (yeses, base)}"""
    pairs = zip(ticks.counts[:, group].tolist(), ticks.bases[:, group].tolist(), strict=True)
    return dict(zip(ticks.items, pairs, strict=True))


def column(*cells):
    return pd.DataFrame({"id": range(len(cells)), "q": cells})


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        # One write-in holds another separator.
        (
            ["Bus, Tram", "Bus, Bike", "Tram", "Bus", "Tram, Bike", "Bus, ferry; in summer"],
            {"Bike": 2, "Bus": 4, "ferry; in summer": 1, "Tram": 3},
        ),
        (["Bus, Tram; in summer", *["Bus, Tram"] * 9, "Bus"], {"Bus": 11, "Tram": 9}),
        # Options hold the separator.
        (
            ["Cost, Kin, friends or others", "Kin, friends or others", "Cost, Time", "Cost"],
            {"Cost": 3, "Kin, friends or others": 2, "Time": 1},
        ),
        (
            ["Yes, often, Cost", "Yes, rarely", "Cost", "Yes, often"],
            {"Cost": 2, "Yes, often": 2, "Yes, rarely": 1},
        ),
        (
            ["Lyon, France, Nice, France", "Nice, France", "Lyon, France, Rome", "Rome"],
            {"Lyon, France": 2, "Nice, France": 2, "Rome": 2},
        ),
        (["Tea,Milk, warm", "Tea", "Milk, warm,Milk, cold"], {"Milk, cold": 1, "Milk, warm": 2}),
        (["Over $1,000, Free", "Free", "Over $1,000"], {"Free": 2, "Over $1,000": 2}),
        (['"Tea, iced", Tea', "Tea", '"Tea, iced"'], {"Tea": 2, "Tea, iced": 2}),
        (
            ["Dev, web;Dev, games", *["Dev, web"] * 30, *["Dev, games"] * 30],
            {"Dev, games": 31, "Dev, web": 31},
        ),
        (["Tea;Milk;", "Tea;", "Milk;"], {"Milk": 2, "Tea": 2}),
        (["['Tea', 'Milk, warm']", "['Tea']", "[]"], {"Milk, warm": 1, "Tea": 2}),
        # Codes are joined by spaces, and so are words.
        (["gas wood", "wood", "gas coal wood", "coal", "wood coal"], {"gas": 2, "wood": 4}),
        (["1 3", "2", "3 11"], {"1": 1, "2": 1, "3": 2, "11": 1}),
        (["Green tea", "Tea", "Black coffee"], {"Green tea": 1, "Tea": 1, "Black coffee": 1}),
        # An option is called No.
        (["Cat, Dog", "Cat", "No", "Dog"], {"Cat": 2, "Dog": 2, "No": 1}),
    ],
)
def test_the_cells_show_their_separator(cells, expected):
    found = items(load(column(*cells), ticks="q").ticks)
    assert {item: found.get(item) for item in expected} == {
        item: (yeses, len(cells)) for item, yeses in expected.items()
    }


@pytest.mark.parametrize(
    "cells",
    [
        ["Tea; Milk", "Tea, Milk", "Tea", "Milk"],
        ["tea", "green tea", "coffee", "green coffee"],
        [*(f"A{i}, B{i}" for i in range(9)), "C; D"],
    ],
)
def test_a_doubtful_separator_stops(cells):
    assert "--tick-separator" in refusal(column(*cells), ticks="q")


def test_a_separator_that_is_given_splits_everywhere():
    frame = column("Kin, friends", "Kin, friends")
    assert load(frame, ticks="q", tick_separator=",").ticks.items == ("friends", "Kin")
    assert load(column("a b", "c"), ticks="q", tick_separator="space").ticks.items == (*"abc",)


OPTIONS = ["Cost", "Time", "Kin, friends or others", "Pets (cats, dogs)", "Work"]


@given(
    st.lists(st.sets(st.sampled_from(OPTIONS)), max_size=25),
    st.sampled_from([", ", ",", ";", "; ", "|", "\n"]),
)
def test_any_lists_are_counted_exactly(chosen, separator):
    people = [{option} for option in OPTIONS] + chosen
    cells = [separator.join(option for option in OPTIONS if option in p) for p in people]
    expected = {option: (sum(option in p for p in people), len(people)) for option in OPTIONS}
    assert items(load(column(*cells), ticks="q").ticks) == expected


def test_a_missing_code_in_a_list_is_not_asked_and_none_is_an_answer():
    data = load(
        column("Tea;Milk", "Tea", "", "-9", "None"), ticks="q", missing_codes="-9", no=("None",)
    )
    assert items(data.ticks) == {"Milk": (1, 4), "Tea": (2, 4)}
    assert said(data, "Excludes 1 respondent")


@pytest.mark.parametrize(
    ("text", "given", "expected"),
    [
        (
            "q_1,q_2\n1,-1\n1,1\n-1,1\nNA,NA\nNA,NA\n",
            {"no": ("-1",), "missing_codes": "NA"},
            {"q_1": (2, 3), "q_2": (2, 3)},
        ),
        ("q_1,q_2\n1,2\n2,2\n1,1\n", {"yes": ("1",), "no": ("2",)}, {"q_1": (2, 3), "q_2": (1, 3)}),
        ("q_1,q_2\n1,2\n2,2\n1,1\n", {"yes": ("2",), "no": ("1",)}, {"q_1": (1, 3), "q_2": (2, 3)}),
        (
            "q_1,q_2\nBus,Not selected\nNot selected,Not selected\nBus,Tram\n",
            {},
            {"Bus": (2, 3), "Tram": (1, 3)},
        ),
        ("id,q_1,q_2\n1,Bus,\n2,,\n3,Bus,None\n", {}, {"Bus": (2, 3), "None": (1, 3)}),
        ("id,q_1,q_2\n1,1,\n2,,\n3,1,2\n", {}, {"q_1": (2, 3), "q_2": (1, 3)}),
        ("q_1,q_2\n1. No,2. Yes\n2. Yes,2. Yes\n1. No,1. No\n", {}, {"q_1": (1, 3), "q_2": (2, 3)}),
        ("id,q [Yes],q [No]\n1,Yes,\n2,,No\n3,,No\n", {}, {"Yes": (1, 3), "No": (2, 3)}),
        # A write-in is a tick, but was not offered to somebody who was not asked.
        (
            "id,q [Cat],q [Other]\n1,Yes,\n2,No,a hen\n3,Yes,n/a\n4,No,newts\n5,,\n",
            {},
            {"Cat": (2, 4), "Other": (2, 4)},
        ),
        ("id,q_1,q_2,q_2_TEXT\n1,1,,\n2,,1,hens\n3,1,1,\n", {}, {"q_1": (2, 3), "q_2": (2, 3)}),
        (
            "id,q - A,q - Other,q - Other\n1,A,,\n2,,Other,hens\n",
            {},
            {"A": (1, 2), "Other": (1, 2)},
        ),
        # Each column has its own rule for blanks.
        ("id,q_1,q_2\n1,Y,Y\n2,N,\n3,N,\n4,,Y\n", {}, {"q_1": (1, 3), "q_2": (2, 4)}),
        ("id,q_1,q_2\n1,Y,Y\n2,N,Y\n3,,\n", {}, {"q_1": (1, 2), "q_2": (2, 2)}),
        # A missing code is not a blank box, unless there is no other way to say no.
        ("id,q_1,q_2\n1,1,\n2,,1\n3,1,9\n", {"missing_codes": "9"}, {"q_1": (2, 3), "q_2": (1, 2)}),
        (
            "id,q_1,q_2\n1,1,9\n2,9,1\n3,1,9\n",
            {"missing_codes": "9"},
            {"q_1": (2, 3), "q_2": (1, 3)},
        ),
        ("q_1,q_2\n1,0\n0,1\n1,\n", {"blank": "omit"}, {"q_1": (2, 3), "q_2": (1, 2)}),
        # An item that many were not asked does not take them out of the others.
        ("q_1,q_2\n1,0\n0,1\n1,\n1,\n1,\n", {}, {"q_1": (4, 5), "q_2": (1, 2)}),
        ("q_1,q_2\n1,0\n0,1\n1,\n1,\n1,\n", {"blank": "skip"}, {"q_1": (1, 2), "q_2": (1, 2)}),
    ],
)
def test_columns_as_survey_tools_export_them(write, text, given, expected):
    assert items(load(write(text), ticks="q*", **given).ticks) == expected


@pytest.mark.parametrize(
    ("text", "given", "cause"),
    [
        ("q_1,q_2\n1,2\n2,2\n1,1\n", {}, "'2' is neither yes nor no; say what it means with --yes"),
        ("q_1,q_2\n1,2\n0,2\n1,1\n", {"yes": ("1",), "no": ("2",)}, "'0' is neither"),
        ("q_1,q_2\nNo,No\nUnsure,No\nNo,No\n", {}, "'Unsure' is neither"),
        ("id,q_1,q_2\n1,Agree,\n2,,Agree\n3,Agree,Agree\n", {}, "'Agree' is neither"),
        ("q [Cat],q [Other]\nYes,Yes\nNo,Yes\nNo,Maybe\n", {}, "'Maybe' is neither"),
        ("id,q_1,q_2\n1,Bus,NA\n2,,Tram\n3,Bus,\n", {}, "'NA' is neither"),
        ("q_1,q_2\n1,0\n0,1\n", {"yes": ("1",), "no": ("1",)}, "both --yes and --no"),
    ],
)
def test_a_doubtful_value_stops(write, text, given, cause):
    assert cause in refusal(write(text), ticks="q*", **given)


def test_options_that_need_ticks(write):
    assert "--yes can only be used with --ticks" in refusal(write(SYMPTOMS), yes=("1",))


def test_numbered_value_labels(tmp_path):
    labels = {1: "1. Yes", 2: "2. No"}
    frame = pd.DataFrame({"a": [1, 2, 1], "b": [2, 2, 1]})
    path = str(tmp_path / "s.dta")
    pyreadstat.write_dta(frame, path, variable_value_labels={"a": labels, "b": labels})
    assert items(load(path, ticks=("a", "b")).ticks) == {"a": (2, 3), "b": (1, 3)}


def test_only_rows_that_pass_the_filter_make_items():
    frame = pd.DataFrame({"wave": [1, 1, 2], "q": ["Tea;Milk", "Tea", "Tea;Beer"]})
    assert items(load(frame, ticks="q", where=("wave=1",)).ticks) == {"Milk": (1, 2), "Tea": (2, 2)}


@pytest.fixture
def response_sets(tmp_path):
    """pyreadstat writes no sets, so their record is put in before the end of the dictionary."""
    frame = pd.DataFrame(
        {"A": [2, 1, 2, 9], "B": [1, 3, 2, 9], "FIRST": [1, 2, 2, None], "SECOND": [2, 2, None, 1]}
    )
    media = {1: "Radio", 2: "Press", 3: "Web"}
    pyreadstat.write_sav(
        frame,
        str(path := tmp_path / "sets.sav"),
        column_labels=["Cat", "Dog", None, None],
        variable_value_labels={"FIRST": media, "SECOND": media},
        missing_ranges={"A": [9], "B": [9]},
    )
    sets = b"$pets=D1 2 9 Pets kept a b\n$news=C 4 News first second\n"
    end = struct.pack("<2i", 999, 0)
    record = struct.pack("<4i", 7, 7, 1, len(sets)) + sets
    path.write_bytes(path.read_bytes().replace(end, record + end, 1))
    return path


def test_spss_multiple_response_sets(response_sets):
    pets = load(response_sets, ticks="$pets").ticks
    assert (pets.name, items(pets)) == ("Pets kept", {"Cat": (2, 3), "Dog": (1, 3)})
    news = load(response_sets, ticks="news").ticks
    assert list(items(news).items()) == [("Radio", (2, 4)), ("Press", (3, 4)), ("Web", (0, 4))]
