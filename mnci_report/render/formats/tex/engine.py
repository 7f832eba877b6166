"""Run a TeX engine, and say in one line why it failed."""

import os
import re
import subprocess
from pathlib import Path

from mnci_report.base.errors import InputError

_SECONDS = 180
_MOST_RUNS = 3
# Only a user's template can need a second run: ours fix every width and refer to nothing.
_RERUN = re.compile(r"undefined references|No file \w+\.(?:toc|lot|lof)")
_LOST = re.compile(r"Missing character: There is no (\S+)")
_NO_FILE = re.compile(r"File `([^']+)' not found")
_ERROR = re.compile(r"^! (.+)(?s:.*?^l\.(\d+) )?", re.MULTILINE)


def compile_tex(source: Path, engine: str, templates: Path | None) -> bytes:
    for _ in range(_MOST_RUNS):
        if not _RERUN.search(_run(source, engine, templates)):
            break
    return source.with_suffix(".pdf").read_bytes()


def _run(source: Path, engine: str, templates: Path | None) -> str:
    """Run TeX once and return its log."""
    flags = ["-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
    # A fixed date makes the bytes repeatable, and long lines keep each message whole.
    environment = {"SOURCE_DATE_EPOCH": "0", **os.environ, "max_print_line": "10000"}
    if templates:
        inputs = [".", str(templates.resolve() / "latex"), os.environ.get("TEXINPUTS", "")]
        environment["TEXINPUTS"] = os.pathsep.join(inputs)
    try:
        run = subprocess.run(
            [engine, *flags, source.name],
            cwd=source.parent,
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
    log_file = source.with_suffix(".log")
    log = (log_file.read_bytes() if log_file.exists() else run.stdout).decode(errors="replace")
    if run.returncode or _LOST.search(log) or not source.with_suffix(".pdf").exists():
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
