"""The true joint coverage of intervals for proportions, or for contrasts among groups."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.coerce import Counts, as_probability_table
from mnci_report.model.observed import Tally
from mnci_report.model.robjects import takes_r
from mnci_report.stats.analyses.groups import compare_groups
from mnci_report.stats.analyses.safe import safe_method
from mnci_report.stats.assessment.exact import exact_coverage
from mnci_report.stats.assessment.populations import Population
from mnci_report.stats.assessment.simulated import (
    Experiment,
    contrast_experiment,
    proportion_experiment,
)
from mnci_report.stats.kernel.methods import DEFAULT_METHOD, checked_method
from mnci_report.stats.options import (
    Rng,
    Shares,
    checked_resamples,
    checked_shares,
    checked_whole,
    seed_of,
)
from mnci_report.stats.results import Coverage, Proportions
from mnci_report.stats.results.summaries import ContrastCoverage

# Expected counts are scaled up to about this total, so that rounding leaves their correlation.
_PLANNING_TOTAL = 10**12


@takes_r
def coverage(
    probabilities: Counts,
    n: int | Sequence[int],
    *,
    method: str | None = None,
    safe: bool = False,
    adjust: str | None = None,
    family: str | None = None,
    reference: str | None = None,
    contrasts: Mapping[str, Any] | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    shares: Shares = None,
    n_resamples: int = 10_000,
    rng: Rng = None,
) -> Coverage:
    """Find the probability that all of a method's intervals contain their true values.

    Parameters
    ----------
    probabilities : list, dict, Series or table
        The true proportions, which must sum to 1. A table, with categories down and groups
        across, asks for the coverage of contrasts among those groups.
    n : int or sequence of int
        The sample size, or one for each group. Several sizes with a single list of proportions
        ask for contrasts among groups that all have those proportions.
    method : str, optional
        Any method of `proportions`, or for contrasts of `compare_groups`, with the same default.
    safe : bool, default False
        Whether to assess the method that `safe` selects, unless one is named.
    adjust, family, reference, contrasts : optional
        For contrasts, as in `compare_groups`.
    confidence_level : float, default 0.95
        The joint level, 1 − α.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives lower bounds only, and "less" upper bounds only.
    shares : list or dict, optional
        Unequal shares of α, one for each interval of a family.
    n_resamples : int, default 10000
        The number of samples to draw, where coverage is simulated.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator from which to draw one. None means a fixed seed, so that a call
        always repeats its result.

    Returns
    -------
    Coverage
        The `probability`, and its `standard_error`, which is 0 where it is `exact`.

    Notes
    -----
    Coverage is exact wherever each interval depends on its own count alone. For "sisonglaz",
    "cplus1", "logit" and all contrasts it is simulated. The multiplier of "max-t" is found once,
    at the true proportions. Where each pair of groups is a family, the least coverage is given.

    References
    ----------
    Levin, B. (1981). A representation for multinomial cumulative distribution functions. Annals
    of Statistics, 9, 1123–1126.

    Examples
    --------
    >>> round(coverage([0.1] * 10, 30).probability, 6)
    0.922723
    >>> coverage([1 / 3] * 3, [30, 300]).probability < 0.94  # Wald contrasts
    True
    """
    population, expected = _population(probabilities, n)
    among = {"adjust": adjust, "family": family, "reference": reference, "contrasts": contrasts}
    options: dict[str, Any] = {key: value for key, value in among.items() if value is not None}
    if len(expected.groups) > 1:
        options |= {"confidence_level": confidence_level, "alternative": alternative}
        seed = seed_of(rng)
        plan = compare_groups(
            expected, method=method, safe=safe, shares=shares, rng=seed, **options
        )
        return ContrastCoverage(
            **_simulated(contrast_experiment(population, plan), n_resamples, seed),
            probabilities=population.probabilities,
            n=int(population.sizes.sum()),
            sizes=tuple(population.sizes.tolist()),
            method=plan.method,
            confidence_level=plan.confidence_level,
            alternative=plan.alternative,
            shares=plan.shares,
            family_size=plan.family_size,
            plan=plan,
            heeded=plan.heeded,
        )
    if options:
        first = Option(next(iter(options)))
        raise InputError(first, " is for contrasts; give a sample size for each group")
    selected = safe_method("proportions", expected, shares=shares) if safe and not method else None
    rule, level, side = checked_method(
        method or selected or DEFAULT_METHOD, confidence_level, alternative
    )
    truth, total = population.probabilities[:, 0], int(population.sizes[0])
    parts = checked_shares(shares, expected.categories, 1 - level)
    size = rule.statements(len(truth), side, parts)
    z = rule.critical_value(level, side, size, parts)
    found: dict[str, Any]
    if rule.formula and rule.monotone:
        found = {"probability": exact_coverage(rule, truth, total, z, side, size)}
    else:
        # Sorted, so that the order of the categories cannot change a seeded result.
        order = np.argsort(truth, kind="stable")
        population = Population(truth[order, None], population.sizes)
        each_z = np.broadcast_to(z, truth.shape)[order]
        experiment = proportion_experiment(population, rule, level, side, each_z)
        found = _simulated(experiment, n_resamples, seed_of(rng))
    return Coverage(
        **found,
        probabilities=truth,
        n=total,
        method=rule.name,
        confidence_level=level,
        alternative=side,
        shares=parts,
        family_size=size,
        heeded=frozenset({"safe"} if selected else ()),
    )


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


def _population(probabilities: Counts, n: int | Sequence[int]) -> tuple[Population, Tally]:
    """Return the population, and a table of counts in proportion to those that it expects."""
    truth, categories, groups = as_probability_table(probabilities)
    given: list[Any] = list(n) if np.iterable(n) and not isinstance(n, str) else [n]
    sizes = np.array([checked_whole("n", size, least=1) for size in given], dtype=np.int64)
    if len(groups) == 1 and len(sizes) > 1:
        groups = tuple(str(j + 1) for j in range(len(sizes)))
    if len(sizes) not in (1, len(groups)):
        raise InputError(f"n gives {len(sizes)} sample sizes for {len(groups)} groups")
    truth, sizes = np.tile(truth, len(groups) // truth.shape[1]), np.resize(sizes, len(groups))
    counts = np.ceil(truth * sizes * (_PLANNING_TOTAL / sizes.sum())).astype(np.int64)
    return Population(truth, sizes), Tally(counts, categories, groups)


def _simulated(experiment: Experiment, n_resamples: int, seed: int) -> dict[str, Any]:
    draws = checked_resamples(n_resamples)
    probability = experiment.coverage(draws, seed)
    error = math.sqrt(max(probability * (1 - probability), 1 / draws) / draws)
    return {"probability": probability, "standard_error": error, "n_resamples": draws, "seed": seed}
