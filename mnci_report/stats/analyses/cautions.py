"""Warnings about intervals for proportions."""

from collections.abc import Iterator, Sequence

import numpy as np

from mnci_report.base.errors import quoted
from mnci_report.model.observed import Flags, Tally
from mnci_report.stats.analyses.coverage import coverage, exact_work
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import Coverage, Proportions
from mnci_report.stats.variance.estimates import effective_counts

SPARSE_COUNT = 5
_TOLERATED_SHORTFALL = 0.02
# Past these sizes a warning rests on the counts alone, so that it stays immediate.
_MOST_GROUPS = 200
_MOST_WORK = 4 * 10**6
_MOST_SIMULATED_CATEGORIES = 200
_SIMULATED_SAMPLES = 2000
_AMPLE_COUNT = 100


def proportion_warnings(result: Proportions) -> tuple[str, ...]:
    return (*empty_group_warnings(result.tally), *_method_warnings(result))


def empty_group_warnings(tally: Tally) -> Iterator[str]:
    empty = tally.sizes == 0
    if empty.any():
        yield f"Nobody answered in {named(tally.groups, empty)}, which is not estimable."


def named(labels: Sequence[str], chosen: Flags) -> str:
    return quoted((labels[int(i)] for i in np.flatnonzero(chosen)), most=6)


def observed_coverage(
    result: Proportions, group: int, *, n_resamples: int, seed: int | None = None
) -> Coverage:
    """The method's coverage, were the proportions observed in one group the true ones."""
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


def _method_warnings(result: Proportions) -> Iterator[str]:
    method, tally = METHODS[result.method], result.tally
    if not method.simultaneous:
        yield (
            f"These intervals are not simultaneous: with method {method.name} the stated level "
            "applies to each alone. Use goodman or blaker for a joint statement."
        )
    if method.guaranteed:
        return
    safer = "clopper-pearson" if tally.weights else "blaker, which guarantees its level"
    short = _short_coverage(result)
    if short:
        yield (
            f"Joint coverage is {', '.join(short.values())}, "
            f"not {100 * result.confidence_level:g}%. "
            "This is an estimate, since it takes the observed proportions as the true ones. "
            f"Use method {safer}."
        )
    sparse = (effective_counts(tally)[0] < SPARSE_COUNT).any(axis=0) & (tally.sizes > 0)
    sparse[list(short)] = False
    if sparse.any():
        place = f" in {named(tally.groups, sparse)}" if len(tally.groups) > 1 else ""
        yield (
            f"Some {'effective ' if tally.weights else ''}counts{place} are under {SPARSE_COUNT}, "
            f"where large-sample limits may cover less often than stated. Use method {safer}."
        )
    if (result.lower == result.upper).any():
        yield "An interval of zero width is an artefact of the method, not a certainty."


def _short_coverage(result: Proportions) -> dict[int, str]:
    """Describe the coverage of each group in which it falls more than two points short."""
    tally = result.tally
    if tally.weights or len(tally.groups) > _MOST_GROUPS:
        return {}
    short = {}
    for j, n in enumerate(tally.sizes.tolist()):
        counts = tally.counts[:, j]
        if METHODS[result.method].formula:
            worthwhile = exact_work(len(counts), n) <= _MOST_WORK
        else:
            worthwhile = (
                int(counts.min()) < _AMPLE_COUNT and len(counts) <= _MOST_SIMULATED_CATEGORIES
            )
        if not n or not worthwhile:
            continue
        found = observed_coverage(result, j, n_resamples=_SIMULATED_SAMPLES)
        if found.probability < result.confidence_level - _TOLERATED_SHORTFALL:
            place = f" in {tally.groups[j]!r}" if len(tally.groups) > 1 else ""
            short[j] = f"{'' if found.exact else 'about '}{100 * found.probability:.1f}%{place}"
    return short
