import csv
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlsxwriter

from mnci_report.model import limits
from mnci_report.read.files import statfiles
from tests.conftest import program
from tests.read.helpers import florida, load, refusal, said, table, tables

GROUPS = ["WM", "BM", "WF", "BF"]


@pytest.fixture(scope="module")
def pupils():
    """The Florida counts as one row a pupil, with coded groups."""
    columns = {
        f"q{k}": [int(c) for group in GROUPS for c, n in item[group].items() for _ in range(n)]
        for k, item in enumerate(florida().values())
    }
    sizes = [sum(group.values()) for group in florida()["Educational aspirations"].values()]
    return pd.DataFrame({"group": np.repeat([1, 2, 3, 4], sizes), **columns})


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_florida_with_labels(tmp_path, pupils, kind, monkeypatch):
    monkeypatch.setattr(statfiles, "_CELLS_AT_ONCE", 3000)
    getattr(pyreadstat, f"write_{kind}")(
        pupils,
        str(path := tmp_path / f"florida.{kind}"),
        column_labels=["Race and sex", *florida()],
        variable_value_labels={"group": dict(enumerate(GROUPS, 1))},
    )
    data = load(path, by="GROUP")
    assert tables(data) == florida()
    assert data.tallies[0].groups == tuple(GROUPS)


@pytest.mark.parametrize("suffix", ["rds", "RData", "parquet", "xpt", "por"])
def test_florida_as_respondents(tmp_path, pupils, suffix):
    path = tmp_path / f"florida.{suffix}"
    factor = pupils.assign(group=pd.Categorical.from_codes(pupils.group - 1, GROUPS))
    {
        "rds": lambda: rdata.write_rds(path, factor),
        "RData": lambda: rdata.write_rda(path, {"pupils": factor}),
        "parquet": lambda: factor.to_parquet(path, row_group_size=500),
        "xpt": lambda: pyreadstat.write_xport(pupils, str(path)),
        "por": lambda: pyreadstat.write_por(pupils, str(path)),
    }[suffix]()
    data = load(path, by="group")
    assert data.tallies[0].groups == tuple("1234" if suffix in ("xpt", "por") else GROUPS)
    for i, item in enumerate(florida().values()):
        assert list(table(data, i).values()) == list(item.values())


def test_florida_as_a_crosstab_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "florida.xlsx") as book:
        book.add_worksheet("About").write("A1", "Typed from the paper")
        sheet = book.add_worksheet("Table 3")
        sheet.merge_range("B1:H1", "Table 3. Frequencies")
        sheet.merge_range("B3:B4", "Item")
        sheet.merge_range("C3:C4", "Category")
        sheet.merge_range("D3:G3", "Group")
        sheet.merge_range("H3:H4", "Total")
        sheet.write_row("D4", GROUPS)
        for k, (item, groups) in enumerate(florida().items()):
            sheet.merge_range(4 + 6 * k, 1, 9 + 6 * k, 1, item)
            for i in range(6):
                counts = [groups[group][str(i)] for group in GROUPS]
                sheet.write_row(4 + 6 * k + i, 2, [i, *counts, sum(counts)])
        sheet.write("B30", "Source: Convey")
    data = load(path)
    assert tables(data) == florida()
    assert said(data, "Read the sheet “Table 3”")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_choice_of_sheet(tmp_path):
    first = [["q", "A", "Total"], ["Yes", 1, "=B2"], ["No", "2", "=B3"], ["Total", "=B2+B3"]]
    path = workbook(tmp_path / "b.xlsx", First=first, Second=[["q", "B"], ["Yes", 3], ["No", -4]])
    assert table(load(path)) == table(load(path, sheet="1")) == {"A": {"Yes": 1, "No": 2}}
    assert "b.xlsx, sheet 'Second': row 3" in refusal(path, sheet="second")
    assert "did you mean 'First'" in refusal(path, sheet="Frist")
    assert "--separator does not apply to a workbook" in refusal(path, separator=";")


def test_limits_on_workbooks(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(path := tmp_path / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "q")
        sheet.write("XFD1000000", "x")
    assert "row 1,000,000 and column 16,384" in refusal(path)
    monkeypatch.setattr(limits, "MOST_WORKBOOK_BYTES", 1000)
    assert "unpacks to" in refusal(path)


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_other_workbooks(tmp_path, suffix):
    source = workbook(tmp_path / "b.xlsx", Data=[["Title"], [], ["q", "A"], ["Ja", 1], ["Nö", 2]])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", suffix]
    subprocess.run([*command, source], cwd=tmp_path, check=True, capture_output=True)
    assert table(load(source.with_suffix(f".{suffix}"))) == {"A": {"Ja": 1, "Nö": 2}}


@pytest.mark.parametrize("missing", [[8, 9], [{"lo": 8, "hi": 99}]])
def test_spss_missing_codes_leave_n_and_k(tmp_path, missing):
    pyreadstat.write_sav(
        pd.DataFrame({"q": [3, 1, 1, 8, 9, None], "t": [1, 2, 1, 2, 9, 1]}),
        str(path := tmp_path / "s.sav"),
        variable_value_labels={
            "q": {3: "Bad", 1: "Good", 2: "Fair", 8: "Don't know", 9: "Refused"},
            "t": {1: "Yes", 2: "No"},
        },
        missing_ranges={"q": missing, "t": missing},
    )
    data = load(path, items="q", ticks="t")
    assert data.tallies[0].categories == ("Good", "Fair", "Bad")
    assert data.tallies[0].counts.tolist() == [[2], [0], [1]]
    assert data.tallies[0].missing.tolist() == [3]
    assert data.ticks.responses[0].ravel().tolist() == [True, False, True, False, True]
    assert load(path, items="q", missing_codes="Fair").tallies[0].categories == ("Good", "Bad")


def test_stata_extended_missing_values(tmp_path):
    pyreadstat.write_dta(
        pd.DataFrame({"q": [1, 2, "a", 2]}),
        str(path := tmp_path / "s.dta"),
        variable_value_labels={"q": {1: "Yes", 2: "No", "a": "Refused"}},
        missing_user_values={"q": ["a"]},
    )
    data = load(path)
    assert table(data) == {"All": {"Yes": 1, "No": 2}}
    assert data.tallies[0].missing.tolist() == [1]


def test_parquet_crosstab_and_nulls(tmp_path):
    counts = {"A": {"Yes": 10, "No": 30}, "B": {"Yes": 20, "No": 45}}
    pd.DataFrame(counts).to_parquet(path := tmp_path / "t.parquet")
    assert table(load(path)) == counts
    pd.DataFrame({"q": [True, None, False], "w": [1.0, 2.0, None]}).to_parquet(path)
    assert load(path, items="q").tallies[0].missing.tolist() == [1]
    assert "row 3, column 'w'" in refusal(path, items="q", weight="w")


@pytest.mark.parametrize("suffix", ["sav", "dta", "sas7bdat", "xpt", "parquet", "rds", "xlsx"])
def test_damaged_file(write, suffix):
    assert f"x.{suffix}: this cannot be read as" in refusal(
        write(b"PK\3\4" * (suffix == "xlsx") + b"?" * 99, f"x.{suffix}")
    )


R_OBJECTS = """
people <- data.frame(
  q = factor(c("Yes", "Yes", "No", NA, "No"), c("Yes", "No", "Maybe")),
  g = c("b", "a", "a", "a", "a"), day = as.Date("2024-01-01") + c(0, 0, 1, 1, 2))
saveRDS(addmargins(xtabs(~ q + g, people)), "xtabs.rds")
saveRDS(table(people$q, people$g, useNA = "ifany"), "na.rds", version = 2)
saveRDS(unclass(table(people$q, people$g)), "matrix.rds", compress = "xz")
saveRDS(c(Yes = 2, No = 3), "vector.rds", compress = FALSE)
saveRDS(HairEyeColor, "array.rds")
saveRDS(mean, "function.rds")
people$coded <- structure(c(2, 1, 9, 98, 1), label = "Tea?", na_values = 9, na_range = c(90, Inf),
  labels = c(Often = 2, Never = 1, Refused = 9), class = c("haven_labelled_spss", "double"))
people$nested <- as.list(1:5)
class(people) <- c("tbl_df", "tbl", "data.frame")
model <- lm(mpg ~ wt, mtcars)
save(model, people, file = "one.RData")
save(people, mtcars, file = "two.RData")
"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    (folder / "make.R").write_text(R_OBJECTS)
    subprocess.run([program("Rscript"), "--vanilla", "make.R"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", ["xtabs.rds", "na.rds", "matrix.rds", "one.RData"])
def test_r_tables_and_frames(from_r, name):
    data = load(from_r / name, **({"by": "g", "items": "q"} if name == "one.RData" else {}))
    assert table(data) == {
        "a": {"Yes": 1, "No": 2, "Maybe": 0},
        "b": {"Yes": 1, "No": 0, "Maybe": 0},
    }
    assert data.tallies[0].categories == ("Yes", "No", "Maybe")


def test_r_labels_vectors_and_arrays(from_r):
    found = tables(load(from_r / "two.RData", sheet="people"))
    assert list(found) == ["q", "g", "Tea?"]
    assert found["Tea?"] == {"All": {"Never": 2, "Often": 1}}
    assert table(load(from_r / "vector.rds")) == {"All": {"Yes": 2, "No": 3}}
    # margin.table(HairEyeColor, c(1, 3))
    hair = load(from_r / "array.rds", items="Hair", by="Sex").tallies[0]
    assert hair.counts.tolist() == [[56, 52], [143, 143], [34, 37], [46, 81]]


def test_r_refusals(from_r):
    assert "'people', 'mtcars'; choose one with --sheet" in refusal(from_r / "two.RData")
    assert "cannot be read" in refusal(from_r / "function.rds")
    assert "--weight" in refusal(from_r / "xtabs.rds", weight="w")


@pytest.mark.parametrize("suffix", ["sav", "RData"])
def test_pew_gives_what_svymean_gives(shared_file, suffix):
    data = load(shared_file(f"data/pew_dec13.{suffix}"), by="sex", weight="weight")
    with shared_file("reference/pew_weighted.csv").open(newline="") as file:
        reference = list(csv.DictReader(file))
    assert len(reference) == 24
    for row in reference:
        tally = next(tally for tally in data.tallies if tally.name == row["item"])
        i, j = tally.categories.index(row["category"]), tally.groups.index(row["group"])
        sums, squares = tally.weights.sums[:, j], tally.weights.squares[:, j]
        m, p = tally.weights.respondents, sums[i] / sums.sum()
        spread = squares[i] * (1 - p) ** 2 + (squares.sum() - squares[i]) * p**2
        assert p == pytest.approx(float(row["estimate"]), abs=1e-12)
        assert np.sqrt(m / (m - 1) * spread) / sums.sum() == pytest.approx(
            float(row["se"]), abs=1e-12
        )
