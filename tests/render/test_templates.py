import re

import pytest

from mnci_report.base.errors import InputError
from mnci_report.base.resources import packaged
from mnci_report.document.model import Document
from tests.conftest import ROOT
from tests.render import samples
from tests.render.readers import rendered

DOCUMENT = Document((samples.labelled(["R&D_<1>"]),), title="Mine")


def with_template(folder, name, source):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(source if isinstance(source, bytes) else source.encode())
    suffix = ".tex" if name.startswith("latex") else ".html"
    return rendered(DOCUMENT, suffix, templates=folder).decode()


def test_one_template_is_overridden_and_the_rest_are_kept(tmp_path):
    markup = with_template(tmp_path, "html/style.css.j2", "td { color: teal; }")
    assert "td { color: teal; }" in markup
    assert "mnci-blank::before" not in markup
    assert "<h1>Mine</h1>" in markup


@pytest.mark.parametrize(
    ("name", "source", "expected"),
    [
        ("html/table.html.j2", "{{ label }}: {{ CELL }}", "Table 1: R&amp;D_&lt;1&gt;"),
        ("latex/table.tex.j2", "<< label >>: << CELL >>", r"Table 1: R\&D\_\textless{}1"),
    ],
)
def test_a_users_template_escapes_without_being_asked(name, source, expected, tmp_path):
    source = source.replace("CELL", "table.sections[0].rows[0][0].text | plain")
    assert expected in with_template(tmp_path, name, source)


@pytest.mark.parametrize(
    ("name", "source", "cause"),
    [
        ("html/table.html.j2", "\n{% if %}", "Expected an expression"),
        ("html/table.html.j2", "\n{{ tabel }}", "'tabel' is undefined"),
        ("html/style.css.j2", "\n{{ 1 / 0 }}", "division by zero"),
        ("html/document.html.j2", "\n{% include 'gone' %}", "there is no template 'gone'"),
        ("html/table.html.j2", b"\ncaf\xe9", "save it as UTF-8"),
        ("latex/table.tex.j2", "\n<< table.titel >>", "no attribute 'titel'"),
        ("latex/preamble.tex.j2", "\n<< 1 | nonesuch >>", "No filter named 'nonesuch'"),
    ],
)
def test_an_error_names_the_file_and_line(name, source, cause, tmp_path):
    place = re.escape(f"{tmp_path / name}, line 2: ")
    with pytest.raises(InputError, match=f"^{place}.*{cause}.*$"):
        with_template(tmp_path, name, source)


def test_a_folder_that_would_change_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        rendered(DOCUMENT, ".html", templates=tmp_path / "absent")
    with pytest.raises(InputError, match=r"did you mean 'html/table\.html\.j2'"):
        with_template(tmp_path, "table.html", "")


def test_every_template_is_documented():
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    root = packaged("templates")
    names = [
        f"{kind}/{p.name}" for kind in ("html", "latex", "typst") for p in (root / kind).iterdir()
    ]
    assert names
    assert [name for name in names if f"`{name}`" not in manual] == []
