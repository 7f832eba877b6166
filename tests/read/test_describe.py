from mnci_report.read.describe import describe
from tests.read.helpers import FLORIDA, florida, options


def test_respondents(write):
    rows = (f"{i},{'ab'[i % 2]},{i % 3},S{i % 25},{1 + i / 7:.2f}\n" for i in range(100))
    path = write("id,arm,q,state,weight\n" + "".join(rows))
    found = {column.name: column for column in describe(path)}
    assert [column.role for column in found.values()] == [
        "other",
        "group",
        "item",
        "item",
        "weight",
    ]
    assert found["q"].answers == ("0", "1", "2")
    assert (found["state"].answers[-1], found["state"].more) == ("S19", 5)
    assert describe(path, options(by="q"))[2].role == "group"


def test_counts_are_described_by_item():
    summaries = describe(FLORIDA)
    assert [summary.name for summary in summaries] == list(florida())
    assert summaries[0].answers == tuple("012345")


def test_a_file_that_needs_flags_is_still_described(write):
    path = write("vote,sex,n\nYes,m,3\nNo,m,4\nYes,f,5\nNo,f,6\n")
    assert [(c.name, c.role) for c in describe(path)] == [
        ("vote", "item"),
        ("sex", "item"),
        ("n", "count"),
    ]
