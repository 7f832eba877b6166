"""What is Typst's own. Its pages are tested beside LaTeX's, in test_latex.py."""

import json
import re
from pathlib import Path

import pytest
import typst
from hypothesis import given
from hypothesis import strategies as st

from mnci_report.base.errors import InputError
from mnci_report.document.model import Document, Prose, Span, plain, text
from mnci_report.render.outputs import render
from tests.render import samples
from tests.render.readers import pdf_pages, rendered, run, saved, squeezed

PIECES = [*"ab1 .-+=#*_`\\|<>&[]():;~^$@{}%'\"/?é", "//", "/*", "...", "1. ", "https://a", "x" * 21]
LABELS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map("".join)


def words_in(content):
    """The text of parsed content, which may hold nothing but text and emphasis."""
    assert content["func"] in (
        "text",
        "symbol",
        "space",
        "sequence",
        "emph",
        "strong",
        "box",
        "parbreak",
    )
    inner = content.get("children", [content["body"]] if content.get("body") else [])
    return content.get("text", "") + "".join(map(words_in, inner))


@pytest.mark.slow
@given(
    st.lists(
        st.builds(lambda *look: Span(*look), LABELS, st.booleans(), st.booleans()),
        min_size=1,
        max_size=4,
    )
)
def test_typst_parses_any_label_as_text(tmp_path_factory, spans):
    files = render(Document((Prose("p", (tuple(spans),)),)), Path("r.typ"), layout="tables")
    source = tmp_path_factory.getbasetemp() / "label.typ"
    source.write_bytes(b"#metadata[" + files[Path("r-p.typ")] + b"] <p>")
    parsed = json.loads(typst.query(source, "<p>", "value", one=True, ignore_system_fonts=True))
    assert squeezed(words_in(parsed)) == squeezed(plain(spans))


def test_without_tex_a_pdf_comes_from_typst(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        path = saved(Document((samples.mixed(),)), tmp_path / "r.pdf")
    assert "Typst" in run("pdfinfo", path)
    assert "Fewer than ten." in pdf_pages(path)[0]


def test_the_fallback_does_not_set_latex_templates_aside_silently(monkeypatch, tmp_path):
    (tmp_path / "latex").mkdir()
    (tmp_path / "latex" / "prose.tex.j2").write_text("")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"typst would ignore the templates .* engine='typst'"):
        rendered(Document(()), ".pdf", templates=tmp_path)
    assert rendered(Document(()), ".pdf", templates=tmp_path, engine="typst").startswith(b"%PDF")


def test_other_scripts_keep_every_letter(tmp_path):
    labels = ("非常满意", "매우 만족", "Не знаю", "Συμφωνώ", "Việt Nam", "✓ done", "موافق", "כן")
    path = saved(Document((samples.labelled(labels),)), tmp_path / "r.pdf", engine="typst")
    assert set(squeezed("".join(labels))) <= set(squeezed(pdf_pages(path)[0]))


@pytest.mark.parametrize("letter", ["\U0010fffd", "\U00011f04"])
def test_a_letter_that_no_font_has_is_an_error(letter):
    with pytest.raises(InputError, match=re.escape(f"no installed font has {letter!r}")):
        rendered(Document((samples.labelled([f"é{letter}满"]),)), ".pdf", engine="typst")


def test_table_files_go_into_a_plain_document(tmp_path):
    document = Document((samples.summary(), samples.crosstab(70, 2), samples.figure()))
    saved(document, tmp_path / "t.typ", layout="tables")
    included = "".join(f'#include "t-{block.id}.typ"\n' for block in document.blocks)
    (tmp_path / "paper.typ").write_text(included + "See @tab:crosstab and @fig:plot.")
    typst.compile(tmp_path / "paper.typ", tmp_path / "paper.pdf")
    words = squeezed("".join(pdf_pages(tmp_path / "paper.pdf")))
    assert "SeeTable2andFigure1." in words
    assert "Table2(continued)" in words


def test_a_template_may_use_a_file_beside_it_and_its_failure_is_one_line(tmp_path):
    (tmp_path / "typst").mkdir()
    (tmp_path / "typst" / "house.typ").write_text("From the house")
    template, document = tmp_path / "typst" / "prose.typ.j2", Document((Prose("p", (text("a"),)),))
    template.write_text('#include "house.typ"')
    assert (
        "From the house"
        in pdf_pages(saved(document, tmp_path / "r.pdf", templates=tmp_path, engine="typst"))[0]
    )
    template.write_text("#nonesuch")
    with pytest.raises(InputError, match=r"typst failed: unknown variable: nonesuch \(line \d+ of"):
        rendered(document, ".pdf", templates=tmp_path, engine="typst")
