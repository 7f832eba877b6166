"""Notes, footnotes, bases and the methods paragraph."""

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from mnci_report.document.model import Table
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally
from mnci_report.tables.builders.distributions import proportion_table
from mnci_report.tables.crosstab.content import QuestionResults
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Place, message
from tests.examples import florida
from tests.tables.reading import blocks_in, blocks_of, cells, footnotes, notes, spanners, words
from tests.tables.test_summary import PEOPLE

FIRST, SECOND = (Tally(np.ones((2, 2), int), ("a", "b"), ("x", "y"), name) for name in "PQ")


def said(text, **place):
    return message("grammar.own", words=text).about([Place(**place)])


def test_a_note_is_marked_at_the_place_that_it_is_about():
    found = Notes(Style(), [FIRST, SECOND], by_group=True, by_cell=True)
    for tally in (FIRST, SECOND):
        found.add(said("everywhere"), said("group", column=1), about=tally)
    found.add(said("question"), said("cell", row=1, column=0), about=SECOND)
    found.add(said("one question's group", column=0), about=SECOND)
    found.add(said("named"), about=FIRST)
    marks = (
        found.mark(column=1),
        found.mark(FIRST),
        found.mark(SECOND),
        found.mark(SECOND, 1, 0),
    )
    assert marks == ("a", "b", "c,d", "e")
    table = found.table("t", (), (), ())
    assert [*map(words, table.notes)] == ["everywhere"]
    assert "/".join(footnotes(table).values()) == "group/named/question/one question's group/cell"


def test_a_note_whose_mark_is_never_shown_is_not_lost():
    found = Notes(Style(), [FIRST, SECOND])
    found.add(said("caution"), about=SECOND, warning=True)
    assert [*map(words, found.table("t", (), (), ()).warnings)] == ["Q: caution"]


def test_the_table_states_the_limitation_and_only_the_author_gets_the_advice():
    report = mnci.build({"a": [1, 30, 9], "b": [14, 2, 20]}, tables="contrasts", check=False)
    printed = words(blocks_in(report)["contrasts"].warnings[0])
    (told,) = (warning for warning in report.warnings if warning.startswith(printed))
    assert "=" in told.removeprefix(printed)
    assert told.removeprefix(printed) not in " ".join(repr(report).split())


def test_critical_values_that_differ_are_left_to_the_methods_paragraph():
    report = mnci.build(PEOPLE, items=["vote", "smoker"], tables="proportions", check=False)
    printed = notes(blocks_in(report)["proportions"])
    assert "adjusted for the number of categories" in printed
    # qnorm(1 - 0.05 / 4) and qnorm(1 - 0.05 / 6)
    assert all(z in report.methods and z not in printed for z in ("2.241", "2.394"))


def test_a_base_that_all_questions_have_stands_once():
    table = blocks_of(PEOPLE, items=["vote", "smoker"], by="sex", style="apa")["frequencies"]
    assert spanners(table) == [f"{g} (n = {n})" for g, n in PEOPLE.groupby("sex").size().items()]
    assert "Base" not in str(cells(table))


@pytest.mark.parametrize(("stated", "base_rows"), [(40, []), (200, [["Base", "40", "", ""]])])
def test_a_label_that_holds_its_n_is_given_no_second(stated, base_rows):
    counts = {f"Control (N={stated})": {"x": 25, "y": 15}, "Drug": {"x": 20, "y": 30}}
    result = mnci.proportions(counts)
    table = proportion_table([QuestionResults(result.description, result)], Style())
    assert spanners(table)[0] == f"Control (N={stated})"
    assert [row[:4] for row in cells(table)[2:]] == base_rows


def test_a_denominator_df_in_the_hundreds_has_no_decimals():
    table = blocks_of(PEOPLE, items="vote", by="sex", weight="w")["homogeneity"]
    assert cells(table)[0][3].isdigit()


def test_a_decimal_comma_applies_to_warnings():
    table = blocks_of([1, 2, 3, 1, 0, 9], method="goodman-wald", decimal_comma=True)["proportions"]
    assert any(f",{digit}%" in words(table.warnings[0]) for digit in range(10))


@pytest.mark.parametrize(
    ("options", "standing"),
    [
        ({}, "Wald and Goodman intervals rests on a large-sample approximation"),
        ({"method": "blaker"}, "Blaker intervals is proved"),
        ({"safe": True}, "melded intervals has held in exact calculations, but is not proved"),
    ],
)
def test_each_method_has_its_standing(options, standing):
    assert standing in mnci.build(florida(), check=False, **options).methods


def test_nothing_is_called_proved_under_weights():
    report = mnci.build(PEOPLE, items="vote", weight="w", method="clopper-pearson", check=False)
    assert "is proved" not in report.methods


def test_a_design_is_stated_and_the_guard_is_called_our_own():
    def built(**options):
        return mnci.build(PEOPLE, items="vote", weight="w", cluster="psu", check=False, **options)

    report = built()
    assert "20 primary sampling units" in notes(blocks_in(report)["proportions"])
    assert all(part in report.methods for part in ("20 primary sampling units", "software’s own"))
    assert "guard" not in built(guard=False).methods + built(method="korn-graubard").methods
    assert report.to_frame()["df"].tolist() == [19] * 3


def test_a_design_without_weights_is_not_called_weighted():
    table = blocks_of(PEOPLE, items="vote", cluster="psu")["proportions"]
    assert "weighted" not in notes(table)


def test_an_unreliable_estimate_is_hidden_in_every_table_and_row(tmp_path):
    # Of 23 people, 17 is 73.9%; the NCHS standards need a base of 30.
    counts = {"few": {"x": 17, "y": 6}, "many": {"x": 310, "y": 290}}
    names = ["summary", "frequencies", "proportions", "contrasts", "differences"]
    report = mnci.build(counts, nchs=True, percent=True, tables=names, check=False)
    for table in (block for block in blocks_in(report).values() if isinstance(block, Table)):
        shown = [cell for row in cells(table) for cell in row]
        assert not any(cell == "17" or "73.9" in cell or "22.2" in cell for cell in shown)
        assert ("‡" in shown) == ("‡" in footnotes(table))
    assert "51.7" in str(cells(blocks_in(report)["summary"]))
    frame = pd.read_csv(*report.save(tmp_path / "rows.csv"))
    hidden = frame.query("group == 'few' or first == 'few'").dropna(subset="method")
    assert (hidden["reliability"] == "suppress").all()
    assert hidden[["count", "estimate", "lower", "upper", "standard_error"]].isna().all(axis=None)
    assert frame.query("group == 'many'")["estimate"].notna().all()


def test_rows_of_row_percentages_keep_their_group_and_answer():
    options = {"items": "vote", "by": "sex", "percent_of": "row", "tables": "proportions"}
    frame = mnci.build(PEOPLE, check=False, **options).to_frame()
    expected = pd.crosstab(PEOPLE.vote, PEOPLE.sex, normalize="index")
    assert frame["estimate"].tolist() == pytest.approx(
        [expected.loc[row.category, row.group] for row in frame.itertuples()]
    )


def test_rows_of_yes_no_items_have_each_groups_count_and_base():
    frame = mnci.compare_items(
        dict([*PEOPLE.groupby("sex")[["cough", "fever"]]]), n_resamples=50
    ).to_frame()
    for row in frame.itertuples():
        first, second = (PEOPLE[PEOPLE.sex == g][row.category] for g in (row.first, row.second))
        assert (row.first_count, row.first_n) == (first.sum(), len(first))
        assert (row.second_count, row.second_n) == (second.sum(), len(second))
