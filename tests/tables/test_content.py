"""What the tables say, before any format."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mnci_report as mnci
from mnci_report.document.model import Prose, Table, plain
from mnci_report.document.style import Style
from mnci_report.model.crosscheck import Comparison, CrossCheck
from mnci_report.tables.checks import check_block, check_statement
from tests.examples import FLORIDA_STUDY, GROUPS, REFERENCE, TRIAL_CSV, florida, tables
from tests.tables.reading import blocks_of, cells, notes


@pytest.fixture(scope="module")
def paper():
    return blocks_of(FLORIDA_STUDY)


def test_table_3_reads_as_the_papers(paper):
    rows = cells(paper["frequencies"])
    assert " ".join(rows[1]) == "1 156 50 371 123 .168 .196 .411 .441"
    assert " ".join(rows[23]) == "5 208 69 193 68 .224 .271 .214 .244"
    assert [plain(s.text) for s in paper["frequencies"].spanners[0]] == ["Frequency", "Proportion"]


def test_a_base_that_all_items_share_heads_its_group(paper):
    assert plain(paper["proportions"].spanners[0][0].text).split() == ["WM", "(n", "=", "930)"]


def test_the_grids_mark_the_reference_contrasts(paper):
    reference = pd.read_csv(REFERENCE / "florida_contrasts.csv")
    together, alone = cells(paper["significance"]), cells(paper["pair-significance"])
    for index, row in enumerate(reference.itertuples()):
        item, pair, category = index // 36, index % 36 // 6, index % 6
        column = 1 + 6 * item + category
        assert together[pair][0] == f"{row.first} − {row.second}"
        assert together[pair][column] == "x" * row.significant_of_36
        assert alone[pair][column] == (
            "x" if row.significant_of_36 else "(x)" * row.significant_of_6
        )
    assert plain(paper["significance"].spanners[1][0].text) == "Y² = 334.21"


def test_table_5_marks_what_y2_finds_and_x2_does_not(paper):
    assert cells(paper["pair-tests"])[4][-2:] == ["11.02", "11.29*"]
    assert "11.07 on 5 df" in notes(paper["pair-tests"])


def test_notes_state_method_level_family_and_critical_value(paper):
    for words in ("Wald method", "all pairs of groups", "36 intervals", "Bonferroni", "3.197"):
        assert words in notes(paper["significance"])
    assert all(value in notes(paper["pair-significance"]) for value in ("2.638", "3.197"))
    assert all(words in notes(paper["proportions"]) for words in ("Goodman method", "6.960"))


def test_misprints_stand_beside_the_computed_values(paper):
    pairs = {(row[2], row[3].rstrip("abcde")) for row in cells(paper["published"])}
    misprints = {("177", "171"), (".172", ".173"), ("6.98", "6.95"), ("335.97", "334.21")}
    assert pairs >= misprints | {("15", "14"), ("2", "1")}


def test_the_strongest_contrast_is_put_in_words(paper):
    words = plain(paper["strongest-in-words"].paragraphs[1])
    assert "category 1 is more common in WF and BF than in WM and BM" in words
    assert "273.58" in words


def test_letters_come_from_the_same_contrasts():
    table = blocks_of(florida(), letters=True)["frequencies"]
    assert [plain(column.header) for column in table.columns[5:7]] == ["WM (A)", "BM (B)"]
    # From the reference: in category 4 WM exceeds WF and BF, and BM and WF exceed BF.
    assert cells(table)[4][5:] == [".323CD", ".243D", ".238D", ".133"]


def test_long_labels_turn_the_grid():
    table = florida().rename(index="Answer {}".format)
    grid = blocks_of(table)["significance"]
    assert cells(grid)[2] == ["Answer 2", "x", "", "", "x", "", "x"]


def test_many_groups_get_fewer_pairwise_tables_and_a_message():
    report = mnci.build(np.full((3, 20), 50), check=False)
    assert "contrasts" not in report.results
    assert "190 pairs" in report.messages[-1]
    assert "contrasts" in mnci.build(np.full((3, 20), 50), reference="1", check=False).results


def test_an_empty_group_is_not_estimable_in_its_column():
    found = blocks_of(florida().assign(none=0), tables=["frequencies", "proportions"])
    assert cells(found["frequencies"])[0][-2:] == [".054", "Not estimable"]
    assert cells(found["proportions"])[0][-3] == "Not estimable"


def test_weighted_tables_show_both_bases_and_flag_a_low_one():
    people = pd.DataFrame({"a": ["x", "y", None] * 20, "w": [1.5, 4.5, 1] * 20})
    table = blocks_of(people, items="a", weight="w", low_base=35)["proportions"]
    # (Σw)²/Σw² = 120²/450
    assert plain(table.spanners[0][0].text).split() == [
        "n",
        "=",
        "40;",
        "effective",
        "n",
        "=",
        "32†",
    ]
    assert all(
        words in notes(table) for words in ("strata or clusters", "20 respondents", "under 35")
    )


@pytest.mark.parametrize(
    ("sort", "first"), [("file", "Headache"), ("frequency", "Nausea"), ("label", "Diarrhoea")]
)
def test_the_clinical_table(sort, first):
    trial = pd.read_csv(TRIAL_CSV)
    table = blocks_of(trial, by="arm", ticks=list(trial.columns[1:]), style="medical", sort=sort)[
        "ticks"
    ]
    count = trial.query("arm == 'Active'")[first].sum()
    assert cells(table)[0][:2] == [first, f"{count} ({100 * count / 118:.1f})"]
    assert all(words in notes(table) for words in ("seed 1965", "10 intervals", "several"))


def test_under_a_decimal_comma_no_comma_marks_thousands():
    table = blocks_of(florida(), adjust="max-t", decimal_comma=True, tables="contrasts")[
        "contrasts"
    ]
    assert "critical value 3,1" in notes(table)
    assert "200\u202f000 draws" in notes(table)


def test_a_figure_fills_the_markers_that_its_note_says():
    functions = {"net": [1, 1, 0], "gap": [1, -1, 0]}
    found = blocks_of([30, 31, 39], functions=functions, figures=True)
    assert found["figure-functions"].panels[0].series[0].hollow == (False, True)


def test_a_style_changes_no_number():
    frames = [
        mnci.build(florida(), check=False, style=style, digits=digits).to_frame()
        for style, digits in (("florida", None), ("apa", 2), ("medical", 0))
    ]
    assert frames[0].equals(frames[1])
    assert frames[0].equals(frames[2])


@pytest.mark.slow
@settings(max_examples=40)
@given(
    table=tables(least=0, most=6),
    style=st.sampled_from(["florida", "apa", "medical"]),
    side=st.sampled_from(["two-sided", "greater", "less"]),
    method=st.sampled_from(["goodman", "wald", "clopper-pearson", "fitzpatrick-scott"]),
    adjust=st.sampled_from(["bonferroni", "shortest"]),
    flag=st.booleans(),
)
def test_any_sparse_table_gives_whole_rectangular_tables(table, style, side, method, adjust, flag):
    names = ["frequencies", "significance", "pair-tests", "pair-significance", "homogeneity"]
    names += ["proportions", "contrasts", "strongest", "differences", "ratios", "log-ratios"]
    found = blocks_of(
        pd.DataFrame(table, index=list("abcdef")[: len(table)]).add_prefix("g"),
        shape="crosstab",
        tables=names + (["ranking"] if side == "two-sided" else []),
        style=style,
        alternative=side,
        method=method,
        adjust=adjust,
        letters=flag,
        decimal_comma=flag,
        resamples=20,
    )
    for block in found.values():
        if isinstance(block, Table):
            assert {len(row) for row in cells(block)} == {len(block.columns)}
            assert "nan" not in (str(cells(block)) + notes(block)).lower()
        elif isinstance(block, Prose):
            assert "nan" not in " ".join(map(plain, block.paragraphs)).lower()


def comparison(quantity, verdict, **details):
    return Comparison(
        subject=GROUPS[0], quantity=quantity, reference="f", verdict=verdict, **details
    )


@pytest.mark.parametrize(
    ("verdicts", "words"),
    [
        (
            {"limits": "agrees"},
            "The results were recomputed in R 4.4.0 (through Rscript), and agree.",
        ),
        ({"limits": "agrees", "tests": "not checked"}, "these were not confirmed: tests."),
        ({"limits": "agrees", "tests": "known fault in the reference"}, "not confirmed: tests."),
        (
            {"limits": "agrees", "tests": "differs"},
            "not confirmed: R 4.4.0 (through Rscript) differs on tests",
        ),
        ({"tests": "known fault in the reference"}, "were not checked against R"),
    ],
)
def test_no_more_is_claimed_than_r_did(verdicts, words):
    comparisons = tuple(comparison(*entry) for entry in verdicts.items())
    assert words in check_statement(
        CrossCheck(comparisons=comparisons, route="Rscript", r_version="4.4.0")
    )


def test_a_retyped_formula_is_marked_as_the_weaker_check():
    check = CrossCheck(
        comparisons=(comparison("limits", "agrees", independent=False),), route="Rscript"
    )
    table = check_block(check, Style())
    assert cells(table)[0][1] == "f†"
    assert "weaker check" in notes(table)
