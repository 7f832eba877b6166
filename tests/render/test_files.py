import csv
import io
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mnci_report.base.errors import InputError
from mnci_report.render.files import Target, write_all
from mnci_report.render.formats.csv import to_csv


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_folders_are_made_and_permissions_are_ordinary(tmp_path):
    (tmp_path / "usual").write_bytes(b"")
    write_all({tmp_path / "a" / "b" / "new": b"1"})
    assert (tmp_path / "a/b/new").stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert contents(tmp_path / "a") == {"b": False, "new": b"1"}


def test_a_replaced_file_keeps_its_mode_and_a_link_its_target(tmp_path):
    (tmp_path / "real").write_bytes(b"old")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "link").symlink_to("real")
    write_all({tmp_path / "link": b"new"})
    assert (tmp_path / "link").is_symlink()
    assert contents(tmp_path) == {"real": b"new", "link": b"new"}
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("bad", "cause"), [("folder", "it is a folder"), ("old/x", "a file stands")]
)
def test_a_bad_path_changes_nothing(bad, cause, tmp_path):
    (tmp_path / "old").write_bytes(b"old")
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=f"{bad}: cannot be written: {cause}"):
        write_all({tmp_path / "old": b"new", tmp_path / "made/x": b"", tmp_path / bad: b""})
    assert contents(tmp_path) == {"old": b"old", "folder": False}


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (PermissionError, InputError)]
)
def test_a_failure_while_replacing_puts_the_old_report_back(failure, raised, tmp_path, monkeypatch):
    write_all({tmp_path / "a": b"old", tmp_path / "c": b"old"})
    replace = Path.replace

    def failing(source, target):
        if target.name == "c" and source.read_bytes() == b"new":
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(raised):
        write_all({tmp_path / name: b"new" for name in "abc"})
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


def test_figure_files_of_different_reports_never_share_a_name():
    targets = [Target(Path(f"{stem}.tex")) for stem in ("报告", "表格", "a b", "a-b")]
    names = {path.name for target in targets for path in target.images("f", [b""], ".pdf")}
    assert len(names) == 4
    assert all(name.isascii() and " " not in name for name in names)


def read_back(*values):
    return list(csv.reader(io.StringIO(to_csv(["x"] * len(values), [values]), newline="")))[1]


@given(st.floats(allow_nan=False))
def test_csv_numbers_are_exact(value):
    assert [float(field) for field in read_back(value, np.float64(value))] == [value, value]


def test_csv_leaves_missing_values_empty():
    assert to_csv(list("abcd"), [[math.nan, None, 3, True]]) == "a,b,c,d\n,,3,True\n"


@pytest.mark.parametrize("label", ["=1+2", "+A1", "-1+2", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1"])
def test_a_csv_label_is_never_a_formula(label):
    assert read_back(label) == [f"'{label}"]
    assert to_csv([label], []).lstrip('"').startswith("'")


@pytest.mark.parametrize(
    "label", ["-1", "+2.5", "-", "-5%", "<10", "a=b", 'O\'Neil "σ"', "a\rb,c\nd"]
)
def test_a_harmless_csv_label_is_untouched(label):
    assert read_back(label) == [label]
