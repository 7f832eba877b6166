"""Warnings that intervals may not have their stated level."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from mnci_report.base.phrases import Option
from mnci_report.model.observed import Flags, Floats, Tally, Ticks
from mnci_report.stats.analyses.coverage import coverage, exact_work
from mnci_report.stats.kernel.item_methods import DEFAULT_ITEM_METHOD, ItemMethod
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import Contrasts, Coverage, Proportions
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.words.message import Message, Place, message

SPARSE_COUNT = 5
_TOLERATED_SHORTFALL = 0.02
# Past these sizes a warning rests on the counts alone, so that it stays immediate.
_MOST_GROUPS = 200
_MOST_WORK = 4 * 10**6
_MOST_SIMULATED_CATEGORIES = 200
_SIMULATED_SAMPLES = 2000
_AMPLE_COUNT = 100


def proportion_notes(result: Proportions) -> Iterator[Message]:
    method, tally = METHODS[result.method], result.tally
    yield from empty_group_notes(tally)
    if not method.simultaneous:
        yield message("cautions.not-simultaneous")
    if method.standing == "proved":
        return
    remedy = Option("method", "clopper-pearson" if tally.weighted else "blaker")
    low = _low_coverage(result)
    if low:
        form = "cautions.coverage-" + ("in-group" if len(tally.groups) > 1 else "of-sample")
        estimates = tuple(message(form, coverage=low[group], group=group) for group in low)
        level = result.confidence_level
        note = message("cautions.low-coverage", estimates=estimates, level=level, remedy=remedy)
        yield note.about(Place(group=group) for group in low)
    small = (Estimate(tally).effective_counts()[0] < SPARSE_COUNT).any(axis=0)
    if groups := tuple(group for group in compress(tally.groups, small) if group not in low):
        yield message(
            "cautions.small-counts",
            counts=message("cautions.effective-counts" if tally.weighted else "cautions.counts"),
            where=message("cautions.in-groups", groups=groups) if len(tally.groups) > 1 else "",
            least=SPARSE_COUNT,
            remedy=remedy,
        ).about(Place(group=group) for group in groups)
    if (result.lower == result.upper).any():
        yield message("cautions.zero-width")


def contrast_notes(result: Contrasts) -> Iterator[Message]:
    tally, c = result.tally, result.coefficients
    small = (c.gather(Estimate(tally).effective_counts()[0]) < SPARSE_COUNT) & (c.values != 0)
    if result.method == "wald" and small[~np.isnan(result.estimate)].any():
        counts = message("cautions.effective-counts" if tally.weighted else "cautions.counts")
        remedy = Option("safe", True)
        yield message("cautions.small-counts", counts=counts, where="", least=5, remedy=remedy)


def item_notes(
    ticks: Ticks, errors: Floats, method: ItemMethod | None = None
) -> tuple[Message, ...]:
    sizes = np.array([len(responses) for responses in ticks.responses])
    notes = list(_empty_notes(ticks.groups, sizes == 0))
    constant = (errors == 0).reshape(-1, len(ticks.items)).any(axis=0)
    notes += _about_items("cautions.constant-items", ticks, constant, DEFAULT_ITEM_METHOD)
    # Where the simulation in docs/ticks.md finds that the default falls short.
    yeses, sizes = np.array([r.sum(axis=0) for r in ticks.responses if len(r)]), sizes[sizes > 0]
    unequal = len(sizes) == 1 or sizes.max() >= 2 * sizes.min()
    if method and method.added and not method.widened and unequal:
        rare = (np.minimum(yeses, sizes[:, None] - yeses) < SPARSE_COUNT).any(axis=0)
        notes += _about_items("cautions.rare-items", ticks, rare, "bootstrap-widened")
    return tuple(notes)


def empty_group_notes(tally: Tally) -> Iterator[Message]:
    return _empty_notes(tally.groups, tally.sizes == 0)


def observed_coverage(
    result: Proportions, group: int, *, n_resamples: int, seed: int | None = None
) -> Coverage:
    """Find the method's coverage, taking the proportions observed in one group as the true ones."""
    counts = result.tally.counts[:, group]
    return coverage(
        counts / counts.sum(),
        int(counts.sum()),
        method=result.method,
        confidence_level=result.confidence_level,
        alternative=result.alternative,
        shares=result.shares,
        n_resamples=n_resamples,
        rng=seed,
    )


def _empty_notes(labels: Sequence[str], empty: Flags) -> Iterator[Message]:
    if groups := tuple(labels[int(j)] for j in np.flatnonzero(empty)):
        yield message("cautions.empty-groups", groups=groups).about(Place(group=g) for g in groups)


def _about_items(identifier: str, ticks: Ticks, chosen: Flags, better: str) -> Iterator[Message]:
    if items := tuple(compress(ticks.items, chosen)):
        remedy = Option("tick_method", better, keyword="method")
        note = message(identifier, items=items, least=SPARSE_COUNT, remedy=remedy)
        yield note.about(Place(category=item) for item in items)


def _low_coverage(result: Proportions) -> dict[str, float]:
    """Find the coverage of each group in which it falls more than two points short."""
    tally = result.tally
    if tally.weighted or len(tally.groups) > _MOST_GROUPS:
        return {}
    low = {}
    for j, n in enumerate(tally.sizes.tolist()):
        counts = tally.counts[:, j]
        if METHODS[result.method].formula:
            affordable = exact_work(len(counts), n) <= _MOST_WORK
        else:
            affordable = counts.min() < _AMPLE_COUNT and len(counts) <= _MOST_SIMULATED_CATEGORIES
        if n and affordable:
            found = observed_coverage(result, j, n_resamples=_SIMULATED_SAMPLES).probability
            if found < result.confidence_level - _TOLERATED_SHORTFALL:
                low[tally.groups[j]] = found
    return low
