"""Recompute results in R, and judge each quantity against each of its references."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any, cast, get_args

from mnci_report.base.errors import InputError, choose
from mnci_report.base.phrases import Option
from mnci_report.model.verdicts import Comparison, CrossCheck
from mnci_report.rbridge.checks.plan import Results, checks_of
from mnci_report.rbridge.checks.references import REFERENCE_FILES, Check, Reference
from mnci_report.rbridge.process.session import Call, Reply, Route, ask, one_line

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
    route = cast(Route, choose("route", route, get_args(Route)))
    if not isinstance(timeout, Real | float) or not timeout > 0:
        raise InputError(
            Option("timeout"), f" must be a number of seconds above 0, not {timeout!r}"
        )
    tasks = [(check, reference) for check in checks_of(results) for reference in check.references]
    # Base R goes first, so that a package that crashes or hangs costs only what comes after it.
    order = sorted(range(len(tasks)), key=lambda i: tasks[i][1].package not in ("base", "stats"))
    calls = [_call(*tasks[place], float(timeout) * _FRACTION_OF_TIME) for place in order]
    reply = Reply(failure="there is nothing to check")
    if calls:
        reply = ask(calls, REFERENCE_FILES, timeout=float(timeout), route=route)
    answers = dict(zip(order, reply.answers, strict=False))
    return CrossCheck(
        comparisons=tuple(
            _comparison(*task, answers.get(place, {"error": reply.failure}))
            for place, task in enumerate(tasks)
        ),
        route=reply.route,
        r_version=reply.r_version,
        reason=reply.failure,
        remarks=reply.remarks,
    )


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
