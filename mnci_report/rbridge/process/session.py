"""One R process that answers a list of calls, through rpy2 or through Rscript."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

from mnci_report.rbridge.process import wire
from mnci_report.rbridge.process.children import child, ending
from mnci_report.rbridge.process.find_r import find_rscript

Route = Literal["auto", "rpy2", "Rscript"]
Call = tuple[str, Mapping[str, wire.Value]]
"""The name of an R function, and its arguments."""

SCRIPTS = Path(__file__).parent

# serve.R reads the profiles itself, so that it can survive them.
_R_OPTIONS = ("--no-save", "--no-restore", "--no-site-file", "--no-init-file")
_MOST_SECONDS_TO_START = 30
_MOST_SECONDS_FOR_A_PROFILE = 10
_PROFILE_VARIABLES = ("R_PROFILE", "R_PROFILE_USER")
_POLL_SECONDS = 0.03


@dataclass(frozen=True, kw_only=True)
class Reply:
    answers: tuple[dict[str, Any], ...] = ()
    """One for each call, as far as R got. A call that failed has only the key "error"."""
    route: str = ""
    r_version: str = ""
    """Empty where R did not start."""
    ready: bool = False
    """Whether R got past the profiles."""
    failure: str = ""
    remarks: tuple[str, ...] = ()
    """Problems that did not stop R, such as an rpy2 that did not load."""


def ask(
    calls: Sequence[Call],
    sources: Sequence[Path],
    *,
    timeout: float,
    route: Route = "auto",
    is_enough: Callable[[int], bool] = lambda _answered: False,
) -> Reply:
    """Load the R files, then make each call. R's failures are returned, never raised.

    `is_enough` is told, again and again, how many calls have been answered, and may stop R.
    """
    rscript = find_rscript()
    if rscript is None:
        return Reply(failure="R was not found")
    request = _Request(calls, sources, rscript, timeout, time.monotonic() + timeout, is_enough)
    if route != "auto":
        return request.by(route)
    first = request.by("rpy2")
    if first.r_version:
        return first
    second = request.by("Rscript")
    return replace(second, remarks=(first.failure, *second.remarks))


@dataclass(frozen=True)
class _Request:
    calls: Sequence[Call]
    sources: Sequence[Path]
    rscript: str
    timeout: float
    deadline: float
    is_enough: Callable[[int], bool]

    def by(self, route: Route) -> Reply:
        try:
            reply = self._attempt(route, profiles=True)
            if reply.ready or not reply.r_version:
                return reply
            remark = f"R's profiles were skipped, because with them {reply.failure}"
            return replace(self._attempt(route, profiles=False), remarks=(remark,))
        except metadata.PackageNotFoundError:
            return Reply(failure="rpy2 is not installed")
        except OSError as error:
            return Reply(failure=f"{route} could not be started: {error}")

    def _attempt(self, route: Route, *, profiles: bool) -> Reply:
        named = f"rpy2 {metadata.version('rpy2')}" if route == "rpy2" else route
        with tempfile.TemporaryDirectory(prefix="mnci-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            (folder / "request.rds").write_bytes(self._encoded(folder, profiles))
            (folder / "answers").touch()
            (folder / "empty").touch()
            # A start that hangs must leave time for the attempt that can still follow it.
            patience = min(self.timeout / 3, _MOST_SECONDS_TO_START) if profiles else self.timeout
            command = self._command(route, folder)
            with child(command, _environment(folder), folder / "log") as process:
                stopped = self._wait(process, folder, patience, route)
            return self._reply(named, folder, stopped)

    def _encoded(self, folder: Path, profiles: bool) -> bytes:
        to_read: dict[str, wire.Value] = {
            **{name: os.environ.get(name, "") for name in _PROFILE_VARIABLES},
            "empty": str(folder / "empty"),
            "seconds": min(self.timeout / 8, _MOST_SECONDS_FOR_A_PROFILE),
        }
        return wire.as_rds(
            {
                "profiles": to_read if profiles else None,
                "sources": [str(source) for source in self.sources],
                "calls": [{"name": name, "arguments": given} for name, given in self.calls],
            }
        )

    def _command(self, route: Route, folder: Path) -> list[str]:
        serve = str(SCRIPTS / "serve.R")
        if route == "Rscript":
            return [self.rscript, *_R_OPTIONS, serve, str(folder)]
        return [sys.executable, "-P", str(SCRIPTS / "embedded.py"), serve, str(folder), *_R_OPTIONS]

    def _wait(
        self, process: "subprocess.Popen[bytes]", folder: Path, patience: float, route: Route
    ) -> str:
        """Wait for the process, and say how it ended."""
        since, heard = time.monotonic(), 0
        while (now := time.monotonic()) < self.deadline:
            time.sleep(_POLL_SECONDS)
            status = process.poll()
            written = (folder / "answers").read_bytes().count(b"\n")
            if self.is_enough(max(written - 2, 0)):
                return "was stopped"
            if status is not None:
                return ending(status)
            if written > heard:
                since, heard = now, written
            can_be_retried = heard == 1 or (heard == 0 and route == "rpy2")
            if can_be_retried and now - since > patience:
                return f"did not start within {patience:.3g} s"
        return f"did not finish within the time limit of {self.timeout:g} s"

    def _reply(self, route: str, folder: Path, stopped: str) -> Reply:
        records = _records(folder)
        stopped += _last_error(folder / "log") if stopped.startswith("exited") else ""
        if not records:
            return Reply(failure=f"{route.split()[0]} {stopped}")
        answers = tuple(records[2:])
        ready = len(records) > 1
        problem = records[1]["problem"] if ready else ""
        return Reply(
            answers=answers,
            route=route,
            r_version=records[0]["version"],
            ready=ready,
            failure="" if ready and len(answers) == len(self.calls) else f"R {stopped}",
            remarks=(f"R's profile failed: {one_line(problem)}",) if problem else (),
        )


def one_line(text: str) -> str:
    return " ".join(text.split())


def _environment(folder: Path) -> dict[str, str]:
    # R's own temporary folder goes inside ours, since a killed R cannot remove it.
    environment = {**os.environ, "TMPDIR": str(folder), "LANGUAGE": "en"}
    # A larger first heap spares R most of its garbage collections.
    environment |= {"R_NSIZE": "3000k", "R_VSIZE": "128M"}
    # rpy2 starts an Rscript of its own while it is imported, which no option of ours reaches.
    environment |= dict.fromkeys(_PROFILE_VARIABLES, str(folder / "empty"))
    # Under reticulate, or beside the caller's own rpy2, this would tell ours that R is running.
    environment.pop("R_SESSION_INITIALIZED", None)
    environment.pop("R_DEFAULT_PACKAGES", None)
    if not Path(environment.get("R_HOME", ""), "bin").is_dir():
        environment.pop("R_HOME", None)
    return environment


def _records(folder: Path) -> list[dict[str, Any]]:
    """Each answer that R wrote whole. A vector of one comes back as a scalar."""
    *lines, _unfinished = (folder / "answers").read_bytes().split(b"\n")
    return [
        json.loads(line.decode(errors="replace"), strict=False, parse_int=float) for line in lines
    ]


def _last_error(log: Path) -> str:
    lines = log.read_bytes()[-4000:].decode(errors="replace").splitlines()
    said = [line for line in lines if line.strip() and line != "Execution halted"]
    errors = [line for line in said if re.match(r"[\w.]*(error|exception)\b", line, re.IGNORECASE)]
    return f": {one_line((errors or said)[-1])[:300]}" if said else ""
