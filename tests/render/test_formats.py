import io
import os
import re
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import lxml.html
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mnci_report.base.errors import InputError
from mnci_report.document.model import Document, Footnote, Prose, Section, Span, plain, text
from mnci_report.render.outputs import SUFFIXES, render, to_text
from mnci_report.words.wording import Wording
from tests.conftest import ROOT, program
from tests.render import readers, samples
from tests.render.readers import rendered

LABELS = st.text(st.sampled_from("ab1 .-+=#*_`\\|<>&[]()!:~^$@{}%'\"é≥中"), min_size=1, max_size=12)
LABELS = LABELS.map(str.strip).filter(bool)


def typed_rows(table):
    return [[plain(c.text) + c.mark for c in row] for s in table.sections for row in s.rows]


@pytest.mark.parametrize(
    "table", [samples.mixed(), samples.labelled(samples.AWKWARD)], ids=["numbers", "labels"]
)
def test_the_same_cells_are_in_every_format(table, tmp_path):
    program("pdflatex")
    table = replace(table, sections=tuple(Section(s.rows) for s in table.sections))
    document, expected = Document((table,)), typed_rows(table)
    assert readers.html_rows(rendered(document, ".html").decode()) == expected
    assert readers.html_rows(readers.markdown_html(rendered(document, ".md"))) == expected
    assert readers.word_rows(readers.word_file(document).tables[0])[-len(expected) :] == expected

    sheet = openpyxl.load_workbook(io.BytesIO(rendered(document, ".xlsx"))).active
    cells = [row for section in table.sections for row in section.rows]
    held = [[plain(c.text) + c.mark if c.value is None else c.value for c in row] for row in cells]
    assert list(map(list, sheet.values))[3 + len(table.spanners) :][: len(held)] == held

    lines = readers.squeezed("".join(cell for row in expected for cell in row))
    assert lines in readers.squeezed(to_text(document))
    pdf = readers.saved(document, tmp_path / "r.pdf")
    assert lines in readers.squeezed(readers.run("pdftotext", "-raw", pdf, "-"))


@given(st.lists(LABELS, min_size=1, max_size=5))
def test_any_label_survives_html_and_markdown(labels):
    table = samples.labelled(labels)
    document = Document((table, Prose("p", tuple(map(text, labels)))))
    assert readers.html_rows(rendered(document, ".html").decode()) == typed_rows(table)
    markup = readers.markdown_html(rendered(document, ".md"))
    assert readers.html_rows(markup) == typed_rows(table)
    paragraphs = lxml.html.fromstring(markup).xpath("//p")[1:]
    assert [paragraph.text_content() for paragraph in paragraphs] == labels


@given(
    st.lists(
        st.builds(lambda *look: Span(*look), LABELS, st.booleans(), st.booleans()),
        min_size=1,
        max_size=4,
    )
)
def test_markdown_emphasis_falls_on_the_right_letters(spans):
    source = rendered(Document((Prose("p", (tuple(spans),)),)), ".md")
    paragraph = lxml.html.fromstring(readers.markdown_html(source))
    assert paragraph.text_content() == plain(spans)
    italic = paragraph.xpath(".//text()[ancestor::em or ancestor::i]")
    assert "".join(italic) == plain([span for span in spans if span.italic])


def test_markdown_folds_spanners_into_headers_and_links_its_figures():
    files = render(Document((samples.mixed(), samples.figure())), Path("out/r.md"))
    page = lxml.html.fromstring(readers.markdown_html(files[Path("out/r.md")]))
    assert [th.text_content() for th in page.iter("th")] == [
        "Answer",
        "Women: n",
        "Women: % (95% CI)",
    ]
    [image] = page.xpath("//img/@src")
    assert files[Path("out", image)].startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", [s for s in SUFFIXES if s != ".htm"])
def test_odd_shapes_and_control_characters_render(suffix):
    if suffix == ".pdf":
        program("pdflatex")
    table = samples.labelled(["a\x00b\x1b[31m", "two\r\nlines", "\ud800\u202e", ""])
    blocks = (
        table,
        replace(table, id="empty", sections=()),
        replace(table, id="headless", columns=(samples.stub(""),) * 2, notes=((),)),
        replace(table, id="stubless", stub=0, sections=(Section((), text("Nobody")),)),
    )
    assert rendered(Document(blocks), suffix)
    assert rendered(Document(()), suffix)


def test_an_unknown_suffix_gets_a_suggestion():
    with pytest.raises(InputError, match=r"^r\.doc: .*did you mean '\.docx'"):
        render(Document(()), Path("r.doc"))


def in_a_new_process(code, **environment):
    opening = "from tests.render.samples import *; from mnci_report.render.outputs import *; "
    options = {"cwd": ROOT, "env": os.environ | environment}
    return readers.run(sys.executable, "-c", opening + code, **options)


def test_bytes_depend_on_nothing_but_the_document():
    program("pdflatex")
    code = (
        "import hashlib; d = Document((mixed(), grid(), figure()))\n"
        "for suffix in SUFFIXES:\n"
        "  for path, content in render(d, Path('r' + suffix)).items():\n"
        "    print(path, hashlib.sha256(content).hexdigest())"
    )
    first = in_a_new_process(code, PYTHONHASHSEED="1", TZ="UTC")
    assert first == in_a_new_process(code, PYTHONHASHSEED="2", TZ="Asia/Tokyo")
    assert len(re.findall("^r", first, re.MULTILINE)) == len(SUFFIXES) + 3


def test_a_format_imports_only_what_it_needs():
    code = (
        "import sys; heavy = {'jinja2', 'numpy', 'pandas', 'matplotlib', 'docx', 'xlsxwriter'}\n"
        "for suffix in '.txt', '.html', '.tex':\n"
        "  render(everything(), Path('r' + suffix)); print(sorted(heavy & set(sys.modules)))"
    )
    assert in_a_new_process(code).splitlines() == ["[]", "['jinja2']", "['jinja2']"]


@pytest.mark.parametrize("suffix", [".html", ".md", ".txt", ".tex", ".typ", ".docx", ".xlsx"])
def test_the_words_that_a_format_adds_can_be_reworded(suffix):
    own = {"table": "Tab:elle", "note": "Anm.", "caution": "Achtung!", "continued": "(Forts.)"}
    wording = Wording(own={f"layout.{key}": word for key, word in own.items()})
    blocks = samples.mixed(), samples.crosstab(2, 12)
    content = rendered(Document(blocks, style="apa", wording=wording), suffix)
    if suffix in (".docx", ".xlsx"):
        member = "word/document.xml" if suffix == ".docx" else "xl/sharedStrings.xml"
        content = zipfile.ZipFile(io.BytesIO(content)).read(member)
    expected = list(own.values())[: 3 if suffix in (".md", ".xlsx") else 4]
    assert [word for word in expected if word not in content.decode()] == []
    assert not re.findall(r"Table \d|Note\.|Caution|continued", content.decode())


def test_a_general_note_that_opens_with_an_asterisk_is_still_general():
    footnotes = (Footnote("†", text("Few."), raised=False),)
    table = replace(samples.labelled("a"), notes=(text("*x* is a label."),), footnotes=footnotes)
    assert to_text(Document((table,), style="apa")).endswith("Note. *x* is a label.\n† Few.\n")
