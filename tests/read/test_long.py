import pytest

from tests.conftest import ROOT
from tests.read.helpers import FLORIDA, florida, load, refusal, said, table, tables

HAIR = "Hair,Eye,Sex,Freq\n" + "".join(
    f"{hair},{eye},{sex},{10 * i + 3 * j + k + 1}\n"
    for i, hair in enumerate(["Red", "Black"])
    for j, eye in enumerate(["Brown", "Blue"])
    for k, sex in enumerate("MF")
)


@pytest.mark.parametrize(
    "given", [{}, {"by": "group", "count": "count"}, {"items": "category"}, {"items": "item"}]
)
def test_florida(given):
    data = load(FLORIDA, **given)
    assert tables(data) == florida()
    assert data.tallies[0].groups == ("WM", "BM", "WF", "BF")
    assert data.shape == "long"


def test_florida_under_other_names(write):
    path = write(FLORIDA.read_text().replace("item,category,group,count", "topic,code,who,pupils"))
    assert tables(load(path, by="who", count="pupils")) == florida()
    assert "--count pupils" in refusal(path, by="who")
    assert "--by" in refusal(path, count="pupils")


def test_florida_by_race_and_sex(write):
    text = FLORIDA.read_text().replace("group", "race,sex")
    for code in ("WM", "BM", "WF", "BF"):
        text = text.replace(code, f"{code[0]},{code[1]}")
    data = load(write(text), by=("race", "sex"))
    assert table(data)["B, F"] == florida()["Occupational aspirations"]["BF"]
    assert len(data.tallies) == 4


def test_items_select_among_the_item_column():
    data = load(FLORIDA, items=("educational expectation", "Occupational aspirations"))
    assert list(tables(data)) == ["Educational expectation", "Occupational aspirations"]
    assert "did you mean 'Educational aspirations'" in refusal(FLORIDA, items="Educ aspirations")


def test_machine_failures():
    (tally,) = load(ROOT / "reports/machine-failures/machine_failures.csv").tallies
    assert (tally.name, tally.groups) == ("mode", ("All",))
    assert tally.categories == tuple(map(str, range(1, 11)))
    assert tally.counts[:, 0].tolist() == [5, 11, 19, 30, 58, 67, 92, 118, 173, 297]


def test_each_item_has_its_own_categories_in_file_order(write):
    text = "question,answer,n\nQ1,Yes,3\n,No,4\nQ2,Often,5\n,Never,6\n,No,1\n"
    data = load(write(text))
    assert [tally.categories for tally in data.tallies] == [("Yes", "No"), ("Often", "Never", "No")]


def test_group_written_only_on_its_first_row(write):
    data = load(write("group,answer,n\nA,Yes,3\n,No,4\nB,Yes,5\n,No,6\n"))
    assert table(data) == {"A": {"Yes": 3, "No": 4}, "B": {"Yes": 5, "No": 6}}


def test_other_columns_are_summed_over_and_said_to_be(write):
    data = load(write(HAIR), items="Hair", by="Sex")
    assert table(data) == {"M": {"Red": 5, "Black": 25}, "F": {"Red": 7, "Black": 27}}
    assert said(data, "Counts are summed over “Eye”")
    assert "--item" in refusal(write(HAIR))


def test_percentages_and_remarks_are_not_groups(write):
    data = load(write("answer,count,percent,Notes\nYes,30,60.0,ok\nNo,20,40.0,ok\nTotal,50,100,\n"))
    assert table(data) == {"All": {"Yes": 30, "No": 20}}


@pytest.mark.parametrize(
    "totals", ["Total,A,3\nTotal,B,7\n", "Yes,Total,4\nNo,Total,6\n", "Total,,10\n"]
)
def test_totals_are_checked_and_left_out(write, totals):
    text = "answer,group,count\nYes,A,1\nNo,A,2\nYes,B,3\nNo,B,4\n"
    assert table(load(write(text + totals))) == {"A": {"Yes": 1, "No": 2}, "B": {"Yes": 3, "No": 4}}
    assert "'Total'" in refusal(write(text.replace(",1", ",2") + totals))


def test_numbered_rows_of_counts(write):
    assert table(load(write("No.,Answer,Count\n1,Yes,30\n2,No,20\n"))) == {
        "All": {"Yes": 30, "No": 20}
    }


def test_huge_counts_are_exact(write):
    data = load(write("answer,count\na,999999999999997\nb,3\n"))
    assert table(data) == {"All": {"a": 10**15 - 3, "b": 3}}
    assert "limit" in refusal(write("answer,count\na,5e15\nb,5e15\n"))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("-3", "negative"), ("2.5", "percentages"), ("", "missing"), ("NaN", "not a number")],
)
def test_bad_count_names_its_cell(write, cell, cause):
    message = refusal(write(f"answer,count\na,5.0\nb,{cell}\nc,4\n"))
    assert "row 3, column 'count'" in message
    assert cause in message


def test_nothing_to_estimate(write):
    assert "all empty" in refusal(write("answer,group,count\na,x,\nb,x,\na,y,\nb,y,\n"))
    assert "only counts of zero" in refusal(write("answer,count\na,0\nb,0\n"))
    assert "only one category, 'a'" in refusal(write("answer,count\na,4\n"))


def test_a_question_called_frequency(write):
    rows = ["m,1", "f,2", "m,1", "f,3"]
    assert "--shape respondents" in refusal(write("sex,frequency\n" + "\n".join(rows)))
    assert (
        load(write("sex,frequency\n" + "\n".join(rows)), items="frequency").shape == "respondents"
    )
    numbered = "id,sex,frequency\n" + "\n".join(f"{i},{row}" for i, row in enumerate(rows))
    assert table(load(write(numbered))) == {"All": {"f": 2, "m": 2}}


CENSUS = "area,tenure,sex,year,count\n" + "".join(
    f"{area},{tenure},{sex},{year},{count + 100 * i + 7 * j}\n"
    if sex != "Total"
    else f"{area},{tenure},{sex},{year},{count + 200 * i + 14 * j}\n"
    for i, area in enumerate(["Hill", "Vale"])
    for j, tenure in enumerate(["Owns", "Rents"])
    for year in (2011, 2021)
    for sex, count in (("F", year - 2000), ("M", 40), ("Total", year - 1960))
)


@pytest.mark.parametrize("whole", ["Total", "Persons", "Both sexes"])
def test_a_total_in_a_column_that_is_summed_over(write, whole):
    path = write(CENSUS.replace("Total", whole))
    data = load(path, items="tenure", by="area", where=("year=2021",))
    assert table(data) == {"Hill": {"Owns": 61, "Rents": 75}, "Vale": {"Owns": 261, "Rents": 275}}
    assert [(o.reason, o.label, o.in_column) for o in data.plan.omissions] == [("total", whole, 2)]


def test_a_filter_can_choose_the_total(write):
    data = load(write(CENSUS), items="tenure", by="area", where=("year=2011", "sex=Total"))
    assert table(data)["Hill"] == {"Owns": 51, "Rents": 65}


def test_the_empty_labels_of_a_rollup_are_totals_and_not_missing_answers(write):
    text = "g,q,n\nA,Yes,10\nA,No,30\nA,,40\nB,Yes,20\nB,No,45\nB,,65\n,,105\n"
    data = load(write(text), items="q", by="g")
    assert table(data) == {"A": {"Yes": 10, "No": 30}, "B": {"Yes": 20, "No": 45}}
    assert (data.tallies[0].missing.tolist(), data.ungrouped) == ([0, 0], 0)
