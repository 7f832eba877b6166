"""Every difference, ratio and contrast: coefficients on an estimate, times a critical value."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mnci_report.base.errors import InputError, choose
from mnci_report.base.progress import progress
from mnci_report.model.observed import Floats, Integers, Tally
from mnci_report.stats.analyses.cautions import SPARSE_COUNT, empty_group_warnings, named
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.critical import MAX_T_DRAWS
from mnci_report.stats.kernel.methods import Limits, score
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
from mnci_report.stats.results import ContrastKind, Contrasts
from mnci_report.stats.variance.estimates import cell_loads, cell_proportions, effective_counts

ADJUSTMENTS = ("bonferroni", "scheffe", "shortest", "max-t")
MOST_INTERVALS = 1_000_000
_MOST_MAX_T_ENTRIES = 2_000_000
_LOGARITHMIC = ("ratios", "log-ratios", "products", "log-contrasts")


@dataclass(frozen=True)
class Request:
    """How the multiplier is to be found."""

    adjust: str
    level: float
    alternative: Alternative
    shares: Shares
    seed: int


@dataclass(frozen=True)
class Design:
    """What is to be estimated. The rows fall into equal, consecutive families, one for each df."""

    kind: ContrastKind
    coefficients: Coefficients
    keys: Mapping[str, Sequence[str]]
    df: tuple[int, ...]
    family: str = "all"
    reference: str | None = None
    method: str = "wald"


def checked_adjust(adjust: str) -> str:
    papers = {"goodman": "bonferroni", "gold": "scheffe", "scheffé": "scheffe"}
    return choose("adjustment", adjust, ADJUSTMENTS, papers)


def request(adjust: str, level: float, alternative: str, shares: Shares, rng: Rng) -> Request:
    adjust = checked_adjust(adjust)
    if shares is not None and adjust != "bonferroni":
        raise InputError(f"adjust {adjust!r} does not share out α; shares need bonferroni")
    side = checked_alternative(alternative)
    return Request(adjust, checked_level(level), side, shares, seed_of(rng))


def refuse_large_family(size: int, what: str) -> None:
    if size > MOST_INTERVALS:
        raise InputError(
            f"{what} would be {size:,} intervals, and the limit is {MOST_INTERVALS:,}; "
            "merge some, use a reference, or write the comparisons that you need"
        )


def row_labels(kind: str, keys: Mapping[str, Sequence[str]]) -> list[str]:
    if "name" in keys:
        return list(keys["name"])
    if "first" not in keys:
        return list(keys["category"])
    sign = " / " if kind in _LOGARITHMIC else " − "
    pairs = [
        first + sign + second if second else first
        for first, second in zip(keys["first"], keys["second"], strict=True)
    ]
    if "category" not in keys:
        return pairs
    return [f"{pair}: {category}" for pair, category in zip(pairs, keys["category"], strict=True)]


def intervals(tally: Tally, design: Design, asked: Request) -> Contrasts:
    estimate, gradient = _estimate(tally, design)
    standard_error = _standard_errors(tally, gradient)
    standard_error[np.isnan(estimate)] = np.nan
    # A zero count is luck, so its ratio stays in the planned family. An absent group does not.
    planned = ~np.isnan(design.coefficients.gather(cell_proportions(tally)).sum(axis=(1, 2)))
    families = np.arange(len(estimate)).reshape(len(design.df), -1)
    shares = _shares(design, asked, families.shape[1])
    z, used = np.full(len(estimate), np.nan), []
    for family, df in zip(families, design.df, strict=True):
        rows = family[planned[family]]
        if not len(rows):
            used.append("bonferroni" if asked.adjust == "shortest" else asked.adjust)
        elif shares is not None:
            z[family] = critical.bonferroni(shares * sidedness(asked.alternative))
            used.append("bonferroni")
        else:
            simulate = partial(_max_t, tally, gradient, standard_error, rows, asked)
            z[family], name = _multiplier(asked, len(rows), df, simulate)
            used.append(name)
    lower, upper = _limits(tally, design, estimate, standard_error, z, asked.alternative)
    exponentiated = design.kind in ("ratios", "products")
    if exponentiated:
        with np.errstate(over="ignore"):
            estimate, lower, upper = np.exp(estimate), np.exp(lower), np.exp(upper)
    distinct = np.unique(z[planned])
    return Contrasts(
        estimate=estimate,
        lower=lower,
        upper=upper,
        critical_value=float(distinct[0]) if len(distinct) == 1 else z,
        method=design.method,
        confidence_level=asked.level,
        alternative=asked.alternative,
        family=design.family,
        family_size=int(planned[families].sum(axis=1).max()),
        seed=asked.seed if asked.adjust == "max-t" else None,
        keys=design.keys,
        standard_error=standard_error,
        null_value=float(exponentiated),
        reference=design.reference,
        warnings=_warnings(tally, design, estimate, standard_error),
        tally=tally,
        kind=design.kind,
        coefficients=design.coefficients,
        adjust=asked.adjust,
        adjust_used=tuple(used),
        df=design.df,
        shares=shares,
    )


def _estimate(tally: Tally, design: Design) -> tuple[Floats, Coefficients]:
    """Each function's value, and its gradient in the proportions."""
    c = design.coefficients
    p = c.gather(cell_proportions(tally))
    if design.kind not in _LOGARITHMIC:
        return (c.values * p).sum(axis=(1, 2)), c
    p = np.where(c.values == 0, 1, np.where(p > 0, p, np.nan))
    gradient = Coefficients(np.nan_to_num(c.values / p), c.categories, c.groups, c.shape)
    return (c.values * np.log(p)).sum(axis=(1, 2)), gradient


def _standard_errors(tally: Tally, c: Coefficients) -> Floats:
    """√ΣⱼΣᵢ qᵢⱼ(cᵢⱼ − Σc·p)², which keeps the covariance that Convey's equation (1) omits."""
    loads = np.nan_to_num(cell_loads(tally))
    q = c.gather(loads)
    mean = (c.values * c.gather(cell_proportions(tally))).sum(axis=2)
    variances = (q * (c.values - mean[:, :, None]) ** 2).sum(axis=2)
    # The occupied cells that a row leaves out have a coefficient of 0.
    omits_some = (q > 0).sum(axis=2) < (loads > 0).sum(axis=0)[c.groups]
    variances += omits_some * np.maximum(loads.sum(axis=0)[c.groups] - q.sum(axis=2), 0) * mean**2
    # A function that cannot vary must not be left with rounding error as its variance.
    typical = np.take_along_axis(c.values, q.argmax(axis=2, keepdims=True), axis=2)
    constant = ((c.values == typical) | (q == 0)).all(axis=2) & ~omits_some
    errors: Floats = np.sqrt(np.where(constant, 0 * variances, variances).sum(axis=1))
    return errors


def _shares(design: Design, asked: Request, size: int) -> Floats | None:
    if asked.shares is None:
        return None
    each_pair = design.family == "pair"
    labels = design.keys["category"] if each_pair else row_labels(design.kind, design.keys)
    shares = asked.shares
    if hasattr(shares, "items"):
        # A keyboard's hyphen stands for the minus sign in a label.
        typed = {label.replace(" − ", " - "): label for label in labels}
        shares = {typed.get(str(label), str(label)): share for label, share in shares.items()}
    return checked_shares(shares, labels[:size], 1 - asked.level)


def _multiplier(
    asked: Request, size: int, df: int, simulate: Callable[[], float]
) -> tuple[float, str]:
    alpha = 1 - asked.level
    bonferroni = float(critical.bonferroni(alpha * sidedness(asked.alternative), size))
    # Scheffé's family holds every contrast's negative, so one side alone gains nothing.
    scheffe = critical.scheffe(alpha, max(df, 1))
    if asked.adjust == "max-t":
        return min(simulate(), bonferroni, scheffe), "max-t"
    if asked.adjust == "scheffe" or (asked.adjust == "shortest" and scheffe < bonferroni):
        return scheffe, "scheffe"
    return bonferroni, "bonferroni"


def _max_t(
    tally: Tally, gradient: Coefficients, errors: Floats, rows: Integers, asked: Request
) -> float:
    """The 1 − α point of the largest standardised error, simulated under their correlation."""
    if len(rows) * tally.counts.size > _MOST_MAX_T_ENTRIES:
        raise InputError(
            f"max-t for {len(rows):,} intervals over {tally.counts.size:,} cells is too large: "
            f"their product may not pass {_MOST_MAX_T_ENTRIES:,}; use adjust shortest"
        )
    rows = rows[errors[rows] > 0]
    if not len(rows):
        return np.inf
    dense = gradient.rows(rows).to_dense()
    p, q = np.nan_to_num(cell_proportions(tally)), np.nan_to_num(cell_loads(tally))
    loadings = (dense - (dense * p).sum(axis=1, keepdims=True)) * np.sqrt(q)
    # Groups take their random numbers in an order that their labels decide, not their places.
    order = sorted(range(len(tally.groups)), key=tally.groups.__getitem__)
    loadings = loadings[:, :, order].reshape(len(rows), -1) / errors[rows, None]
    loadings = loadings[:, loadings.any(axis=0)].astype(np.float32)
    generator = np.random.default_rng(asked.seed)
    batch = max(1, 2**20 // max(loadings.shape))
    largest = np.empty(MAX_T_DRAWS)
    with progress("Simulating max-t", MAX_T_DRAWS, " draws") as advance:
        for start in range(0, MAX_T_DRAWS, batch):
            size = min(batch, MAX_T_DRAWS - start)
            z = loadings @ generator.standard_normal((loadings.shape[1], size), dtype=np.float32)
            two_sided = asked.alternative == "two-sided"
            largest[start : start + size] = (np.abs(z) if two_sided else z).max(axis=0)
            advance(size)
    alone = float(critical.bonferroni((1 - asked.level) * sidedness(asked.alternative)))
    return max(alone, float(np.quantile(largest, asked.level)))


def _limits(
    tally: Tally, design: Design, estimate: Floats, errors: Floats, z: Floats, side: Alternative
) -> Limits:
    if design.method == "newcombe":
        below, above = _newcombe_reach(tally, design.coefficients, z)
    else:
        below = above = z * errors
    least, greatest = _possible_range(design)
    lower = estimate - (np.inf if side == "less" else below)
    upper = estimate + (np.inf if side == "greater" else above)
    lower, upper = np.maximum(lower, least), np.minimum(upper, greatest)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


def _newcombe_reach(tally: Tally, c: Coefficients, z: Floats) -> Limits:
    """Newcombe's (1998) method 10: each proportion's distance to its score limit, in quadrature."""
    x, n = effective_counts(tally)
    x, n = c.gather(x)[:, :, 0], c.gather(np.broadcast_to(n, x.shape))[:, :, 0]
    lower, upper = score(x, n, z[:, None])
    down, up = x / n - lower, upper - x / n
    return np.hypot(down[:, 0], up[:, 1]), np.hypot(up[:, 0], down[:, 1])


def _possible_range(design: Design) -> tuple[Floats | float, Floats | float]:
    if design.kind in _LOGARITHMIC:
        return -np.inf, np.inf
    c = design.coefficients
    least, greatest = c.values.min(axis=2), c.values.max(axis=2)
    if c.values.shape[2] < c.shape[0]:
        least, greatest = np.minimum(least, 0), np.maximum(greatest, 0)
    return least.sum(axis=1), greatest.sum(axis=1)


def _warnings(tally: Tally, design: Design, estimate: Floats, errors: Floats) -> tuple[str, ...]:
    warnings = list(empty_group_warnings(tally))
    c = design.coefficients
    if design.kind in _LOGARITHMIC and np.isnan(estimate).any():
        empty = named(tally.categories, tally.counts[:, 0] == 0)
        warnings.append(f"Ratios that involve {empty} are not estimable, since the count is zero.")
    sparse = (c.gather(effective_counts(tally)[0]) < SPARSE_COUNT) & (c.values != 0)
    if design.method == "wald" and sparse[~np.isnan(estimate)].any():
        better = "Use method newcombe." if design.kind == "pairs" else "Merge rare categories."
        collapsed = ", and some have no width at all" if (errors == 0).any() else ""
        warnings.append(
            f"Some {'effective ' if tally.weights else ''}counts are under {SPARSE_COUNT}, where "
            f"Wald limits are too narrow{collapsed}. {better}"
        )
    return tuple(warnings)
