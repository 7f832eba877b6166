"""Dependent yes/no items, by the bootstrap of Jeong, Jhun and Lee."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError, choose
from mnci_report.base.progress import progress
from mnci_report.model.coerce import Responses, as_ticks
from mnci_report.model.observed import Flags, Floats, Ticks
from mnci_report.stats.analyses.cautions import SPARSE_COUNT, named
from mnci_report.stats.analyses.groups import group_pairs
from mnci_report.stats.analyses.linear import refuse_large_family
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.resampling import Family, Patterns, group_streams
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

ITEM_METHODS = ("bootstrap-adjusted", "bootstrap-widened", "bootstrap", "bonferroni", "sidak")
ADJUSTED_METHODS = ITEM_METHODS[:2]


def compare_items(
    first: Responses,
    second: Responses | None = None,
    *others: Responses,
    method: str = "bootstrap-adjusted",
    reference: str | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    n_resamples: int = 10_000,
    batch: int | None = None,
    rng: Rng = None,
) -> ItemIntervals:
    """Simultaneous intervals for the differences between groups in several yes/no items.

    Each group is a respondents-by-items array or DataFrame; a dict of them names the groups. All
    pairs of groups, or each against `reference`, form one family. One group gets intervals for
    its own proportions. `batch`, the number of resamples held at once, never changes the result.

    The default adds one yes and one no to each group in its standard errors. The paper's own
    "bootstrap" does not, and is refused where rare items make it infinite. "bootstrap-widened"
    also moves one limit out by the shift that those additions give the estimate, which keeps the
    level for rare items in unequal groups. "bonferroni" and "sidak" are the paper's baselines.

    >>> drug, placebo = [[1, 0]] * 30 + [[0, 1]] * 10, [[1, 0]] * 10 + [[0, 1]] * 30
    >>> compare_items(drug, placebo, rng=0).significant
    array([ True,  True])
    """
    ticks = as_ticks(first, second, *others)
    method = choose("method for yes/no items", method, ITEM_METHODS, {"šidák": "sidak"})
    level, side = checked_level(confidence_level), checked_alternative(alternative)
    pairs, family, present = _family(ticks, reference, added=int(method in ADJUSTED_METHODS))
    bonferroni = float(critical.bonferroni((1 - level) * sidedness(side), family.size))
    sidak = critical.sidak(1 - level, family.size, sides=2 // sidedness(side))
    if method in ("bonferroni", "sidak"):
        z, n_resamples, seed = bonferroni if method == "bonferroni" else sidak, 0, None
    else:
        n_resamples, seed = checked_resamples(n_resamples), seed_of(rng)
        batch = batch if batch is None else checked_whole("batch", batch, least=1)
        z = _bootstrap_point(family, ticks.items, level, side, n_resamples, batch, seed)
    estimate, errors = np.full((2, len(present)), np.nan)
    estimate[present], errors[present] = (column[:, 0] for column in family.observed())
    centre = estimate.copy()
    if method == "bootstrap-widened":
        centre[present] = family.adjusted_estimates()
    lower, upper = _limits(estimate, centre, z * errors, side, differences=bool(pairs))
    keys = {"category": ticks.items * max(1, len(pairs))}
    if pairs:
        ends = ([ticks.groups[pair[end]] for pair in pairs for _ in ticks.items] for end in (0, 1))
        keys = dict(zip(("first", "second"), map(tuple, ends), strict=True)) | keys
    return ItemIntervals(
        estimate=estimate,
        lower=lower,
        upper=upper,
        critical_value=z,
        method=method,
        confidence_level=level,
        alternative=side,
        family="all" if reference is None else "reference",
        family_size=family.size,
        seed=seed,
        keys=keys,
        standard_error=errors,
        reference=None if reference is None else str(reference),
        warnings=(*_warnings(ticks, errors), *_imbalance_warning(method, family)),
        ticks=ticks,
        pairs=pairs,
        bonferroni_critical_value=bonferroni,
        sidak_critical_value=sidak,
        n_resamples=n_resamples,
        added_width=float(np.nanmean(np.abs(centre - estimate))),
    )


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
    """The true simultaneous level of ordinary Wald intervals, each at `confidence_level` (§2).

    The estimate is the share of `n_resamples` resamples in which every interval holds the
    observed difference. Its standard error comes from `n_outer` resamples, each resampled
    `n_inner` times, less the noise that those inner resamples add.

    >>> drug, placebo = [[1, 0], [0, 1], [1, 1], [0, 0]] * 50, [[1, 0], [0, 1], [1, 1], [0, 0]] * 50
    >>> round(joint_level(drug, placebo, n_outer=20, rng=0).estimate, 1)  # near 0.95²
    0.9
    """
    ticks = as_ticks(first, second, *others)
    level, seed = checked_level(confidence_level), seed_of(rng)
    n_resamples = checked_resamples(n_resamples)
    n_outer, n_inner = checked_resamples(n_outer, "n_outer"), checked_resamples(n_inner, "n_inner")
    pairs, family, _ = _family(ticks, reference, added=0)
    z, streams = critical.bonferroni(1 - level), group_streams(family.groups, seed)

    def share_covering(sample: Family, resamples: int) -> float:
        batches = sample.pivots(streams, resamples)
        return sum(int((np.abs(t).max(axis=0) <= z).sum()) for t in batches) / resamples

    estimate, replicates = share_covering(family, n_resamples), np.empty(n_outer)
    with progress("Double bootstrap", n_outer, " resamples") as advance:
        for b in range(n_outer):
            groups = [g.resampled(stream) for g, stream in zip(family.groups, streams, strict=True)]
            replicates[b] = share_covering(Family(groups, family.pairs, 0), n_inner)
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
        warnings=_warnings(ticks, family.observed()[1]),
    )


def at_critical_value(result: ItemIntervals, z: float) -> ItemIntervals:
    """The same estimates and standard errors under another multiplier."""
    estimate, margins = result.estimate, z * result.standard_error
    lower, upper = _limits(
        estimate, estimate, margins, result.alternative, differences=bool(result.pairs)
    )
    return replace(result, lower=lower, upper=upper, critical_value=z, added_width=0.0)


def _limits(
    estimate: Floats, centre: Floats, margins: Floats, side: Alternative, *, differences: bool
) -> tuple[Floats, Floats]:
    lower = np.minimum(estimate, centre) - (np.inf if side == "less" else margins)
    upper = np.maximum(estimate, centre) + (np.inf if side == "greater" else margins)
    return np.maximum(lower, -1 if differences else 0), np.minimum(upper, 1)


def _family(
    ticks: Ticks, reference: str | None, added: int
) -> tuple[tuple[tuple[int, int], ...], Family, Flags]:
    """The pairs asked for, those among them that can be estimated, and which rows those are."""
    n_groups = len(ticks.groups)
    n_pairs = n_groups * (n_groups - 1) // 2 if reference is None else n_groups - 1
    refuse_large_family(n_pairs * len(ticks.items), f"{n_pairs:,} pairs of groups")
    pairs = group_pairs(ticks.groups, reference)
    occupied = [j for j, responses in enumerate(ticks.responses) if len(responses)]
    place = {j: i for i, j in enumerate(occupied)}
    estimable = [a in place and b in place for a, b in pairs] or [bool(occupied)]
    if not any(estimable):
        empty = np.array([j not in place for j in range(n_groups)])
        raise InputError(
            f"nothing can be estimated: nobody answered in {named(ticks.groups, empty)}"
        )
    kept = tuple((place[a], place[b]) for a, b in pairs if a in place and b in place)
    family = Family([Patterns.of(ticks.responses[j]) for j in occupied], kept, added)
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
    maxima, infinite = [], np.zeros(family.size, dtype=np.int64)
    with progress("Bootstrap", resamples, " resamples") as advance:
        for pivots in family.pivots(group_streams(family.groups, seed), resamples, batch):
            sizes = (
                np.abs(pivots) if side == "two-sided" else pivots * (-1 if side == "less" else 1)
            )
            maxima.append(sizes.max(axis=0))
            infinite += (sizes == np.inf).sum(axis=1)
            advance(pivots.shape[1])
    largest = np.concatenate(maxima)
    point = float(np.quantile(largest, level, method="inverted_cdf"))
    if not math.isfinite(point):
        culprits = named(items, np.asarray(infinite.reshape(-1, len(items)).any(axis=0)))
        raise InputError(
            f"the paper's bootstrap is infinite in {100 * np.isinf(largest).mean():.1f}% of "
            f"resamples, where nobody or everybody ticks {culprits}; use method bootstrap-adjusted"
        )
    if not family.added:
        return max(point, 0.0)
    # Items that never vary add nothing to T*, yet a joint interval cannot beat a single one.
    return max(point, float(critical.bonferroni((1 - level) * sidedness(side))))


def _imbalance_warning(method: str, family: Family) -> Iterator[str]:
    """Where the simulation in docs/ticks.md finds that the default falls short."""
    sizes = [group.n for group in family.groups]
    lopsided = len(sizes) == 1 or max(sizes) >= 2 * min(sizes)
    sparse = any(np.minimum(g.ticks, g.n - g.ticks).min() < SPARSE_COUNT for g in family.groups)
    if method == "bootstrap-adjusted" and lopsided and sparse:
        setting = "one group" if len(sizes) == 1 else "groups of very unequal size"
        yield (
            f"With {setting} and an item that fewer than {SPARSE_COUNT} people tick, or leave, "
            "these intervals can cover less often than stated. Use method bootstrap-widened."
        )


def _warnings(ticks: Ticks, errors: Floats) -> tuple[str, ...]:
    warnings = []
    empty = np.array([len(responses) == 0 for responses in ticks.responses])
    if empty.any():
        warnings.append(f"Nobody answered in {named(ticks.groups, empty)}, which is not estimable.")
    flat = np.asarray((errors == 0).reshape(-1, len(ticks.items)).any(axis=0))
    if flat.any():
        warnings.append(
            f"Wald intervals have no width for {named(ticks.items, flat)}, which nobody or "
            "everybody ticked. Use method bootstrap-adjusted."
        )
    return tuple(warnings)
