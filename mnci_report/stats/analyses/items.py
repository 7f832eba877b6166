"""Dependent yes/no items, by the bootstrap of Jeong, Jhun and Lee."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.base.progress import progress
from mnci_report.model.coerce import Responses, as_ticks
from mnci_report.model.observed import Flags, Floats, Ticks
from mnci_report.model.robjects import takes_r
from mnci_report.stats.analyses.cautions import item_data_notes, item_notes
from mnci_report.stats.analyses.safe import safe_method
from mnci_report.stats.analyses.survey_items import compare_survey_items
from mnci_report.stats.contrasts.pairings import group_pairs, refuse_large_family
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.item_methods import (
    DEFAULT_ITEM_METHOD,
    item_method_named,
)
from mnci_report.stats.kernel.methods import Limits
from mnci_report.stats.kernel.resampling import DEPARTURES, Family, Pairs, group_streams
from mnci_report.stats.options import (
    Alternative,
    Rng,
    checked_alternative,
    checked_level,
    checked_resamples,
    checked_whole,
    seed_of,
    sidedness,
)
from mnci_report.stats.results import ItemIntervals, JointLevel


class InfiniteBootstrapError(InputError):
    """Too many resamples have a standard error of zero."""


@takes_r
def compare_items(
    first: Responses,
    second: Responses | None = None,
    *others: Responses,
    method: str | None = None,
    safe: bool = False,
    reference: str | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    n_resamples: int = 10_000,
    batch: int | None = None,
    rng: Rng = None,
    against: str | None = None,
    across_banners: bool = False,
    guard: bool = True,
    cap: bool = True,
    nchs: bool = False,
) -> ItemIntervals:
    """Compute simultaneous intervals for differences between groups in several yes/no items.

    Parameters
    ----------
    first, second, *others : array_like or DataFrame
        One table for each group, with respondents down and items across, holding 0 and 1 or
        booleans. `first` may instead be a dict of such tables, whose keys name the groups.
        A single group gets intervals for its own proportions.
    method : str, optional
        "bootstrap-adjusted" (the default), "bootstrap-widened", "bootstrap", "bonferroni",
        "sidak" or "max-t". The bootstraps refuse weights and designs, which have their own default.
    safe : bool, default False
        Whether to use a method that keeps its level, unless one is named: "bootstrap-widened".
    reference : str, optional
        The group with which each of the others is compared. By default all pairs are compared.
    confidence_level : float, default 0.95
        The joint level, 1 − α.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives lower bounds only, and "less" upper bounds only.
    n_resamples : int, default 10000
        The number of bootstrap resamples.
    batch : int, optional
        The number of resamples held in memory at once. It never changes the result.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator from which to draw one. None means a fixed seed, so that a call
        always repeats its result.
    against, across_banners, guard, cap, nchs
        As in `compare_groups`, for items that `tabulate` read with a Total, weights or a design.

    Returns
    -------
    ItemIntervals
        One interval for each pair of groups and each item. Together they form one family.

    Notes
    -----
    Whole respondents are resampled within each group, which keeps the dependence among items.
    The default adds one yes and one no to each group in its standard errors. "bootstrap", the
    published form, does not, and is refused where rare items make its critical value infinite.
    "bootstrap-widened" also moves one limit out by the shift that those additions give the
    estimate, which keeps the level for rare items in unequal groups. "bonferroni" and "sidak"
    are Wald intervals, with no resampling.

    Where not everybody was asked every item, each proportion is taken over those who were.

    References
    ----------
    Jeong, H. C., Jhun, M. and Lee, J. W. (n.d.). Simultaneous confidence intervals for the
    difference of proportions from multivariate binomial distribution.

    Jhun, M. and Jeong, H. C. (2000). Applications of bootstrap methods for categorical data
    analysis. Computational Statistics & Data Analysis, 35, 83–91.

    Examples
    --------
    >>> drug, placebo = [[1, 0]] * 30 + [[0, 1]] * 10, [[1, 0]] * 10 + [[0, 1]] * 30
    >>> compare_items(drug, placebo, rng=0).significant
    array([ True,  True])
    """
    ticks = as_ticks(first, second, *others)
    rule = item_method_named(method or DEFAULT_ITEM_METHOD)
    if rule.simulated or against or nchs or ticks.joint:
        return compare_survey_items(
            ticks,
            method,
            reference=reference,
            confidence_level=confidence_level,
            alternative=alternative,
            rng=rng,
            safe=safe,
            guard=guard,
            cap=cap,
            nchs=nchs,
            against=against,
            across_banners=across_banners,
        )
    if safe and not method:
        rule = item_method_named(safe_method("items", ticks) or rule.name)
    level, side = checked_level(confidence_level), checked_alternative(alternative)
    pairs, family, present = _family(ticks, reference, rule.added)
    bonferroni = float(critical.bonferroni((1 - level) * sidedness(side), family.size))
    sides = 2 // sidedness(side)
    if rule.critical:
        z, n_resamples, seed = rule.critical(1 - level, family.size, sides), 0, None
    else:
        n_resamples, seed = checked_resamples(n_resamples), seed_of(rng)
        batch = batch if batch is None else checked_whole("batch", batch, least=1)
        z = _bootstrap_point(family, ticks.items, level, side, n_resamples, batch, seed)
    estimate, errors = np.full((2, len(present)), np.nan)
    estimate[present], errors[present] = (column[:, 0] for column in family.observed)
    errors[np.isnan(estimate)] = np.nan
    centre = estimate.copy()
    if rule.widened:
        centre[present] = family.adjusted_estimates()
    lower, upper = _limits(estimate, centre, z * errors, side, pairs)
    keys = {"category": ticks.items * max(1, len(pairs))}
    if pairs:
        ends = ([ticks.groups[pair[end]] for pair in pairs for _ in ticks.items] for end in (0, 1))
        keys = dict(zip(("first", "second"), map(tuple, ends), strict=True)) | keys
    return ItemIntervals(
        estimate=estimate,
        lower=lower,
        upper=upper,
        critical_value=z,
        method=rule.name,
        confidence_level=level,
        alternative=side,
        family="all" if reference is None else "reference",
        family_size=family.size,
        seed=seed,
        keys=keys,
        standard_error=errors,
        reference=None if reference is None else str(reference),
        safe=safe,
        assess=item_notes,
        ticks=ticks,
        pairs=pairs,
        bonferroni_critical_value=bonferroni,
        sidak_critical_value=critical.sidak(1 - level, family.size, sides),
        n_resamples=n_resamples,
        added_width=float(np.nanmean(np.abs(centre - estimate))),
    )


@takes_r
def joint_level(
    first: Responses,
    second: Responses | None = None,
    *others: Responses,
    reference: str | None = None,
    confidence_level: float = 0.95,
    n_resamples: int = 10_000,
    n_outer: int = 200,
    n_inner: int = 1000,
    rng: Rng = None,
) -> JointLevel:
    """Estimate how often unadjusted Wald intervals for several yes/no items all cover.

    Parameters
    ----------
    first, second, *others : array_like or DataFrame
        One table for each group, with respondents down and items across, holding 0 and 1 or
        booleans. `first` may instead be a dict of such tables, whose keys name the groups.
    reference : str, optional
        The group with which each of the others is compared. By default all pairs are compared.
    confidence_level : float, default 0.95
        The level of each interval by itself.
    n_resamples : int, default 10000
        The number of resamples for the estimate.
    n_outer : int, default 200
        The number of resamples for its standard error.
    n_inner : int, default 1000
        The number of times that each of those is resampled in turn.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator from which to draw one. None means a fixed seed, so that a call
        always repeats its result.

    Returns
    -------
    JointLevel
        The `estimate` and its `standard_error`.

    Notes
    -----
    The estimate is the proportion of resamples in which every interval contains the observed
    difference. Its standard error is from a double bootstrap, less the variance that the inner
    resamples add.

    References
    ----------
    Jeong, H. C., Jhun, M. and Lee, J. W. (n.d.). Simultaneous confidence intervals for the
    difference of proportions from multivariate binomial distribution. Section 2.

    Examples
    --------
    >>> arm = [[1, 0], [0, 1], [1, 1], [0, 0]] * 50
    >>> round(joint_level(arm, arm, n_outer=20, rng=0).estimate, 1)  # near 0.95²
    0.9
    """
    ticks = as_ticks(first, second, *others)
    if ticks.joint:
        raise InputError(
            "the joint level cannot be estimated with weights, a design or overlapping columns, "
            "since the bootstrap resamples individuals within separate groups"
        )
    level, seed = checked_level(confidence_level), seed_of(rng)
    n_resamples = checked_resamples(n_resamples)
    n_outer, n_inner = checked_resamples(n_outer, "n_outer"), checked_resamples(n_inner, "n_inner")
    pairs, family, _ = _family(ticks, reference, added=0)
    z, streams = critical.bonferroni(1 - level), group_streams(family.groups, seed)

    def proportion_covering(sample: Family, resamples: int) -> float:
        batches = sample.pivots(streams, resamples)
        return sum(int((np.abs(t).max(axis=0) <= z).sum()) for t in batches) / resamples

    estimate, replicates = proportion_covering(family, n_resamples), np.empty(n_outer)
    with progress("Double bootstrap", n_outer, " resamples") as advance:
        for b in range(n_outer):
            groups = [g.resampled(stream) for g, stream in zip(family.groups, streams, strict=True)]
            replicates[b] = proportion_covering(replace(family, groups=groups), n_inner)
            advance(1)
    inner_noise = (replicates * (1 - replicates)).mean() / (n_inner - 1)
    sampling_variance = max(0.0, replicates.var(ddof=1) - inner_noise)
    return JointLevel(
        estimate=estimate,
        standard_error=math.sqrt(sampling_variance + estimate * (1 - estimate) / n_resamples),
        ticks=ticks,
        pairs=pairs,
        confidence_level=level,
        family_size=family.size,
        n_resamples=n_resamples,
        n_outer=n_outer,
        n_inner=n_inner,
        seed=seed,
        cautions=tuple(item_data_notes(ticks, family.observed[1])),
    )


def at_critical_value(result: ItemIntervals, z: float) -> ItemIntervals:
    """The same estimates and standard errors under another multiplier."""
    estimate, margins = result.estimate, z * result.standard_error
    lower, upper = _limits(estimate, estimate, margins, result.alternative, result.pairs)
    return replace(result, lower=lower, upper=upper, critical_value=z, added_width=0.0)


def _limits(
    value: Floats, centre: Floats, reach: Floats, side: Alternative, pairs: Pairs
) -> Limits:
    lower = np.minimum(value, centre) - (np.inf if side == "less" else reach)
    upper = np.maximum(value, centre) + (np.inf if side == "greater" else reach)
    return np.maximum(lower, -1 if pairs else 0), np.minimum(upper, 1)


def _family(ticks: Ticks, reference: str | None, added: int) -> tuple[Pairs, Family, Flags]:
    """The pairs asked for, those among them that can be estimated, and which rows those are."""
    n_groups = len(ticks.groups)
    n_pairs = n_groups * (n_groups - 1) // 2 if reference is None else n_groups - 1
    refuse_large_family(n_pairs * len(ticks.items), f"{n_pairs:,} pairs of groups")
    pairs = group_pairs(ticks.groups, reference)
    occupied = [j for j, responses in enumerate(ticks.responses) if len(responses)]
    place = {j: i for i, j in enumerate(occupied)}
    estimable = [a in place and b in place for a, b in pairs] or [bool(occupied)]
    if not any(estimable):
        empty = quoted(group for j, group in enumerate(ticks.groups) if j not in place)
        raise InputError(f"nothing can be estimated, since nobody answered in {empty}")
    kept = tuple((place[a], place[b]) for a, b in pairs if a in place and b in place)
    asked = [ticks.asked[j] for j in occupied] if ticks.asked else None
    family = Family.of([ticks.responses[j] for j in occupied], asked, kept, added)
    if not family.size:
        raise InputError("nothing can be estimated, since no item was asked in two groups")
    return pairs, family, np.repeat(estimable, len(ticks.items))


def _bootstrap_point(
    family: Family,
    items: Sequence[str],
    level: float,
    side: Alternative,
    resamples: int,
    batch: int | None,
    seed: int,
) -> float:
    """The 1 − α point of T*, the largest pivot in a resample."""
    maxima, infinite = [], np.zeros(len(family.observed[0]), dtype=np.int64)
    with progress("Bootstrap", resamples, " resamples") as advance:
        for pivots in family.pivots(group_streams(family.groups, seed), resamples, batch):
            sizes = DEPARTURES[side](pivots)
            maxima.append(sizes.max(axis=0))
            infinite += (sizes == np.inf).sum(axis=1)
            advance(pivots.shape[1])
    largest = np.concatenate(maxima)
    point = float(np.quantile(largest, level, method="inverted_cdf"))
    if not math.isfinite(point):
        constant = quoted(compress(items, infinite.reshape(-1, len(items)).sum(axis=0)), most=6)
        raise InfiniteBootstrapError(
            f"method 'bootstrap' cannot be used, since in {np.isinf(largest).mean():.1%} of "
            f"resamples everybody gives the same answer to one of {constant}; use ",
            Option("tick_method", DEFAULT_ITEM_METHOD, keyword="method"),
        )
    # Items that never vary add nothing to T*, yet a joint interval cannot beat a single one.
    return max(point, family.added * float(critical.bonferroni((1 - level) * sidedness(side))))
