"""The summary's numbers, read back from each format, are those of the result CSV."""

import re

import docx
import openpyxl
import pandas as pd
import pytest

import mnci_report as mnci
from tests.render.readers import html_rows, markdown_html
from tests.tables.test_summary import PEOPLE


def lines(path):
    match path.suffix:
        case ".html":
            rows = html_rows(path.read_text(encoding="utf-8"))
        case ".md":
            rows = html_rows(markdown_html(path.read_bytes()))
        case ".docx":
            rows = [[cell.text for cell in row.cells] for row in docx.Document(path).tables[0].rows]
        case _:
            rows = openpyxl.load_workbook(path).worksheets[0].values
    return [" ".join(str(cell) for cell in row if cell is not None) for row in rows]


def assert_read_back(path, frame):
    """Each row of the CSV is found, in order, in the next line that begins with its category."""
    remaining = (" ".join(line.split()) for line in lines(path))
    for (_, category), own in frame.dropna(subset="lower").groupby(
        ["item", "category"], sort=False
    ):
        expected = []
        for row in own.itertuples():
            expected += [row.count] if row.analysis.endswith("proportions") else []
            expected += [100 * row.estimate, 100 * row.lower, 100 * row.upper]
        start = re.compile(rf"{re.escape(category)} (?=\d)")
        line = next(start.sub("", line, 1) for line in remaining if start.match(line))
        found = re.findall(r"-?\d*\.?\d+(?:e-\d+)?", line.replace("−", "-").replace(",", ""))
        assert [*map(float, found)][: len(expected)] == pytest.approx(
            expected, abs=0.1 * ("<" in line) + 0.0501
        )


@pytest.mark.parametrize("suffix", [".html", ".md", ".docx", ".xlsx"])
def test_the_summary_reads_back(suffix, tmp_path):
    options = {"items": ["vote", "smoker"], "by": "sex", "weight": "w", "total": True}
    report = mnci.build(PEOPLE, tables="summary", check=False, **options)
    report.save(tmp_path / f"table{suffix}", tmp_path / "rows.csv")
    assert_read_back(tmp_path / f"table{suffix}", pd.read_csv(tmp_path / "rows.csv"))
