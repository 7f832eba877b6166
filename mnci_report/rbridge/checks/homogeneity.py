"""Checks of the tests of homogeneity, and of the strongest contrast."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mnci_report.model.observed import Tally
from mnci_report.rbridge.checks.references import (
    Check,
    Reference,
    formula,
    matrix,
    our_values,
    tally_data,
    titled,
)
from mnci_report.rbridge.process.wire import Value
from mnci_report.stats.results import Homogeneity, StrongestContrast


def homogeneity_checks(results: Sequence[Homogeneity]) -> Iterator[Check]:
    """The tests of one table; or those of each pair of an item's groups, as one quantity."""
    suffix = " (each pair)" if len(results) > 1 else ""

    def check(
        quantity: str,
        tests: Sequence[Homogeneity],
        ours: dict[str, list[float]],
        *references: Reference,
        **given: Value,
    ) -> Iterator[Check]:
        labels = [", ".join(test.tally.groups) for test in tests]
        if tests:
            yield Check(
                subject=tests[0].tally.title,
                quantity=quantity + suffix,
                qualifier="" if suffix else labels[0],
                given={"tallies": [tally_data(test.tally) for test in tests], **given},
                ours=our_values(labels, ours),
                references=references,
            )

    weighted = [test for test in results if test.tally.weights]
    yield from check(
        "Rao–Scott F",
        weighted,
        {
            "statistic": [test.f for test in weighted],
            "numerator_df": [test.f_df[0] for test in weighted],
            "denominator_df": [test.f_df[1] for test in weighted],
            "p_value": [test.f_pvalue for test in weighted],
        },
        formula("rao_scott_by_formula"),
        Reference("rao_scott_by_svychisq", "survey::svychisq"),
    )
    plain = [test for test in results if not test.tally.weights]
    chisq_test = Reference("x2_by_chisq_test", "stats::chisq.test")
    yield from check("X²", plain, _chi_squared(plain, "x2"), chisq_test)
    with_y2 = [test for test in plain if not math.isnan(test.y2) or _has_y2(test.tally)]
    yield from check("Y²", with_y2, _chi_squared(with_y2, "y2"), Reference("y2_by_lm", "stats::lm"))
    simulated = [test for test in plain if test.n_resamples]
    yield from check(
        "Monte Carlo p of X²",
        simulated,
        {"p_value": [test.monte_carlo_pvalue for test in simulated]},
        Reference("simulated_x2_by_chisq_test", "stats::chisq.test"),
        draws=[test.n_resamples for test in simulated],
    )


def strongest_checks(result: StrongestContrast) -> Iterator[Check]:
    tally = result.tally
    singles = ("estimate", "lower", "upper", "standard_error", "statistic", "critical_value", "df")
    columns = {
        f"coefficient in {group}": column
        for group, column in zip(tally.groups, result.coefficients.T, strict=True)
    }
    yield Check(
        subject=tally.title,
        quantity=titled("Strongest contrast", result.confidence_level),
        qualifier=", ".join(tally.groups),
        given={
            "tally": tally_data(tally),
            "level": result.confidence_level,
            "coefficients": matrix(result.coefficients, tally.categories, tally.groups),
        },
        ours=our_values(
            tally.categories,
            columns
            | {"contribution": result.contributions}
            | {name: getattr(result, name) for name in singles},
        ),
        references=[
            formula("strongest_by_formula"),
            Reference("strongest_by_lm", "stats::lm"),
            Reference("strongest_by_glht", "multcomp::glht"),
        ],
    )


def _chi_squared(tests: Sequence[Homogeneity], statistic: str) -> dict[str, list[float]]:
    return {
        "statistic": [getattr(test, statistic) for test in tests],
        "df": [test.df or math.nan for test in tests],
        "p_value": [getattr(test, f"{statistic}_pvalue") for test in tests],
    }


def _has_y2(tally: Tally) -> bool:
    occupied = tally.counts[np.ix_(tally.counts.any(axis=1), tally.counts.any(axis=0))]
    return min(occupied.shape) > 1 and bool(occupied.all())
