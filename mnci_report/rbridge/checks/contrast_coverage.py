"""The check of the simulated coverage of contrasts among groups."""

from collections.abc import Iterator

import numpy as np

from mnci_report.rbridge.checks.references import (
    Check,
    matrix,
    numbers,
    our_values,
    simulation,
    titled,
)
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS
from mnci_report.stats.results.summaries import ContrastCoverage


def checks(result: ContrastCoverage) -> Iterator[Check]:
    plan, tally = result.plan, result.plan.tally
    coefficients = plan.coefficients.to_dense().transpose(0, 2, 1)
    name = f"Coverage of {CONTRAST_METHODS[result.method].title} contrasts"
    yield Check(
        subject=result.subject,
        kind="quantities.coverage",
        quantity=titled(name, result.confidence_level, result.alternative),
        qualifier="n = " + " + ".join(f"{n:,}" for n in result.sizes),
        given={
            "probabilities": matrix(result.probabilities, tally.categories, tally.groups),
            "sizes": numbers(result.sizes),
            "coefficients": matrix(coefficients, plan.labels, [""] * tally.counts.size),
            "z": numbers(np.broadcast_to(plan.critical_value, len(coefficients))),
            "families": len(plan.df),
            "method": result.method,
            "alternative": result.alternative,
            "draws": result.n_resamples,
        },
        ours=our_values([""], {"probability": [result.probability]}),
        references=[simulation("contrast_coverage_by_simulation")],
    )
