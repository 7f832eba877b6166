"""LaTeX, and the pages that it and Typst make."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from mnci_report.base.errors import InputError
from mnci_report.document.model import Document, Prose, text
from mnci_report.render.formats import pdf
from mnci_report.render.formats.tex import escape, fonts
from mnci_report.render.outputs import latex_preamble, render
from tests.conftest import program
from tests.render import samples
from tests.render.readers import compile_tex, pdf_pages, pdf_words, rendered, run, saved, squeezed

# Every style and every engine, without compiling all nine pairs.
PAIRS = [
    *((style, "pdflatex") for style in samples.STYLES),
    ("apa", "xelatex"),
    ("medical", "lualatex"),
    *((style, "typst") for style in samples.STYLES),
]


@pytest.fixture(scope="module", params=PAIRS, ids="-".join)
def compiled(request, tmp_path_factory):
    style, engine = request.param
    document = samples.everything(style, samples.figure())
    if engine == "typst":
        return "", saved(document, tmp_path_factory.mktemp("typ") / "r.pdf", engine=engine)
    path = saved(document, tmp_path_factory.mktemp("tex") / "my 100% report.tex")
    path = path.rename(path.with_name("report.tex"))
    return compile_tex(path, engine), path.with_suffix(".pdf")


def test_nothing_is_overfull_or_lost(compiled):
    log, _ = compiled
    if not log:
        pytest.skip("Typst keeps no log")
    assert not re.findall("Overfull.*|Missing character.*|.*too large.*", log)


def test_labels_read_as_typed(compiled):
    words = squeezed("".join(pdf_pages(compiled[1])))
    assert [label for label in samples.AWKWARD if squeezed(label) not in words] == []
    assert squeezed("A & B <study> 100% made up") in words


def test_nothing_runs_into_the_margin(compiled):
    for width, words in pdf_words(compiled[1]):
        assert all(left > 60 and right < width - 60 for _, left, right, _ in words)


def test_every_page_of_a_long_table_has_its_headers(compiled):
    pages = [page for page in pdf_pages(compiled[1]) if re.search(r"Answer \d\d", page)]
    assert len(pages) > 1
    assert all("Region 2" in page and "(95% CI)" in page for page in pages)
    assert "Table 6 (continued)" in pages[1]


def test_a_wide_table_is_split_under_one_number_with_its_stub_repeated(compiled):
    wide = "".join(pdf_pages(compiled[1])).partition("5 answers in 12 regions")[2]
    assert sorted(set(map(int, re.findall(r"Region (\d+)", wide)))) == list(range(1, 13))
    assert wide.count("Answer 5") == wide.count("Table 7 (continued)") + 1 > 1
    assert "Table 8" not in wide[: wide.rindex("Answer 5")]


@pytest.mark.parametrize(
    ("style", "name"), [("florida", "pdflatex"), ("apa", "pdflatex"), ("apa", "typst")]
)
def test_wherever_a_page_ends_a_caption_starts_its_table_and_notes_keep_a_row(
    style, name, tmp_path
):
    program("pdflatex")
    tables = [samples.crosstab(rows, 1, f"t{rows}") for rows in range(14, 50)]
    path = saved(Document(tuple(tables), style=style), tmp_path / "r.pdf", engine=name)
    for page in pdf_pages(path):
        assert not re.match(r"\s*(Note\. )?Limits", page)
        for piece in re.split(r"Table \d+", page)[1:]:
            assert len(re.findall(r"Answer \d", piece)) >= 2


def test_numbers_line_up(compiled):
    right = {word: right for word, _, right, _ in reversed(pdf_words(compiled[1])[0][1])}
    assert right["1,204"] == pytest.approx(right["96"], abs=0.1)
    assert right["41.4"] == pytest.approx(right["−5.1"], abs=0.1)
    assert right["(33.4"] == pytest.approx(right["(−12.0"], abs=0.1)
    left = {word: left for word, left, _, _ in pdf_words(compiled[1])[0][1]}
    two_digits = right["96"] - left["96"]
    assert left[".083"] == pytest.approx(left["41.4"] + two_digits, abs=0.1)


def test_fonts_and_figures_are_vectors(compiled):
    assert "Type 3" not in run("pdffonts", compiled[1])
    assert len(run("pdfimages", "-list", compiled[1]).splitlines()) == 2
    assert "Group 2" in "".join(pdf_pages(compiled[1]))


@pytest.mark.parametrize("name", ["pdflatex", "xelatex", "lualatex"])
def test_every_character_that_needs_no_other_font_is_in_the_text(name, tmp_path):
    known = sorted(c for c in escape._KNOWN if c.isprintable())
    # These share a glyph with another character.
    known = [c for c in known if c not in " Đ\u2010\u2011\ufe0e\ufe0f⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉₊₋"]
    document = Document((Prose("all", (text(" ".join(known)),)),))
    program(name)
    found = squeezed("".join(pdf_pages(saved(document, tmp_path / "all.pdf", engine=name))))
    assert [char for char in known if squeezed(char) not in found] == []


def host(tmp_path, preamble, body):
    path = tmp_path / "paper.tex"
    source = (
        f"\\documentclass{{article}}\n{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}"
    )
    path.write_text(source, encoding="utf-8")
    return path


def test_table_files_go_into_a_plain_article(tmp_path):
    document = samples.everything("apa", samples.figure())
    saved(document, tmp_path / "t.tex", layout="tables")
    inputs = "\n".join(rf"\input{{t-{block.id}}}" for block in document.blocks)
    paper = host(tmp_path, r"\input{t-preamble}", inputs + r"See \ref{tab:wide}, \ref{fig:plot}.")
    compile_tex(paper)
    assert "Overfull" not in compile_tex(paper)
    assert "See 7, 1." in "".join(pdf_pages(paper.with_suffix(".pdf")))
    for width, words in pdf_words(paper.with_suffix(".pdf")):
        assert all(left > 100 and right < width - 100 for _, left, right, _ in words)


def test_a_bare_tabular_has_its_notes_but_no_caption(tmp_path):
    files = render(Document((samples.mixed(),)), Path("t.tex"), layout="bare")
    assert list(files) == [Path("t-mixed.tex")]
    paper = host(tmp_path, latex_preamble(), files[Path("t-mixed.tex")].decode())
    assert "Overfull" not in compile_tex(paper)
    [page] = pdf_pages(paper.with_suffix(".pdf"))
    assert "Fewer than ten." in page
    assert "Some counts are small." in page
    assert "Thinking" not in page


def test_a_bare_tabular_with_its_preamble_sets_chinese(tmp_path):
    document = Document((samples.labelled(["非常满意"]), samples.figure()))
    saved(document, tmp_path / "t.tex", layout="bare")
    paper = host(tmp_path, r"\input{t-preamble}", r"\input{t-labels}")
    compile_tex(paper, "xelatex")
    assert "非常满意" in squeezed(pdf_pages(paper.with_suffix(".pdf"))[0])


FOREIGN = ("非常满意", "はい、そうです", "매우 만족", "Не знаю", "Συμφωνώ", "Việt Nam", "✓ done")


def test_other_scripts_keep_every_letter(tmp_path):
    program("xelatex")
    labels = (*FOREIGN, "موافق بشدة", "כן", "सहमत")
    table = replace(samples.labelled(labels), caption=text("满意度"))
    path = saved(Document((table,)), tmp_path / "x.pdf")
    found = squeezed(pdf_pages(path)[0])
    assert [label for label in (*FOREIGN, "满意度") if squeezed(label) not in found] == []
    assert set(squeezed("".join(labels))) <= set(found)


@pytest.mark.parametrize("engine", ["xelatex", "lualatex"])
def test_hebrew_words_run_from_the_right_and_their_numbers_from_the_left(engine, tmp_path):
    program(engine)
    path = saved(Document((samples.labelled(["א 18 ב 24"]),)), tmp_path / "x.pdf", engine=engine)
    left = {word: left for word, left, _, _ in pdf_words(path)[0][1]}
    assert left["א"] > left["18"] > left["ב"] > left["24"]


def refusal(document, **options):
    with pytest.raises(InputError) as caught:
        rendered(document, ".pdf", **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_pdflatex_is_refused_chinese():
    message = refusal(Document((samples.labelled(["满"]),)), engine="pdflatex")
    assert message == (
        "report.pdf: the text has '满', which pdflatex cannot set; use engine='xelatex'"
    )


def test_a_missing_engine_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(pdf, "find_spec", lambda _: None)
    assert "install the extra mnci-report[typst]" in refusal(Document(()), engine="typst")
    assert "needs xelatex or lualatex" in refusal(Document((samples.labelled(["满"]),)))
    assert "lualatex is not installed" in refusal(Document(()), engine="lualatex")
    assert "did you mean 'xelatex'" in refusal(Document(()), engine="xetex")


def test_a_letter_that_no_font_has_is_an_error(monkeypatch):
    program("xelatex")
    assert "no installed font has" in refusal(Document((samples.labelled(["a\U0010fffd"]),)))
    monkeypatch.setattr(fonts, "_fonts", lambda *_: ("Nonesuch Song", "DejaVu Sans"))
    message = refusal(Document((samples.labelled(["满"]),)))
    assert 'has all of "满"; install one that does, such as Nonesuch Song' in message


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"\nonesuch", r"pdflatex failed: Undefined control sequence \(line \d+ of"),
        (r"\input{absent.sty}", "absent.sty is not installed"),
        (r"\ifnum\pdfshellescape=0 \errmessage{Shell escape is off}\fi", "Shell escape is off"),
    ],
)
def test_a_tex_failure_is_one_line(source, expected, tmp_path):
    program("pdflatex")
    assert re.search(
        expected, refusal(samples.everything(), templates=_with_prose(tmp_path, source))
    )


def test_tex_has_a_time_limit(monkeypatch, tmp_path):
    program("pdflatex")
    monkeypatch.setattr("mnci_report.render.formats.tex.engine._SECONDS", 1)
    endless = _with_prose(tmp_path, r"\def\again{\again}\again")
    assert "did not finish" in refusal(samples.everything(), templates=endless)


def _with_prose(folder, source):
    (folder / "latex").mkdir()
    (folder / "latex" / "prose.tex.j2").write_text(source)
    return folder
