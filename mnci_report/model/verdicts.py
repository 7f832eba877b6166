"""The record of a cross-check."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["agrees", "differs", "known fault in the reference", "not checked"]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One quantity of one result beside one reference."""

    subject: str
    """The item that the result is about."""
    quantity: str
    reference: str
    """The R function, such as "DescTools::MultinomCI"."""
    verdict: Verdict
    independent: bool = True
    """False where the reference is our own formula retyped in R."""
    version: str = ""
    """Of the reference's package."""
    values: int = 0
    """How many numbers were compared."""
    tolerance: float | None = None
    largest_difference: float | None = None
    """Absolute for numbers under 1, relative above. None where one side lacks a value."""
    detail: str = ""
    """Where it differs, the evidence for a known fault, or why it was not checked."""


@dataclass(frozen=True, kw_only=True)
class CrossCheck:
    comparisons: tuple[Comparison, ...] = ()
    route: str = ""
    """"rpy2 3.5.17" or "Rscript"; empty where R did not run."""
    r_version: str = ""
    reason: str = ""
    """Why R did not run, or did not finish."""
    remarks: tuple[str, ...] = ()
    """What was worked round: an rpy2 that did not load, a profile that failed."""

    @property
    def verdict(self) -> Verdict:
        """ "differs" if anything does; else "agrees" if anything does; else "not checked".

        A run that was cut short agrees only if it had confirmed every quantity by then.
        """
        found = {comparison.verdict for comparison in self.comparisons}
        if "differs" in found:
            return "differs"
        cut_short = bool(self.reason and self.unconfirmed)
        return "agrees" if "agrees" in found and not cut_short else "not checked"

    @property
    def unconfirmed(self) -> tuple[tuple[str, str], ...]:
        """Each (subject, quantity) with which no reference agreed."""
        agreed = {(c.subject, c.quantity) for c in self.comparisons if c.verdict == "agrees"}
        every = dict.fromkeys((c.subject, c.quantity) for c in self.comparisons)
        return tuple(key for key in every if key not in agreed)
