"""Validated data, as the statistics receive it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mnci_report.words.message import Message

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

ONLY_GROUP = "All"


@dataclass(frozen=True, eq=False)
class Weights:
    """The survey weights of a tally, summed in each cell.

    Attributes
    ----------
    sums, squares : ndarray
        The sums of the weights and of their squares, shaped like the counts.
    respondents : int
        Rows in the whole file, those with a missing answer or a zero weight included.
    """

    sums: Floats
    squares: Floats
    respondents: int

    def map(self, change: Callable[[Floats], Floats]) -> Weights:
        return replace(self, sums=change(self.sums), squares=change(self.squares))


@dataclass(frozen=True, eq=False)
class Tally:
    """The answers to one question, with categories down and groups across.

    `tabulate` returns one, and every function that takes counts accepts it.

    Attributes
    ----------
    counts : ndarray of int
        Respondents in each cell, unweighted. Nobody with a zero weight is counted.
    categories, groups : sequence of str
        The labels of the rows and of the columns.
    name : str
        What the file calls the question.
    label : str
        What a reader should call it, where that is not its name.
    missing : ndarray of int or None
        Respondents in each group who were excluded because their answer is missing.
    weights : Weights or None
        The sums of the survey weights, if there are any.

    Examples
    --------
    >>> from mnci_report import tabulate
    >>> tally = tabulate({"vote": list("aabab"), "sex": list("fmfmm")}, "vote", by="sex")
    >>> tally.categories, tally.groups, tally.sizes.tolist()
    (('a', 'b'), ('f', 'm'), [2, 3])
    """

    counts: Integers
    categories: Sequence[str]
    groups: Sequence[str] = (ONLY_GROUP,)
    name: str = ""
    label: str = ""
    missing: Integers | None = None
    weights: Weights | None = None

    @property
    def title(self) -> str:
        """The label, or else the name."""
        return self.label or self.name

    @property
    def sizes(self) -> Integers:
        """The unweighted base of each group."""
        return np.asarray(self.counts.sum(axis=0))

    @property
    def weighted(self) -> bool:
        """Whether the proportions rest on weights, and so not on whole counts."""
        return self.weights is not None

    @property
    def sums(self) -> Floats | Integers:
        """The sum of the weights in each cell, or else its count."""
        return self.weights.sums if self.weights else self.counts

    def of_groups(self, columns: Sequence[int]) -> Tally:
        """Return the same question in the groups at these positions."""
        chosen = list(columns)
        return replace(
            self,
            counts=self.counts[:, chosen],
            groups=tuple(self.groups[j] for j in chosen),
            missing=None if self.missing is None else self.missing[chosen],
            weights=self.weights and self.weights.map(lambda sums: sums[:, chosen]),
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
    """Respondents excluded because their group is missing."""
    messages: tuple[Message, ...] = ()
    """What was recognised, excluded or merged."""
