"""A coefficient matrix over the cells of a table, holding only the cells that each row uses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.model.observed import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Row m puts `values[m, g, t]` on category `categories[m, g, t]` of group `groups[m, g]`."""

    values: Floats
    categories: Integers
    groups: Integers
    shape: tuple[int, int]

    @classmethod
    def from_dense(cls, matrices: Floats) -> "Coefficients":
        """From one categories-by-groups matrix for each row."""
        rows, n_categories, n_groups = matrices.shape
        return cls(
            matrices.transpose(0, 2, 1),
            np.broadcast_to(np.arange(n_categories), (rows, n_groups, n_categories)),
            np.broadcast_to(np.arange(n_groups), (rows, n_groups)),
            (n_categories, n_groups),
        )

    def __len__(self) -> int:
        return len(self.values)

    def to_dense(self) -> Floats:
        """One categories-by-groups matrix for each row."""
        dense = np.zeros((len(self), *self.shape))
        rows = np.arange(len(self))[:, None, None]
        np.add.at(dense, (rows, self.categories, self.groups[:, :, None]), self.values)
        return dense

    @property
    def used(self) -> Flags:
        """The cells to which some row gives a coefficient other than 0."""
        used, (rows, groups, terms) = np.zeros(self.shape, dtype=np.bool_), np.nonzero(self.values)
        used[self.categories[rows, groups, terms], self.groups[rows, groups]] = True
        return used

    def gather(self, cells: Floats, unused: float = 0) -> Floats:
        """The entry of a table, or of a vector over its groups, under each coefficient but 0."""
        groups = self.groups[:, :, None]
        entries = cells[self.categories, groups] if cells.ndim == 2 else cells[groups]
        return np.where(self.values == 0, unused, entries)

    def of_groups(self, kept: Sequence[int]) -> "Coefficients":
        """Return the same rows for a table of only these columns, which hold all that they use."""
        places = np.zeros(self.shape[1], dtype=np.int64)
        places[list(kept)] = np.arange(len(kept))
        terms = np.flatnonzero(np.isin(self.groups, kept).any(axis=0))
        return Coefficients(
            self.values[:, terms],
            self.categories[:, terms],
            places[self.groups[:, terms]],
            (self.shape[0], len(kept)),
        )

    def rows(self, chosen: Integers) -> "Coefficients":
        return Coefficients(
            self.values[chosen], self.categories[chosen], self.groups[chosen], self.shape
        )


def written_vector(written: Any, labels: Sequence[str], place: str) -> Floats:
    """Coefficients given in order, by label, or as a set of labels that each get 1."""
    if isinstance(written, str):
        written = [written]
    if not hasattr(written, "items"):
        if not np.iterable(written):
            raise InputError(f"{place}: give one coefficient for each label, not {written!r}")
        written = list(written)
        if not (written and all(isinstance(entry, str) for entry in written)):
            if len(written) != len(labels):
                raise InputError(f"{place}: {len(written)} coefficients for {len(labels)} labels")
            return np.array([_number(entry, place) for entry in written])
        written = dict.fromkeys(written, 1)
    vector = np.zeros(len(labels))
    for label, value in written.items():
        vector[position(label, labels, place)] = _number(value, place)
    return vector


def written_matrix(
    written: Any, categories: Sequence[str], groups: Sequence[str], place: str
) -> Floats:
    """Coefficients as a categories-by-groups array, a DataFrame, or {group: {category: value}}."""
    matrix = np.zeros((len(categories), len(groups)))
    if hasattr(written, "items"):
        for group, column in written.items():
            matrix[:, position(group, groups, place)] = written_vector(column, categories, place)
        return matrix
    if not np.iterable(written) or len(written := list(written)) != len(categories):
        raise InputError(f"{place}: give {len(categories)} rows of {len(groups)} coefficients")
    return np.array([written_vector(row, groups, place) for row in written])


def named_rows(written: Any, what: str) -> Mapping[str, Any]:
    if not isinstance(written, Mapping) or not written:
        raise InputError(f"give the {what} as a dict from each one's name to its coefficients")
    return {str(name): row for name, row in written.items()}


def position(label: object, labels: Sequence[str], place: str) -> int:
    if str(label) not in labels:
        raise InputError(f"{place}: there is no {str(label)!r}; {suggestion(label, labels)}")
    return labels.index(str(label))


def _number(value: Any, place: str) -> float:
    """Text such as "1/3" is allowed, since 0.333 three times does not sum to 1."""
    try:
        number = float(Fraction(value) if isinstance(value, str) else value)
    except (TypeError, ValueError, ZeroDivisionError):
        number = np.nan
    if not np.isfinite(number):
        raise InputError(f"{place}: the coefficient {value!r} is not a number")
    return number
