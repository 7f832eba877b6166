from mnci_report.read.describe import describe
from tests.read.helpers import FLORIDA, florida


def test_respondents(write):
    rows = (f"{i},{'ab'[i % 2]},{i % 3},S{i % 25},{1 + i / 7:.2f}\n" for i in range(100))
    path = write("id,arm,q,state,weight\n" + "".join(rows))
    found = {column.name: column for column in describe(path)}
    assert [column.role for column in found.values()] == [
        "not used: an identifier",
        "question",
        "question",
        "question",
        "not used: a weight",
    ]
    assert found["q"].answers == ("0", "1", "2")
    assert found["state"].answers[-1] == "S24"


def test_counts_are_described_by_item():
    summaries = describe(FLORIDA)
    assert [summary.name for summary in summaries] == list(florida())
    assert summaries[0].answers == tuple("012345")
