"""Checks of differences, ratios and contrasts, and of yes/no items."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mnci_report.model.observed import Ticks
from mnci_report.rbridge.checks.references import (
    Check,
    Data,
    Reference,
    formula,
    matrix,
    numbers,
    our_values,
    simulation,
    tally_data,
    titled,
)
from mnci_report.rbridge.process.wire import Matrix, Value
from mnci_report.stats.kernel.critical import MAX_T_DRAWS
from mnci_report.stats.kernel.resampling import Patterns
from mnci_report.stats.results import Comparisons, Contrasts, ItemIntervals, JointLevel

_KINDS = {
    "differences": "Differences",
    "functions": "Linear functions",
    "ratios": "Ratios",
    "log-ratios": "Log-ratios",
    "products": "Products",
    "log-contrasts": "Log-contrasts",
    "pairs": "Contrasts",
    "contrasts": "Specified contrasts",
}
_LOGARITHMIC = ("ratios", "log-ratios", "products", "log-contrasts")
_ADJUSTMENTS = {"bonferroni": "", "scheffe": "Scheffé"}
_ITEM_METHODS = {
    "bootstrap-adjusted": "Adjusted bootstrap",
    "bootstrap-widened": "Widened bootstrap",
    "bootstrap": "Bootstrap",
    "bonferroni": "Bonferroni",
    "sidak": "Šidák",
}


def contrast_checks(result: Contrasts) -> Iterator[Check]:
    tally, rows = result.tally, len(result.estimate)
    given: dict[str, Value] = {
        "tally": tally_data(tally),
        "kind": result.kind,
        "family": result.family,
        "reference": result.reference,
        "coefficients": _written_coefficients(result),
        "level": result.confidence_level,
        "alternative": result.alternative,
    }
    by_family = np.broadcast_to(result.critical_value, rows).reshape(len(result.df), -1)[:, 0]
    df = result.df[0] if len(set(result.df)) == 1 else np.repeat(result.df, rows // len(result.df))
    simulated = result.adjust == "max-t"
    name = "Newcombe contrasts" if result.method == "newcombe" else _KINDS[result.kind]
    limits = Check(
        subject=tally.title,
        quantity=_contrast_title(name, result, _ADJUSTMENTS.get(result.adjust, result.adjust)),
        qualifier=", ".join(tally.groups),
        given=given
        | {
            "adjust": result.adjust,
            "shares": numbers(result.shares),
            "simulated": numbers(by_family) if simulated else None,
        },
        ours=_interval_values(result, " / " if result.kind in _LOGARITHMIC else " - ", df=df),
        references=_contrast_references(result),
    )
    yield limits
    if simulated:
        estimable = ~np.isnan(result.estimate).reshape(len(result.df), -1).all(axis=1)
        families = [f"family {number + 1}" for number in range(len(by_family))]
        points = np.where(estimable | (len(families) == 1), by_family, np.nan)
        yield replace(
            limits,
            quantity=_contrast_title(f"Max-t point of {name[0].lower()}{name[1:]}", result, ""),
            given=given | {"draws": MAX_T_DRAWS},
            ours=our_values(families, {"critical_value": points}),
            references=[
                simulation("max_t_by_simulation"),
                Reference("max_t_by_mvtnorm", "mvtnorm::pmvnorm"),
            ],
        )


def item_checks(result: ItemIntervals) -> Iterator[Check]:
    given: dict[str, Value] = {
        "ticks": _ticks_data(result.ticks),
        "method": result.method,
        "level": result.confidence_level,
        "alternative": result.alternative,
        "reference": result.reference,
    }
    simulated = result.method.startswith("bootstrap")
    name = _ITEM_METHODS[result.method]
    options = result.confidence_level, result.alternative, _against(result.reference)
    limits = Check(
        subject=result.ticks.name,
        quantity=titled(f"{name} limits", *options),
        qualifier=", ".join(result.ticks.groups),
        given=given | {"simulated": float(result.critical_value) if simulated else None},
        ours=_interval_values(
            result,
            " - ",
            bonferroni=result.bonferroni_critical_value,
            sidak=result.sidak_critical_value,
        ),
        references=[Reference("items_by_prop_test", "stats::prop.test")],
    )
    yield limits
    if simulated:
        yield replace(
            limits,
            quantity=titled(f"{name} critical value", *options),
            given=given | {"draws": result.n_resamples},
            ours=our_values([""], {"critical_value": [result.critical_value]}),
            references=[
                simulation("bootstrap_by_simulation"),
                Reference("bootstrap_by_boot", "boot::boot"),
            ],
        )


def joint_level_checks(result: JointLevel) -> Iterator[Check]:
    # Only comparisons with a reference share their second group, or there is just one of them.
    seconds = {second for _, second in result.pairs}
    reference = result.ticks.groups[seconds.pop()] if len(seconds) == 1 else None
    against = _against(reference if len(result.pairs) > 1 else None)
    options = result.confidence_level, "two-sided", against
    level = Check(
        subject=result.ticks.name,
        quantity=titled("Joint level", *options),
        qualifier=", ".join(result.ticks.groups),
        given={
            "ticks": _ticks_data(result.ticks),
            "level": result.confidence_level,
            "reference": reference,
            "draws": result.n_resamples,
        },
        ours=our_values([""], {"joint_level": [result.estimate]}),
        references=[
            simulation("joint_level_by_simulation"),
            Reference("joint_level_by_boot", "boot::boot"),
        ],
    )
    yield level
    yield replace(
        level,
        quantity=titled("Standard error of the joint level", *options),
        given={**level.given, "outer": result.n_outer, "inner": result.n_inner},
        ours=our_values([""], {"standard_error": [result.standard_error]}),
        references=[simulation("joint_error_by_simulation")],
    )


def _contrast_references(result: Contrasts) -> Sequence[Reference]:
    newcombe = result.method == "newcombe"
    by = "newcombe_by_" if newcombe else "contrasts_by_"
    retyped = formula(by + "formula")
    if result.tally.weights:
        return retyped, Reference(by + "survey", "survey::svymean")
    if newcombe:
        return retyped, Reference("newcombe_by_binom_diff_ci", "DescTools::BinomDiffCI")
    if result.kind == "pairs":
        return (Reference("pairs_by_prop_test", "stats::prop.test"),)
    if result.kind in _LOGARITHMIC:
        return (Reference("log_contrasts_by_glm", "stats::glm"),)
    return retyped, Reference("contrasts_by_glht", "multcomp::glht")


def _contrast_title(name: str, result: Contrasts, adjustment: str) -> str:
    family = f"{result.family_size:,} {'in each pair' if result.family == 'pair' else 'together'}"
    shares = "" if result.shares is None else "unequal shares"
    notes = family, _against(result.reference), adjustment, shares
    return titled(name, result.confidence_level, result.alternative, *notes)


def _against(reference: str | None) -> str:
    return "" if reference is None else f"against {reference}"


def _written_coefficients(result: Contrasts) -> Matrix | None:
    """Only what the user wrote is handed over. R makes its own pairs."""
    if "name" not in result.keys:
        return None
    tally = result.tally
    cells = [f"{group}: {category}" for group in tally.groups for category in tally.categories]
    return matrix(result.coefficients.to_dense().transpose(0, 2, 1), result.keys["name"], cells)


def _interval_values(result: Comparisons, sign: str, **more: Any) -> dict[str, Value]:
    keys = result.keys
    labels = keys.get("name") or keys.get("category") or ()
    if "first" in keys:
        pairs = zip(keys["first"], keys["second"], strict=True)
        joined = [first + sign + second if second else first for first, second in pairs]
        labels = [f"{a}: {b}" for a, b in zip(joined, labels, strict=True)] if labels else joined
    columns = ("estimate", "lower", "upper", "standard_error", "critical_value", "family_size")
    return our_values(labels, {name: getattr(result, name) for name in columns} | more)


def _ticks_data(ticks: Ticks) -> Data:
    samples: list[Value] = []
    for responses in ticks.responses:
        if not len(responses):
            samples.append({"people": 0})
            continue
        distinct = Patterns.of(responses)
        patterns = matrix(distinct.rows, [""] * len(distinct.rows), ticks.items)
        samples.append({"people": numbers(distinct.people), "patterns": patterns})
    return Data(ticks.name, items=list(ticks.items), groups=list(ticks.groups), samples=samples)
