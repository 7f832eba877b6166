"""Recompute results in R, and judge each quantity against each of its references."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from numbers import Real
from typing import Any, cast, get_args

from mnci_report.base.errors import InputError, choose
from mnci_report.base.phrases import Option
from mnci_report.model.crosscheck import Comparison, CrossCheck
from mnci_report.rbridge.checks.counts import FileCounts
from mnci_report.rbridge.checks.plan import Results, checks_of
from mnci_report.rbridge.checks.references import REFERENCE_FILES, Check, Reference
from mnci_report.rbridge.process.background import Job
from mnci_report.rbridge.process.session import Call, Reply, Route, one_line

# Base R goes first, so that a package that crashes or hangs costs only what comes after it.
_BASE_R = ("base", "stats")
# No one reference may use up the time of all the others.
_FRACTION_OF_TIME = 0.25


def crosscheck(results: Results, *, timeout: float = 120, route: Route = "auto") -> CrossCheck:
    """Recompute results in R, and compare every number.

    Parameters
    ----------
    results : Result or sequence of Result
        What `proportions`, `compare_groups` and the other analyses return.
    timeout : float, default 120
        The most seconds that R may take. One reference may take a quarter of them.
    route : {"auto", "rpy2", "Rscript"}, default "auto"
        How R is run. "auto" uses rpy2 if it starts R, and otherwise Rscript.

    Returns
    -------
    CrossCheck
        The verdict, and a comparison for each quantity and reference.

    Raises
    ------
    InputError
        If an argument cannot be used. Nothing is raised where R is missing, crashes or runs out
        of time: what it did not reach is "not checked", with the reason.

    Notes
    -----
    R runs as a child process, and is given each result's tallied data and options. Numbers must
    agree to 1e-8, or to 4.5 standard errors where they are simulated. Each comparison says what
    someone else's R code computed, and what rests on our own formula retyped in R.

    Examples
    --------
    >>> import mnci_report as mnci
    >>> record = mnci.crosscheck(mnci.proportions([91, 49, 37, 43]))
    >>> [comparison.reference for comparison in record.comparisons]
    ['stats::prop.test', 'DescTools::MultinomCI']
    """
    with start_check(results, timeout=timeout, route=route) as running:
        return running.result()


def start_check(
    results: Results, *, timeout: float = 120, route: Route = "auto", file: FileCounts | None = None
) -> RunningCheck:
    """Set R to work and return at once. With `file`, R also counts from the user's file."""
    route = cast(Route, choose("route", route, get_args(Route)))
    if not isinstance(timeout, Real | float) or not timeout > 0:
        raise InputError(
            Option("timeout"), f" must be a number of seconds above 0, not {timeout!r}"
        )
    return RunningCheck(checks_of(results, file), float(timeout), route)


class RunningCheck(AbstractContextManager["RunningCheck"]):
    """A cross-check that R is working on. Leaving its `with` block ends R."""

    def __init__(self, checks: Sequence[Check], timeout: float, route: Route) -> None:
        self._tasks = tasks = [(check, one) for check in checks for one in check.references]
        asked = (place for place, (check, _) in enumerate(tasks) if not check.obstacle)
        self._order = sorted(asked, key=lambda place: _turn(tasks[place][1]))
        calls = [_call(*tasks[place], timeout * _FRACTION_OF_TIME) for place in self._order]
        self._job = Job(calls, REFERENCE_FILES, timeout=timeout, route=route) if calls else None

    def result(self) -> CrossCheck:
        """Wait for R's verdicts."""
        idle = Reply(failure="there is nothing to check")
        reply, answered = self._job.collect() if self._job else (idle, {})
        answers = {self._order[call]: answer for call, answer in answered.items()}
        comparisons = (
            _comparison(check, one, answers.get(place, {"error": check.obstacle or reply.failure}))
            for place, (check, one) in enumerate(self._tasks)
        )
        return CrossCheck(
            comparisons=tuple(comparisons),
            route=reply.route,
            r_version=reply.r_version,
            reason=reply.failure,
            remarks=reply.remarks,
        )

    def close(self) -> None:
        if self._job:
            self._job.close()

    def __exit__(self, *_error: object) -> None:
        self.close()


def _turn(reference: Reference) -> tuple[bool, str]:
    return reference.package not in _BASE_R, reference.package


def _call(check: Check, reference: Reference, seconds: float) -> Call:
    named = {"reference": reference.function, "package": reference.package}
    return "judge", {**named, **check.encoded, "seconds": seconds}


def _comparison(check: Check, reference: Reference, answer: Mapping[str, Any]) -> Comparison:
    return Comparison(
        subject=check.subject,
        quantity=check.quantity,
        reference=reference.name,
        verdict=answer.get("verdict", "not checked"),
        independent=bool(reference.computes),
        version=answer.get("version", ""),
        values=int(answer.get("values", 0)),
        tolerance=answer.get("tolerance"),
        largest_difference=answer.get("largest_difference"),
        detail=one_line(answer.get("error") or answer.get("detail", "")),
        kind=check.kind,
        computes=tuple(map(str, reference.computes)),
        also=reference.also,
    )
