"""Every `python` and `sh` block in the manual runs, and the reference pages are complete."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mnci_report as mnci
from mnci_report.base.options import declarations
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.study.kinds.registry import TABLE_KINDS
from mnci_report.study.spec import Study
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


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
        ("study.md", [*declarations(Study), *TABLE_KINDS]),
        ("python.md", mnci.__all__),
    ],
)
def test_reference_pages_name_everything(page, names):
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"`\[*{name}\b", manual)] == []
