"""Checks under a survey design, and of tables with a Total, a banner, nets or paired answers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from mnci_report.model.observed import Tally, Ticks
from mnci_report.rbridge.checks import contrasts, proportions
from mnci_report.rbridge.checks.records import records_data
from mnci_report.rbridge.checks.references import (
    Check,
    Part,
    Reference,
    formula,
    matrix,
    numbers,
    our_values,
    simulation,
    titled,
)
from mnci_report.rbridge.process.wire import Value
from mnci_report.stats.kernel.adjustments import MAX_T_DRAWS
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import (
    Contrasts,
    Homogeneity,
    ItemIntervals,
    ItemProportions,
    Proportions,
    Result,
)


def checks(result: Result) -> Iterable[Check] | None:
    """Return None for a result of independent groups with no design, which has its own checks."""
    match result:
        case Proportions() | ItemProportions() if result.basis.data.joint:
            return _limits(result)
        case Contrasts() if result.tally.joint:
            return _contrasts(result)
        case ItemIntervals() if result.ticks.joint or result.limits != "wald":
            return _items(result)
        case Homogeneity() if result.tally.joint:
            return _test(result)
    return None


def _limits(result: Proportions | ItemProportions) -> Iterable[Check]:
    data = result.basis.data
    waves = 2 if data.paired and result.simultaneous else 1
    if isinstance(data, Tally) and not data.weighted and not data.nets:
        # Each column by itself is a multinomial sample, and a wave has its part of α.
        level = 1 - (1 - result.confidence_level) / waves
        alone = replace(result, confidence_level=level, family_size=result.family_size // waves)
        return proportions.checks(alone)
    method, shape = METHODS[result.method], data.counts.shape
    cells = {
        "standard_error": result.basis.standard_errors,
        "critical_value": np.reshape(result.critical_value, (shape[0], -1))
        if result.shares is not None
        else result.critical_value,
        "df": result.design_df,
    }
    by_cell = {name: np.broadcast_to(values, shape).ravel("F") for name, values in cells.items()}
    halved = result.simultaneous and result.family_size < waves * shape[0]
    options = result.confidence_level, result.alternative
    records = records_data(data)
    check = Check(
        subject=records.title,
        kind="quantities.proportions",
        quantity=titled(f"{method.title} limits", *options),
        qualifier=", ".join(data.groups),
        given={
            "records": records,
            "method": result.method,
            "simultaneous": result.simultaneous,
            "mirrored": halved and (result.safe or method.pairs_mirror),
            "shares": numbers(result.shares),
            **_options(result),
        },
        ours=proportions.values_of(replace(result, critical_value=0.0), **by_cell),
        references=_references("table_limits", data),
    )
    return [check]


def _contrasts(result: Contrasts) -> Iterator[Check]:
    usual, *others = contrasts.checks(result)
    given: dict[str, Value] = {
        "kind": result.kind,
        "family": result.family,
        "method": result.method,
        "adjust": result.adjust,
        "dimensions": numbers(result.df),
        "mirrored": bool(usual.given["mirrored"]),
        "coefficients": usual.given["coefficients"],
        "shares": numbers(result.shares),
    }
    usual = replace(usual, kind="quantities.changes") if result.tally.paired else usual
    yield from _comparisons(
        result, result.tally, usual, given, others[0].quantity if others else ""
    )


def _items(result: ItemIntervals) -> Iterator[Check]:
    ticks, title = result.ticks, ITEM_METHODS[result.method].title
    options = result.confidence_level, result.alternative, contrasts.against(result.reference)
    given: dict[str, Value] = {
        "kind": "pairs" if result.pairs else "items",
        "family": result.family,
        "method": "wald" if result.limits == "wald" else "newcombe",
        "adjust": result.method,
        "dimensions": ticks.counts.size,
        "mirrored": False,
    }
    usual = Check(
        subject=ticks.name,
        kind="quantities.items",
        quantity=titled(f"{title} limits", *options),
        qualifier=", ".join(ticks.groups),
        given={},
        ours={},
        references=(),
    )
    point = titled(f"{title} critical value", *options) if result.seed is not None else ""
    yield from _comparisons(result, ticks, usual, given, point)


def _comparisons(
    result: Contrasts | ItemIntervals,
    data: Tally | Ticks,
    named: Check,
    options: Mapping[str, Value],
    simulated_point: str,
) -> Iterator[Check]:
    """Check the limits, and also their multiplier if it was simulated and so has a name."""
    given = {"records": records_data(data), **options, **_options(result)}
    if options["kind"] == "pairs":
        sides = [result.keys[side][:: len(data.counts)] for side in ("first", "second")]
        pairs = [[data.groups.index(group) + 1 for group in side] for side in sides]
        given["pairs"] = matrix(np.transpose(pairs), [""] * len(pairs[0]), ("first", "second"))
    points = np.broadcast_to(result.critical_value, result.estimate.shape)
    yield replace(
        named,
        given=given | {"simulated": numbers(points) if simulated_point else None},
        ours=contrasts.values_of(result, df=result.design_df),
        references=_references("table_comparisons", data),
    )
    if simulated_point:
        n_families = len(result.df) if isinstance(result, Contrasts) else 1
        known = np.where(np.isnan(result.estimate), np.nan, points).reshape(n_families, -1)
        families = [f"family {number + 1}" for number in range(n_families)]
        yield replace(
            named,
            kind="quantities.max-t",
            quantity=simulated_point,
            given=given | {"draws": MAX_T_DRAWS},
            ours=our_values(families, {"critical_value": np.fmax.reduce(known, axis=1)}),
            references=[simulation("table_max_t_by_simulation")],
        )


def _test(test: Homogeneity) -> Iterator[Check]:
    if np.isnan(test.f):
        return
    tally, (numerator, denominator) = test.tally, test.f_df
    if tally.paired:
        kind, name = "paired-test", "Marginal homogeneity"
        references = _references("marginal_test", tally)
    else:
        kind, name = "rao-scott", "Rao–Scott F"
        parts = (Part.TEST, *_counted_df(tally))
        by_survey = Reference("design_rao_scott_by_svychisq", "survey::svychisq", parts)
        references = [formula("design_rao_scott_by_formula"), by_survey]
    values = {"numerator_df": numerator, "denominator_df": denominator, "p_value": test.f_pvalue}
    yield Check(
        subject=tally.title,
        kind=f"quantities.{kind}",
        quantity=name,
        qualifier=", ".join(tally.groups),
        given={"records": records_data(tally)},
        ours=our_values([""], {"statistic": [test.f], **values}),
        references=references,
    )


def _options(result: Proportions | ItemProportions | Contrasts | ItemIntervals) -> dict[str, Value]:
    rule = result.size_rule
    return {
        "level": result.confidence_level,
        "alternative": result.alternative,
        "guard": rule.guard,
        "cap": rule.cap,
        "kish": rule.kish,
    }


def _references(quantity: str, data: Tally | Ticks) -> list[Reference]:
    parts = (Part.ESTIMATES, Part.STANDARD_ERRORS, *_counted_df(data))
    replicated = data.design and data.design.replication
    also = ("survey::svrVar" if replicated else "survey::svyrecvar",)
    by_survey = Reference(f"{quantity}_by_survey", "survey::svymean", parts, also)
    return [formula(f"{quantity}_by_formula"), by_survey]


def _counted_df(data: Tally | Ticks) -> tuple[Part, ...]:
    """The survey package counts PSUs and strata, but is given nobody's own replicate weights."""
    design = data.design
    return (Part.DEGREES_OF_FREEDOM,) if design and design.stages and design.df is None else ()
