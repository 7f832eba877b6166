"""The references for differences and ratios by the methods that keep their level."""

from collections.abc import Callable, Sequence

from mnci_report.rbridge.checks.references import Part, Reference, formula
from mnci_report.stats.results import Contrasts

_MOMENTS = (Part.ESTIMATES, Part.STANDARD_ERRORS)


def _counting(result: Contrasts, function: str, name: str, *computes: Part) -> Reference:
    """These methods all use Bonferroni's inequality, for a family that p.adjust counts."""
    counted = Reference(function, name, (*computes, Part.CRITICAL_VALUE), ("stats::p.adjust",))
    return counted if result.shares is None else counted.given_critical_value()


def _melded(result: Contrasts) -> Sequence[Reference]:
    by_peer = _counting(result, "melded_by_exact2x2", "exact2x2::binomMeld.test", Part.LIMITS)
    return formula("melded_by_formula"), by_peer


def _conditional(result: Contrasts) -> Sequence[Reference]:
    if result.tally.weighted:
        by_survey = _counting(result, "conditional_by_survey", "survey::svymean", *_MOMENTS)
        return formula("conditional_by_formula"), by_survey
    return (_counting(result, "conditional_by_poisson_test", "stats::poisson.test", Part.LIMITS),)


BY_METHOD: dict[str, Callable[[Contrasts], Sequence[Reference]]] = {
    "melded": _melded,
    "adjusted-wald": lambda _: (formula("adjusted_wald_by_formula"),),
    "conditional": _conditional,
}
