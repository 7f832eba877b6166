"""Installed outside the checkout, the demo has all that it needs."""

import os
import shutil
import sys

import pytest

from tests.conftest import program
from tests.installing import call, copy_of_the_project, install


@pytest.fixture
def git_site(tmp_path):
    source = copy_of_the_project(tmp_path / "source")
    git = (program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=t@example.org")
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call(*git, *step)
    site = install(f"git+{source.as_uri()}", tmp_path / "site")
    shutil.rmtree(source)
    return site


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel_site", "git_site"])
def test_the_demo_from_an_installation(route, request, tmp_path):
    site = request.getfixturevalue(route)
    installed = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = call(
        sys.executable, "-c", "import mnci_report; print(mnci_report.__file__)", **installed
    )
    assert where.startswith(str(site))
    call(sys.executable, site / "bin" / "mnci-report", "demo", "-o", "demo", **installed)
    for name in ("report.html", "report.tex"):
        assert "334.21" in (tmp_path / "demo" / name).read_text(encoding="utf-8")
