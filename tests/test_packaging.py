"""Installed outside the checkout, the demo has all that it needs."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT, program


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_from_an_installation(route, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    if route == "wheel":
        # With no flag, the wheel is built from the source distribution.
        call(sys.executable, "-m", "build", "--outdir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = (
            program("git"),
            "-C",
            source,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
        )
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            call(*git, *step)
        package = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, package)
    shutil.rmtree(source)
    installed = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = call(
        sys.executable, "-c", "import mnci_report; print(mnci_report.__file__)", **installed
    )
    assert where.startswith(str(site))
    call(sys.executable, site / "bin" / "mnci-report", "demo", "-o", "demo", **installed)
    for name in ("report.html", "report.tex"):
        assert "334.21" in (tmp_path / "demo" / name).read_text(encoding="utf-8")
