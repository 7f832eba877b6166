"""Survey designs, beside R's survey package and svy, and the memory of five million respondents."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import mnci_report as mnci
from benchmarks.measure import duration, medians, print_header, print_row, processes

RESPONDENTS, STRATA, REPLICATES = 200_000, 50, 80
QUESTIONS = [f"q{number}" for number in range(1, 11)]
ANSWERS, GROUPS = list("abcde"), ["east", "north", "south", "west"]
CLUSTERED = {"weight": "weight", "strata": "stratum", "cluster": "psu"}
REPLICATED = {"weight": "weight", "replicates": "rw", "replicate_type": "successive-difference"}


def survey(n=RESPONDENTS, seed=0):
    """Two PSUs in each stratum, each with proportions of its own."""
    rng = np.random.default_rng(seed)
    unit = rng.integers(2 * STRATA, size=n)
    columns = {
        "stratum": unit // 2 + 1,
        "psu": unit % 2 + 1,
        "weight": rng.lognormal(5, 0.5, n).round(2),
        "group": np.take(GROUPS, rng.integers(len(GROUPS), size=n)),
    }
    for question in QUESTIONS:
        ends = rng.dirichlet([20] * len(ANSWERS), 2 * STRATA).cumsum(axis=1)[unit, :-1]
        columns[question] = np.take(ANSWERS, (rng.random((n, 1)) > ends).sum(axis=1))
    return pd.DataFrame(columns)


def replicate_weights(people):
    factors = np.random.default_rng(1).choice([0.3, 1, 1.7], (2 * STRATA, REPLICATES))
    weights = factors[2 * people.stratum + people.psu - 3] * people.weight.to_numpy()[:, None]
    return pd.DataFrame(weights, columns=[f"rw{r + 1}" for r in range(REPLICATES)])


def ours(people, design):
    """From the DataFrame to a table of simultaneous limits. Returns the standard errors."""
    options = {"items": QUESTIONS, "by": "group", "tables": "proportions", "check": False}
    results = mnci.build(people, **options, **design).results["proportions"]
    return np.concatenate([result.standard_error.ravel("F") for result in results])


def in_r(folder, replicates):
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", Path(__file__).with_suffix(".R"), folder, str(replicates)]
    values = np.array(subprocess.check_output(command, text=True).split(), dtype=float)
    return (values[0], values[1:]) if len(values) else None


def in_svy(people, replicates):
    if not importlib.util.find_spec("svy"):
        return None
    import polars
    import svy

    frame = polars.from_pandas(people)
    design = svy.Design(stratum="stratum", psu="psu", wgt="weight")
    options = {}
    if replicates:
        design = svy.Design(wgt="weight", rep_wgts=svy.SdrWgts(prefix="rw", n_reps=replicates))
        options = {"method": "replication", "variance_center": "estimate"}

    def work():
        estimation = svy.Sample(frame, design).estimation
        tables = [estimation.prop(question, by="group", **options) for question in QUESTIONS]
        by_cell = (sorted((e.by_level, e.y_level, e.se) for e in t.estimates) for t in tables)
        return np.array([error for table in by_cell for *_, error in table])

    work()
    return work


def speed(folder):
    people = survey()
    replicates = replicate_weights(people)
    people.to_csv(folder / "people.csv", index=False)
    replicates.to_numpy().tofile(folder / "replicates")
    print_header(
        f"{RESPONDENTS:,} respondents, {len(QUESTIONS)} questions, {len(GROUPS)} groups",
        *("mnci-report", "Peer", "Its time", "Times as fast", "Goal"),
    )
    for name, frame, design, count, goals in (
        (f"{2 * STRATA} PSUs", people, CLUSTERED, 0, (50, 10)),
        (f"{REPLICATES} replicates", people.join(replicates), REPLICATED, REPLICATES, (20, 3)),
    ):
        ours(frame.head(2000), design)  # Imports are not part of the work.
        works = partial(ours, frame, design), in_svy(frame, count)
        (seconds, errors), *by_svy = medians(*filter(None, works))
        peers = {
            "`survey::svyby(covmat = TRUE)`": in_r(folder, count),
            "`svy`": by_svy[0] if by_svy else None,
        }
        for (peer, found), goal in zip(peers.items(), goals, strict=True):
            if found:
                np.testing.assert_allclose(errors, found[1], rtol=1e-9)
            theirs = (duration(found[0]), f"{found[0] / seconds:.1f}") if found else ("absent", "")
            print_row(name, duration(seconds), peer, *theirs, goal)


def memory(folder, pieces=25):
    path = folder / "large.csv"
    with path.open("wb") as file:
        for seed in range(pieces):
            options = pyarrow.csv.WriteOptions(include_header=not seed)
            pyarrow.csv.write_csv(pa.table(survey(seed=seed)), file, options)
    flags = [word for key, column in CLUSTERED.items() for word in (f"--{key}", column)]
    command = [sys.executable, "-m", "mnci_report", "build", path, "--by", "group", *flags]
    ((seconds, peak),) = processes([*command, "--no-check"], repeats=1)
    print_header("From a CSV file, with strata and clusters", "Time", "Memory", "Goal")
    respondents = f"{pieces * RESPONDENTS:,} respondents"
    print_row(respondents, duration(seconds), f"{peak:.0f} MB", "under 500 MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))
        memory(Path(folder))


if __name__ == "__main__":
    main()
