"""R at work in the background, in one process or, for a long list of calls, in two."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from mnci_report.base.progress import progress
from mnci_report.rbridge.process.session import Call, Reply, Route, ask

# Below this, starting a second R costs about as much as it saves.
_CALLS_FOR_TWO = 500
_POLL_SECONDS = 0.1


class Job:
    """Calls that R starts on at once.

    A second process works backwards from the last call, and both stop where they meet. So the work
    divides evenly, and neither loads a package that only the other's calls need.
    """

    def __init__(
        self, calls: Sequence[Call], sources: Sequence[Path], *, timeout: float, route: Route
    ) -> None:
        both = len(calls) >= _CALLS_FOR_TWO and (os.cpu_count() or 1) > 1
        lists = [calls, calls[::-1]] if both else [calls]
        self._total, self._answered, self._closed = len(calls), [0] * len(lists), False
        self._threads = ThreadPoolExecutor(len(lists))

        def work(worker: int) -> Reply:
            def is_enough(answered: int) -> bool:
                self._answered[worker] = answered
                return self._closed or sum(self._answered) >= self._total

            return ask(lists[worker], sources, timeout=timeout, route=route, is_enough=is_enough)

        self._replies = [self._threads.submit(work, worker) for worker in range(len(lists))]

    def collect(self) -> tuple[Reply, dict[int, dict[str, Any]]]:
        """Wait for R. Return how it ran, and each answer by the position of its call."""
        with progress("Checking in R", self._total, " checks") as advance:
            shown = 0
            while wait(self._replies, _POLL_SECONDS).not_done:
                done = min(sum(self._answered), self._total)
                advance(done - shown)
                shown = done
        first, *others = (reply.result() for reply in self._replies)
        answers = {self._total - 1 - i: one for r in others for i, one in enumerate(r.answers)}
        answers |= enumerate(first.answers)
        ran = next((reply for reply in (first, *others) if reply.r_version), first)
        return replace(ran, failure="") if len(answers) == self._total else ran, answers

    def close(self) -> None:
        """End R, whether or not it has finished."""
        self._closed = True
        self._threads.shutdown()
