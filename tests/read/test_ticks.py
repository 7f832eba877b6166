import pandas as pd
import pytest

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
    assert said(load(write(SYMPTOMS), items="symptoms", weight="id"), "--ticks symptoms")


def test_cells_can_be_kept_whole(write):
    (tally,) = load(write(SYMPTOMS), items="symptoms", tick_separator="none").tallies
    assert tally.categories == ("Headache", "Headache;Nausea", "Nausea; Rash")


def test_ticks_are_not_guessed_under_weights(write):
    assert load(write(SYMPTOMS), weight="id").ticks is None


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
