"""R follows each part of a plan, and makes the same account of the rows."""

import csv
import io
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import pyreadstat

from mnci_report.base.errors import InputError
from mnci_report.model.plan import Omission
from mnci_report.rbridge.checks import counts
from mnci_report.read.steps import replay_table
from mnci_report.study.run import open_source
from tests.laws.containers import write_workbook
from tests.rbridge.examples import need, rscript
from tests.rbridge.recounts import check_of, failures, people
from tests.read.layouts import laid_out

PEOPLE = "g,y\nA,Yes\nB,No\nA,No\nB,Yes\nB,Yes\n"
BY = {"items": "y", "by": "g"}
ANSWERS = {"items": "answer", "count": "count"}
STACKED = """question,answer,group,sex,psu,count
Q1,Yes,North,F,1,31
Q1,No,North,M,2,12
Q1,Yes,South,F,3,17
Q1,No,,M,4,6
Q1,,South,M,3,4
Q2,Often,North,F,1,7
Q2,Never,North,M,2,9
Q2,Often,South,M,3,23
Q2,Never,South,F,4,0
Q3,Same,North,F,1,11
Q3,Same,South,M,3,19
"""
PRINTED = """Answer,North,South,West
Yes,"1,204*",120 [a],-
No,96†,41,35
Maybe,250,–,8 (b)
Total,"1,550",161,43
"""

# The text of a file, the options, and the rows that must be left out.
TEXTS = {
    "cells": (
        'x,x,x\n,g,y,z\n,A,Yes,1\n,B,"N\no",2\n,A,"N\no"\n,B,Yes\nnot "closed,"at all\n,A,Yes\n',
        {**BY, "cells": "B2:C6"},
        {},
    ),
    "notes": (f"{PEOPLE}\nSource: invented\n", BY, {"empty": 1, "note": 1}),
    "repeated header": (PEOPLE * 3, BY, {"header": 2}),
    "no final line break": (PEOPLE.strip(), BY, {}),
    "no group": (f"{PEOPLE},Yes\nA,No\n", BY, {"no-group": 1}),
    "no group, but a Total": (f"{PEOPLE},Yes\nA,No\n", {**BY, "total": True}, {}),
    "reasons in order": (
        "g,y,w,in\nA,Yes,1,y\nB,No,2,y\nA,No,1.5,y\n,Yes,0,y\n,No,1,y\n,No,0,n\nB,Yes,,n\n",
        {**BY, "weight": "w", "where": "in=y"},
        {"filter": 2, "zero-weight": 1, "no-group": 1},
    ),
    "a blank count that is filtered out": (
        "g,y,n\nA,Yes,31\nA,No,12\nB,Yes,\nB,No,\n",
        {"items": "y", "count": "n", "where": "g=A"},
        {"filter": 2},
    ),
    "a category that is filtered out": (
        "g,y\nA,Yes\nA,Yes\nB,No\nB,Yes\n",
        {"items": "y", "where": "g=A"},
        {"filter": 2},
    ),
    "leading codes": (
        "y\n1. Yes\n2. No\n-9. Refused\n(8) Unsure\n-1 Not asked\n1. Yes\n2. No\n",
        {"items": "y", "missing_codes": ["-9..-1", "8"]},
        {},
    ),
    "top codes": (
        "id,age\na,20\nb,45\nc,89 or older\nd,90+\ne,≥ 85\nf,70\n",
        {"items": "age", "bands": "age=30,65"},
        {},
    ),
    "stacked banner": (STACKED, {**ANSWERS, "banner": ["group", "sex"], "total": True}, {}),
    "stacked design": (
        STACKED,
        {**ANSWERS, "items": ["answer", "Q1"], "by": "group", "cluster": "psu"},
        {"unused": 6, "no-group": 1},
    ),
    "stacked choice": (STACKED, {**ANSWERS, "items": ["answer", "Q2"], "by": "sex"}, {"unused": 7}),
    "no answer only from nobody": (
        "y,w\nYes,1\nNo,2\n,0\nYes,1.5\n",
        {"items": "y", "weight": "w", "missing": "category"},
        {"zero-weight": 1},
    ),
    "paired counts": (
        "g,before,after,n\nA,Yes,Yes,31\nA,Yes,No,12\nA,No,Yes,5\nA,No,No,22\nA,No,,3\n",
        {"paired": ["before", "after"], "count": "n", "by": "g"},
        {},
    ),
    "stacked pairs": (
        "question,before,after,n\nQ1,Yes,Yes,31\nQ1,No,Yes,5\nQ1,No,No,22\n"
        "Q2,Up,Down,8\nQ2,Down,Up,3\nQ2,Up,Up,19\n",
        {"paired": ["before", "after"], "count": "n"},
        {},
    ),
    "items with a count": (
        "g,a,b,n\nA,Yes,No,31\nA,No,No,12\nB,Yes,Yes,5\nB,No,Yes,0\nB,No,No,22\n",
        {"ticks": ["a", "b"], "count": "n", "by": "g"},
        {},
    ),
    "an option with a comma": (
        'id,why\n1,"Cost,Far, too far"\n2,Cost\n3,"Far, too far"\n4,"Cost,Pets (a,b)"\n5,\n',
        {"ticks": "why"},
        {},
    ),
    "lists from Python": (
        'id,why\n1,"[\'Cost\', \'Far, far\']"\n2,[\'Cost\']\n3,[]\n4,"[""Can\'t""]"\n',
        {"ticks": "why"},
        {},
    ),
    "a crosstab with marks": (PRINTED, {}, {"total": 1}),
    "a crosstab with a Total": (PRINTED, {"total": True, "missing_codes": "Maybe"}, {"total": 1}),
    "a paired crosstab": (
        "before,Yes,No\nYes,31,12\nNo,5,22\n",
        {"paired": ["before", "after"]},
        {},
    ),
    "fractions": (
        "Event,Drug,Placebo\nCough,20/200 (10%),30/100 (30%)\nRash,8/200 (4%),5/100 (5%)\n",
        {},
        {},
    ),
}


def typed(cell):
    return int(cell) if cell.isdigit() else cell or None


def test_each_part_of_a_plan_agrees_in_text_and_in_a_workbook(tmp_path):
    need("readxl")
    checks = {}
    for i, (name, (text, options, left_out)) in enumerate(TEXTS.items()):
        (tmp_path / f"{i}.csv").write_text(text, encoding="utf-8")
        grid = [list(map(typed, row)) for row in csv.reader(io.StringIO(text))]
        for path in (tmp_path / f"{i}.csv", write_workbook(grid, tmp_path / f"{i}.xlsx")):
            assert open_source(path, options).data.account.left_out == left_out, name
            checks[name, path.suffix] = check_of(path, **options)
    assert failures(checks) == {}


def test_closing_rows_of_blank_text_are_no_rows(tmp_path):
    need("readxl")
    grid = [["g", "y"], ["A", "Yes"], ["B", "No"], ["A", "No"], [None, " "], [" ", None]]
    path = write_workbook(grid, tmp_path / "blank.xlsx")
    assert open_source(path, BY).data.account.read == 3
    assert failures({"blank": check_of(path, **BY)}) == {}


def replayed(path, options, change):
    """The check of a reading by a plan that no guess need have made."""
    data = replay_table(change(open_source(path, options).data.plan), path, None)
    (check,) = counts.checks(counts.FileCounts(read=data, counted=data))
    return check


def test_each_rule_for_empty_rows_agrees(tmp_path):
    texts = {
        "wide": 'g,y\nA,Yes\n,\n\n  \nB,No\n"",\nA,"N\n\no"\n,\n\n ,\n\n',
        "narrow": 'y\nYes\n\n""\nNo\nYes\n""\n\n',
    }
    checks = {}
    for name, text in texts.items():
        (path := tmp_path / f"{name}.csv").write_text(text)
        for rule in ("nobody", "between", "written"):
            checks[name, rule] = replayed(
                path, {"items": "y"}, lambda plan, r=rule: replace(plan, empty_rows=r, omissions=())
            )
    assert failures(checks) == {}


def test_filling_down_and_omissions_by_label_agree(tmp_path):
    (path := tmp_path / "long.csv").write_text(
        "question,group,answer,count\nQ1,North,Yes,31\n,,No,12\n,,Other,4\n,South,Yes,17\n,,No,6\n"
        "Q2,,Yes,7\n,,No,9\n,South,Other,23\n,,No,2\n,,Rest,50\n"
    )

    def change(plan):
        columns = [replace(column, filled_down=column.position < 2) for column in plan.columns]
        omissions = (
            Omission(reason="total", label="other", in_column=2, question="Q1"),
            Omission(reason="asked", label="Rest", in_column=2),
        )
        return replace(plan, columns=tuple(columns), omissions=omissions)

    assert failures({"": replayed(path, {"by": "group"}, change)}) == {}


def test_guessed_questions_that_give_no_table_agree(tmp_path):
    late = 2100
    frame = pd.DataFrame(
        {
            "y": ["Yes", "No"] * (late // 2 + 100),
            "many": ["A", "B"] * (late // 2) + [f"Text {i}" for i in range(200)],
            "one": ["Up", "Down"] * (late // 2) + ["Up"] * 200,
            "part": ["early"] * late + ["late"] * 200,
        }
    )
    frame.to_csv(path := tmp_path / "late.csv", index=False)
    assert open_source(path, {}).data.account.skipped
    checks = {"many": check_of(path), "one": check_of(path, where="part=late")}
    assert failures(checks) == {}


R_OBJECTS = """
setwd(commandArgs(TRUE))
y <- structure(c(1, 2, 2, 3, 1), labels = c(Low = "1", High = "2"))
saveRDS(list2DF(list(y = y, g = c("A", "B", "A", "B", "A"))), "text codes.rds")
counts <- matrix(c(31, 12, 5, 22), 2, dimnames = list(y = c("Yes", "No"), g = c("A", "B")))
saveRDS(counts, "matrix.rds")
saveRDS(unname(counts), "unnamed.rds")
saveRDS(counts[, 1], "vector.rds")
saveRDS(UCBAdmissions, "array.rds")
"""


def test_typed_files_agree(tmp_path):
    need("haven")
    assert rscript("-e", R_OBJECTS.strip().replace("\n", "; "), tmp_path).returncode == 0
    labels = {1: "Low", 2: "-", 3: "-", 4: "High", 9: "-"}
    pyreadstat.write_sav(people(), tmp_path / "a.sav", variable_value_labels={"later": labels})
    assert "- (2)" in open_source(tmp_path / "a.sav", {"items": "later"}).data.tallies[0].categories
    checks = {
        "shared labels": check_of(tmp_path / "a.sav", items="later", missing_codes="9"),
        "shared labels of groups": check_of(tmp_path / "a.sav", items="owner", by="later"),
        "cells": check_of(tmp_path / "a.sav", items="later", by="sex", cells="C11:F60"),
        "text codes": check_of(tmp_path / "text codes.rds", **BY),
        "matrix by": check_of(tmp_path / "matrix.rds", by="g"),
        "array": check_of(tmp_path / "array.rds", items="Admit", by="Gender"),
        **{name: check_of(tmp_path / f"{name}.rds") for name in ("matrix", "unnamed", "vector")},
    }
    assert failures(checks) == {}


def test_the_accounts_of_events_and_their_population_agree(tmp_path):
    (path := tmp_path / "events.csv").write_text(
        "id,arm,age,term,grade\nP1,A,40,Cough,1\nP1,A,40,Rash,2\nP2,A,50,,1\nP3,B,17,Rash,1\n"
        "P4,B,60,Cough,1\nP4,B,60,Rash,3\nP5,,30,Cough,1\n"
    )
    options = {"ticks": "term", "subject": "id", "by": "arm", "where": ["grade<3", "age>=18"]}
    account = open_source(path, options).data.account
    assert account.left_out == {"filter": 1, "no-event": 1, "not-at-risk": 1}
    assert account.population.left_out == {"repeated": 2, "filter": 1, "no-group": 1}
    assert failures({"": check_of(path, **options)}) == {}


def test_published_layouts_agree(tmp_path):
    checks = {}
    for seed in range(40):
        layout = laid_out(seed)
        (path := tmp_path / f"{seed}.csv").write_text(layout.text, newline="")
        with suppress(InputError):
            checks[seed] = check_of(path, **layout.options)
    assert len(checks) > 25
    assert failures(checks) == {}
