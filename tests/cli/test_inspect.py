import json

import pytest

from mnci_report.cli.main import main

SURVEY = "Exported: today\nid,sex,q,why\n1,F,Yes,a\n2,M,no,b\n3,F,No,c\n4,M,No,d\n5,F,Yes,e\n"


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    return str(tmp_path / "survey.csv")


def test_it_shows_roles_counts_and_flags(survey, capsys):
    assert main(["inspect", survey, "--by", "sex", "--where", "id>1"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Shape one row a respondent --shape" in lines
    assert "Header row 2 --skip, --header-rows" in lines
    assert "3 q question No (3); Yes (1)" in lines
    assert "4 why not used: no answer occurs twice a; b; c" in lines
    assert any("which excludes 1 of 5 rows" in line for line in lines)


def test_the_plan_as_json(survey, capsys):
    assert main(["inspect", survey, "--by", "sex", "--format", "json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert [column["role"] for column in plan["columns"]] == [
        "unused",
        "group",
        "question",
        "unused",
    ]
    assert plan["columns"][2]["merged"] == [["no", "No"]]


def test_a_file_that_stops_is_still_shown(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("vote,sex,x\nYes,m,3\nNo,m,4\nYes,f,5\nNo,f,6\n")
    assert main(["inspect", str(tmp_path / "x.csv")]) == 2
    out, error = capsys.readouterr()
    assert "No (2); Yes (2)" in out
    assert "--count" in error
