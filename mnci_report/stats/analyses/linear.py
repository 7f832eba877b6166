"""Every difference, ratio and contrast: labelled coefficients applied to an estimate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.observed import Floats, Integers, Tally
from mnci_report.stats.analyses.cautions import SPARSE_COUNT, empty_group_notes
from mnci_report.stats.analyses.contrast_methods import CONTRAST_METHODS, ContrastMethod, Rows
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.adjustments import Adjustment, Family, adjustment_named
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.methods import Limits
from mnci_report.stats.options import (
    Alternative,
    Rng,
    Shares,
    checked_alternative,
    checked_level,
    checked_shares,
    seed_of,
    sidedness,
)
from mnci_report.stats.results.intervals import LOGARITHMIC, ContrastKind, Contrasts, row_labels
from mnci_report.stats.variance.estimates import Estimate, require_counts
from mnci_report.words.message import Message, Place, message

MOST_INTERVALS = 1_000_000
_MOST_MAX_T_ENTRIES = 2_000_000


@dataclass(frozen=True)
class Request:
    """How the multiplier is to be found."""

    adjustment: Adjustment
    level: float
    alternative: Alternative
    shares: Shares
    seed: int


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
    method: ContrastMethod = CONTRAST_METHODS["wald"]


def request(adjust: str, level: float, alternative: str, shares: Shares, rng: Rng) -> Request:
    adjustment = adjustment_named(adjust)
    if shares is not None and not adjustment.splits_alpha:
        raise InputError(f"{adjustment.name!r} does not divide α; shares need bonferroni")
    side = checked_alternative(alternative)
    return Request(adjustment, checked_level(level), side, shares, seed_of(rng))


def refuse_large_family(size: int, what: str) -> None:
    if size > MOST_INTERVALS:
        raise InputError(
            f"{what} would be {size:,} intervals, and the limit is {MOST_INTERVALS:,}; "
            "merge some, use a reference, or write the comparisons that you need"
        )


def intervals(tally: Tally, functions: Functions, asked: Request) -> Contrasts:
    estimate, c, method = Estimate(tally), functions.coefficients, functions.method
    if method.needs_counts:
        require_counts(tally, f"method {method.name!r}", "use ", Option("method", "wald"))
    value, gradient = _value_and_gradient(estimate, functions)
    errors = np.where(np.isnan(value), np.nan, estimate.covariance.errors(gradient))
    # A zero count is luck, so its ratio stays in the planned family. An absent group does not.
    planned = ~np.isnan(c.gather(estimate.value).sum(axis=(1, 2)))
    families = np.arange(len(value)).reshape(len(functions.dimensions), -1)
    shares = _shares(functions, asked, families.shape[1])
    z, used = np.full(len(value), np.nan), []
    for members, dimensions in zip(families, functions.dimensions, strict=True):
        rows = members[planned[members]]
        loadings = partial(_standardised_loadings, estimate, gradient, errors, rows)
        size = max(len(rows), 1)
        family = Family(asked.level, asked.alternative, size, dimensions, loadings, asked.seed)
        used.append(asked.adjustment.used_for(family))
        if len(rows) and shares is not None:
            z[members] = critical.bonferroni(shares * sidedness(asked.alternative))
        elif len(rows):
            z[members] = asked.adjustment.multiplier(family)
    limits = method.limits(Rows(estimate, c, value, errors, z))
    lower, upper = _bounded(limits, value, functions, asked.alternative)
    exponentiated = functions.kind in ("ratios", "products")
    if exponentiated:
        with np.errstate(over="ignore"):
            value, lower, upper = np.exp(value), np.exp(lower), np.exp(upper)
    distinct = np.unique(z[planned])
    return Contrasts(
        estimate=value,
        lower=lower,
        upper=upper,
        critical_value=float(distinct[0]) if len(distinct) == 1 else z,
        method=method.name,
        confidence_level=asked.level,
        alternative=asked.alternative,
        family=functions.family,
        family_size=int(planned[families].sum(axis=1).max()),
        seed=asked.seed if asked.adjustment.simulated else None,
        keys=functions.keys,
        standard_error=errors,
        null_value=float(exponentiated),
        reference=functions.reference,
        assess=_notes,
        tally=tally,
        kind=functions.kind,
        coefficients=c,
        adjust=asked.adjustment.name,
        adjust_used=tuple(used),
        df=functions.dimensions,
        shares=shares,
    )


def _value_and_gradient(estimate: Estimate, functions: Functions) -> tuple[Floats, Coefficients]:
    c = functions.coefficients
    p = c.gather(estimate.value)
    if functions.kind not in LOGARITHMIC:
        return (c.values * p).sum(axis=(1, 2)), c
    p = np.where(c.values == 0, 1, np.where(p > 0, p, np.nan))
    return (c.values * np.log(p)).sum(axis=(1, 2)), replace(c, values=np.nan_to_num(c.values / p))


def _shares(functions: Functions, asked: Request, size: int) -> Floats | None:
    if asked.shares is None:
        return None
    keys, shares = functions.keys, asked.shares
    labels = keys["category"] if functions.family == "pair" else row_labels(functions.kind, keys)
    if hasattr(shares, "items"):
        # A keyboard's hyphen stands for the minus sign in a label.
        typed = {label.replace(" − ", " - "): label for label in labels}
        shares = {typed.get(str(label), str(label)): share for label, share in shares.items()}
    return checked_shares(shares, labels[:size], 1 - asked.level)


def _standardised_loadings(
    estimate: Estimate, gradient: Coefficients, errors: Floats, rows: Integers
) -> Floats:
    if len(rows) * estimate.value.size > _MOST_MAX_T_ENTRIES:
        raise InputError(
            f"max-t for {len(rows):,} intervals over {estimate.value.size:,} cells is too large: "
            f"their product may not exceed {_MOST_MAX_T_ENTRIES:,}; use ",
            Option("adjust", "shortest"),
        )
    rows = rows[errors[rows] > 0]
    return estimate.covariance.loadings(gradient.rows(rows)) / errors[rows, None]


def _bounded(limits: Limits, value: Floats, functions: Functions, side: Alternative) -> Limits:
    """Open the side that was not asked for, and keep the limits possible and around the value."""
    lower = value - np.inf if side == "less" else np.minimum(limits[0], value)
    upper = value + np.inf if side == "greater" else np.maximum(limits[1], value)
    if functions.kind in LOGARITHMIC:
        return lower, upper
    c = functions.coefficients
    least, greatest = c.values.min(axis=2), c.values.max(axis=2)
    if c.values.shape[2] < c.shape[0]:
        least, greatest = np.minimum(least, 0), np.maximum(greatest, 0)
    return np.clip(least.sum(axis=1), lower, value), np.clip(greatest.sum(axis=1), value, upper)


def _notes(result: Contrasts) -> Iterator[Message]:
    tally, c, unknown = result.tally, result.coefficients, np.isnan(result.estimate)
    yield from empty_group_notes(tally)
    if result.kind in LOGARITHMIC and unknown.any():
        empty = tuple(tally.categories[i] for i in np.flatnonzero(tally.counts[:, 0] == 0))
        yield message("comparisons.zero-count", names=empty).about(Place(category=e) for e in empty)
    sparse = (c.gather(Estimate(tally).effective_counts()[0]) < SPARSE_COUNT) & (c.values != 0)
    if result.method == "wald" and sparse[~unknown].any():
        yield message(
            "comparisons.sparse-pairs" if result.kind == "pairs" else "comparisons.sparse",
            counts=message(f"comparisons.{'effective-' * tally.weighted}counts"),
            least=SPARSE_COUNT,
        )
    if result.method == "wald" and (result.standard_error == 0).any():
        yield message("comparisons.no-width")
