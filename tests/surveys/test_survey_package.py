"""Real surveys, against the answers of R's survey package: recorded, and computed now."""

import json
import subprocess
from pathlib import Path

import pytest

from mnci_report.rbridge.process.wire import as_rds
from tests.conftest import program
from tests.rbridge.examples import need
from tests.surveys.comparison import compare, read_answers

HERE = Path(__file__).parent
CASES = json.loads((HERE / "cases.json").read_text())


@pytest.mark.slow
def test_the_recorded_answers(shared_file):
    folder = shared_file("reference/surveys")
    cases, answers = json.loads((folder / "cases.json").read_text()), read_answers(folder)
    assert {case["name"] for case in cases} == set(answers["estimates"].case)
    for case in cases:
        compare(case, shared_file("data/surveys"), answers)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    need("survey")
    folder = tmp_path_factory.mktemp("surveys")
    (folder / "cases.rds").write_bytes(as_rds(CASES))
    subprocess.run([program("Rscript"), HERE / "answers.R", folder], check=True)
    return folder, read_answers(folder)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_package_on_its_own_data(case, live):
    compare(case, *live)
