import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.read.helpers import load, refusal, said, table, tables

TRANSPORT = """Table 2. Preferred transport by district

Transport,North,South,Total
Bus,"1,204",310,"1,514"
Bicycle,96,41,137
Walk,250,0,250
Total,"1,550",351,"1,901"

Source: household survey
"""
EXPECTED = {
    "North": {"Bus": 1204, "Bicycle": 96, "Walk": 250},
    "South": {"Bus": 310, "Bicycle": 41, "Walk": 0},
}
SMALL = {"A": {"Yes": 10, "No": 30}, "B": {"Yes": 20, "No": 45}}


def test_title_totals_and_source_are_left_out(write):
    data = load(write(TRANSPORT))
    assert table(data) == EXPECTED
    assert data.tallies[0].categories == ("Bus", "Bicycle", "Walk")
    assert (data.shape, data.tallies[0].name) == ("crosstab", "Transport")
    assert said(data, "Source: household survey")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",137", ",138", "'Total' for 'Bicycle' is 138, but the counts add up to 137"),
        ('351,"1,901"', '352,"1,902"', "'Total' for 'South' is 352"),
    ],
)
def test_wrong_total_is_named(write, old, new, message):
    assert message in refusal(write(TRANSPORT.replace(old, new)))


@pytest.mark.parametrize("mark", [".", " ", "\u00a0", "\u202f", "'", "’", ",", ""])
def test_thousands_marks(write, mark):
    text = f"Transport;North;South\nBus;1{mark}204;310\nBicycle;96;41\nWalk;250;0\n"
    assert table(load(write(text))) == EXPECTED


def test_doubtful_mark_needs_the_flag(write):
    path = write("answer\tA\tB\nYes\t1.204\t20\nNo\t30\t45\n")
    assert "--decimal" in refusal(path)
    assert table(load(path, decimal=","))["A"]["Yes"] == 1204
    zeros = write("answer;A;B\nYes;10,000;20,000\nNo;30,000;45,000\n")
    assert "could be 10 or 10000" in refusal(zeros)
    assert table(load(zeros, decimal=",")) == SMALL


@pytest.mark.parametrize(
    "text",
    [
        ",A,B\nYes,10,20\nNo,30,45\n",
        "q,A,B\nYes,10.0,20.0\nNo,30.0,45.0\n",
        "q,A,B\nYes,10 (25%),20 (30.8)\nNo,75% (30),45 (69.2%)\n",
        "q,A,A %,B,B (%)\nYes,10,25,20,30.8\nNo,30,75,45,69.2\n",
        "q,A,,B,\n,n,%,n,%\nYes,10,25,20,30.8\nNo,30,75,45,69.2\n",
        ",A,,B,,Total,\nq,N,%,N,%,N,%\nYes,10,25,20,31,30,29\nNo,30,75,45,69,75,71\n",
        "q,A,B\n,n (%),n (%)\nYes,10 (25),20 (31)\nNo,30 (75),45 (69)\n",
        "q,A,B\nYes,10,20\n,25%,31%\nNo,30,45\n,75%,69%\n",
        ",Group,\nq,A,B\nYes,10,20\nNo,30,45\n",
        ",Group,,Total\nq,A,B,\nYes,10,20,30\nNo,30,45,75\n",
        "q,A,B,All\nYes,10,20,30\nNo,30,45,75\nAll,40,65,105\n",
        "q,Total,A,B\nBase,105,40,65\nYes,30,10,20\nNo,75,30,45\n",
        "q,A,B,N\nYes,10,20,30\nNo,30,45,75\n,40,65,105\n",
        "q,A,B,Remarks\nYes,10,20,checked\nNo,30,45,\n",
        "Characteristic,A,B,p-value\nSmoker,,,0.5\nYes,10 (25%),20 (31%),\nNo,30,45,\nMean,2,2,\n",
        "Count of id,Column Labels,,\nRow Labels,A,B,Grand Total\nYes,10,20,30\nNo,30,45,75\n",
        "A,B,q\n10,20,Yes\n30,45,No\n",
        ",,,\n,Table 1,,\n,,,\n,q,A,B\n,Yes,10,20\n,No,30,45\n,Note: none,,\n",
        "Exported:,2024-05-01\nTable 1, by arm\nq,A,B\nYes,10,20\n\nNo,30,45\nSource: a, b, c, d\n",
        ",,,Group,,Total\n,,,A,B,\nq,Yes,Count,10,20,30\n,,% within Group,25.0%,30.8%,28.6%\n"
        ",No,Count,30,45,75\n,,% within Group,75.0%,69.2%,71.4%\n"
        "Total,,Count,40,65,105\n,,% within Group,100.0%,100.0%,100.0%\n",
        "A\tB\nYes\t10\t20\nNo\t30\t45\n",
        '"A" "B"\n"Yes" 10 20\n"No" 30 45\n',
    ],
)
def test_layouts(write, text):
    assert table(load(write(text))) == SMALL


def test_groups_in_rows(write):
    data = load(write("arm,Yes,No,Total\nA,10,30,40\nB,20,45,65\n"), groups_in="rows")
    assert table(data) == SMALL


def test_two_levels_of_groups(write):
    text = ",White,,Black,\nq,Male,Female,Male,Female\nYes,11,12,13,14\nNo,21,22,23,24\n"
    (tally,) = load(write(text)).tallies
    assert tally.groups == ("White, Male", "White, Female", "Black, Male", "Black, Female")
    assert tally.counts.tolist() == [[11, 12, 13, 14], [21, 22, 23, 24]]


@pytest.mark.parametrize(
    "text",
    [
        "item,answer,A,B\nQ1,Yes,10,20\nQ1,No,30,45\nQ2,Yes,11,12\nQ2,No,13,14\n",
        ",,A,B\nQ1,Yes,10,20\n,No,30,45\n,Total,40,65\nQ2,Yes,11,12\n,No,13,14\n",
        ",A,B\nQ1,,\nYes,10,20\nNo,30,45\nQ2,,\nYes,11,12\nNo,13,14\n",
        "Q1,A,B\nYes,10,20\nNo,30,45\n\nQ2,A,B\nYes,11,12\nNo,13,14\n",
        "Q1\n,A,B\nYes,10,20\nNo,30,45\n\nQ2\n,A,B\nYes,11,12\nNo,13,14\n",
    ],
)
def test_several_items(write, text):
    second = {"A": {"Yes": 11, "No": 13}, "B": {"Yes": 12, "No": 14}}
    assert tables(load(write(text))) == {"Q1": SMALL, "Q2": second}
    assert tables(load(write(text), items="q2")) == {"Q2": second}


@pytest.mark.parametrize(
    "text", ["Yes,10\nNo,30\n", "Yes,No\n10,30\n", "q,n\nYes,10\nNo,30\n", "Yes 10\nNo 30\n"]
)
def test_one_sample(write, text):
    assert table(load(write(text))) == {"All": {"Yes": 10, "No": 30}}


@pytest.mark.parametrize("text", ["5 11 19\n", "5,11,19", "5\n11\n19\n"])
def test_bare_numbers(write, text):
    assert table(load(write(text))) == {"All": {"1": 5, "2": 11, "3": 19}}


def test_numbers_as_names(write):
    assert load(write("q,2019,2023\nYes,10,20\nNo,30,45\n")).tallies[0].groups == ("2019", "2023")
    doses = write("q,10,50\nYes,10,20\nNo,30,45\n")
    assert "--shape crosstab" in refusal(doses)
    assert load(doses, shape="crosstab").tallies[0].groups == ("10", "50")


def test_awkward_labels_stay_as_typed(write):
    text = 'answer,R&D_staff,50% #1\n"[0, 50]",35,62\n<10,12,9\n=1+2,9,11\n"O\'Neil ""σ""",10,4\n'
    (tally,) = load(write(text)).tallies
    assert tally.groups == ("R&D_staff", "50% #1")
    assert tally.categories == ("[0, 50]", "<10", "=1+2", 'O\'Neil "σ"')


def test_all_is_an_answer_unless_it_is_the_sum(write):
    data = load(write("q,A,B\nNone,10,20\nSome,30,45\nAll,40,7\n"))
    assert data.tallies[0].categories == ("None", "Some", "All")


def test_subtotals_are_not_counted_twice(write):
    text = "q,A,B\nLove,4,5\nLike,6,15\nNet positive,10,20\nHate,30,45\nTotal,40,65\n"
    assert load(write(text)).tallies[0].categories == ("Love", "Like", "Hate")


def test_empty_cell_is_zero_only_where_totals_confirm_it(write):
    assert table(load(write(TRANSPORT.replace("250,0,", "250,,")))) == EXPECTED
    assert "row 3 ('No'), column 'B'" in refusal(write("q,A,B\nYes,10,20\nNo,30,\n"))
    assert "row 3 ('No')" in refusal(write("q,A,B\nYes,10,20\nNo,,\nMaybe,3,4\nNever,5,6\n"))


def test_a_group_with_nobody_stays(write):
    assert load(write("q,A,B\nYes,10,0\nNo,30,0\n")).tallies[0].sizes.tolist() == [40, 0]


def test_missing_code_names_a_row(write):
    data = load(write("q,A,B\nYes,10,20\nNo,30,45\nRefused,1,2\n"), missing_codes="refused")
    assert table(data) == SMALL
    assert data.tallies[0].missing.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("q,A,B\nYes,25%,31%\nNo,75%,69%\n", "percentages"),
        ("q,A,B\nYes,25.5,30.8\nNo,74.5,69.2\n", "percentages"),
        ("q,A,B\nYes,10,-2\nNo,30,45\n", "row 2 ('Yes'), column 'B': the count -2 is negative"),
        ("q,A,B\nYes,0,0\nNo,0,0\n", "only counts of zero"),
        ("q,A,B\nYes,10,20\n", "only one category"),
        ("q,A,A\nYes,10,20\nNo,30,45\n", "more than one column is labelled 'A'"),
        ("q,A,B\na,10,20\nb,30,45\nc,1,2\nd,3,4\na,5,6\n", "more than one row is labelled 'a'"),
    ],
)
def test_refused(write, text, cause):
    assert cause in refusal(write(text))


def test_whole_percentages_are_pointed_out(write):
    assert said(load(write("q,A,B\nYes,25,31\nNo,75,69\n")), "add up to about 100")


@given(st.lists(st.lists(st.integers(1, 10**12), min_size=3, max_size=3), min_size=2, max_size=8))
def test_any_counts_survive_totals_and_separators(tmp_path_factory, counts):
    rows = [[*row, sum(row)] for row in counts]
    rows.append(list(map(sum, zip(*rows, strict=True))))
    labels = [*"abcdefgh"[: len(counts)], "Total"]
    lines = [
        ",".join([label, *(f'"{count:,}"' for count in row)])
        for label, row in zip(labels, rows, strict=True)
    ]
    path = tmp_path_factory.mktemp("table") / "table.csv"
    path.write_text("\n".join(["q,X,Y,Z,Total", *lines]))
    assert load(path).tallies[0].counts.tolist() == counts
