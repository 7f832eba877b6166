import contextlib
import shlex
import sys
from types import SimpleNamespace

import pytest

from mnci_report.cli import doctor, remedies
from mnci_report.rbridge.process.find_r import find_rscript
from tests.conftest import program
from tests.rbridge.examples import (
    break_rpy2,
    hide_r,
    hide_r_packages,
    install_stand_in,
    need_rpy2,
    rscript,
    script_on_path,
)


def findings():
    return {finding.name: finding for finding in doctor.examine()}


def test_it_reports_the_versions_that_r_gives():
    need_rpy2()
    found = findings()
    versions = rscript("-e", 'cat(format(getRversion()), packageDescription("boot")$Version)')
    r, boot = versions.stdout.split()
    assert (found["R"].found, found["R"].detail.split()[0]) == (True, r)
    assert found["boot"] == doctor.Finding("boot", True, boot)
    assert (found["rpy2"].found, found["rpy2"].remedy) == (True, "")


@pytest.mark.parametrize(
    ("programs", "ending"),
    [
        (
            ["apt-get", "dpkg-query"],
            "apt-get install -y --no-install-recommends r-base-core r-base-dev",
        ),
        (["brew"], "brew install r"),
        (["dnf"], "sudo dnf install R"),
    ],
)
def test_a_bare_machine_gets_a_line_for_each_gap(tmp_path, monkeypatch, programs, ending):
    for name in programs:
        script_on_path(tmp_path, name, "")
    hide_r(monkeypatch, tmp_path)
    found = findings()
    del found["Typst"]
    assert list(found)[:3] == ["R", "rpy2", "DescTools"]
    assert all(not finding.found and finding.remedy for finding in found.values())
    assert found["R"].remedy.endswith(ending)
    assert ("r-cran-survey" in found["survey"].remedy) == ("apt-get" in programs)
    assert "texlive" in found["pdflatex"].remedy


@pytest.mark.parametrize(
    ("r_version", "wanted"),
    [
        ("4.2.2", "rpy2==3.5.17"),
        ("4.4.3", "rpy2==3.5.17"),
        ("4.5.0", "rpy2>=3.6"),
        ("4.10.1", "rpy2>=3.6"),
    ],
)
def test_a_broken_rpy2_gets_the_release_for_this_r(tmp_path, monkeypatch, r_version, wanted):
    program("Rscript")
    break_rpy2(monkeypatch, tmp_path)
    finding = doctor.examine_rpy2(r_version)
    assert not finding.found
    assert "undefined symbol: R_getVar" in finding.detail
    remove, install = map(shlex.split, finding.remedy.split(" && ")[-2:])
    assert remove[3:] == ["uninstall", "-y", "rpy2", "rpy2-rinterface", "rpy2-robjects"]
    assert install == [sys.executable, "-m", "pip", "install", "--no-cache-dir", wanted]


def test_an_old_desctools_is_found_and_flagged(tmp_path, monkeypatch):
    install_stand_in(tmp_path, "DescTools", "0.99.48", "x <- 1")
    monkeypatch.setenv("R_LIBS", str(tmp_path))
    (finding,) = doctor.examine_r_packages(["DescTools"], doctor.ask_about(["DescTools"]))
    assert finding.found
    assert finding.detail.startswith("0.99.48, whose MultinomCI has known faults")
    assert finding.remedy.endswith("install.R DescTools")


def test_a_missing_package_says_what_it_would_confirm(tmp_path, monkeypatch):
    program("Rscript")
    hide_r_packages(monkeypatch, tmp_path)
    (finding,) = doctor.examine_r_packages(["MultinomialCI"], doctor.ask_about(["MultinomialCI"]))
    assert (finding.found, finding.detail) == (False, "not installed; it confirms Sison-Glaz")


@pytest.mark.parametrize(
    ("programs", "start"),
    [
        (["uv"], ["uv", "pip", "install", "--python"]),
        ([], [sys.executable, "-m", "ensurepip", "&&"]),
    ],
)
def test_a_python_without_pip_gets_a_line_that_works(tmp_path, monkeypatch, programs, start):
    def not_installed(name):
        raise doctor.metadata.PackageNotFoundError(name)

    for name in programs:
        script_on_path(tmp_path, name, "")
    hide_r(monkeypatch, tmp_path)
    monkeypatch.setitem(sys.modules, "pip", None)
    monkeypatch.setattr(doctor.metadata, "version", not_installed)
    typst = findings()["Typst"]
    words = shlex.split(typst.remedy)
    assert (typst.found, words[:4], words[-1]) == (False, start, "typst")
    assert remedies.rpy2_commands("4.2.2")[0][:2] == start[:2]


def windows_r(home):
    (home / "bin").mkdir(parents=True)
    script_on_path(home / "bin", "Rscript", "")
    return str(home / "bin" / "Rscript")


def test_the_newest_r_in_windows_folders_is_found(tmp_path, monkeypatch):
    hide_r(monkeypatch, tmp_path)
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path / "all"))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "own"))
    windows_r(tmp_path / "all/R/R-4.9.1")
    assert windows_r(tmp_path / "own/Programs/R/R-4.10.0") == find_rscript()


def test_an_r_in_windows_registry_is_found(tmp_path, monkeypatch):
    def open_key(root, name):
        if (root, name) != ("machine", "Software\\R-core\\R"):
            raise FileNotFoundError(name)
        return contextlib.nullcontext({"InstallPath": (str(tmp_path / "elsewhere"), 1)})

    roots = {"HKEY_CURRENT_USER": "user", "HKEY_LOCAL_MACHINE": "machine"}
    winreg = SimpleNamespace(OpenKey=open_key, QueryValueEx=dict.get, **roots)
    hide_r(monkeypatch, tmp_path)
    monkeypatch.setitem(sys.modules, "winreg", winreg)
    monkeypatch.setattr("mnci_report.rbridge.process.find_r.sys", SimpleNamespace(platform="win32"))
    assert windows_r(tmp_path / "elsewhere") == find_rscript()
