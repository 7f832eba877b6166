"""From the way a sample was drawn to a factor Z of the covariance of its cells: V = ZᵀZ.

Z is given in blocks, each shaped rows of Z × categories × groups. The formulas are in
docs/variance.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.design import Design, Replication, Stage
from mnci_report.model.response_patterns import ResponsePatterns
from mnci_report.stats.variance.covariance import shortened

_ENTRIES_AT_ONCE = 2**20
_ROWS_KEPT = 1000
_MOST_ENTRIES = 10**8


def factor(
    joint: ResponsePatterns, p: Floats, totals: Floats, *, own_strata: bool = False
) -> Floats:
    """Return Z, given each cell's proportion and the sum of the weights in its base.

    With `own_strata`, the rule "average" counts only the strata that hold members of a column.
    """
    p, inverse, design = np.nan_to_num(p), np.nan_to_num(1 / totals), joint.design
    blocks: Iterable[Floats]
    if not (design and design.replication):
        _refuse_large(joint, p.size)
    if design is None:
        m = joint.respondents
        roots = np.sqrt(joint.squares * (m / max(m - 1, 1) if joint.weighted else 1))
        blocks = (u * _down(roots[part]) for part, u in _residuals(joint, p))
    elif design.replication:
        return _replicated(joint, design.replication, p)
    else:
        stages = range(len(design.stages))
        blocks = (b for s in stages for b in _stage_blocks(joint, design, s, p, own_strata))
    return _stacked(blocks, p.shape) * inverse


def degrees_of_freedom(joint: ResponsePatterns, base: Flags) -> float:
    """Return the degrees of freedom of the records in a base."""
    design, members = joint.design, base & (joint.counts > 0)
    assert design
    if design.df is not None:
        return design.df
    if design.replication:
        return max(joint.replicate_rank(members) - 1, 0)
    first = design.stages[0]
    units = np.flatnonzero(np.bincount(design.units_at(0, joint.units[members])))
    sampled = joint.counts[members].sum() if first.of_respondents else len(units)
    return float(sampled - np.count_nonzero(np.bincount(first.strata[units])))


def replicate_proportions(joint: ResponsePatterns) -> Floats:
    """Return every cell's proportion in each replicate; NaN where the replicate empties it."""
    assert joint.replicates is not None
    found = np.full((joint.replicates.shape[1], *joint.shape), np.nan)
    for j, members in enumerate(joint.members.T):
        weights = joint.replicates[members].T
        yes, base = (flags[members] for flags in joint.indicators(j))
        totals = weights @ base
        # Weights may be negative, so a total can cancel to rounding error.
        occupied = np.abs(totals) > 1e-12 * (np.abs(weights) @ base)
        np.divide(weights @ yes, totals, out=found[:, :, j], where=occupied)
    return found


def _refuse_large(joint: ResponsePatterns, cells: int) -> None:
    stages = joint.design.stages if joint.design else ()
    rows = [len(stage.strata) for stage in stages]
    if not stages or stages[-1].of_respondents:
        rows.append(min(len(joint.sums), 2 * cells))
    if max(rows) * cells > _MOST_ENTRIES:
        raise InputError(
            f"the covariance of {cells:,} cells is too large to compute for this design or these "
            "overlapping columns; merge some categories, or take fewer groups at a time"
        )


def _replicated(joint: ResponsePatterns, replication: Replication, p: Floats) -> Floats:
    estimates = replicate_proportions(joint)
    if replication.centre == "mean":
        counted = estimates[replication.scales > 0]
        p = np.nansum(counted, axis=0) / np.maximum((~np.isnan(counted)).sum(axis=0), 1)
    z: Floats = np.nan_to_num(estimates - p) * _down(np.sqrt(replication.scales))
    return z


def _stage_blocks(
    joint: ResponsePatterns, design: Design, number: int, p: Floats, own_strata: bool
) -> Iterator[Floats]:
    """√c_h (z − z̄_h) for each unit of one stage, with z its total of w(a − p·b)."""
    stage, units = design.stages[number], design.units_at(number, joint.units)
    totals = _unit_totals(joint, p, units, len(stage.strata))
    means = np.zeros((len(stage.sampled), *p.shape))
    np.add.at(means, stage.strata, totals)
    # A stratum's only unit is centred on the grand mean, which for proportions is zero.
    means *= _down((stage.sampled > 1) / stage.sampled)
    reached = stage.strata[units[joint.members.any(axis=1) & (joint.counts > 0)]]
    counted = np.unique(reached) if own_strata else np.arange(len(stage.sampled))
    roots = np.sqrt(design.reach(number) * _stratum_scales(stage, design, counted))
    if stage.of_respondents:
        yield from _respondent_blocks(joint, p, units, means, roots)
        present = np.bincount(units, joint.counts, len(stage.sampled))
    else:
        totals -= means[stage.strata]
        totals *= _down(roots[stage.strata])
        yield totals
        present = np.bincount(stage.strata, minlength=len(stage.sampled))
    # Units that hold none of the records have z = 0, and count all the same.
    absent = stage.sampled > present
    yield means[absent] * _down(roots[absent] * np.sqrt((stage.sampled - present)[absent]))


def _stratum_scales(stage: Stage, design: Design, counted: Integers) -> Floats:
    """(1 − f_h) n_h/(n_h − 1), with the rule for a stratum that has one unit."""
    n, lonely = stage.sampled, stage.lonely
    scales: Floats = (1 - stage.fractions) * n / np.maximum(n - 1, 1)
    if design.lonely != "adjust":
        scales[lonely] = 0
    if design.lonely == "average":
        scales *= len(counted) / max(int((~lonely[counted]).sum()), 1)
    return scales


def _respondent_blocks(
    joint: ResponsePatterns, p: Floats, strata: Integers, means: Floats, roots: Floats
) -> Iterator[Floats]:
    """Split a record's sum of squares into the spread of its weights and its mean's deviation."""
    mean_weights = joint.sums / np.maximum(joint.counts, 1)
    within = joint.squares - joint.sums * mean_weights
    # Equal weights leave only rounding error, which its square root would magnify.
    spreads = np.sqrt(np.where(within > 1e-10 * joint.squares, within, 0)) * roots[strata]
    sizes = np.sqrt(joint.counts) * roots[strata]
    for part, u in _residuals(joint, p):
        yield u * _down(spreads[part])
        yield (u * _down(mean_weights[part]) - means[strata[part]]) * _down(sizes[part])


def _unit_totals(joint: ResponsePatterns, p: Floats, units: Integers, n_units: int) -> Floats:
    """Sum w(a − p·b) over each unit."""
    totals = np.empty((n_units, *p.shape))
    for j, members in enumerate(joint.members.T):
        own = np.flatnonzero(members)
        summed = partial(_sums_by_unit, units[own], joint.sums[own], n_units)
        base = np.ones((len(own), 1), dtype=np.bool_) if joint.asked is None else joint.asked[own]
        totals[:, :, j] = summed(joint.yes[joint.waves[j], own] & base) - p[:, j] * summed(base)
    return totals


def _sums_by_unit(units: Integers, weights: Floats, n_units: int, flags: Flags) -> Floats:
    (records, rows), k = np.nonzero(flags), flags.shape[1]
    sums = np.bincount(units[records] * k + rows, weights[records], n_units * k)
    return np.asarray(sums, dtype=np.float64).reshape(-1, k)


def _residuals(joint: ResponsePatterns, p: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield a − p·b for the records, a few at a time."""
    step = max(1, _ENTRIES_AT_ONCE // p.size)
    for start in range(0, len(joint.sums), step):
        part = slice(start, start + step)
        base = joint.members[part, None, :]
        if joint.asked is not None:
            base = base & joint.asked[part, :, None]
        yield part, (joint.yes[joint.waves, part].transpose(1, 2, 0) - p) * base


def _stacked(blocks: Iterable[Floats], shape: tuple[int, ...]) -> Floats:
    """Stack the blocks, and shorten the stack whenever it grows tall."""
    z: Floats = np.zeros((0, shape[0] * shape[1]))
    step = max(_ENTRIES_AT_ONCE // z.shape[1], z.shape[1])
    for block in blocks:
        for start in range(0, len(block), step):
            z = np.vstack([z, block[start : start + step].reshape(-1, z.shape[1])])
            if len(z) > max(_ROWS_KEPT, 2 * z.shape[1]):
                z = shortened(z)
    return z.reshape(len(z), *shape)


def _down(values: Floats) -> Floats:
    """Shape one number for each row of Z so that it multiplies the whole row."""
    return values[:, None, None]
