"""The references for differences and ratios by the methods that keep their level."""

from collections.abc import Callable, Sequence

from mnci_report.rbridge.checks.references import Part, Reference, formula
from mnci_report.stats.results import Contrasts

_EXACT2X2 = Reference("melded_by_exact2x2", "exact2x2::binomMeld.test", (Part.LIMITS,))
_POISSON_TEST = Reference("conditional_by_poisson_test", "stats::poisson.test", (Part.LIMITS,))
_SURVEY = Reference(
    "conditional_by_survey", "survey::svymean", (Part.ESTIMATES, Part.STANDARD_ERRORS)
)


def _conditional(result: Contrasts) -> Sequence[Reference]:
    if result.tally.weighted:
        return formula("conditional_by_formula"), _SURVEY
    return (_POISSON_TEST,)


BY_METHOD: dict[str, Callable[[Contrasts], Sequence[Reference]]] = {
    "melded": lambda _: (formula("melded_by_formula"), _EXACT2X2),
    "adjusted-wald": lambda _: (formula("adjusted_wald_by_formula"),),
    "conditional": _conditional,
}
REFERENCES = {
    "melded": (formula("melded_by_formula"), _EXACT2X2),
    "adjusted-wald": (formula("adjusted_wald_by_formula"),),
    "conditional": (_POISSON_TEST,),
}
