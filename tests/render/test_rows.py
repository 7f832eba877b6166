"""Headings with cells, bases, indented rows and the parts of a cell, in each format."""

import io
import re

import lxml.html
import openpyxl
import pytest

from mnci_report.document.model import Document
from mnci_report.render.outputs import to_text
from tests.conftest import program
from tests.render import readers, samples

DOCUMENT = Document((samples.summary(),), style="medical")


def test_html():
    rows = lxml.html.fromstring(readers.rendered(DOCUMENT, ".html").decode()).xpath("//tbody/tr")
    assert [cell.get("colspan") for cell in rows[0]] == ["3", None]
    assert rows[0].xpath("th//sup/text()") == ["a"]
    assert rows[3].xpath(".//i/text()") == ["Base", "1,204"]
    assert rows[4].xpath("th/b/text()") == ["Smoker"]
    assert [re.findall(r"(\d)em", row[0].get("style", "")) for row in rows[3:]] == [
        ["1"],
        [],
        ["2"],
    ]


def test_word():
    rows = readers.word_file(DOCUMENT).tables[0].rows[2:]
    assert rows[0]._tr.xpath("w:tc//w:gridSpan/@w:val") == ["3"]
    assert rows[0].cells[3].text == ".031"
    labels = [row.cells[0].paragraphs[0] for row in rows[3:]]
    assert [p.paragraph_format.left_indent.pt for p in labels] == [10, 0, 20]
    assert [(p.runs[0].italic, p.runs[0].bold) for p in labels] == [
        (True, None),
        (None, True),
        (None, None),
    ]


def test_excel_gives_an_estimate_and_its_limits_cells_of_their_own():
    sheet = openpyxl.load_workbook(io.BytesIO(readers.rendered(DOCUMENT, ".xlsx"))).active
    header, question, satisfied, dissatisfied, base, _, daily = list(sheet.iter_rows(3, 9))
    assert [c.value for c in header[1:]] == [
        "%",
        "Lower",
        "Upper",
        "Difference",
        "Lower",
        "Upper",
        "p",
    ]
    assert [c.value for c in satisfied[1:7]] == pytest.approx(
        [61.21, 55.01, 67.11, 8.41, -0.19, 16.91]
    )
    assert [c.value for c in dissatisfied[4:7]] == ["Not estimable", None, None]
    assert question[7].value == 0.0312
    assert {"B2:D2", "A4:G4"} <= set(map(str, sheet.merged_cells.ranges))
    assert (base[1].value, base[1].font.italic, daily[0].alignment.indent) == (1204, True, 2)


def test_markdown_and_text():
    markup = readers.markdown_html(readers.rendered(DOCUMENT, ".md"))
    assert [row[0] for row in readers.html_rows(markup)[3:]] == [
        "\u2003Base",
        "Smoker",
        "\u2003\u2003Dailyc",
    ]
    assert "<strong>Smoker</strong>" in markup
    lines = to_text(DOCUMENT).splitlines()
    [heading] = [line for line in lines if line.startswith("Thinking about the past twelve months")]
    assert heading.endswith(".031")
    assert any(line.startswith("    Daily c ") for line in lines)


@pytest.mark.parametrize("engine", ["pdflatex", "typst"])
def test_pdf(engine, tmp_path):
    program("pdftotext" if engine == "typst" else engine)
    [(_, words)] = readers.pdf_words(readers.saved(DOCUMENT, tmp_path / "r.pdf", engine=engine))
    left = {word[:5]: left for word, left, _, _ in words}
    assert left["Satis"] - left["Smoke"] == pytest.approx(10, abs=0.5)
    assert left["Daily"] - left["Smoke"] == pytest.approx(20, abs=0.5)
    top = {word: top for word, _, _, top in words}
    assert top["months,"] == pytest.approx(top[".031"], abs=4)


WIDE = Document(
    (samples.labelled("a"), samples.crosstab(25, 7), samples.labelled("b", "after")),
    style="medical",
)


@pytest.mark.parametrize("output", ["pdflatex", "typst", "word"])
def test_a_table_that_fits_a_turned_page_is_not_split(output, tmp_path):
    if output == "word":
        path = readers.through_libreoffice(readers.saved(WIDE, tmp_path / "r.docx"), "pdf")
    else:
        program("pdftotext" if output == "typst" else output)
        path = readers.saved(WIDE, tmp_path / "r.pdf", engine=output)
    first, *turned, last = readers.pdf_pages(path)
    assert ("Table 1" in first, "Table 3" in last, len(turned)) == (True, True, 2)
    assert all("Region 1" in page and "Region 7" in page for page in turned)
    sizes = re.findall(r"size: +([\d.]+) x.*\n.*rot: +(\d+)", readers.run("pdfinfo", "-l", 9, path))
    assert [float(w) > 700 or rotation == "90" for w, rotation in sizes] == [
        False,
        True,
        True,
        False,
    ]


def test_a_users_templates_are_never_given_a_turned_page(tmp_path):
    (tmp_path / "latex").mkdir()
    (tmp_path / "latex" / "table.tex.j2").write_text(
        "<< parts | map(attribute='landscape') | join >>"
    )
    assert b"FalseFalse" in readers.rendered(WIDE, ".tex", templates=tmp_path)


def test_limits_go_under_their_estimate_before_the_page_is_turned(tmp_path):
    document = Document((samples.crosstab(2, 6),), style="medical")
    [table] = readers.word_file(document).tables
    narrower = to_text(Document((samples.crosstab(2, 5),)))
    assert table.cell(2, 2).text == "3.0 \n(0.1 to 7.9)"
    assert re.search(r"\n +\(0\.1 to 7\.9\) .*\(0\.1 to 7\.9\)\n", narrower)
    [(width, words)] = readers.pdf_words(
        readers.saved(document, tmp_path / "r.pdf", engine="typst")
    )
    tops = {word: top for word, _, _, top in words}
    assert width < 600
    assert tops["3.4"] < tops["(0.1"] < tops["4.4"]
