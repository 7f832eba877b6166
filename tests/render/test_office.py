import csv
import io
import re

import openpyxl
import pytest

from mnci_report.document.model import Column, Document, Section, Table, text
from tests.render import samples
from tests.render.readers import (
    pdf_pages,
    pdf_words,
    rendered,
    saved,
    through_libreoffice,
    word_file,
    word_rows,
)


def workbook(*blocks, **options):
    return openpyxl.load_workbook(io.BytesIO(rendered(Document(blocks, **options), ".xlsx")))


def test_word_has_spanners_repeating_headers_and_notes():
    file = word_file(Document((samples.mixed(),), style="apa"))
    [table] = file.tables
    assert word_rows(table)[:2] == [["", "Women", "Women"], ["Answer", "n", "% (95% CI)"]]
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows[:3]] == [
        True,
        True,
        False,
    ]
    caption, *notes = file.paragraphs
    assert caption._p.xpath("w:fldSimple/@w:instr") == [r" SEQ Table \* ARABIC "]
    assert caption.runs[-1].italic
    assert [note.text[:8] for note in notes] == ["Note. Li", "a Fewer ", "Caution."]


def test_word_embeds_each_page_of_a_figure():
    shapes = word_file(
        Document((samples.figure([f"Row {n}" for n in range(70)], 1),))
    ).inline_shapes
    assert len(shapes) == 2
    assert all(shape.width.inches < 6.45 and shape.height.inches < 7.5 for shape in shapes)


def test_word_marks_arabic_as_right_to_left():
    [table] = word_file(Document((samples.labelled(["Q1 موافق بشدة"]),))).tables
    runs = table.rows[1].cells[0].paragraphs[0].runs
    assert [(run.text, bool(run.font.rtl)) for run in runs] == [
        ("Q1 ", False),
        ("موافق بشدة", True),
    ]


def test_word_lays_out_in_libreoffice(tmp_path):
    path = through_libreoffice(saved(samples.everything("medical"), tmp_path / "r.docx"), "pdf")
    long = [page for page in pdf_pages(path) if re.search(r"Answer \d\d", page)]
    assert len(long) > 1
    assert all("Region 2" in page for page in long)
    pages = pdf_words(path)
    assert all(right < width - 60 for width, words in pages for _, _, right, _ in words)
    right = {word: right for word, _, right, _ in reversed(pages[0][1])}
    assert right["41.4"] == pytest.approx(right["−5.1"], abs=0.3)
    assert right["(33.4"] == pytest.approx(right["(−12.0"], abs=0.3)


def test_the_last_bar_is_not_lost_in_the_bottom_rule():
    rows = word_file(Document((samples.ranking(),))).tables[0].rows
    assert [len(row._tr.xpath(".//w:tcBorders")) for row in rows[2:]] == [2, 3, 0]


def test_excel_holds_unrounded_numbers_a_sheet_a_table():
    book = workbook(samples.mixed(), samples.grid())
    assert book.sheetnames == ["Table 1", "Table 2"]
    rows = {row[0]: row[1:] for row in book["Table 1"].iter_rows(values_only=True)}
    assert rows["Nearly all"] == (99.79, 12.5)
    assert rows["Disagree"][0] == 7
    assert "Caution. Some counts are small." in rows
    assert "B3:C3" in map(str, book["Table 1"].merged_cells.ranges)


def test_excel_labels_are_strings_and_never_formulas_or_links():
    labels = (*samples.AWKWARD, "+1", "@SUM(A1)", "{=A1}", "<r><t>x</t></r>", "https://a.example")
    cells = [row[0] for row in workbook(samples.labelled(labels)).active.iter_rows(min_row=4)]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [(s, "s", None) for s in labels]


def test_a_spreadsheet_shows_each_number_as_the_other_formats_do(tmp_path):
    shown = {
        "13": 12.5,
        "1,204": 1204,
        ".083": 0.0828,
        "−.138": -0.13849,
        "0.000": -0.0004,
        "−0.001": -0.0004,
        "0.15": 0.145,
        "41.4%": 41.398,
        ">99": 99.8,
        "<.001": 1e-9,
        "1.2e−15": 1.2e-15,
        "123456789012345678901234567890.00": 1.2345678901234568e29,
    }
    rows = tuple((samples.number(string, value),) for string, value in shown.items())
    table = Table("t", text("Shown"), (Column(text("Value")),), (Section(rows),), stub=0)
    path = through_libreoffice(
        saved(Document((table,)), tmp_path / "r.xlsx"), "csv:Text - txt - csv (StarCalc):44,34,76"
    )
    lines = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    assert [line[0] for line in lines[3:]] == list(shown)


def test_excel_reads_a_decimal_comma_as_decimals():
    table = Table("t", (), (Column(),), (Section(((samples.number("1,204", 1.2041),),)),), stub=0)
    cell = workbook(table, decimal_mark=",").active["A3"]
    assert (cell.value, cell.number_format.partition(";")[0]) == (1.2041, "0.000")
