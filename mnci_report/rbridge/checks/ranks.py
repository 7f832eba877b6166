"""Checks of limits for ranks, and of the test of the top answer."""

from collections.abc import Iterator
from dataclasses import replace

from mnci_report.rbridge.checks.references import (
    Check,
    Part,
    Reference,
    our_values,
    tally_data,
    titled,
)
from mnci_report.stats.results.ranks import Ranks

_BINOM_TEST = "stats::binom.test"


def checks(result: Ranks) -> Iterator[Check]:
    tally, level = result.tally, result.confidence_level
    columns = {name: getattr(result, name) for name in ("rank", "lower", "upper")}
    limits = Check(
        subject=tally.title,
        kind="quantities.ranks",
        quantity=titled("Limits for ranks", level),
        qualifier=", ".join(tally.groups),
        given={"tally": tally_data(tally), "level": level},
        ours=our_values(tally.categories, columns),
        references=[
            Reference("ranks_by_binom_test", _BINOM_TEST, (Part.TEST,), ("stats::p.adjust",))
        ],
    )
    yield limits
    yield replace(
        limits,
        kind="ranks.top-tests",
        quantity="Test of the top answer",
        ours=our_values([""], {"p_value": [result.top_pvalue]}),
        references=[Reference("top_by_binom_test", _BINOM_TEST, (Part.TEST,))],
    )
