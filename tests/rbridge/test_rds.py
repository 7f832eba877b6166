"""Results go out to R as data frames with R's own types."""

import subprocess
import sys

import mnci_report as mnci
from tests.conftest import program

COUNTS = {"a": {"σ": 5, "NA": 2, "Inf": 9}, "b": {"σ": 15, "NA": 0, "Inf": 1}}


def test_r_reads_the_file_with_labels_types_and_missing_values(tmp_path):
    tables = ["proportions", "ratios"]
    mnci.build(COUNTS, tables=tables, alternative="greater", check=False).save(tmp_path / "r.rds")
    script = r"""
    rows <- readRDS("r.rds")
    cells <- rows[rows$analysis == "proportions", ]
    ratios <- rows[rows$analysis == "ratios", ]
    score <- prop.test(5, 16, conf.level = 1 - 0.05 / 3, alternative = "greater", correct = FALSE)
    stopifnot(
      is.data.frame(rows), identical(cells$category[1:3], c("\u03c3", "NA", "Inf")),
      identical(cells$count, c(5L, 2L, 9L, 15L, 0L, 1L)), all(is.na(cells$first)),
      abs(cells$lower[1] - score$conf.int[1]) < 1e-12, is.logical(ratios$significant),
      ratios$upper[1] == Inf, identical(ratios$estimate[4], NA_real_)
    )
    """
    (tmp_path / "read.R").write_text(script)
    done = subprocess.run([program("Rscript"), "read.R"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_to_r_gives_a_live_data_frame():
    program("Rscript")
    script = """
import mnci_report as mnci
from rpy2 import robjects
from rpy2.robjects import pandas2ri
total = robjects.r("function(rows) sum(rows$count[rows$category != 'b'])")
counts = {"a": 91, "b": 49, "c": 37}
with (robjects.default_converter + pandas2ri.converter).context():
    frames = [mnci.proportions(counts).to_r(), mnci.build(counts, check=False).to_r()]
print([(frame.rclass[0], total(frame)[0]) for frame in frames])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == str([("data.frame", 128)] * 2), done.stderr
