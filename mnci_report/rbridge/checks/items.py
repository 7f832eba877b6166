"""Checks of yes/no items, and of their joint level."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mnci_report.model.observed import Ticks
from mnci_report.rbridge.checks.contrasts import against, values_of
from mnci_report.rbridge.checks.references import (
    Check,
    Data,
    Part,
    Reference,
    item_data,
    matrix,
    numbers,
    our_values,
    simulation,
    titled,
)
from mnci_report.rbridge.process.wire import Value
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.kernel.resampling import Patterns
from mnci_report.stats.results import ItemIntervals, ItemTests, JointLevel

_PROP_TEST = Reference(
    "items_by_prop_test", "stats::prop.test", (Part.ESTIMATES, Part.STANDARD_ERRORS)
)
_BOOT = "boot::boot", (Part.RESAMPLES,)


def checks(result: ItemIntervals) -> Iterator[Check]:
    method = ITEM_METHODS[result.method]
    given: dict[str, Value] = {
        "ticks": item_data(result.ticks),
        "method": method.name,
        "added": method.added,
        "widened": method.widened,
        "level": result.confidence_level,
        "alternative": result.alternative,
        "reference": result.reference,
    }
    options = result.confidence_level, result.alternative, against(result.reference)
    limits = Check(
        subject=result.ticks.name,
        kind="quantities.items",
        quantity=titled(f"{method.title} limits", *options),
        qualifier=", ".join(result.ticks.groups),
        given=given | {"simulated": float(result.critical_value) if method.resampled else None},
        ours=values_of(
            result,
            bonferroni=result.bonferroni_critical_value,
            sidak=result.sidak_critical_value,
        ),
        references=[_PROP_TEST],
    )
    yield limits
    if method.resampled:
        yield replace(
            limits,
            kind="quantities.bootstrap",
            quantity=titled(f"{method.title} critical value", *options),
            given=given | {"ticks": _pattern_data(result.ticks), "draws": result.n_resamples},
            ours=our_values([""], {"critical_value": [result.critical_value]}),
            references=[
                simulation("bootstrap_by_simulation"),
                Reference("bootstrap_by_boot", *_BOOT),
            ],
        )


def joint_level_checks(result: JointLevel) -> Iterator[Check]:
    # Only comparisons with a reference share their second group, or there is just one of them.
    seconds = {second for _, second in result.pairs}
    reference = result.ticks.groups[seconds.pop()] if len(seconds) == 1 else None
    versus = against(reference if len(result.pairs) > 1 else None)
    options = result.confidence_level, "two-sided", versus
    level = Check(
        subject=result.ticks.name,
        kind="quantities.joint-level",
        quantity=titled("Joint level", *options),
        qualifier=", ".join(result.ticks.groups),
        given={
            "ticks": _pattern_data(result.ticks),
            "level": result.confidence_level,
            "reference": reference,
            "draws": result.n_resamples,
        },
        ours=our_values([""], {"joint_level": [result.estimate]}),
        references=[
            simulation("joint_level_by_simulation"),
            Reference("joint_level_by_boot", *_BOOT),
        ],
    )
    yield level
    yield replace(
        level,
        kind="quantities.joint-level-error",
        quantity=titled("Standard error of the joint level", *options),
        given={**level.given, "outer": result.n_outer, "inner": result.n_inner},
        ours=our_values([""], {"standard_error": [result.standard_error]}),
        references=[simulation("joint_error_by_simulation")],
    )


def holm_checks(result: ItemTests) -> Iterator[Check]:
    """From our p-values, which checks of their own confirm."""
    ticks = result.ticks
    yield Check(
        subject=ticks.name,
        kind="quantities.holm",
        quantity="Holm's adjusted p-values",
        qualifier=", ".join(ticks.groups),
        given={"p_values": matrix([test.pvalue for test in result.tests], ticks.items, ["p"])},
        ours=our_values(ticks.items, {"p_value": result.adjusted_pvalues}),
        references=[Reference("holm_by_p_adjust", "stats::p.adjust", (Part.TEST,))],
    )


def _pattern_data(ticks: Ticks) -> Data:
    samples: list[Value] = []
    rows, columns = ticks.responses, ticks.items
    if ticks.asked:
        rows = tuple(map(np.hstack, zip(ticks.responses, ticks.asked, strict=True)))
        columns += tuple(f"asked {item}" for item in ticks.items)
    for distinct in map(Patterns.of, rows):
        patterns = matrix(distinct.rows, [""] * len(distinct.rows), columns)
        samples.append({"people": numbers(distinct.people), "patterns": patterns})
    return Data(ticks.name, items=list(ticks.items), groups=list(ticks.groups), samples=samples)
