import re
import unicodedata
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from mnci_report.document.model import Column, Document, Section, Spanner, Table, text
from mnci_report.render.outputs import to_text
from tests.render import samples


def body(table, **options):
    return re.split(r"^─+\n", to_text(Document((table,), **options)), flags=re.M)[2].splitlines()


def column_of(cells):
    rows = tuple((cell,) for cell in cells)
    return Table("t", text("T"), (Column(text("x")),), (Section(rows),), stub=0)


def test_a_table_reads_like_this():
    cells = [samples.interval("41.4", "33.4", "49.8"), samples.interval("-5.1", "-12.0", "1.9")]
    assert body(column_of([*cells, samples.word("Not estimable")])) == [
        " 41.4  (33.4 to 49.8)",
        " −5.1 (−12.0 to  1.9)",
        "    Not estimable",
    ]


@given(st.lists(st.tuples(*[st.floats(-1e4, 1e4)] * 3), min_size=1), st.sampled_from(".,"))
def test_decimal_marks_line_up(rows, mark):
    cells = [samples.interval(*(f"{x:.2f}".replace(".", mark) for x in row)) for row in rows]
    lines = body(column_of(cells), decimal_mark=mark)
    assert len({tuple(i for i, char in enumerate(line) if char == mark) for line in lines}) == 1


def test_a_base_under_proportions_is_centred_and_a_whole_percentage_is_aligned():
    assert body(column_of(map(samples.number, [".083", "9300"]))) == [".083", "9300"]
    assert body(column_of(map(samples.number, ["41.4", "<1"]))) == [" 41.4", " <1"]
    assert body(column_of(map(samples.number, ["−15", "3", "0.4"]))) == ["−15", "  3", "  0.4"]


def test_wide_and_combining_characters_keep_the_columns_straight():
    def cells(line):
        narrow = [char for char in line if not unicodedata.combining(char)]
        return len(narrow) + sum(unicodedata.east_asian_width(char) == "W" for char in narrow)

    assert (
        len(set(map(cells, body(samples.labelled(["非常满意", "e\u0301te\u0301", "plain"]))))) == 1
    )


def test_control_characters_are_spelled_out():
    first, second = body(samples.labelled(["\x1b[31mred", "two\r\nlines"]))
    assert first.startswith(r"\x1b[31mred")
    assert second.startswith("two lines")


def test_no_line_is_wider_than_a_hundred():
    assert max(map(len, to_text(samples.everything()).splitlines())) <= 100


def test_a_spanner_too_wide_for_a_page_is_split_evenly_and_shares_no_part():
    halves = (Spanner(text("Left"), 1, 13), Spanner(text("Right"), 13, 25))
    parts = to_text(Document((replace(samples.crosstab(1, 12), spanners=(halves,)),))).split("\n\n")
    assert [re.findall("Left|Right", part) for part in parts] == [["Left"]] * 2 + [["Right"]] * 2


def test_a_bar_runs_under_its_columns():
    shares, first, second = body(samples.ranking())
    assert [first[shares.index(x)] for x in (".40", ".30")] == ["━", "━"]
    assert len(first) < shares.index(".20")
    assert re.fullmatch(" +━+", second)
    assert second.index("━") > shares.index(".40")


@given(st.integers(1, 30), st.integers(1, 3))
def test_a_split_table_keeps_each_cell_once_under_its_spanner(groups, rows):
    printed = to_text(Document((samples.crosstab(rows, groups),)))
    for part in printed.split("\n\n"):
        regions = [int(n) for n in re.findall(r"Region (\d+)", part)]
        counts = re.findall(r"\b\d{4}\b", re.search("^Answer 1 .*", part, re.M)[0])
        assert counts == [str(900 + 100 * region) for region in regions]
    assert re.findall(r"Region (\d+)", printed) == [str(n + 1) for n in range(groups)]
    assert printed.count("Goodman") == 1
