"""The references in `r/`, as a report names them, and the check that is put to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnci_report.model.observed import Tally
from mnci_report.rbridge.process.session import R_CODE
from mnci_report.rbridge.process.wire import Matrix, Value

REFERENCE_FILES = tuple(
    R_CODE / f"{name}.R"
    for name in (
        *("proportions", "sison_glaz", "peers", "contrasts", "max_t", "homogeneity"),
        *("items", "planning", "weights", "shared", "judge"),
    )
)


@dataclass(frozen=True)
class Reference:
    function: str
    """Our function in `r/` that calls it."""
    name: str
    """Someone else's `package::function`, or a description of our formula retyped."""

    @property
    def independent(self) -> bool:
        return "::" in self.name

    @property
    def package(self) -> str:
        return self.name.partition("::")[0] if self.independent else "base"


def formula(function: str) -> Reference:
    return Reference(function, "formula in base R")


def simulation(function: str) -> Reference:
    return Reference(function, "simulation in base R")


class Data(dict[str, Value]):
    """A user's data, which a script names and prints once however many checks use it."""

    def __init__(self, title: str, /, **parts: Value) -> None:
        super().__init__(parts)
        self.title = title


@dataclass(frozen=True, kw_only=True)
class Check:
    """One quantity of one result, and the references that should confirm it."""

    subject: str
    quantity: str
    qualifier: str = ""
    """Tells it from another of the same subject and quantity, if there is one."""
    given: Mapping[str, Value]
    """The arguments of each reference. None leaves an argument to its default."""
    ours: Mapping[str, Value]
    references: Sequence[Reference]

    @property
    def arguments(self) -> dict[str, Value]:
        return {name: value for name, value in self.given.items() if value is not None}


def matrix(cells: Any, rows: Sequence[str], columns: Sequence[str]) -> Matrix:
    shaped = np.asarray(cells, dtype=np.float64).reshape(len(rows), len(columns))
    return Matrix(shaped.ravel().tolist(), list(rows), list(columns))


def numbers(values: Any) -> list[float] | None:
    return None if values is None else list(np.asarray(values, dtype=np.float64).ravel().tolist())


def our_values(labels: Sequence[str], columns: Mapping[str, Any]) -> dict[str, Value]:
    """Vectors become the columns of `rows`; a single number applies to every row."""
    vectors = {name: column for name, column in columns.items() if np.ndim(column)}
    singles = {name: float(column) for name, column in columns.items() if name not in vectors}
    return {"rows": matrix(np.transpose(list(vectors.values())), labels, list(vectors)), **singles}


def tally_data(tally: Tally) -> Data:
    data = Data(tally.title, counts=matrix(tally.counts, tally.categories, tally.groups))
    if tally.weights:
        data["sums"] = matrix(tally.weights.sums, tally.categories, tally.groups)
        data["squares"] = matrix(tally.weights.squares, tally.categories, tally.groups)
        data["respondents"] = float(tally.weights.respondents)
    return data


def titled(name: str, level: float, alternative: str = "two-sided", *notes: str) -> str:
    """A quantity's name, with whatever is not the default in brackets."""
    side = {"greater": "lower bounds", "less": "upper bounds"}.get(alternative, "")
    said = [*notes, "" if level == 0.95 else f"{100 * level:.10g}%", side]
    return f"{name} ({', '.join(filter(None, said))})" if any(said) else name
