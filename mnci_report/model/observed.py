"""Validated data, as the statistics receive it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

ONLY_GROUP = "All"


@dataclass(frozen=True, eq=False)
class Weights:
    """Σw and Σw² in each cell: all that an unstratified, unclustered design needs."""

    sums: Floats
    squares: Floats
    respondents: int
    """Rows in the whole file, those with a missing answer or a zero weight included."""


@dataclass(frozen=True, eq=False)
class Tally:
    """The answers to one item: categories down, groups across."""

    counts: Integers
    """People in each cell, unweighted. Nobody with a zero weight is counted."""
    categories: Sequence[str]
    groups: Sequence[str] = (ONLY_GROUP,)
    name: str = ""
    """What the file calls the item."""
    label: str = ""
    """What a reader should call it, where that is not its name."""
    missing: Integers | None = None
    """People in each group who were left out for want of an answer."""
    weights: Weights | None = None

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def sizes(self) -> Integers:
        sizes: Integers = self.counts.sum(axis=0)
        return sizes

    def of_groups(self, columns: Sequence[int]) -> "Tally":
        """The same item in some of its groups."""
        chosen = list(columns)
        weights = self.weights and Weights(
            self.weights.sums[:, chosen], self.weights.squares[:, chosen], self.weights.respondents
        )
        return Tally(
            self.counts[:, chosen],
            self.categories,
            tuple(self.groups[j] for j in chosen),
            self.name,
            self.label,
            None if self.missing is None else self.missing[chosen],
            weights,
        )


@dataclass(frozen=True, eq=False)
class Ticks:
    """Several yes/no items answered by the same people."""

    responses: tuple[Flags, ...]
    """For each group, respondents down and items across."""
    items: tuple[str, ...]
    groups: tuple[str, ...]
    name: str = ""
    blank: Literal["no", "skip"] = "skip"
    """Whether a blank was read as "no", or left its respondent out of the base."""
    blanks: tuple[int, ...] = ()
    """Respondents in each group to whom that rule was applied."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """All that was read from one source. Every tally has the same groups."""

    tallies: tuple[Tally, ...] = ()
    ticks: Ticks | None = None
    shape: str = ""
    """"respondents", "long" or "crosstab"."""
    ungrouped: int = 0
    """People left out because their group is missing."""
    messages: tuple[str, ...] = ()
    """What was recognised, skipped or merged, for the person who ran the command."""
