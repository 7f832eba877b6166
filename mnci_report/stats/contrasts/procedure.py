"""How a family of comparisons gets its intervals: a critical value, and a method for limits."""

from __future__ import annotations

from dataclasses import dataclass

from mnci_report.base.errors import InputError
from mnci_report.stats.contrasts.methods import WALD, ContrastMethod
from mnci_report.stats.kernel.adjustments import Adjustment, adjustment_named
from mnci_report.stats.options import (
    Alternative,
    Rng,
    Shares,
    checked_alternative,
    checked_level,
    seed_of,
)


@dataclass(frozen=True)
class Procedure:
    adjustment: Adjustment
    level: float
    alternative: Alternative
    shares: Shares
    seed: int
    nchs: bool = False
    method: ContrastMethod = WALD
    mirrored: bool = False
    """Whether the rows come in mirrored pairs, each of which is one statement."""
    added: int = 0
    """Yeses, and noes, added to each group in its standard error."""
    widened: bool = False
    """Whether one limit moves out by the shift that those additions give the estimate."""


def checked_procedure(
    adjust: str, level: float, alternative: str, shares: Shares, rng: Rng, nchs: bool = False
) -> Procedure:
    """Check the options that every comparison takes. The limits are Wald's until replaced."""
    adjustment = adjustment_named(adjust)
    if shares is not None and not adjustment.splits_alpha:
        raise InputError(f"{adjustment.name!r} does not divide α; shares need bonferroni")
    side = checked_alternative(alternative)
    return Procedure(adjustment, checked_level(level), side, shares, seed_of(rng), nchs)
