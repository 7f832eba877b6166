"""The Florida reference values are remade by a script that uses none of our code."""

import pandas as pd

from tests.conftest import ROOT
from tests.rbridge.examples import rscript

HERE = ROOT / "tests" / "reference"


def test_the_script_remakes_both_files(tmp_path):
    done = rscript(HERE / "remake_florida.R", ROOT / "reports/florida/florida.csv", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    for name, last_digit in (("florida_tests.csv", 1e-8), ("florida_contrasts.csv", 1e-12)):
        stored = pd.read_csv(HERE / name).drop(
            columns=["x2_printed", "y2_printed"], errors="ignore"
        )
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name), stored, rtol=0, atol=last_digit)
