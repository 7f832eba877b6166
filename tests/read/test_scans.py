"""Passes over a file in blocks give what Python's own plain tools give for the whole."""

import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mnci_report.read.files.text import scans
from tests.read.helpers import refusal


def joined(*parts):
    return st.lists(st.sampled_from(parts), max_size=40).map(b"".join)


def scan(tmp_path_factory, content, size, function, *arguments):
    path = tmp_path_factory.getbasetemp() / "scanned"
    path.write_bytes(content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scans, "SCAN_BYTES", size)
        patch.setattr(scans, "_BLOCKS_OF_A_TASK", 2)
        return function(path, *arguments)


@given(
    st.text("a\né€😀", max_size=20),
    st.sampled_from([b"", b"\x80", b"\x80" * 4, b"\xe9", b"\xf0\x9f", b"\xed\xa0\x80", b"\xff"]),
    st.text("a\né€😀", max_size=20),
    st.integers(4, 9),
)
@example("", b"\x80", "a", 4)
@example("abcd", b"\x80", "a", 4)
@example("abc😀", b"\x80", "", 4)
def test_utf8_is_judged_across_blocks(tmp_path_factory, before, fault, after, size):
    content = before.encode() + fault + after.encode()
    assert scan(tmp_path_factory, content, size, scans.survey).is_utf8 == (not fault)


def test_a_late_bad_byte_is_named_by_its_line(write, monkeypatch):
    monkeypatch.setattr(scans, "SCAN_BYTES", 16)
    content = b"q,g\n" + "Déçu,A\n".encode() * 500 + b"D\xe9\xe7u,B\n"
    assert "line 502 is not UTF-8, though" in refusal(write(content))


@given(joined(b"NA", b",NA,", b"N", b"A", b'"', b",", b"\n", b"\r"), st.integers(4, 9))
@example(b'1,NA\n2,"NA"', 4)
def test_bare_na_is_found_across_blocks(tmp_path_factory, content, size):
    expected = b'"NA"' not in content and bool(re.search(rb"[\n,]NA[\r\n,]", content))
    assert scan(tmp_path_factory, content, size, scans.has_only_bare_na, ",") == expected
