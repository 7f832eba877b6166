"""From results to the checks that cover them, each under a name of its own."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from mnci_report.base.errors import InputError
from mnci_report.rbridge.checks import comparisons, homogeneity, one_sample
from mnci_report.rbridge.checks.references import Check
from mnci_report.rbridge.process import wire
from mnci_report.stats import results as kinds
from mnci_report.stats.results import Homogeneity, Result

Results = Result | Sequence[Result]

CHECKS: dict[type[Result], Callable[[Any], Iterator[Check]]] = {
    kinds.Proportions: one_sample.proportion_checks,
    kinds.Ranking: one_sample.ranking_checks,
    kinds.Coverage: one_sample.coverage_checks,
    kinds.SampleSize: one_sample.sample_size_checks,
    kinds.Contrasts: comparisons.contrast_checks,
    kinds.ItemIntervals: comparisons.item_checks,
    kinds.JointLevel: comparisons.joint_level_checks,
    kinds.Homogeneity: lambda result: homogeneity.homogeneity_checks([result]),
    kinds.StrongestContrast: homogeneity.strongest_checks,
}


def checks_of(results: Results) -> list[Check]:
    every = list(results) if isinstance(results, Iterable) else [results]
    for result in every:
        if not isinstance(result, Result):
            raise InputError(
                "a cross-check takes results, such as that of proportions(), "
                f"not {type(result).__name__}"
            )
    distinct = {_identity(check): check for check in _each_check(every)}
    return _named_apart(list(distinct.values()))


def _each_check(results: Sequence[Result]) -> Iterator[Check]:
    pairs = _tests_of_pairs(results)
    pooled = {id(test): tests for tests in pairs for test in tests}
    for result in results:
        if tests := pooled.get(id(result)):
            yield from homogeneity.homogeneity_checks(tests) if result is tests[0] else ()
        elif checks := CHECKS.get(type(result)):
            yield from checks(result)
        else:
            yield Check(
                subject="", quantity=type(result).__name__, given={}, ours={}, references=()
            )


def _tests_of_pairs(results: Sequence[Result]) -> list[list[Homogeneity]]:
    """For each item that has them, its tests of different pairs of groups."""
    by_item: dict[str, dict[tuple[str, ...], Homogeneity]] = {}
    for result in results:
        if isinstance(result, Homogeneity) and len(result.tally.groups) == 2:
            tests = by_item.setdefault(result.tally.title, {})
            tests.setdefault(tuple(result.tally.groups), result)
    return [list(tests.values()) for tests in by_item.values() if len(tests) > 1]


def _identity(check: Check) -> tuple[str, str, bytes]:
    return check.subject, check.quantity, wire.encode([check.given, check.ours])


def _named_apart(checks: list[Check]) -> list[Check]:
    """Where names collide, add what tells the checks apart; failing that, a number."""
    qualifiers: dict[tuple[str, str], set[str]] = {}
    for check in checks:
        qualifiers.setdefault((check.subject, check.quantity), set()).add(check.qualifier)
    seen: Counter[tuple[str, str]] = Counter()
    named = []
    for check in checks:
        quantity = check.quantity
        if len(qualifiers[check.subject, quantity]) > 1:
            quantity += f": {check.qualifier}"
        seen[check.subject, quantity] += 1
        if (number := seen[check.subject, quantity]) > 1:
            quantity += f", no. {number}"
        named.append(replace(check, quantity=quantity))
    return named
