"""Stand-ins for DescTools' and statsmodels' functions: their arguments, defaults and shapes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.model.coerce import Counts, as_one_sample
from mnci_report.model.observed import Floats
from mnci_report.model.robjects import takes_r
from mnci_report.stats.analyses.proportions import proportions

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["MultinomCI", "multinomial_proportions_confint"]

_SIDES = ("two.sided", "left", "right")
_DESCTOOLS_METHODS = ("sisonglaz", "cplus1", "goodman", "wald", "waldcc", "wilson", "qh", "fs")


@takes_r
def MultinomCI(
    x: Counts, conf_level: float = 0.95, sides: str = "two.sided", method: str = "sisonglaz"
) -> pd.DataFrame:
    """Compute the intervals of `DescTools::MultinomCI`, with its arguments and defaults.

    Parameters
    ----------
    x : list, dict or Series
        The count in each category.
    conf_level : float, default 0.95
        The confidence level.
    sides : {"two.sided", "left", "right"}, default "two.sided"
        "left" gives lower bounds only, and "right" upper bounds only.
    method : str, default "sisonglaz"
        One of "sisonglaz", "cplus1", "goodman", "wald", "waldcc", "wilson", "qh" and "fs".

    Returns
    -------
    DataFrame
        A row for each category, with the columns `est`, `lwr.ci` and `upr.ci`.

    Notes
    -----
    `sides` and `method` may be abbreviated, as in R.

    Examples
    --------
    >>> MultinomCI([91, 49, 37, 43], method="good").round(4).iloc[0].tolist()
    [0.4136, 0.3342, 0.4978]
    """
    import pandas as pd

    tally = as_one_sample(x, "MultinomCI")
    result = proportions(
        tally,
        method=_match_arg("method", method, _DESCTOOLS_METHODS),
        confidence_level=conf_level,
        alternative=_match_arg("sides", sides, _SIDES),
    )
    names = list(tally.categories) if hasattr(x, "keys") else None
    columns = {"est": result.estimate, "lwr.ci": result.lower, "upr.ci": result.upper}
    return pd.DataFrame(columns, index=names)


@takes_r
def multinomial_proportions_confint(
    counts: Counts, alpha: float = 0.05, method: str = "goodman"
) -> Floats:
    """Compute the intervals of statsmodels' function of this name, with its arguments.

    Parameters
    ----------
    counts : list, dict or Series
        The count in each category.
    alpha : float, default 0.05
        One minus the joint level.
    method : str, default "goodman"
        "goodman", "sison-glaz", or any other method of `proportions`.

    Returns
    -------
    ndarray
        A row of lower and upper limit for each category.

    Examples
    --------
    >>> multinomial_proportions_confint([91, 49, 37, 43])[0].round(4)
    array([0.3342, 0.4978])
    """
    if not 0 < alpha <= 0.5:
        raise InputError(f"alpha must be above 0 and at most 0.5, such as 0.05, not {alpha!r}")
    result = proportions(
        as_one_sample(counts, "multinomial_proportions_confint"),
        method="sisonglaz" if method.startswith("sison") else method,
        confidence_level=1 - alpha,
    )
    return np.column_stack([result.lower, result.upper])


def _match_arg(name: str, given: str, choices: tuple[str, ...]) -> str:
    matches = [given] if given in choices else [c for c in choices if c.startswith(given)]
    if len(matches) != 1:
        raise InputError(f"unknown {name} {given!r}; {suggestion(given, choices)}")
    return matches[0]
