"""Correlated yes/no data, and the comparison of methods on it that Jeong, Jhun and Lee make."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mnci_report.base.errors import InputError
from mnci_report.base.progress import progress
from mnci_report.model.observed import Flags, Floats
from mnci_report.model.robjects import takes_r
from mnci_report.stats import special
from mnci_report.stats.analyses.items import compare_items
from mnci_report.stats.contrasts.bootstrap import InfiniteBootstrapError
from mnci_report.stats.kernel.item_methods import ITEM_METHODS, item_method_named
from mnci_report.stats.options import (
    Rng,
    as_floats,
    checked_level,
    checked_resamples,
    checked_whole,
    seed_of,
)

if TYPE_CHECKING:
    import pandas as pd

_COMPARED = tuple(name for name, method in ITEM_METHODS.items() if not method.simulated)


@takes_r
def simulate_items(
    probabilities: ArrayLike, n: int, *, correlation: ArrayLike = 0.0, rng: Rng = None
) -> Flags:
    """Simulate one group's answers to correlated yes/no items.

    Parameters
    ----------
    probabilities : array_like
        The probability of a yes, for each item.
    n : int
        The number of respondents.
    correlation : float or array_like, default 0
        The tetrachoric correlation between items: one number for all pairs, or a matrix.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator from which to draw one. **None means a fixed seed**, so two arms
        simulated with the same arguments are identical, and with different probabilities are
        still dependent. Give each arm its own seed, or pass one generator to both calls.

    Returns
    -------
    ndarray of bool
        Respondents down and items across.

    Notes
    -----
    Each item is a normal variable cut at a threshold, and `correlation` is among those variables.
    Any probabilities can therefore be combined with any correlation matrix.

    Examples
    --------
    >>> generator = np.random.default_rng(0)
    >>> drug = simulate_items([0.3, 0.5], 200, correlation=0.6, rng=generator)
    >>> placebo = simulate_items([0.3, 0.5], 200, correlation=0.6, rng=generator)
    >>> drug.shape, bool((drug == placebo).all())
    ((200, 2), False)
    """
    p = as_floats("probabilities", probabilities)
    if p.ndim != 1 or not len(p) or not ((p >= 0) & (p <= 1)).all():
        raise InputError("probabilities must be a list of numbers from 0 to 1, one for each item")
    n = checked_whole("n", n, least=1, most=10**9 // len(p))
    latent = np.random.default_rng(seed_of(rng)).standard_normal((n, len(p)))
    answers: Flags = latent @ _root(correlation, len(p)) < special.ndtri(p)
    return answers


@takes_r
def item_coverage(
    probabilities: ArrayLike | Callable[[np.random.Generator], ArrayLike],
    sizes: Sequence[int],
    *,
    correlation: ArrayLike = 0.0,
    methods: Sequence[str] = _COMPARED,
    confidence_level: float = 0.95,
    n_trials: int = 1000,
    n_resamples: int = 1000,
    rng: Rng = None,
) -> pd.DataFrame:
    """Simulate the joint coverage and the width of the methods for yes/no items.

    Parameters
    ----------
    probabilities : array_like or callable
        The probability of a yes, with a row for each group and a column for each item. A function
        that draws such a table from the generator it is given yields the average coverage.
    sizes : sequence of int
        The size of each group.
    correlation : float or array_like, default 0
        The tetrachoric correlation between items, as in `simulate_items`.
    methods : sequence of str, optional
        Methods of `compare_items`. By default, the three bootstraps, "bonferroni" and "sidak".
    confidence_level : float, default 0.95
        The joint level, 1 − α.
    n_trials : int, default 1000
        The number of data sets to simulate.
    n_resamples : int, default 1000
        The number of bootstrap resamples of each.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator from which to draw one. None means a fixed seed, so that a call
        always repeats its result.

    Returns
    -------
    DataFrame
        A row for each method, with its `coverage`, the `standard_error` of that, its `mean_width`,
        and the proportion of trials `refused`. Refused trials are left out of the other columns.

    References
    ----------
    Jeong, H. C., Jhun, M. and Lee, J. W. (n.d.). Simultaneous confidence intervals for the
    difference of proportions from multivariate binomial distribution.

    Examples
    --------
    >>> table = item_coverage([[0.3, 0.5], [0.4, 0.5]], (50, 50), n_trials=20, n_resamples=100)
    >>> list(table.columns)
    ['coverage', 'standard_error', 'mean_width', 'refused']
    """
    import pandas as pd

    methods = list(dict.fromkeys(item_method_named(method).name for method in methods))
    level, n_resamples = checked_level(confidence_level), checked_resamples(n_resamples)
    n_trials = checked_resamples(n_trials, "n_trials")
    generator = np.random.default_rng(seed_of(rng))
    # Whether each method covered in each trial, and its mean width. A refusal leaves NaN.
    outcomes = np.full((n_trials, 2, len(methods)), np.nan)
    with progress("Simulating", n_trials, " trials") as advance:
        for outcome in outcomes:
            drawn = probabilities(generator) if callable(probabilities) else probabilities
            truth = np.atleast_2d(as_floats("probabilities", drawn))
            if len(truth) != len(sizes):
                raise InputError(f"{len(truth)} rows of probabilities for {len(sizes)} group sizes")
            groups = [
                simulate_items(p, n, correlation=correlation, rng=generator)
                for p, n in zip(truth, sizes, strict=True)
            ]
            seed = seed_of(generator)
            for m, method in enumerate(methods):
                with suppress(InfiniteBootstrapError):
                    result = compare_items(
                        *groups,
                        method=method,
                        confidence_level=level,
                        n_resamples=n_resamples,
                        rng=seed,
                    )
                    target = np.ravel([truth[a] - truth[b] for a, b in result.pairs] or truth)
                    covered = ((result.lower <= target) & (target <= result.upper)).all()
                    outcome[:, m] = covered, (result.upper - result.lower).mean()
            advance(1)
    names = pd.Index(methods, name="method")
    hits, widths = (pd.DataFrame(outcomes[:, part], columns=names) for part in (0, 1))
    columns = {"coverage": hits.mean(), "standard_error": hits.sem(ddof=0)}
    return pd.DataFrame(columns | {"mean_width": widths.mean(), "refused": hits.isna().mean()})


def _root(correlation: ArrayLike, k: int) -> Floats:
    """The symmetric square root, which unlike an eigenbasis is the same on every machine."""
    matrix = as_floats("correlation", correlation)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(k, dtype=bool), 1.0, matrix)
    square = matrix.shape == (k, k) and np.allclose(matrix, matrix.T)
    if not square or not np.allclose(np.diag(matrix), 1):
        raise InputError(f"correlation must be a number, or a {k} × {k} correlation matrix")
    values, vectors = np.linalg.eigh(matrix)
    if values.min() < -1e-9:
        raise InputError(
            f"no {k} items can have that correlation: it is not positive semi-definite"
        )
    root: Floats = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return root
