"""Tests that groups share one distribution, and the contrast that departs from it most."""

import math

import numpy as np
from scipy import special

from mnci_report.base.errors import InputError
from mnci_report.model.coerce import Counts, as_table
from mnci_report.model.observed import Floats, Integers, Tally, Weights
from mnci_report.stats.analyses.cautions import SPARSE_COUNT, empty_group_warnings
from mnci_report.stats.analyses.groups import degrees_of_freedom
from mnci_report.stats.kernel import critical
from mnci_report.stats.options import Rng, checked_level, checked_resamples, seed_of
from mnci_report.stats.results import Homogeneity, StrongestContrast
from mnci_report.stats.variance.estimates import refuse_weights

_MOST_SIMULATED_CELLS = 5000
_MOST_SIMULATED_PEOPLE = 10**9 - 1  # NumPy's limit for hypergeometric draws
_MOST_WEIGHTED_DF = 3000


def homogeneity(table: Counts, *, n_resamples: int = 9999, rng: Rng = None) -> Homogeneity:
    """Pearson's X² and Goodman's (1964) Y², or for weighted data the Rao-Scott F.

    Y² is significant exactly when some Scheffé interval excludes 0. It is NaN where a cell is
    empty. Where an expected count is under 5, X² also gets a Monte Carlo p-value.

    >>> tests = homogeneity([[77, 18], [156, 50], [40, 33], [150, 39], [300, 62], [207, 53]])
    >>> round(tests.x2, 2), round(tests.y2, 2), tests.df
    (29.97, 20.22, 5)
    """
    tally = as_table(table, "a test of homogeneity")
    n_resamples, seed = checked_resamples(n_resamples), seed_of(rng)
    df = degrees_of_freedom(tally)
    warnings = list(empty_group_warnings(tally))
    if df == 0:
        warnings.append("There is no test: it needs answers in two categories and two groups.")
        return Homogeneity(tally=tally, df=0, warnings=tuple(warnings))
    if tally.weights:
        f, f_df = _rao_scott(tally.weights, _occupied(tally), df)
        p = float(special.fdtrc(*f_df, f))
        return Homogeneity(tally=tally, df=df, f=f, f_df=f_df, f_pvalue=p, warnings=tuple(warnings))
    counts = tally.counts[_occupied(tally)]
    x2, expected = _pearson(counts.astype(np.float64))
    y2 = np.nan
    if counts.all():
        y2 = float((_goodman_residuals(counts) ** 2 / counts).sum())
    else:
        warnings.append(f"Y² is undefined, since {_empty_cell(tally)}.")
    simulated = np.nan
    if expected.min() < SPARSE_COUNT:
        advice = "so the χ² p-value may be inexact"
        if counts.size <= _MOST_SIMULATED_CELLS and counts.sum() <= _MOST_SIMULATED_PEOPLE:
            simulated = _monte_carlo_pvalue(counts, x2, n_resamples, seed)
            advice = "so prefer the Monte Carlo p-value"
        warnings.append(f"Some expected counts are under {SPARSE_COUNT}, {advice}.")
    return Homogeneity(
        tally=tally,
        df=df,
        x2=x2,
        x2_pvalue=float(special.chdtrc(df, x2)),
        y2=y2,
        y2_pvalue=float(special.chdtrc(df, y2)),
        monte_carlo_pvalue=simulated,
        n_resamples=0 if math.isnan(simulated) else n_resamples,
        seed=None if math.isnan(simulated) else seed,
        warnings=tuple(warnings),
    )


def strongest_contrast(table: Counts, *, confidence_level: float = 0.95) -> StrongestContrast:
    """The contrast among the groups with the largest z², which equals Y².

    Its coefficients are nⱼ(1 − p*ᵢ/pᵢⱼ) + nⱼY²/n. Scheffé's interval allows for the data having
    chosen it.

    >>> table = [[77, 18], [156, 50], [40, 33], [150, 39], [300, 62], [207, 53]]
    >>> round(strongest_contrast(table).statistic, 2)
    20.22
    """
    tally = as_table(table, "the strongest contrast")
    level = checked_level(confidence_level)
    refuse_weights(tally, "the strongest contrast", "write the contrasts that you need")
    df, occupied = degrees_of_freedom(tally), _occupied(tally)
    counts = tally.counts[occupied]
    if df == 0:
        raise InputError("there is no contrast: it needs answers in two categories and two groups")
    if not counts.all():
        raise InputError(f"the strongest contrast is undefined, since {_empty_cell(tally)}")
    residuals = _goodman_residuals(counts)
    terms = residuals**2 / counts
    n = counts.sum(axis=0)
    p = counts / n
    c = residuals / p + n * (terms.sum() / n.sum())
    means = (c * p).sum(axis=0)
    estimate = float(means.sum())
    error = math.sqrt((p * (c - means) ** 2 / n).sum())
    multiplier = critical.scheffe(1 - level, df)
    coefficients, contributions = np.zeros(tally.counts.shape), np.zeros(tally.counts.shape)
    coefficients[occupied], contributions[occupied] = c, terms / (terms.sum() or 1)
    # Identical groups leave only rounding error, whose z² means nothing.
    identical = terms.sum() < 1e-18 * n.sum()
    if identical:
        coefficients[:], contributions[:], estimate, error = 0, 0, 0.0, 0.0
    return StrongestContrast(
        tally=tally,
        coefficients=coefficients,
        statistic=0.0 if identical else (estimate / error) ** 2,
        estimate=estimate,
        standard_error=error,
        lower=estimate - multiplier * error,
        upper=estimate + multiplier * error,
        critical_value=multiplier,
        df=df,
        confidence_level=level,
        contributions=contributions.sum(axis=1),
        warnings=tuple(empty_group_warnings(tally)),
    )


def _occupied(tally: Tally) -> tuple[Integers, ...]:
    return np.ix_(np.flatnonzero(tally.counts.any(axis=1)), np.flatnonzero(tally.sizes))


def _empty_cell(tally: Tally) -> str:
    empty = (tally.counts == 0) & tally.counts.any(axis=1, keepdims=True) & (tally.sizes > 0)
    (i, j), others = np.argwhere(empty)[0].tolist(), int(empty.sum()) - 1
    rest = (
        f" (and {others} more {'cell is' if others == 1 else 'cells are'} empty)" if others else ""
    )
    return f"nobody in {tally.groups[j]!r} chose {tally.categories[i]!r}{rest}"


def _pearson(cells: Floats) -> tuple[float, Floats]:
    expected = np.outer(cells.sum(axis=1), cells.sum(axis=0)) / cells.sum()
    return float(((cells - expected) ** 2 / expected).sum()), expected


def _goodman_residuals(counts: Integers) -> Floats:
    """xᵢⱼ − nⱼp*ᵢ, with p* from harmonic means: for Convey's equation (6), as his (7) cancels."""
    n = counts.sum(axis=0).astype(np.float64)
    harmonic = 1 / (n * n / counts).sum(axis=1, keepdims=True)
    residuals: Floats = counts - n * (harmonic / harmonic.sum())
    # Each column sums to 0, which gives the digits that a category near 100% would lose.
    largest = int(harmonic.argmax())
    residuals[largest] = -np.delete(residuals, largest, axis=0).sum(axis=0)
    return residuals


def _monte_carlo_pvalue(counts: Integers, observed: float, draws: int, seed: int) -> float:
    """Draw tables with the same margins, cell by cell. Sorted margins make the order irrelevant."""
    generator = np.random.default_rng(seed)
    row_totals, column_totals = np.sort(counts.sum(axis=1)), np.sort(counts.sum(axis=0))
    total, batch, as_large = int(counts.sum()), 2000, 0
    for start in range(0, draws, batch):
        unplaced = np.tile(column_totals[:, None], min(batch, draws - start))
        x2 = np.zeros(unplaced.shape[1])
        for row_total in row_totals.tolist():
            wanted, later = np.full(len(x2), row_total), unplaced.sum(axis=0)
            for column, column_total in zip(unplaced, column_totals.tolist(), strict=True):
                later -= column
                cell = generator.hypergeometric(column, later, wanted)
                column -= cell
                wanted -= cell
                expected = row_total * column_total / total
                x2 += (cell - expected) ** 2 / expected
        as_large += int((x2 >= observed * (1 - 1e-10) - 1e-12).sum())
    return (1 + as_large) / (1 + draws)


def _rao_scott(
    weights: Weights, occupied: tuple[Integers, ...], df: int
) -> tuple[float, tuple[float, float]]:
    """Rao and Scott's (1984) second-order correction, as F with Satterthwaite's df."""
    if df > _MOST_WEIGHTED_DF:
        raise InputError(f"the weighted test takes at most {_MOST_WEIGHTED_DF:,} df, not {df:,}")
    sums, m = weights.sums[occupied], weights.respondents
    p = (sums / sums.sum()).ravel()
    loads = (weights.squares[occupied] / sums.sum() ** 2).ravel() * (m / (m - 1))
    rows, columns = (np.diff(np.eye(size), axis=1) for size in sums.shape)
    interactions = np.kron(rows, columns)
    scaled = interactions * np.divide(1, p, out=np.zeros_like(p), where=p > 0)[:, None]
    centred = scaled - p @ scaled
    design_effects = np.linalg.lstsq(
        interactions.T @ scaled, centred.T @ (centred * loads[:, None]), rcond=1e-13
    )[0]
    trace = float(np.trace(design_effects))
    numerator_df = trace**2 / float((design_effects * design_effects.T).sum())
    return _pearson(p.reshape(sums.shape))[0] / trace, (numerator_df, numerator_df * (m - 1))
