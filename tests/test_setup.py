"""The set-up script, against stand-ins for apt and for R's repository."""

import importlib.util
import os
import subprocess
import sys
import tarfile

import pytest

from mnci_report.cli import remedies
from tests.conftest import ROOT, program
from tests.rbridge.examples import hide_r, script_on_path


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    spec = importlib.util.spec_from_file_location("prepare", ROOT / "scripts" / "prepare.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.VENV, module.OWN_BROWSER = tmp_path, tmp_path / "chromium"
    monkeypatch.delenv("NO_CRAN", raising=False)
    return module


@pytest.fixture
def debian(tmp_path, monkeypatch):
    """A Debian with only lmodern installed, whose apt-get says what it was asked."""
    folder = tmp_path / "bin"
    script_on_path(folder, "apt-get", 'echo "apt-get $* [$DEBIAN_FRONTEND]"')
    script_on_path(folder, "dpkg-query", "echo lmodern installed; echo r-base-dev config-files")
    (folder / "env").symlink_to(program("env"))
    hide_r(monkeypatch, folder)
    monkeypatch.setattr(remedies, "is_root", lambda: True)
    return folder


@pytest.fixture
def repository(tmp_path, monkeypatch):
    """A folder that R takes for its repository, and an empty library."""
    program("Rscript")
    contrib = tmp_path / "repository" / "src" / "contrib"
    library = tmp_path / "library"
    for folder in (contrib, library):
        folder.mkdir(parents=True)
    (tmp_path / "profile.R").write_text(f'options(repos = "{contrib.parents[1].as_uri()}")\n')
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "profile.R"))
    monkeypatch.setenv("R_LIBS", str(library))

    def offer(code):
        source = tmp_path / "Example"
        (source / "R").mkdir(parents=True)
        (source / "DESCRIPTION").write_text("Package: Example\nVersion: 1.0\n")
        (source / "NAMESPACE").touch()
        (source / "R" / "code.R").write_text(code)
        with tarfile.open(contrib / "Example_1.0.tar.gz", "w:gz") as archive:
            archive.add(source, "Example")
        (contrib / "PACKAGES").write_text("Package: Example\nVersion: 1.0\n")
        return library / "Example"

    return offer


def test_it_says_what_it_will_install_and_installs_only_that(prepare, debian, capfd):
    prepare.apt_install(["lmodern", "r-base-dev"], "R")
    said, update, install = capfd.readouterr().err.splitlines()
    assert said == "==> Installing R from the system's packages: r-base-dev"
    assert update.startswith("apt-get update")
    assert install.startswith("apt-get install -y --no-install-recommends r-base-dev ")
    assert install.endswith("[noninteractive]")
    prepare.apt_install(["lmodern"], "fonts")
    assert capfd.readouterr().err == ""


def test_without_the_right_to_install_it_prints_the_line(prepare, debian, capfd, monkeypatch):
    monkeypatch.setattr(remedies, "is_root", lambda: False)
    prepare.install_r(["boot"])
    lines = capfd.readouterr().err.splitlines()
    assert all(line.startswith("==> ") for line in lines)
    assert lines[-1].endswith(
        "sudo apt-get install -y --no-install-recommends r-base-core r-base-dev"
    )


def test_it_installs_through_sudo(prepare, debian, capfd, monkeypatch):
    monkeypatch.setattr(remedies, "is_root", lambda: False)
    script_on_path(debian, "sudo", '[ "$1" = -n ] && exit; printf "as root: "; exec "$@"')
    prepare.apt_install(["r-base-dev"], "R")
    assert "as root: apt-get install -y" in capfd.readouterr().err


def test_elsewhere_it_prints_that_systems_line(prepare, tmp_path, capfd, monkeypatch):
    script_on_path(tmp_path / "bin", "brew", "exit 1")
    hide_r(monkeypatch, tmp_path / "bin")
    prepare.install_r(["boot"])
    assert capfd.readouterr().err.endswith("brew install r\n")


@pytest.mark.parametrize(("system", "from_apt"), [("debian", True), ("ubuntu", False)])
def test_ubuntus_snap_is_passed_over(prepare, debian, capfd, monkeypatch, system, from_apt):
    monkeypatch.setattr("platform.freedesktop_os_release", lambda: {"ID": system})
    script_on_path(debian, "python", 'echo "python $*"; exit 1')
    prepare.VENV_PYTHON = debian / "python"
    prepare.install_test_tools()
    said = capfd.readouterr().err
    (install,) = (line.split() for line in said.splitlines() if line.startswith("apt-get install"))
    assert {"texlive-latex-recommended", "pandoc"} <= set(install)
    assert ("chromium" in install) == from_apt
    assert "python -m playwright install --no-shell chromium --with-deps\n" in said


def test_a_package_comes_from_the_configured_repository(prepare, repository):
    installed = repository("x <- 1")
    prepare.install_from_cran(["Example"])
    assert (installed / "DESCRIPTION").exists()


def test_an_unset_repository_is_the_first_mirror_that_r_lists(prepare, repository, tmp_path):
    installed = repository("x <- 1")
    (tmp_path / "CRAN_mirrors.csv").write_text(
        f"Name,URL,OK\nOurs,{(tmp_path / 'repository').as_uri()}/,1\n"
    )
    (tmp_path / "profile.R").write_text(
        f'options(repos = c(CRAN = "@CRAN@")); Sys.setenv(R_DOC_DIR = "{tmp_path}")\n'
        # Whatever goes wrong, nothing but that folder is asked.
        "available.packages <- function(repos) {\n"
        '  if (all(startsWith(repos, "file:"))) utils::available.packages(repos = repos)\n'
        "}\n"
    )
    prepare.install_from_cran(["Example"])
    assert (installed / "DESCRIPTION").exists()


def test_each_target_adds_only_the_extras_that_are_lacking(prepare, tmp_path, capfd):
    script_on_path(tmp_path, "python", 'echo "pip $6"')
    prepare.VENV_PYTHON = tmp_path / "python"
    for target in ("lint", "demo", "test", "bench", "demo"):
        prepare.install_project(target)
    asked = [line[4:] for line in capfd.readouterr().err.splitlines() if line.startswith("pip")]
    assert asked == [".[dev]", ".[typst]", ".[bench,dev,typst]"]


def test_no_cran_skips_it(prepare, repository, monkeypatch, capfd):
    installed = repository("x <- 1")
    monkeypatch.setenv("NO_CRAN", "1")
    prepare.install_from_cran(["Example"])
    assert not installed.exists()
    assert capfd.readouterr().err == "==> NO_CRAN is set: continuing without Example\n"


def test_it_goes_on_when_the_repository_is_out_of_reach(prepare, repository, capfd):
    prepare.install_from_cran(["Example"])
    said = capfd.readouterr().err
    assert "out of reach" in said
    assert said.endswith("install.R Example\n")


def test_a_build_that_failed_is_not_repeated(prepare, repository, capfd):
    repository("this is not R")
    prepare.install_from_cran(["Example"])
    assert "Could not install Example" in capfd.readouterr().err
    prepare.install_from_cran(["Example"])
    assert capfd.readouterr().err.startswith("==> Continuing without Example")


def test_the_script_needs_nothing_but_python():
    command = [sys.executable, "-I", "-S", ROOT / "scripts" / "prepare.py", "--help"]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_make_honours_python():
    command = [program("make"), "--dry-run", "--no-print-directory", "demo", "PYTHON=/my/python"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [
        '"/my/python" scripts/prepare.py --this-python demo',
        ".venv/bin/mnci-report demo",
    ]


def test_ci_skips_cran_and_stops_at_a_failure(tmp_path):
    script_on_path(tmp_path, "make", 'echo "$1 $NO_CRAN $CI"; exit "$STATUS"')

    def run(status):
        path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
        environment = {"PATH": path, "STATUS": status}
        done = subprocess.run(
            [ROOT / ".ci" / "run"], env=environment, capture_output=True, text=True
        )
        return done.returncode, done.stdout.splitlines()

    assert run("0") == (0, ["test 1 true", "lint 1 true"])
    assert run("2") == (2, ["test 1 true"])
