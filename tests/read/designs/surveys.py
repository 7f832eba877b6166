"""Small surveys, and their covariance from the respondents themselves, with none of our code."""

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from tests.read.helpers import as_flag

CLUSTERED = {"strata": "stratum", "cluster": "psu", "weight": "w"}
REPLICATED = {"weight": "w", "replicates": "rw", "replicate_type": "bootstrap"}


def survey(seed=0, n=240, replicates=0):
    """Three strata of four PSUs, whose labels repeat. Answers and groups are sometimes missing."""
    generator = np.random.default_rng(seed)
    unit = np.append(np.arange(12), generator.integers(12, size=n - 12))

    def answers(labels, missing):
        drawn = (
            generator.integers(len(labels), size=n) + unit * (generator.random(n) < 0.3)
        ) % len(labels)
        return np.where(generator.random(n) < missing, None, np.take(labels, drawn))

    people = pd.DataFrame(
        {
            "stratum": np.take(["n", "s", "w"], unit // 4),
            "psu": unit % 4 + 1,
            "size": np.take([10, 25, 8], unit // 4),
            "w": generator.lognormal(2, 0.5, n),
            "sex": answers(["f", "m"], 0.05),
            "area": answers(["city", "town", "village"], 0),
            "vote": answers(["a", "b", "c"], 0.1),
            "later": answers(["a", "b", "c"], 0.1),
        }
        | {f"t{i}": (generator.random(n) < 0.2 * i).astype(int) for i in (1, 2, 3)}
    )
    times = generator.poisson(1.0, size=(12, replicates))[unit] + 0.1
    return people.assign(**{f"rw{r + 1}": people.w * times[:, r] for r in range(replicates)})


def linearised(people, yes, base, fractions=0):
    """A proportion and its standard error, by the textbook formula for stratified clusters."""
    w = people.w * base
    p = (w * yes).sum() / w.sum()
    totals = (w * (yes - p) / w.sum()).groupby([people.stratum, people.psu]).sum()
    by_stratum = totals.groupby(level=0)
    return p, np.sqrt(((1 - fractions) * by_stratum.size() * by_stratum.var()).sum())


def refusal(source, *item, **options):
    with pytest.raises(mnci.InputError) as caught:
        mnci.tabulate(source, *item, **options)
    assert "\n" not in str(caught.value)
    return caught.value.phrase.spelled(as_flag)


def same_intervals(first, second):
    ours, theirs = mnci.proportions(first), mnci.proportions(second)
    for name in ("estimate", "standard_error", "lower", "upper", "design_df"):
        np.testing.assert_allclose(
            getattr(ours, name), getattr(theirs, name), rtol=1e-9, atol=1e-14
        )
