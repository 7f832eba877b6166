"""What R, rpy2, R packages and TeX were found, and how to fix each problem.

`scripts/prepare.py` imports this before anything is installed, so it needs only Python itself.
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from mnci_report.rbridge.process.session import SCRIPTS, Reply, ask, find_rscript, one_line

REQUIREMENTS = tomllib.loads(Path(__file__).with_name("requirements.toml").read_text("utf-8"))
R_PACKAGES: dict[str, str] = REQUIREMENTS["r-packages"]
ONLY_ON_CRAN = ("DescTools", "MultinomialCI")
RPY2_PARTS = ("rpy2", "rpy2-rinterface", "rpy2-robjects")

_SOUND_DESCTOOLS = (0, 99, 59)
_SECONDS = 60


@dataclass(frozen=True)
class Finding:
    name: str
    found: bool
    detail: str
    remedy: str = ""
    """The command that fixes it. Something that was found has one only if it is out of date."""


def examine() -> tuple[Finding, ...]:
    """Look for R, an rpy2 that works with it, the reference packages and the TeX engines."""
    reply = ask_about(R_PACKAGES)
    return (
        _examine_r(reply),
        examine_rpy2(reply.r_version),
        *examine_r_packages(R_PACKAGES, reply),
        *map(_examine_tex, REQUIREMENTS["tex-engines"]),
    )


def ask_about(packages: Iterable[str]) -> Reply:
    calls = [("describe_package", {"package": package}) for package in packages]
    return ask(calls, [SCRIPTS / "packages.R"], timeout=_SECONDS, route="Rscript")


def examine_rpy2(r_version: str) -> Finding:
    """An rpy2 counts as found only once it has started R."""
    if not r_version:
        # The right release depends on the R that is yet to be installed.
        return Finding("rpy2", False, "needs R; install R first", "mnci-report doctor")
    reply = ask([], [], timeout=_SECONDS, route="rpy2")
    if not reply.failure:
        return Finding("rpy2", True, f"{reply.route.removeprefix('rpy2 ')}, which starts this R")
    lines = " && ".join(map(command_line, rpy2_commands(r_version)))
    if lacking := missing_from_debian(rpy2_build_packages()):
        lines = f"{apt_line(lacking)} && {lines}"
    return Finding("rpy2", False, f"{reply.failure}; the cross-check uses Rscript instead", lines)


def examine_r_packages(packages: Iterable[str], reply: Reply) -> list[Finding]:
    """Read the reply of `ask_about(packages)`."""
    findings = []
    answers = iter(reply.answers)
    for package in packages:
        answer = next(answers, {"problem": reply.failure})
        version, problem = answer.get("version", ""), answer.get("problem", "")
        if not version:
            use = f"; it {R_PACKAGES[package]}" if package in R_PACKAGES else ""
            detail = (one_line(problem) or "not installed") + use
            findings.append(Finding(package, False, detail, _r_package_line(package)))
        elif package == "DescTools" and _numbers(version) < _SOUND_DESCTOOLS:
            detail = f"{version}, whose MultinomCI has known faults that 0.99.59 corrects"
            findings.append(Finding(package, True, detail, _r_package_line(package)))
        else:
            findings.append(Finding(package, True, version))
    return findings


def rpy2_commands(r_version: str) -> list[list[str]]:
    """Replace any rpy2 by one for this R. The newest needs symbols that came with R 4.5."""
    wanted = "rpy2>=3.6" if _numbers(r_version) >= (4, 5) else "rpy2==3.5.17"
    pip = [sys.executable, "-m", "pip"]
    # The parts of 3.6 would shadow an older release; a cached wheel may be built for another R.
    return [[*pip, "uninstall", "-y", *RPY2_PARTS], [*pip, "install", "--no-cache-dir", wanted]]


def rpy2_build_packages() -> list[str]:
    """The Debian packages that compiling rpy2 takes."""
    packages = ["r-base-dev", "libtirpc-dev"] if r_is_debians() else []
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        packages.append(f"python{sysconfig.get_python_version()}-dev")
    return packages


def is_debian() -> bool:
    """True on Ubuntu and the other derivatives too."""
    return bool(shutil.which("apt-get") and shutil.which("dpkg-query"))


def r_is_debians() -> bool:
    """Whether Debian's r-cran packages would be seen by the R in use, or by the one to come."""
    rscript = find_rscript()
    folders = (Path("/usr/bin"), Path("/usr/lib/R/bin"))
    return is_debian() and (rscript is None or Path(rscript).resolve().parent in folders)


def debian_name(r_package: str) -> str | None:
    packaged = r_is_debians() and r_package not in ONLY_ON_CRAN
    return f"r-cran-{r_package.lower()}" if packaged else None


def missing_from_debian(packages: Sequence[str]) -> list[str]:
    if not packages or not is_debian():
        return []
    query = ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n", *packages]
    listed = subprocess.run(query, capture_output=True, text=True, check=False).stdout
    return [name for name in packages if f"{name} installed" not in listed.splitlines()]


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def apt_commands(packages: Iterable[str]) -> list[list[str]]:
    apt = ["apt-get"] if is_root() else ["sudo", "apt-get"]
    return [[*apt, "update"], [*apt, "install", "-y", "--no-install-recommends", *packages]]


def apt_line(packages: Iterable[str]) -> str:
    return " && ".join(map(command_line, apt_commands(packages)))


def command_line(words: Sequence[str]) -> str:
    if sys.platform == "win32":
        return " ".join(f'"{word}"' if set(word) & set(" <>()") else word for word in words)
    return shlex.join(words)


def install_line(program: str) -> str:
    """The command that installs R, or a TeX engine, on this system."""
    usual = {"darwin": "brew", "win32": "winget"}.get(sys.platform)
    manager = next(filter(shutil.which, REQUIREMENTS["managers"]), usual)
    if is_debian() or not manager:
        return apt_line(REQUIREMENTS["debian"][program])
    return str(REQUIREMENTS["managers"][manager]["R" if program == "R" else "TeX"])


def _r_package_line(package: str) -> str:
    if packaged := debian_name(package):
        return apt_line([packaged])
    return command_line([find_rscript() or "Rscript", str(SCRIPTS / "install.R"), package])


def _examine_r(reply: Reply) -> Finding:
    if not reply.r_version:
        detail = f"{reply.failure}; reports will say that they were not checked"
        return Finding("R", False, detail, install_line("R"))
    return Finding("R", True, "; ".join([f"{reply.r_version} ({find_rscript()})", *reply.remarks]))


def _examine_tex(engine: str) -> Finding:
    if path := shutil.which(engine):
        return Finding(engine, True, path)
    use = REQUIREMENTS["tex-engines"][engine]
    return Finding(engine, False, f"not on PATH; it {use}", install_line(engine))


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, version.replace("-", ".").split(".")))
