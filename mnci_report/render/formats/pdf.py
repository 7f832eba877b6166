"""Compile the LaTeX document, with an engine that can set all of its text."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from mnci_report.base.errors import InputError, choose, errors_in
from mnci_report.base.phrases import Option
from mnci_report.document.model import Document
from mnci_report.render.files import Files, Target
from mnci_report.render.formats import latex
from mnci_report.render.formats.tex.fonts import Script, scripts
from mnci_report.render.outputs import ENGINES

_SECONDS = 180
_MOST_RUNS = 3
_JOB = "report"
# Only a user's template can need a second run: ours fix every width and refer to nothing.
_RERUN = re.compile(rf"undefined references|No file {_JOB}\.(?:toc|lot|lof)")
_LOST = re.compile(r"Missing character: There is no (\S+)")
_NO_FILE = re.compile(r"File `([^']+)' not found")
_ERROR = re.compile(r"^! (.+)(?s:.*?^l\.(\d+) )?", re.MULTILINE)


def write(document: Document, target: Target) -> Files:
    with errors_in(target.path):
        engine = _engine(target.engine, scripts(document))
    with tempfile.TemporaryDirectory(prefix="mnci-report-") as name:
        source = Target(Path(name, f"{_JOB}.tex"), templates=target.templates)
        for file, content in latex.write(document, source).items():
            file.write_bytes(content)
        with errors_in(target.path):
            for _ in range(_MOST_RUNS):
                if not _RERUN.search(_compile(engine, Path(name), target.templates)):
                    break
        return {target.path: source.path.with_suffix(".pdf").read_bytes()}


def _engine(asked: str | None, needed: list[Script]) -> str:
    able = ENGINES[1:] if needed else ENGINES
    because = f"the text has {needed[0].letters[:8]!r}, which" if needed else "a PDF"
    if asked is not None:
        asked = choose("engine", asked, ENGINES)
        if asked not in able:
            raise InputError(f"{because} {asked} cannot set; use ", Option("engine", able[0]))
        if not shutil.which(asked):
            raise InputError(f"{asked} is not installed, or is not on the PATH")
        return asked
    for engine in filter(shutil.which, able):
        return engine
    raise InputError(
        f"{because} needs {' or '.join(able)}, and none is on the PATH; "
        "install TeX Live, or write .tex, .docx or .html"
    )


def _compile(engine: str, folder: Path, templates: Path | None) -> str:
    """Run TeX once and return its log."""
    flags = ["-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
    # A fixed date makes the bytes repeatable, and long lines keep each message whole.
    environment = {"SOURCE_DATE_EPOCH": "0", **os.environ, "max_print_line": "10000"}
    if templates:
        inputs = [".", str(templates.resolve() / "latex"), os.environ.get("TEXINPUTS", "")]
        environment["TEXINPUTS"] = os.pathsep.join(inputs)
    try:
        run = subprocess.run(
            [engine, *flags, f"{_JOB}.tex"],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{engine} did not finish in {_SECONDS} seconds") from None
    except OSError as error:
        raise InputError(f"{engine} could not be started: {error.strerror}") from error
    log_file = folder / f"{_JOB}.log"
    log = (log_file.read_bytes() if log_file.exists() else run.stdout).decode(errors="replace")
    if run.returncode or _LOST.search(log) or not (folder / f"{_JOB}.pdf").exists():
        raise InputError(f"{engine} failed: {_failure(log, run.stdout)}")
    return log


def _failure(log: str, output: bytes) -> str:
    if lost := _LOST.search(log):
        return f"no installed font has {lost[1]!r}; write .docx or .html instead"
    if absent := _NO_FILE.search(log):
        return f"{absent[1]} is not installed; add the TeX package that has it"
    if error := _ERROR.search(log):
        if error[1].startswith("Package mnci-report Error: "):
            return error[1].partition(": ")[2]
        line = f" (line {error[2]} of the .tex output)" if error[2] else ""
        return error[1].rstrip(".") + line
    return " ".join(output.decode(errors="replace").split()[-30:]) or "it wrote no PDF"
