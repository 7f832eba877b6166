"""What a caller asks for: which functions of the proportions, and at what joint level."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mnci_report.base.errors import InputError
from mnci_report.stats.contrasts.methods import WALD, ContrastMethod
from mnci_report.stats.kernel.adjustments import Adjustment, adjustment_named
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.options import (
    Alternative,
    Rng,
    Shares,
    checked_alternative,
    checked_level,
    seed_of,
)
from mnci_report.stats.results.intervals import ContrastKind


@dataclass(frozen=True)
class Request:
    """How the multiplier is to be found, and what else the caller asked for."""

    adjustment: Adjustment
    level: float
    alternative: Alternative
    shares: Shares
    seed: int
    nchs: bool = False


@dataclass(frozen=True)
class Functions:
    """What is to be estimated. The rows fall into equal, consecutive families."""

    kind: ContrastKind
    coefficients: Coefficients
    keys: Mapping[str, Sequence[str]]
    dimensions: tuple[int, ...]
    """Scheffé's degrees of freedom, for each family."""
    family: str = "all"
    reference: str | None = None
    against: str | None = None
    method: ContrastMethod = WALD
    overlapping: bool = False
    """Whether some row compares columns that have respondents in common."""
    mirrored: bool = False
    """Whether the rows come in mirrored pairs, each of which is one statement."""


def request(
    adjust: str, level: float, alternative: str, shares: Shares, rng: Rng, nchs: bool = False
) -> Request:
    adjustment = adjustment_named(adjust)
    if shares is not None and not adjustment.splits_alpha:
        raise InputError(f"{adjustment.name!r} does not divide α; shares need bonferroni")
    side = checked_alternative(alternative)
    return Request(adjustment, checked_level(level), side, shares, seed_of(rng), nchs)
