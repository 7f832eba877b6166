"""Every `python` and `sh` block in the manual runs, and the reference pages are complete."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mnci_report as mnci
from mnci_report.render.outputs import SUFFIXES
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.study.kinds.registry import TABLE_KINDS
from mnci_report.study.outputs import DATA_OUTPUTS
from scripts import write_options
from tests.conftest import ROOT, program

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p, "(?:sh|python)")], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "reports", tmp_path / "reports")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, command in (("sh", ["bash", "-euc"]), ("python", [sys.executable, "-c"])):
        script = "\n".join(examples(page, language))
        done = subprocess.run(
            [*command, script],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("methods.md", METHODS),
        ("study.md", [*TABLE_KINDS, *DATA_OUTPUTS]),
        ("formats.md", SUFFIXES),
        ("python.md", mnci.__all__),
    ],
)
def test_reference_pages_name_everything(page, names):
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"`\[*{name}\b", manual, re.I)] == []


def test_the_page_of_options_follows_the_declarations():
    assert write_options.PAGE.read_text(encoding="utf-8") == write_options.page(), "run: make docs"


@pytest.mark.slow
def test_the_tutorial_shows_what_its_commands_print(tmp_path):
    program("Rscript")
    page = ROOT / "docs" / "tutorial.md"
    shutil.copy(ROOT / "reports" / "travel" / "survey.csv", tmp_path)
    (study,) = examples(page, "toml")
    (tmp_path / "travel.toml").write_text(study, encoding="utf-8")
    steps = [block.replace("\\\n", "").partition("\n") for block in examples(page, "console")]
    assert len(steps) > 2
    for command, _, shown in steps:
        printed = subprocess.check_output(
            [sys.executable, "-m", "mnci_report", *shlex.split(command)[2:]],
            cwd=tmp_path,
            env=os.environ | {"COLUMNS": "100", "PYTHONUNBUFFERED": "1"},
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, printed, flags), printed
