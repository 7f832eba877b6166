"""Timing, memory, and Markdown output."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

_ENOUGH_SECONDS = 1.0
_R_PEERS = Path(__file__).with_name("peers.R")
# A child's peak memory starts from its parent's, so a small parent stands in between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed(work):
    """The best time over about a second of repeats, and the answer."""
    best, spent = float("inf"), 0.0
    while spent < _ENOUGH_SECONDS:
        start = time.perf_counter()
        answer = work()
        took = time.perf_counter() - start
        best, spent = min(best, took), spent + took
    return best, answer


def medians(*works, runs=5):
    """Each work's median time and its answer. The runs take turns, to share the noise."""
    rounds = [[timed(work) for work in works] for _ in range(runs)]
    by_work = zip(*rounds, strict=True)
    return [(np.median([seconds for seconds, _ in own]), own[-1][1]) for own in by_work]


def processes(*commands, repeats):
    """Best wall time and peak megabytes of each command, run in turn to share the noise."""
    runs = [[_launch(command) for command in commands] for _ in range(repeats)]
    return np.min(runs, axis=0).tolist()


def python(code):
    return [sys.executable, "-c", code]


def in_r(peer, *numbers):
    """A peer's time as R measures it, and its answer; None where it is not installed."""
    if not shutil.which("Rscript"):
        return None
    done = subprocess.run(
        ["Rscript", _R_PEERS, peer],
        input="\n".join(" ".join(map(str, np.ravel(row, order="F"))) for row in numbers),
        capture_output=True,
        text=True,
        check=True,
    )
    values = np.array(done.stdout.replace("NA", "nan").split(), dtype=float)
    return (values[0], values[1:]) if len(values) else None


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def print_header(*names):
    print()
    print_row(*names)
    print("|---" * len(names) + "|")


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _launch(command):
    output = subprocess.check_output([*python(_LAUNCHER), *map(str, command)], text=True)
    seconds, peak = map(float, output.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)
