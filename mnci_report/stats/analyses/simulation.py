"""Correlated yes/no data, and the comparison of methods on it that Jeong, Jhun and Lee make."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mnci_report.base.errors import InputError, choose
from mnci_report.base.progress import progress
from mnci_report.model.observed import Flags, Floats
from mnci_report.stats.analyses.items import ITEM_METHODS, compare_items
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


def simulate_items(
    probabilities: ArrayLike, n: int, *, correlation: ArrayLike = 0.0, rng: Rng = None
) -> Flags:
    """Answers of `n` respondents to items with these chances of a yes.

    Each item is a thresholded normal variable. `correlation`, one number or a matrix, is among
    those variables: the tetrachoric correlation, which any probabilities can have.

    >>> simulate_items([0.1, 0.5, 0.9], 200, correlation=0.6, rng=0).shape
    (200, 3)
    """
    chances = as_floats("probabilities", probabilities)
    if chances.ndim != 1 or not len(chances) or not ((chances >= 0) & (chances <= 1)).all():
        raise InputError("probabilities must be a list of numbers from 0 to 1, one for each item")
    n = checked_whole("n", n, least=1, most=10**9 // len(chances))
    latent = np.random.default_rng(seed_of(rng)).standard_normal((n, len(chances)))
    answers: Flags = latent @ _root(correlation, len(chances)) < special.ndtri(chances)
    return answers


def item_coverage(
    probabilities: ArrayLike | Callable[[np.random.Generator], ArrayLike],
    sizes: Sequence[int],
    *,
    correlation: ArrayLike = 0.0,
    methods: Sequence[str] = ITEM_METHODS,
    confidence_level: float = 0.95,
    n_trials: int = 1000,
    n_resamples: int = 1000,
    rng: Rng = None,
) -> "pd.DataFrame":
    """Each method's simulated joint coverage, its standard error, mean width and share refused.

    `probabilities` has a row for each of the groups in `sizes` and a column for each item. A
    function that draws such a table from the generator it is given yields the *average* coverage
    of Woodroofe and Jhun (1989). Coverage and width are over the trials that were not refused.

    >>> table = item_coverage([[0.3, 0.5], [0.4, 0.5]], (50, 50), n_trials=20, n_resamples=100)
    >>> list(table.columns)
    ['coverage', 'standard_error', 'mean_width', 'refused']
    """
    import pandas as pd

    methods = [choose("method for yes/no items", method, ITEM_METHODS) for method in methods]
    level, n_resamples = checked_level(confidence_level), checked_resamples(n_resamples)
    n_trials = checked_resamples(n_trials, "n_trials")
    generator = np.random.default_rng(seed_of(rng))
    outcomes: dict[str, list[tuple[bool, float]]] = {method: [] for method in methods}
    with progress("Simulating", n_trials, " trials") as advance:
        for _ in range(n_trials):
            drawn = probabilities(generator) if callable(probabilities) else probabilities
            truth = np.atleast_2d(as_floats("probabilities", drawn))
            if len(truth) != len(sizes):
                raise InputError(f"{len(truth)} rows of probabilities for {len(sizes)} group sizes")
            groups = [
                simulate_items(chances, n, correlation=correlation, rng=generator)
                for chances, n in zip(truth, sizes, strict=True)
            ]
            seed = seed_of(generator)
            for method, found in outcomes.items():
                try:
                    result = compare_items(
                        *groups,
                        method=method,
                        confidence_level=level,
                        n_resamples=n_resamples,
                        rng=seed,
                    )
                except InputError:
                    if method != "bootstrap":
                        raise
                    continue
                target = np.ravel([truth[a] - truth[b] for a, b in result.pairs] or truth)
                covered = bool(((result.lower <= target) & (target <= result.upper)).all())
                found.append((covered, float((result.upper - result.lower).mean())))
            advance(1)
    summaries = {method: _summary(found, n_trials) for method, found in outcomes.items()}
    return pd.DataFrame.from_dict(summaries, orient="index").rename_axis("method")


def _summary(outcomes: list[tuple[bool, float]], n_trials: int) -> dict[str, float]:
    covered, width = np.mean(outcomes, axis=0) if outcomes else (np.nan, np.nan)
    return {
        "coverage": covered,
        "standard_error": math.sqrt(covered * (1 - covered) / max(1, len(outcomes))),
        "mean_width": width,
        "refused": 1 - len(outcomes) / n_trials,
    }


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
