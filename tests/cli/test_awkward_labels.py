"""From a file of awkward labels to every format, each read back by other software."""

import csv

import docx
import openpyxl
import pytest
from playwright.sync_api import sync_playwright

from mnci_report.cli.main import main
from tests.conftest import ROOT, program
from tests.render import readers

GROUPS = ["R&D_staff", "50% #1"]
COUNTS = {
    "[0, 50]": (35, 62),
    "<10": (12, 9),
    "≥ 65 years": (20, 14),
    r"C:\temp ~ ^x {y} $z": (7, 8),
    "<b>bold</b> | pipe": (5, 6),
    "=1+2": (9, 11),
    'O\'Neil "σ" Łódź': (10, 4),
}
ROWS = [
    [label, str(a), str(b), f"{a / 98:.3f}"[1:], f"{b / 114:.3f}"[1:]]
    for label, (a, b) in COUNTS.items()
]


@pytest.fixture
def built(tmp_path):
    def build(suffix, *flags):
        source, output = tmp_path / "labels.csv", tmp_path / f"report{suffix}"
        with source.open("w", encoding="utf-8", newline="") as file:
            rows = ([label, *counts] for label, counts in COUNTS.items())
            csv.writer(file).writerows([["answer", *GROUPS], *rows])
        assert main(["build", str(source), "--no-check", "-o", str(output), *flags]) == 0
        return output

    return build


@pytest.mark.parametrize("engine", ["pdflatex", "typst"])
def test_the_text_of_the_pdf(built, engine):
    program("pdftotext" if engine == "typst" else engine)
    pdf = built(".pdf", "--engine", engine)
    found = readers.squeezed(readers.run("pdftotext", "-raw", pdf, "-"))
    headers = [f"{GROUPS[0]} (n = 98)", f"{GROUPS[1]} (n = 114)", *GROUPS]
    assert readers.squeezed("".join(headers + [cell for row in ROWS for cell in row])) in found


def test_a_browser(built):
    with sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome")
        page = playwright.chromium.launch(executable_path=path).new_page()
        page.goto(built(".html").as_uri())
        cells = page.locator("table").first.locator("tbody th, tbody td").all_inner_texts()
    assert cells[:35] == [cell for row in ROWS for cell in row]


def test_word_and_markdown(built):
    assert readers.word_rows(docx.Document(built(".docx")).tables[0])[2:9] == ROWS
    assert readers.html_rows(readers.markdown_html(built(".md").read_bytes()))[:7] == ROWS


def test_excel_has_text_and_numbers_but_no_formula(built):
    workbook = openpyxl.load_workbook(built(".xlsx"))
    rows = {row[0]: row[1:5] for row in workbook.worksheets[0].values}
    for label, (a, b) in COUNTS.items():
        assert rows[label] == pytest.approx((a, b, a / 98, b / 114))
    assert not any(cell.data_type == "f" for sheet in workbook for row in sheet for cell in row)


@pytest.mark.parametrize("study", ["florida", "travel"])
def test_a_study_comes_out_as_a_pdf_with_no_tex(study, monkeypatch, tmp_path):
    source, pdf = ROOT / "reports" / study / "study.toml", tmp_path / "r.pdf"
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        assert main(["build", str(source), "--no-check", "-o", str(pdf)]) == 0
    assert "Typst" in readers.run("pdfinfo", pdf)
    for width, words in readers.pdf_words(pdf):
        assert all(left > 60 and right < width - 60 for _, left, right, _ in words)
