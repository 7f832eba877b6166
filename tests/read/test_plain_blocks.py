"""Cutting a block at its separators gives what Python's csv module gives, or gives up."""

import csv
import io

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mnci_report.read.files.text import plain

CELLS = ["", " ", "a", "a\0", "b", "é", "ÿ", "1.5", "12345678", "123456789", "12345678é"]
CELLS += ["x" * 63 + "a", "x" * 63 + "b", "x" * 65]
GRIDS = st.integers(1, 4).flatmap(
    lambda width: st.lists(st.tuples(*[st.sampled_from(CELLS)] * width), min_size=1, max_size=30)
)


@given(GRIDS, st.sampled_from(["\n", "\r\n"]), st.sampled_from([1, 14]), st.data())
def test_a_grid_is_cut_into_its_columns(rows, ending, bits, data):
    width = len(rows[0])
    wanted = data.draw(st.lists(st.integers(0, width - 1), min_size=1, unique=True))
    block = "".join(";".join(row) + ending for row in rows).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain, "_STRETCH_BYTES", 50)
        # With one bit, different values share a slot.
        patch.setattr(plain, "_SLOT_BITS", bits)
        for j, cells in zip(wanted, plain.cut(block, ";", width, wanted), strict=True):
            expected = [row[j] for row in rows]
            for column in (cells.listed(), cells.as_text()):
                assert column.cells() == expected
                assert list(column.values) == list(dict.fromkeys(expected))


@given(st.lists(st.sampled_from(["a", ",", "\n", "\r", "a,b\n", "a,b\r\n"])).map("".join))
@example("a\nb,c,d\n")
@example("a\nb\n")
@example("a,b\r\nc\rd,e\n")
@example("a,b\r\nc,d\n")
def test_anything_else_is_cut_rightly_or_not_at_all(text):
    if found := plain.cut(text.encode(), ",", 2, [0, 1]):
        rows = zip(*(cells.listed().cells() for cells in found), strict=True)
        assert list(map(list, rows)) == list(csv.reader(io.StringIO(text, newline="")))
