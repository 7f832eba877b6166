"""The scales on which proportions are compared. Which ones are compared is a separate matter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mnci_report.model.arrays import Floats

Link = Callable[[Floats], tuple[Floats, Floats]]
"""From proportions to their values on a scale, and the derivatives of those."""


@dataclass(frozen=True)
class Effect:
    """A scale. Coefficients are applied on it, and limits are found on it."""

    name: str
    title: str
    link: Link | None = None
    """None for the scale of the proportions themselves."""
    exponentiated: bool = False
    """Whether the estimate and its limits are shown as antilogarithms."""

    @property
    def null_value(self) -> float:
        return 1.0 if self.exponentiated else 0.0

    @property
    def sign(self) -> str:
        """What stands between the labels of the two things compared."""
        return " / " if self.link else " − "

    def apply(self, coefficients: Floats, p: Floats) -> tuple[Floats, Floats]:
        """Return the value of each row of coefficients, and its gradient in the proportions.

        Rows are on the first axis, and their terms on the next two. A proportion at an end of the
        scale leaves the value infinite or NaN, and adds nothing to the gradient.
        """
        if self.link is None:
            return (coefficients * p).sum(axis=(1, 2)), coefficients
        # A cell that a row does not use must not be at an end of the scale.
        p = np.where(coefficients == 0, 0.5, p)
        with np.errstate(divide="ignore", invalid="ignore"):
            linked, slopes = self.link(p)
            value = (coefficients * linked).sum(axis=(1, 2))
            return value, np.where(np.isfinite(slopes), coefficients * slopes, 0)

    def shown(self, values: Floats) -> Floats:
        """Return estimates or limits as they are reported."""
        if not self.exponentiated:
            return values
        with np.errstate(over="ignore"):
            return np.exp(values)


def _logarithm(p: Floats) -> tuple[Floats, Floats]:
    return np.log(p), 1 / p


DIFFERENCE = Effect("difference", "Difference")
RATIO = Effect("ratio", "Ratio", _logarithm, exponentiated=True)
LOG_RATIO = Effect("log-ratio", "Log-ratio", _logarithm)

EFFECTS = {effect.name: effect for effect in (DIFFERENCE,)}
"""The effects by which groups can be compared. Each is also a column of the summary table."""
