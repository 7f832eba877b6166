"""The references for differences and ratios by the methods that keep their level."""

from mnci_report.rbridge.checks.references import Part, Reference, formula

_EXACT = (Part.ESTIMATES, Part.LIMITS)

REFERENCES = {
    "melded": (
        formula("melded_by_formula"),
        Reference("melded_by_exact2x2", "exact2x2::binomMeld.test", (Part.LIMITS,)),
    ),
    "adjusted-wald": (formula("adjusted_wald_by_formula"),),
    "conditional": (Reference("conditional_by_poisson_test", "stats::poisson.test", _EXACT),),
}
