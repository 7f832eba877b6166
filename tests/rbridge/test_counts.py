"""R counts from the user's file, agrees with a right reading, and objects to a wrong one."""

import gzip
import unicodedata
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import mnci_report as mnci
from mnci_report.model import recode
from mnci_report.model.verdicts import FILE_COUNTS
from mnci_report.rbridge.check import RunningCheck
from mnci_report.rbridge.checks import counts
from mnci_report.read.apply.filters import Filter
from mnci_report.read.table.source import Column
from mnci_report.study.recount import file_counts
from mnci_report.study.run import open_source
from tests.conftest import ROOT, program
from tests.rbridge.examples import hide_r_packages, need, rscript

ANSWERS = ["Très bien", "très  bien ", unicodedata.normalize("NFD", "Très bien"), '5" nail']
ANSWERS += ["a, b", 'say "no"', "two\nlines", "Ωμέγα", "NA", "Refused", ""]


def people(seed=0, n=90):
    generator = np.random.default_rng(seed)

    def drawn(*values):
        return [values[i] for i in generator.integers(len(values), size=n)]

    return pd.DataFrame(
        {
            "id": [f"P{i}" for i in range(n)],
            "view": drawn(*ANSWERS),
            "score": drawn(1, 2, 3, -9, 99, None),
            "later": drawn(1, 2, 3, None),
            "sex": drawn("F", "M", "f", ""),
            "owner": drawn("Yes", "No"),
            "parent": drawn("Yes", "No", ""),
            "age": generator.integers(18, 90, n),
            "day": drawn("2024-01-15", "2024-03-01", "2024-06-30"),
            "w": generator.lognormal(size=n).round(4) * (generator.random(n) > 0.05),
            "has_a": drawn("Yes", "No"),
            "has_b": drawn("Yes", "No", "No", ""),
            "drinks": drawn("Tea", "Coffee", "Tea;Coffee", "Juice (a; b);Tea", "-9", ""),
        }
    )


MERGES = {"merge": {"Low": ["1", "2"]}, "labels": {"3": "High"}}
STUDIES = {
    "plain": {"items": ["view", "score"], "by": "sex"},
    "keep case": {"items": "view", "by": "sex", "keep_case": True, "missing": "category"},
    "missing codes": {"items": ["view", "score"], "missing_codes": ["refused", "-9..-1", "99"]},
    "filters": {"items": "view", "where": ["age>=30", "sex!=m", "day<2024-06-01", "score=1|2|"]},
    "bands": {"items": "age", "by": ["sex", "owner"], "bands": "age=30,50,70"},
    "weights": {"items": "view", "by": "sex", "weight": "w", "total": True},
    "merges": {
        "items": "later",
        "by": "sex",
        "categories": MERGES,
        "groups": {"merge": {"Both": ["F", "M"]}},
    },
    "banner": {
        "items": "score",
        "banner": ["parent", "owner"],
        "groups": {"labels": {"owner: Yes": "Owns"}},
    },
    "paired": {"paired": ["score", "later"], "by": "owner", "missing_codes": ["-9", "99"]},
    "rows": {"items": "later", "by": "owner", "percent_of": "row", "nets": {"Top": ["2", "3"]}},
    "yes/no": {"ticks": "has_*", "by": "sex", "labels": {"has_a": "Has an A"}},
    "own bases": {"ticks": "has_*", "blank": "omit", "weight": "w", "by": "owner", "total": True},
    "lists": {"ticks": "drinks", "by": "owner", "missing_codes": "-9", "where": "age<70"},
}


def write_rds(frame, path):
    frame.to_csv(path.with_suffix(".txt"), index=False)
    code = 'a <- commandArgs(TRUE); saveRDS(read.csv(a[1], encoding = "UTF-8"), a[2])'
    assert rscript("-e", code, path.with_suffix(".txt"), path).returncode == 0


def write_zip(frame, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("in/people.csv", frame.to_csv(index=False))


WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "b.csv": lambda frame, path: frame.to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-16", lineterminator="\r\n"
    ),
    "c.tsv.gz": lambda frame, path: path.write_bytes(
        gzip.compress(f"A title\n\n{frame.to_csv(index=False, sep=chr(9))}\nSource: us\n".encode())
    ),
    "d.zip": write_zip,
    "e.xlsx": lambda frame, path: frame.assign(day=pd.to_datetime(frame.day)).to_excel(
        path, index=False, startrow=2, startcol=1
    ),
    "f.sav": lambda frame, path: pyreadstat.write_sav(
        frame,
        path,
        variable_value_labels={"score": {-9: "Declined"}},
        missing_ranges={"score": [99]},
    ),
    "g.dta": lambda frame, path: frame.astype({"w": "float32"}).to_stata(
        path, write_index=False, version=118
    ),
    "h.xpt": pyreadstat.write_xport,
    "i.rds": write_rds,
}


def check_of(source, **options):
    opened = open_source(source, options)
    (check,) = counts.checks(file_counts(opened.data, opened.study))
    return check


def judged(checks):
    """The comparison for each of some named checks, from one R process."""
    program("Rscript")
    with RunningCheck(list(checks.values()), 600, "Rscript") as running:
        return dict(zip(checks, running.result().comparisons, strict=True))


def failures(checks):
    return {name: row.detail for name, row in judged(checks).items() if row.verdict != "agrees"}


@pytest.fixture
def csv(tmp_path):
    people().to_csv(tmp_path / "people.csv", index=False)
    return tmp_path / "people.csv"


def test_every_study_of_every_format_agrees(tmp_path):
    need("haven")
    need("readxl")
    checks = {}
    for seed, (name, write) in enumerate(WRITERS.items()):
        write(people(seed), tmp_path / name)
        for study, options in STUDIES.items():
            checks[name, study] = check_of(tmp_path / name, **options)
    assert failures(checks) == {}


LONG = """question,answer,group,count
Q1,Yes,North,"1,204 (60%)"
,No,North,803 (40%)
,Total,North,"2,007"
,Yes,South,30 (75%)
,No,South,10 (25%)
,Total,South,40
Q2,yes,North,7
,Maybe,North,8
,yes,South,9
,Maybe,South,0
"""
EVENTS = """id,term,system,serious
P1,Cough,Lungs,Y
P1,Cough,Lungs,N
P2,"Pain, chest",Lungs,Y
P2,Rash,Skin,Y
P3,Rash,,Y
P4,Skin,Skin,N
"""


@pytest.fixture
def events(tmp_path, csv):
    (tmp_path / "events.csv").write_text(EVENTS)
    return tmp_path / "events.csv", {"ticks": "term", "subject": "id", "population": str(csv)}


def test_long_counts_and_events_agree(tmp_path, events):
    (tmp_path / "long.csv").write_text(LONG)
    path, options = events
    checks = {
        "long": check_of(tmp_path / "long.csv", base="sum"),
        "long total": check_of(tmp_path / "long.csv", base="sum", total=True, where="question=Q2"),
        "florida": check_of(ROOT / "reports/florida/study.toml"),
        "events": check_of(path, by="owner", **options),
        "sections": check_of(path, section="system", **options),
        "filters": check_of(path, where=["serious=Y", "age>25"], weight="w", **options),
    }
    assert failures(checks) == {}


def test_errors_in_our_reader_are_found(csv, events, monkeypatch):
    def lose_a_row(mask):
        return lambda self, piece: mask(self, piece) & (piece.rows != 4)

    def ignore_codes(is_missing):
        return lambda self, value: value != "99.0" and is_missing(self, value)

    def ignore_filters(mask):
        return lambda self, piece: mask(self, piece) | True

    def merge_too_little(add):
        return lambda self, *given, **named: add(
            replace(self, members=[members[:1] for members in self.members]), *given, **named
        )

    path, of_events = events
    mutations = {
        "a lost row": (Filter, "mask", lose_a_row, csv, {"items": "owner"}),
        "a lost row of ticks": (Filter, "mask", lose_a_row, csv, {"ticks": "has_a"}),
        "a lost event": (Filter, "mask", lose_a_row, path, of_events),
        "a missing code": (
            Column,
            "is_missing",
            ignore_codes,
            csv,
            {"items": "score", "missing_codes": "99..100"},
        ),
        "a filter": (Filter, "mask", ignore_filters, csv, STUDIES["filters"]),
        "a merge": (recode._Regrouping, "add", merge_too_little, csv, STUDIES["merges"]),
    }
    checks = {}
    for name, (owner, function, mutate, source, options) in mutations.items():
        checks[f"without {name}"] = check_of(source, **options)
        with monkeypatch.context() as patch:
            patch.setattr(owner, function, mutate(getattr(owner, function)))
            checks[name] = check_of(source, **options)
    for name, row in judged(checks).items():
        assert row.verdict == ("agrees" if name.startswith("without") else "differs"), name


def test_a_misread_weight_is_found(csv):
    check = check_of(csv, **STUDIES["weights"])
    people().assign(w=lambda frame: frame.w * 1.0001).to_csv(csv, index=False)
    assert failures({"": check})[""].startswith("squares [view | ")


def test_what_r_cannot_read_is_not_checked_and_says_why(csv, tmp_path, monkeypatch):
    people().to_parquet(tmp_path / "a.parquet")
    WRITERS["f.sav"](people(), tmp_path / "b.sav")
    (tmp_path / "c.csv").write_text("answer,North,South\nYes,30,20\nNo,10,25\n")
    checks = {
        "cannot read Parquet files": check_of(tmp_path / "a.parquet", items="view"),
        "haven is not installed": check_of(tmp_path / "b.sav", items="view"),
        "but not crosstabs": check_of(tmp_path / "c.csv"),
        "did not come from a file": check_of(people(), items="view"),
    }
    monkeypatch.setattr(counts, "MOST_BYTES", 1000)
    checks["over the limit of 0.001 MB for reading it in R"] = check_of(csv, items="view")
    hide_r_packages(monkeypatch, tmp_path)
    for reason, row in judged(checks).items():
        assert (row.verdict, row.detail[-len(reason) :]) == ("not checked", reason)


def test_a_labelled_date_is_not_blamed_on_us(tmp_path):
    need("haven")
    first, second = 13_797_302_400.0, 13_797_388_800.0
    pyreadstat.write_sav(
        pd.DataFrame({"wave": [first, second, second]}),
        tmp_path / "waves.sav",
        variable_format={"wave": "DATE11"},
        variable_value_labels={"wave": {first: "Wave 1", second: "Wave 2"}},
    )
    row = judged({"": check_of(tmp_path / "waves.sav", items="wave")})[""]
    assert (row.verdict, row.detail[:23]) == ("not checked", "haven cannot read dates")


def test_a_report_and_its_script_count_from_the_file(csv, tmp_path):
    program("Rscript")
    report = mnci.build(csv, items="view", where="age>=30", tables="proportions", route="Rscript")
    (row,) = (row for row in report.crosscheck.comparisons if row.kind == FILE_COUNTS)
    assert (row.quantity, row.verdict) == ("Counts, from the file", "agrees")
    assert "R read the data file for itself" in report.methods
    (script,) = report.save(tmp_path / "verify.R")
    assert not any(private in script.read_text() for private in ("P17", csv.name, str(tmp_path)))

    def run(*arguments):
        done = rscript(script, *arguments)
        (line,) = (line for line in done.stdout.splitlines() if "Counts, from the file" in line)
        return done.returncode, line.split(" | ")[2]

    assert run() == (0, "not checked")
    assert run(csv) == (0, "agrees")
    assert run(tmp_path / "absent.csv") == (3, "not checked")
    people().query("id != 'P1' and id != 'P2' and id != 'P3'").to_csv(csv, index=False)
    assert run(csv) == (1, "differs")
