"""Yes/no items under weights or a design, in columns that may overlap, and their tests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.analyses.cautions import item_data_notes, survey_item_notes
from mnci_report.stats.analyses.homogeneity import homogeneity
from mnci_report.stats.analyses.proportions import cell_intervals
from mnci_report.stats.contrasts import pairings
from mnci_report.stats.contrasts.families import comparisons
from mnci_report.stats.contrasts.functions import Functions, Request, request
from mnci_report.stats.contrasts.methods import NEWCOMBE, WALD
from mnci_report.stats.contrasts.sparseness import sparse_notes
from mnci_report.stats.kernel import critical
from mnci_report.stats.kernel.adjustments import ADJUSTMENTS, Adjustment, Family
from mnci_report.stats.kernel.coefficients import Coefficients
from mnci_report.stats.kernel.item_methods import ItemMethod, item_method_named
from mnci_report.stats.options import Rng, sidedness
from mnci_report.stats.results import Homogeneity, ItemIntervals, ItemProportions, ItemTests
from mnci_report.stats.variance.estimates import Estimate, SizeRule, require_counts
from mnci_report.stats.variance.reliability import design_notes, nchs_flags
from mnci_report.words.message import Message


def compare_survey_items(
    ticks: Ticks,
    method: str | None = None,
    *,
    reference: str | None = None,
    against: str | None = None,
    across_banners: bool = False,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    rng: Rng = None,
    safe: bool = False,
    guard: bool = True,
    cap: bool = True,
    nchs: bool = False,
) -> ItemIntervals:
    """Do the work of `compare_items` from the items' covariance, with no resampling.

    A single group gets score limits, and differences get Newcombe's limits with a correlation,
    or Wald's where the columns overlap.
    """
    rule = item_method_named(method or ("bonferroni" if safe else "max-t"))
    _refuse_resampling(ticks, rule)
    asked = request("bonferroni", confidence_level, alternative, None, rng, nchs)
    asked = replace(asked, adjustment=_adjustment(rule))
    pairs: pairings.ColumnPairs = ()
    if len(ticks.groups) > 1:
        ticks, pairs, against = pairings.chosen_pairs(
            ticks, reference, against, across_banners=across_banners
        )
    estimate = Estimate(ticks, SizeRule(guard, cap, safe))
    if np.isnan(estimate.value).all():
        raise InputError("nothing can be estimated, because nobody answered the yes/no items")
    functions = _functions(ticks, pairs, reference, against)
    fields, _, _ = comparisons(estimate, functions, asked)
    bonferroni, sidak = (_baseline(name, asked, fields) for name in ("bonferroni", "sidak"))
    return ItemIntervals(
        **fields,
        method=rule.name,
        limits=functions.method.name if pairs else "score",
        assess=_notes,
        ticks=ticks,
        pairs=pairs,
        bonferroni_critical_value=bonferroni,
        sidak_critical_value=sidak,
        column_reliability=nchs_flags(estimate) if nchs else None,
    )


def item_proportions(ticks: Ticks, **options: Any) -> ItemProportions:
    """Give each group's own limits for the items, with the options of `proportions`."""
    return ItemProportions(**cell_intervals(ticks, **options), ticks=ticks, assess=_notes)


def item_tests(ticks: Ticks, *, n_resamples: int = 9999, rng: Rng = None) -> list[ItemTests]:
    """Test each item across the groups of each banner variable, with Holm's adjustment."""
    found = []
    for part in ticks.partitions():
        if len(part) > 1:
            own = ticks if len(part) == len(ticks.groups) else ticks.of_groups(part)
            tests = tuple(
                homogeneity(tally, n_resamples=n_resamples, rng=rng)
                if tally.counts.any()
                else Homogeneity(tally=tally, df=0)
                for tally in _item_tallies(own)
            )
            adjusted = critical.holm(np.array([test.pvalue for test in tests]))
            found.append(ItemTests(ticks=own, tests=tests, adjusted_pvalues=adjusted))
    return found


def _item_tallies(ticks: Ticks) -> Iterator[Tally]:
    """Make a table of yes and no by group for each item."""
    joint = ticks.as_joint()
    for i, item in enumerate(ticks.items):
        yes, asked = joint.yes[:, :, i], True if joint.asked is None else joint.asked[:, i, None]
        answers = np.stack([yes, ~yes], axis=2)
        own = replace(joint, yes=answers, asked=None, members=joint.members & asked)
        empty = Tally(np.zeros((2, 0), dtype=np.int64), ("Yes", "No"), ticks.groups, item)
        yield empty.recounted(own)


def _refuse_resampling(ticks: Ticks, method: ItemMethod) -> None:
    if method.resampled:
        name, remedy = f"method {method.name!r}", Option("tick_method", "max-t", keyword="method")
        require_counts(ticks, f"{name} resamples respondents, and so", "use ", remedy)
        raise InputError(f"{name} needs groups that have no respondent in common; use ", remedy)


def _adjustment(method: ItemMethod) -> Adjustment:
    point = method.critical
    if point is None:
        return ADJUSTMENTS[method.name]

    def multiplier(family: Family) -> Any:
        sides = 2 // sidedness(family.alternative)
        return critical.student(point(1 - family.level, family.size, sides), family.df)

    return Adjustment(method.name, method.title, multiplier=multiplier)


def _baseline(name: str, asked: Request, fields: dict[str, Any]) -> float:
    """The largest multiplier that a closed-form method would give the same family."""
    df, size = fields["design_df"], max(fields["family_size"], 1)
    family = Family(asked.level, asked.alternative, size, 0, lambda: np.empty(0), 0, df)
    family = replace(family, df=np.array(family.least_df))
    return float(_adjustment(item_method_named(name)).multiplier(family))


def _functions(
    ticks: Ticks, pairs: pairings.ColumnPairs, reference: str | None, against: str | None
) -> Functions:
    k = len(ticks.items)
    # Scheffé's bound on max-t holds in any space that contains the family.
    dimensions = (k * len(ticks.groups),)
    if not pairs:
        cells, values = np.repeat(np.arange(k), 2).reshape(k, 1, 2), np.tile([1.0, 0], (k, 1, 1))
        own = Coefficients(values, cells, np.zeros((k, 1), dtype=np.int64), (k, 1))
        return Functions("differences", own, {"category": ticks.items}, dimensions, method=NEWCOMBE)
    overlapping = pairings.overlap(ticks, pairs)
    return Functions(
        "pairs",
        *pairings.pair_differences(ticks.items, ticks.groups, pairs),
        dimensions,
        family="all" if reference is None else "reference",
        reference=None if reference is None else str(reference),
        against=against,
        method=WALD if overlapping else NEWCOMBE,
        overlapping=overlapping,
    )


def _notes(result: ItemIntervals | ItemProportions) -> Iterator[Message]:
    ticks, basis = result.ticks, result.basis
    assert basis
    # Score limits have a width even where an item never varies.
    yield from item_data_notes(ticks, np.ones(len(ticks.items)))
    yield from design_notes(basis)
    if isinstance(result, ItemIntervals) and result.overlapping:
        c, _ = pairings.pair_differences(ticks.items, ticks.groups, result.pairs)
        yield from sparse_notes(basis, c, pairs=True, overlapping=True)
    elif isinstance(result, ItemIntervals):
        yield from survey_item_notes(result, ticks)
