"""Recompute results in R, and judge each quantity against each of its references."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, cast, get_args

from mnci_report.base.errors import InputError, choose
from mnci_report.model.verdicts import Comparison, CrossCheck
from mnci_report.rbridge.checks.plan import Results, checks_of
from mnci_report.rbridge.checks.references import REFERENCE_FILES, Check, Reference
from mnci_report.rbridge.process.session import Call, Reply, Route, ask, one_line

# Base R goes first, so that a package that crashes or hangs costs only what comes after it.
_PACKAGE_ORDER = ("boot", "mvtnorm", "multcomp", "survey", "DescTools", "MultinomialCI")
# No one reference may use up the time of all the others.
_SHARE_OF_TIME = 0.25
_NO_REFERENCE = Reference("", "none")


def crosscheck(results: Results, *, timeout: float = 120, route: Route = "auto") -> CrossCheck:
    """Confirm one result, or a sequence of them, in a single R process.

    R runs as a child, through rpy2 or else through Rscript, for at most `timeout` seconds. If it
    is missing, crashes or runs out of time, nothing is raised: what it did not reach is "not
    checked", with the reason.
    """
    route = cast(Route, choose("route", route, get_args(Route)))
    if not isinstance(timeout, Real | float) or not timeout > 0:
        raise InputError(f"the time limit must be a number of seconds above 0, not {timeout!r}")
    checks = checks_of(results)
    tasks = [(check, one) for check in checks for one in check.references or [_NO_REFERENCE]]
    asked = sorted(
        (place for place, (check, _) in enumerate(tasks) if check.references),
        key=lambda place: _turn(tasks[place][1]),
    )
    reply = Reply(failure="there is nothing to check")
    if asked:
        calls = [_call(*tasks[place], timeout * _SHARE_OF_TIME) for place in asked]
        reply = ask(calls, REFERENCE_FILES, timeout=float(timeout), route=route)
    answers = dict(zip(asked, reply.answers, strict=False))
    return CrossCheck(
        comparisons=tuple(
            _comparison(check, reference, answers.get(place), reply.failure)
            for place, (check, reference) in enumerate(tasks)
        ),
        route=reply.route,
        r_version=reply.r_version,
        reason=reply.failure,
        remarks=reply.remarks,
    )


def _turn(reference: Reference) -> int:
    return _PACKAGE_ORDER.index(reference.package) if reference.package in _PACKAGE_ORDER else -1


def _call(check: Check, reference: Reference, seconds: float) -> Call:
    return "judge", {
        "reference": reference.function,
        "package": reference.package,
        "given": check.arguments,
        "ours": check.ours,
        "seconds": float(seconds),
    }


def _comparison(
    check: Check, reference: Reference, answer: Mapping[str, Any] | None, failure: str
) -> Comparison:
    answer = answer or {"error": failure if check.references else "R has no reference for it"}
    return Comparison(
        subject=check.subject,
        quantity=check.quantity,
        reference=reference.name,
        verdict=answer.get("verdict", "not checked"),
        independent=reference.independent,
        version=answer.get("version", ""),
        values=int(answer.get("values", 0)),
        tolerance=_finite(answer.get("tolerance")),
        largest_difference=_finite(answer.get("largest_difference")),
        detail=one_line(answer.get("error") or answer.get("detail", "")),
    )


def _finite(number: float | None) -> float | None:
    """JSON has no infinity, and the detail says which side lacks a value."""
    return number if number is not None and math.isfinite(number) else None
