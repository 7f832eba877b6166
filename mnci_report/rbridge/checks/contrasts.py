"""Checks of differences, ratios and contrasts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mnci_report.rbridge.checks import small_samples
from mnci_report.rbridge.checks.references import (
    Check,
    Part,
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
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS
from mnci_report.stats.kernel.adjustments import MAX_T_DRAWS
from mnci_report.stats.results import Comparisons, Contrasts

_NAMES = {"functions": "Linear functions", "pairs": "Contrasts", "contrasts": "Specified contrasts"}
_MOMENTS = (Part.ESTIMATES, Part.STANDARD_ERRORS)
_ALL = (*_MOMENTS, Part.LIMITS)
_COUNTERS = {
    "bonferroni": ("stats::p.adjust",),
    "scheffe": ("stats::chisq.test",),
    "shortest": ("stats::p.adjust", "stats::chisq.test"),
}


def _wald_references(result: Contrasts) -> Sequence[Reference]:
    retyped = formula("contrasts_by_formula")
    if result.tally.weighted:
        return retyped, counting(result, "contrasts_by_survey", "survey::svymean", _MOMENTS)
    if result.kind == "pairs":
        return (counting(result, "pairs_by_prop_test", "stats::prop.test", _ALL),)
    if result.effect.link:
        return (counting(result, "log_contrasts_by_glm", "stats::glm", _MOMENTS),)
    by_lm = counting(result, "contrasts_by_lm", "stats::lm.wfit", _MOMENTS)
    by_glht = counting(result, "contrasts_by_glht", "multcomp::glht", _MOMENTS)
    return retyped, by_lm, replace(by_glht, also=("stats::cov.wt", *by_glht.also))


def _newcombe_references(result: Contrasts) -> Sequence[Reference]:
    retyped = formula("newcombe_by_formula")
    if result.tally.weighted:
        return retyped, counting(result, "newcombe_by_survey", "survey::svymean", _MOMENTS)
    if result.kind != "pairs":
        return retyped, counting(result, "newcombe_by_cov_wt", "stats::cov.wt", _MOMENTS)
    parts = Part.ESTIMATES, Part.LIMITS
    by_peer = counting(result, "newcombe_by_binom_diff_ci", "DescTools::BinomDiffCI", parts)
    return retyped, by_peer


BY_METHOD: dict[str, Callable[[Contrasts], Sequence[Reference]]] = {
    "wald": _wald_references,
    "newcombe": _newcombe_references,
    **small_samples.BY_METHOD,
}


def checks(result: Contrasts) -> Iterator[Check]:
    tally, rows = result.tally, len(result.estimate)
    given: dict[str, Value] = {
        "tally": tally_data(tally, result.size_rule),
        "mirrored": _is_mirrored(result) or None,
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
    name = _NAMES.get(result.kind, result.kind.capitalize())
    if result.method != "wald":
        name = f"{CONTRAST_METHODS[result.method].title} {name.lower()}"
    adjustment = {"bonferroni": "", "scheffe": "Scheffé"}.get(result.adjust, result.adjust)
    limits = Check(
        subject=tally.title,
        kind=f"quantities.{result.kind}",
        quantity=_contrast_title(name, result, adjustment),
        qualifier=", ".join(tally.groups),
        given=given
        | {
            "adjust": result.adjust,
            "shares": numbers(result.shares),
            "simulated": numbers(by_family) if simulated else None,
        },
        ours=values_of(result, df=df),
        references=BY_METHOD[result.method](result),
    )
    yield limits
    if simulated:
        estimable = ~np.isnan(result.estimate).reshape(len(result.df), -1).all(axis=1)
        families = [f"family {number + 1}" for number in range(len(by_family))]
        points = np.where(estimable | (len(families) == 1), by_family, np.nan)
        also = ("survey::svymean" if tally.weighted else "stats::cov.wt",)
        yield replace(
            limits,
            kind="quantities.max-t",
            quantity=_contrast_title(f"Max-t point of {name[0].lower()}{name[1:]}", result, ""),
            given=given | {"draws": MAX_T_DRAWS},
            ours=our_values(families, {"critical_value": points}),
            references=[
                simulation("max_t_by_simulation"),
                Reference("max_t_by_mvtnorm", "mvtnorm::pmvnorm", (Part.CRITICAL_VALUE,), also),
            ],
        )


def _is_mirrored(result: Contrasts) -> bool:
    """Whether it counts a pair's differences in two categories as one statement, as it may."""
    estimable = np.isfinite(result.estimate).reshape(len(result.df), -1).sum(axis=1).max()
    may = result.safe or CONTRAST_METHODS[result.method].pairs_mirror
    return bool(may and result.alternative == "two-sided" and 2 * result.family_size == estimable)


def counting(result: Contrasts, function: str, name: str, computes: tuple[Part, ...]) -> Reference:
    """A reference that has the stats package count the family, where that sets the multiplier."""
    counters = _COUNTERS.get(result.adjust, ()) if result.shares is None else ()
    return Reference(function, name, computes + (Part.CRITICAL_VALUE,) * bool(counters), counters)


def _contrast_title(name: str, result: Contrasts, adjustment: str) -> str:
    family = f"{result.family_size:,} {'in each pair' if result.family == 'pair' else 'together'}"
    shares = "" if result.shares is None else "unequal shares"
    notes = family, against(result.reference), adjustment, shares
    return titled(name, result.confidence_level, result.alternative, *notes)


def against(reference: str | tuple[str, ...] | None) -> str:
    if isinstance(reference, tuple):
        return f"against {' and '.join(reference)}"
    return "" if reference is None else f"against {reference}"


def _written_coefficients(result: Contrasts) -> Matrix | None:
    """Only what the user wrote is handed over. R makes its own pairs."""
    if "name" not in result.keys:
        return None
    tally = result.tally
    cells = [f"{group}: {category}" for group in tally.groups for category in tally.categories]
    return matrix(result.coefficients.to_dense().transpose(0, 2, 1), result.keys["name"], cells)


def values_of(result: Comparisons, **more: Any) -> dict[str, Value]:
    """Our numbers, under the labels that R gives its own rows."""
    keys, sign = result.keys, " / " if result.effect.link else " - "
    labels = keys.get("name") or keys.get("category") or ()
    if "first" in keys:
        pairs = zip(keys["first"], keys["second"], strict=True)
        joined = [first + sign + second if second else first for first, second in pairs]
        labels = [f"{a}: {b}" for a, b in zip(joined, labels, strict=True)] if labels else joined
    columns = ("estimate", "lower", "upper", "standard_error", "critical_value", "family_size")
    return our_values(labels, {name: getattr(result, name) for name in columns} | more)
