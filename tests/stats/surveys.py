"""A small clustered survey, and its covariance computed respondent by respondent."""

import numpy as np
import pandas as pd

import mnci_report as mnci

DESIGN = {"strata": ["stratum"], "cluster": ["psu"], "weight": "w"}


def survey(seed=0, n=900, strata=8, psus=3):
    generator = np.random.default_rng(seed)
    stratum, psu = np.divmod(np.arange(n) % (strata * psus), psus)
    leaning = generator.normal(0, 0.4, (strata, psus))[stratum, psu] + generator.normal(size=n)
    later = leaning + generator.normal(0.2, 0.5, n)
    return pd.DataFrame(
        {
            "stratum": stratum,
            "psu": psu,
            "w": generator.gamma(3, size=n),
            "answer": np.array(list("abc"))[np.digitize(leaning, [-0.5, 0.6])],
            "later": np.array(list("abc"))[np.digitize(later, [-0.5, 0.6])],
            "sex": generator.choice(["f", "m"], n),
            "age": generator.choice(["mid", "old", "young"], n),
            "tea": (leaning > 0).astype(int),
            "coffee": (generator.random(n) < 0.3).astype(int),
        }
    )


def tallied(people, item="answer", **options):
    return mnci.tabulate(people, item, **(DESIGN | options))


def influence(people, yes, base=True):
    """A proportion, and each respondent's part of its error."""
    w = people.w * base
    p = (w * yes).sum() / w.sum()
    return p, w * (yes - p) / w.sum()


def standard_error(people, parts, units="psu"):
    """From the differences among the totals of the units in each stratum."""
    totals = parts.groupby([people.stratum, people[units]]).sum().groupby(level=0)
    return np.sqrt((totals.var(ddof=1) * totals.size()).sum())
