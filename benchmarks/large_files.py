"""Five million respondents, from a CSV file and from Parquet, beside Polars, DuckDB and pandas."""

import compileall
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import mnci_report
from benchmarks.measure import duration, print_header, print_row, processes, python

RUNS = 5
PART_ROWS, PARTS = 500_000, 10
QUESTIONS = [f"q{i}" for i in range(5)]
ANSWERS = np.array(["Agree", "Disagree", "Neutral", "Strongly agree", "Unsure"])

_POLARS = """
import numpy, polars
rows = polars.{scan}({path!r})
cells = rows.group_by("region", *{questions}).len().collect(engine="streaming")
tables = [cells.group_by("region", q).agg(polars.sum("len")).sort("region", q) for q in {questions}]
numpy.save({answer!r}, [table["len"].to_numpy() for table in tables])
"""
_POLARS_BY_QUESTION = """
import numpy, polars
rows = polars.{scan}({path!r})
plans = [rows.group_by("region", q).len().sort("region", q) for q in {questions}]
tables = polars.collect_all(plans, engine="streaming")
numpy.save({answer!r}, [table["len"].to_numpy() for table in tables])
"""
_DUCKDB = """
import duckdb, numpy
columns = ", ".join(["region", *{questions}])
rows = duckdb.read_csv({path!r})
duckdb.sql(f"CREATE TABLE cells AS SELECT {{columns}}, count(*) AS n FROM rows GROUP BY ALL")
query = "SELECT sum(n)::BIGINT AS n FROM cells GROUP BY region, {{0}} ORDER BY region, {{0}}"
numpy.save({answer!r}, [duckdb.sql(query.format(q)).fetchnumpy()["n"] for q in {questions}])
"""
_PANDAS = """
import numpy, pandas
rows = pandas.read_csv({path!r}, usecols=[*{questions}, "region"])
numpy.save({answer!r}, [pandas.crosstab(rows.region, rows[q]) for q in {questions}])
"""


def write_files(folder):
    generator = np.random.default_rng(0)
    columns = {f"q{i}": generator.choice(ANSWERS, PART_ROWS) for i in range(19)}
    frame = pd.DataFrame(columns | {"region": generator.choice(list("NESW"), PART_ROWS)})
    frame.to_csv(folder / "tenth.csv", index=False)
    header, _, rows = (folder / "tenth.csv").read_bytes().partition(b"\n")
    with (folder / "whole.csv").open("wb") as file:
        file.writelines([header, b"\n", *[rows] * PARTS])
    (folder / "parts").mkdir()
    for part in range(PARTS):
        frame.to_parquet(folder / "parts" / f"{part}.parquet")


def build(path, output):
    flags = [word for question in QUESTIONS for word in ("--item", question)]
    flags += ["--by", "region", "--table", "proportions", "--no-check", "-o", output]
    return [sys.executable, "-m", "mnci_report", "build", path, *flags]


def compare(work, path, scan, peers):
    ours, answers = path.parent / "ours.csv", [path.parent / f"{i}.npy" for i in range(len(peers))]
    commands = [
        python(code.format(scan=scan, path=str(path), questions=QUESTIONS, answer=str(answer)))
        for (_, code, _), answer in zip(peers, answers, strict=True)
    ]
    runs = [processes(build(path, ours), *commands, repeats=1) for _ in range(RUNS)]
    (seconds, memory), *theirs = np.median(runs, axis=0)
    counts = pd.read_csv(ours).sort_values(["item", "group", "category"])["count"].tolist()
    for (name, _, goal), answer, (time, peak) in zip(peers, answers, theirs, strict=True):
        assert np.load(answer).ravel().tolist() == counts, f"{name} has other counts"
        verdict = f"{goal}×, {'met' if time / seconds >= goal else '**missed**'}" if goal else ""
        costs = f"{duration(seconds)}, {memory:.0f} MB", f"{duration(time)}, {peak:.0f} MB"
        print_row(work, name, *costs, f"{time / seconds:.2f}×", verdict)
    return memory


def main():
    # An installed package has its bytecode, as the peers have.
    compileall.compile_dir(Path(mnci_report.__file__).parent, quiet=1)
    text, folder_peers = [("pandas: read_csv, crosstab", _PANDAS, 1)], []
    if find_spec("polars"):
        text += [("Polars: one streaming group-by", _POLARS, 0.75)]
        text += [("Polars: a group-by for each question", _POLARS_BY_QUESTION, None)]
        folder_peers = [("Polars: one streaming group-by", _POLARS, None)]
    if find_spec("duckdb"):
        text += [("DuckDB: one group-by", _DUCKDB, 1)]
    work = f"{PARTS * PART_ROWS:,} rows, 5 of 19 questions by one group"
    print_header(work, "Beside", f"Ours, median of {RUNS}", "Peer", "Peer ÷ ours", "Goal")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder)
        memory = compare("CSV", folder / "whole.csv", "scan_csv", text)
        compare("A folder of Parquet files", folder / "parts", "scan_parquet", folder_peers)
        ((_, tenth),) = processes(build(folder / "tenth.csv", folder / "ours.csv"), repeats=1)
    print(f"\nPeak memory is {memory:.0f} MB, and {tenth:.0f} MB for a tenth of the CSV file.")


if __name__ == "__main__":
    main()
