"""Whether rows are people, and the exports of survey tools."""

import io

import pandas as pd
import pytest

from tests.read.helpers import load, printed, refusal, said, table

EVENTS = "USUBJID,TRTA,AEDECOD\nS01,C,Cough\nS01,C,Cough\nS02,C,Itch\nS05,A,Cough\nS05,A,Itch\n"
QUALTRICS = """StartDate,Status,Finished,ResponseId,Q1
Start Date,Response Type,Finished,Response ID,Do you compost?
"{""ImportId"":""startDate""}","{""ImportId"":""status""}","{""ImportId"":""f""}",x,y
2024-03-01,Survey Preview,True,R_1,No
2024-03-01,Survey Preview,True,R_2,No
2024-03-02,IP Address,True,R_3,Yes
2024-03-02,IP Address,True,R_4,Yes
2024-03-02,IP Address,True,R_5,No
2024-03-02,IP Address,True,R_6,Yes
"""
SPREAD = """RespondentID,How often do you swim?,,,Home,
,Weekly,Monthly,Never,Town,Village
101,Weekly,,,Town,
102,,Monthly,,Town,
103,,,Never,,Village
104,Weekly,,,,Village
105,Weekly,,,Town,
106,,,Never,,Village
"""


@pytest.mark.parametrize("given", [{"ticks": "AEDECOD"}, {"items": "AEDECOD"}, {}])
def test_a_person_who_repeats_stops_the_reading(write, given):
    assert "--subject USUBJID" in refusal(write(EVENTS), by="TRTA", **given)


def test_rows_can_be_counted_and_the_report_says_so(write):
    data = load(write(EVENTS), items="AEDECOD", shape="respondents")
    assert table(data) == {"All": {"Cough": 3, "Itch": 2}}
    assert any("2 values of “USUBJID” occur in more than one row" in s for s in printed(data))


def people(**columns):
    return pd.DataFrame(columns | {"q": list("abba") * 3})


@pytest.mark.parametrize(
    "frame",
    [
        people(household_id=[1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6]),
        people(hhid=[1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4], person_id=[1, 2, 3] * 4),
        people(idno=[1, 2, 3, 4, 5, 6] * 2, cntry=["AT"] * 6 + ["BE"] * 6),
        people(subject=["Maths", "Art", "Latin", "Music"] * 3),
        people(id=["anonymous"] * 3 + list(range(9))),
    ],
)
def test_what_rightly_repeats(frame):
    assert table(load(frame, items="q")) == {"All": {"a": 6, "b": 6}}


def test_visits_pass_once_each_person_has_one_row():
    frame = people(id=[1, 2, 3, 4, 5, 6] * 2, visit=[1] * 6 + [2] * 6)
    assert "--where" in refusal(frame, items="q")
    assert table(load(frame, items="q", where=("visit=2",))) == {"All": {"a": 3, "b": 3}}
    assert said(load(frame, items="q", by="visit"), "treated as independent")
    frame.loc[6:, "q"] = None
    assert table(load(frame, items="q")) == {"All": {"a": 3, "b": 3}}


def test_a_row_of_units_is_nobody(write):
    data = load(write("id,q,age\n,,years\n1,Car,31\n2,Car.,40\n3,Bus,52\n"), items="q")
    assert data.tallies[0].missing.tolist() == [0]
    assert said(data, "“Car” and “Car.” are counted apart")


def test_a_repeat_far_below_the_first_rows():
    frame = pd.DataFrame({"patient_id": [*range(3000)] * 2, "q": ["a", "b"] * 3000})
    assert "'patient_id' repeats" in refusal(frame)


def test_large_numbers_beside_unique_labels(write):
    rows = [
        f"{place},{place[0]},{tenure},{100 + 37 * i + 11 * j},ok"
        for i, place in enumerate(["Hill", "Vale", "Moor"])
        for j, tenure in enumerate(["Owns", "Rents"])
    ]
    path = write("\n".join(["area,code,tenure,households,status", *rows]))
    assert "--count households" in refusal(path, items="tenure", by="area")
    assert "--count households" in refusal(path, items="tenure", by="area", weight="households")
    data = load(path, items="tenure", by="area", count="households")
    assert table(data)["Vale"] == {"Owns": 137, "Rents": 148}


@pytest.mark.parametrize("kind", ["file", "frame", "factors", "dict"])
def test_qualtrics_header_rows_are_nobody(write, kind):
    frame = pd.read_csv(io.StringIO(QUALTRICS))
    sources = {"file": write(QUALTRICS), "frame": frame, "factors": frame.astype("category")}
    source = sources.get(kind, frame.to_dict("list"))
    assert table(load(source, items="Q1")) == {"All": {"No": 3, "Yes": 3}}
    data = load(source, items="Q1", where=("Status!=Survey Preview",))
    assert table(data) == {"All": {"No": 1, "Yes": 3}}
    assert data.tallies[0].label == "Do you compost?"


def test_qualtrics_header_rows_in_an_r_file(tmp_path):
    rdata = pytest.importorskip("rdata")
    if not hasattr(rdata, "write_rds"):
        pytest.skip("this version of rdata cannot write")
    rdata.write_rds(tmp_path / "q.rds", pd.read_csv(io.StringIO(QUALTRICS)).astype("category"))
    assert table(load(tmp_path / "q.rds", items="Q1")) == {"All": {"No": 3, "Yes": 3}}


@pytest.mark.parametrize("as_frame", [False, True])
def test_one_answer_spread_over_columns(write, as_frame):
    source = pd.read_csv(write(SPREAD)) if as_frame else write(SPREAD)
    assert table(load(source, items="How often*", by="Home")) == {
        "Town": {"Weekly": 2, "Monthly": 1, "Never": 0},
        "Village": {"Weekly": 1, "Monthly": 0, "Never": 2},
    }
    assert [tally.name for tally in load(source).tallies] == ["How often do you swim?", "Home"]


def test_options_that_are_ticked_together_are_not_one_answer(write):
    path = write(SPREAD.replace("101,Weekly,,", "101,Weekly,Monthly,"))
    assert "--ticks" in refusal(path, items="How often*")
    assert load(path, ticks="How often*").ticks.counts.ravel().tolist() == [3, 2, 2]
