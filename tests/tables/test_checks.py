"""The cross-check's table and sentences claim what the references declared, and no more."""

from dataclasses import replace

import pytest

from mnci_report.document.model import plain
from mnci_report.document.style import Style
from mnci_report.model.crosscheck import FILE_COUNTS, Comparison, CrossCheck
from mnci_report.tables.checks import check_block, check_message, check_statement
from mnci_report.words.wording import Wording

PROP_TEST = Comparison(
    subject="q1",
    kind="quantities.pairs",
    quantity="Contrasts (4 together)",
    reference="stats::prop.test",
    verdict="agrees",
    computes=("estimates", "limits"),
    values=10,
)
RETYPED = replace(PROP_TEST, reference="formula in base R", independent=False, computes=())
GLHT = replace(PROP_TEST, reference="multcomp::glht", computes=("standard errors",))
COUNTS = replace(PROP_TEST, subject="", kind=FILE_COUNTS, quantity="Counts", computes=("counts",))


def record(*comparisons):
    return CrossCheck(comparisons=comparisons, route="Rscript", r_version="4.4.0")


def methods_text(*comparisons):
    return Wording().text(check_message(record(*comparisons)))


def skipped(comparison):
    return replace(comparison, verdict="not checked", detail="it is not installed", values=0)


def test_the_sentence_names_the_parts_and_packages_that_agreed():
    assert (
        "for differences between groups, the estimates, standard errors and limits "
        "(packages stats and multcomp)."
    ) in methods_text(PROP_TEST, GLHT, RETYPED)
    assert "the estimates and limits (package stats)." in methods_text(PROP_TEST, skipped(GLHT))


def test_a_part_is_claimed_only_if_it_holds_for_every_question():
    other = replace(PROP_TEST, subject="q2", computes=("estimates",))
    assert "the estimates (package stats)" in methods_text(PROP_TEST, other)


@pytest.mark.parametrize("others", [(), (skipped(GLHT),), (replace(PROP_TEST, subject="q2"),)])
def test_a_retyped_formula_alone_is_said_to_be_that(others):
    words = "For differences between groups, the only check was against the formulas of mnci-report"
    assert words in methods_text(RETYPED, *others)
    assert "independently" not in methods_text(RETYPED, *others)
    assert words in check_statement(record(RETYPED, *others))
    assert record(RETYPED, *others).not_independent == (("q1", RETYPED.quantity),)


def test_the_file_is_claimed_only_where_r_read_it():
    assert "R recounted the file" in methods_text(COUNTS, PROP_TEST)
    for without in ((), (skipped(COUNTS),)):
        assert "R was given the tallied data" in methods_text(*without, PROP_TEST)
        assert record(*without, PROP_TEST).not_independent == ()
    assert "differs on counts" in methods_text(replace(COUNTS, verdict="differs"), PROP_TEST)
    assert record(COUNTS, skipped(PROP_TEST)).verdict == "not checked"


def test_three_hundred_questions_take_one_row_for_each_reference():
    every = [
        replace(one, subject=f"q{i}", quantity=f"Contrasts ({i} together)")
        for i in range(300)
        for one in (PROP_TEST, skipped(GLHT))
    ]
    for i in range(0, 200, 2):
        every[i] = replace(every[i], verdict="differs", detail=f"lower [{i}] is wrong")
    table = check_block(record(*every), Style())
    first, second = ([plain(cell.text) for cell in row] for row in table.sections[0].rows)
    assert first[:4] == [
        "Differences between groups",
        "stats::prop.test",
        "estimates, limits",
        "3,000",
    ]
    assert (first[-1], second[2], second[-1]) == ("differs (100 of 300)", "—", "not checked")
    differing, missing = (plain(note.text) for note in table.footnotes)
    assert differing.endswith("“q5” and 94 more. In the first of these, lower [0] is wrong.")
    assert missing == "Not checked: it is not installed."


def test_the_terminal_says_where_r_read_the_file():
    agreed = "The results were recomputed in R 4.4.0 (through Rscript), and agree."
    assert check_statement(record(PROP_TEST)) == agreed
    assert check_statement(record(COUNTS, PROP_TEST)).startswith(f"{agreed} R recounted the file")
    assert methods_text(PROP_TEST).endswith("formulas of mnci-report, retyped in R.")


def test_a_row_gives_the_largest_difference_and_the_functions_used():
    close = replace(PROP_TEST, version="4.4", largest_difference=0.0, tolerance=1e-9)
    far = replace(close, subject="q2", largest_difference=2.5e-12, also=("stats::qnorm", "a::b"))
    table = check_block(record(close, far), Style())
    [row] = table.sections[0].rows
    assert (table.id, plain(table.caption), table.stub) == (
        "cross-check",
        "Cross-check against R",
        2,
    )
    assert {
        plain(c.header): plain(cell.text) for c, cell in zip(table.columns, row, strict=True)
    } == {
        "Quantity": "Differences between groups",
        "R function and version": "stats::prop.test 4.4, qnorm, a::b",
        "Computed independently": "estimates, limits",
        "Values": "20",
        "Largest difference": "2.5 × 10−12",
        "Tolerance": "10−9",
        "Verdict": "agrees",
    }
    assert (row[4].value, row[4].text[-1].script) == (2.5e-12, "sup")
    assert not any(cell.mark for cell in row)
    assert plain(check_block(record(close), Style()).sections[0].rows[0][4].text) == "0"


@pytest.mark.parametrize(
    ("verdict", "details", "footnote"),
    [
        ("differs", ["too low.", "too low."], "“q1” and “q2”: too low."),
        (
            "not checked",
            ["too large", "too small"],
            "Not checked for “q1” and “q2”. For the first of these, too large.",
        ),
    ],
)
def test_a_footnote_names_the_questions_that_its_detail_is_about(verdict, details, footnote):
    some = [
        replace(PROP_TEST, subject=f"q{i}", verdict=verdict, detail=d)
        for i, d in enumerate(details, 1)
    ]
    table = check_block(record(*some, replace(PROP_TEST, subject="q3")), Style())
    assert [plain(note.text) for note in table.footnotes] == [footnote]
    assert "differences between groups for “q1” and “q2”." in plain(table.notes[0])
    assert table.sections[0].rows[0][-1].text[0].bold == (verdict == "differs")


def test_where_r_did_not_run_a_sentence_stands_for_the_table():
    prose = check_block(CrossCheck(reason="R was not found."), Style())
    assert (prose.id, prose.heading) == ("cross-check", "Cross-check against R")
    assert plain(prose.paragraphs[0]) == "The results were not checked against R: R was not found."
