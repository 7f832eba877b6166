import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.read.helpers import load, refusal, said

PEOPLE = pd.DataFrame({"id": [*"abcdef"], "arm": [*"CCCTTT"], "sex": [*"FMFMFM"]})
EVENTS = pd.DataFrame(
    [
        ("a", "Cough", "Chest", "Y"),
        ("a", "Cough", "Chest", "Y"),
        ("a", "Rash, itchy", "Skin", "N"),
        ("d", "Cough", "Chest", "Y"),
        ("d", "Wheeze", "Chest", "Y"),
        ("e", "Wheeze", "Chest", "N"),
    ],
    columns=["id", "term", "system", "new"],
)
USUAL = {"ticks": "term", "subject": "id", "by": "arm"}


def counted(data):
    """{item: people with it in each group}, and the groups' bases."""
    ticks = data.ticks
    return dict(zip(ticks.items, ticks.counts.tolist(), strict=True)), ticks.bases[0].tolist()


def test_people_are_counted_once_over_everybody_at_risk(write):
    events = write(EVENTS.to_csv(index=False))
    data = load(events, population=str(write(PEOPLE.to_csv(index=False), "p.csv")), **USUAL)
    expected = {"Any event": [1, 2], "Cough": [1, 1], "Rash, itchy": [1, 0], "Wheeze": [0, 2]}
    assert counted(data) == (expected, [3, 3])
    assert data.plan.population.origin.path.endswith("p.csv")


def test_sections():
    data = load(EVENTS, population=PEOPLE, section="system", **USUAL)
    assert list(counted(data)[0].items()) == [
        ("Any event", [1, 2]),
        ("Chest", [1, 2]),
        ("Cough", [1, 1]),
        ("Wheeze", [0, 2]),
        ("Skin", [1, 0]),
        ("Rash, itchy", [1, 0]),
    ]
    assert data.ticks.sections == ("", "Chest", "Chest", "Chest", "Skin", "Skin")
    assert data.ticks.unions == (0, 1, 4)


def test_a_term_in_two_sections_or_in_none():
    events = EVENTS.assign(system=["Chest", "Throat", None, "Chest", "Chest", "Chest"])
    found, _ = counted(load(events, population=PEOPLE, section="system", **USUAL))
    assert (found["Cough (Chest)"], found["Cough (Throat)"]) == ([1, 1], [1, 0])
    assert found["Not classified"] == [1, 0]


def test_a_filter_on_events_keeps_the_base_and_one_on_people_narrows_it():
    found, bases = counted(load(EVENTS, population=PEOPLE, where=("new=Y",), **USUAL))
    assert (found, bases) == ({"Any event": [1, 1], "Cough": [1, 1], "Wheeze": [0, 1]}, [3, 3])
    found, bases = counted(load(EVENTS, population=PEOPLE, where=("sex=M",), **USUAL))
    assert (found, bases) == ({"Any event": [0, 1], "Cough": [0, 1], "Wheeze": [0, 1]}, [1, 2])


def test_the_population_gives_the_groups_and_other_questions():
    data = load(EVENTS.assign(arm="X"), population=PEOPLE, items="sex", **USUAL)
    assert data.ticks.groups == ("C", "T")
    assert data.tallies[0].counts.tolist() == [[2, 1], [1, 2]]


def test_a_file_that_lists_people_with_no_event_is_its_own_population():
    joined = PEOPLE.merge(EVENTS, how="left")
    for where in [(), ("new=Y",), ("sex=M",)]:
        expected = counted(load(EVENTS, population=PEOPLE, where=where, **USUAL))
        assert counted(load(joined, where=where, **USUAL)) == expected


def test_flags_on_events():
    found, _ = counted(load(EVENTS, population=PEOPLE, **USUAL | {"ticks": "new"}))
    assert found["new"] == [1, 1]


def test_a_row_with_no_term_is_reported():
    events = pd.concat([EVENTS, pd.DataFrame({"id": ["b"]})], ignore_index=True)
    data = load(events, population=PEOPLE, **USUAL)
    assert counted(data)[0]["Any event"] == [1, 2]
    assert said(data, "1 row with no entry in “term” is not counted")


@pytest.mark.parametrize(
    ("events", "given", "cause"),
    [
        (PEOPLE.merge(EVENTS), {"subject": None}, "--subject"),
        (PEOPLE.merge(EVENTS), {}, "--population"),
        (EVENTS, {"population": PEOPLE[1:]}, "it lacks 'a'"),
        (EVENTS, {"population": pd.concat([PEOPLE, PEOPLE.assign(arm="T")])}, "both 'C' and 'T'"),
        (EVENTS.assign(id=["a", None, *"adde"]), {"population": PEOPLE}, "row 2 has no subject"),
        (EVENTS, {"population": PEOPLE, "subject": None}, "can only be used with --subject"),
        (EVENTS, {"population": PEOPLE, "where": ("age>1",)}, "no column 'age'"),
    ],
)
def test_refused(events, given, cause):
    assert cause in refusal(events, **USUAL | given)


@given(st.lists(st.tuples(st.sampled_from("abcdef"), st.sampled_from("PQR")), min_size=1))
def test_any_events_are_counted_as_sets_of_people(rows):
    arms = [set("abc"), set("def")]
    people = {term: {who for who, had in rows if had == term} for _, term in rows}
    people["Any event"] = {who for who, _ in rows}
    data = load(pd.DataFrame(rows, columns=["id", "term"]), population=PEOPLE, **USUAL)
    expected = {term: [len(had & arm) for arm in arms] for term, had in people.items()}
    assert counted(data) == (expected, [3, 3])


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ((), {"PRURITUS": [8, 26, 23]}),
        (("TRTEMFL=Y",), {"PRURITUS": [8, 26, 21], "Any event": [65, 76, 77]}),
    ],
)
def test_the_cdisc_pilot(shared_file, where, expected):
    data = load(
        shared_file("data/trial/adae.xpt"),
        ticks="AEDECOD",
        subject="USUBJID",
        population=str(shared_file("data/trial/adsl.xpt")),
        by="TRT01A",
        where=where,
    )
    found, bases = counted(data)
    assert ({term: found[term] for term in expected}, bases) == (expected, [86, 84, 84])
