"""Pieces that many tables share."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from mnci_report.document.model import Cell, Column, Section, Span, Spanner, Text, text
from mnci_report.document.style import Style, italic
from mnci_report.model.observed import ONLY_GROUP, Tally
from mnci_report.stats.analyses.ranking import letter
from mnci_report.stats.results import Comparisons, Contrasts

T = TypeVar("T")

X2, Y2, Z2 = (text(italic(letter), "²") for letter in "XYz")
N, P = text(italic("n")), text(italic("p"))
EXCLUDES_NULL = "*"
ITEMS_ACROSS = 4
_SYMBOL = re.compile(r"\b([XYz](?=²)|[zcDn](?=\u00a0=)|(?<=\d )df\b|p(?=-value)|(?<=Scott )F\b)")
_EQUATION = re.compile(r"\b(χ²|[zcDnα]) = (?=\d)")


def typeset(statement: str) -> Text:
    """Set a generated sentence's symbols in italics, and keep each with its value."""
    pieces = _SYMBOL.split(_EQUATION.sub("\\1\u00a0=\u00a0", statement))
    return text(*(italic(piece) if i % 2 else piece for i, piece in enumerate(pieces)))


def subject(tally: Tally) -> str:
    """The item, and its group where it is one group's sample."""
    group = tally.groups[0] if len(tally.groups) == 1 else ONLY_GROUP
    return ": ".join(filter(None, (tally.title, group if group != ONLY_GROUP else "")))


def listed(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def titled(caption: str, subjects: Iterable[str]) -> Text:
    """A table about one item names it in the caption; one about several, in its sections."""
    distinct = set(subjects)
    only = distinct.pop() if len(distinct) == 1 else ""
    return text(f"{caption}: {only}" if only else caption)


def sections(parts: Sequence[tuple[str, Iterable[Sequence[Cell]]]]) -> tuple[Section, ...]:
    return tuple(
        Section(tuple(map(tuple, rows)), text(heading if len(parts) > 1 else ""))
        for heading, rows in parts
    )


def side_by_side(
    stubs: Sequence[Column], parts: Iterable[tuple[str | Text, Sequence[Column]]]
) -> tuple[tuple[Column, ...], tuple[tuple[Spanner, ...], ...]]:
    """Columns, and the row of spanners over each part's share of them."""
    columns, spanners = list(stubs), []
    for heading, own in parts:
        if heading:
            spanners.append(Spanner(text(heading), len(columns), len(columns) + len(own)))
        columns.extend(own)
    return tuple(columns), (tuple(spanners),) if spanners else ()


def batches(things: Iterable[T], fits: Callable[[list[T]], bool]) -> list[list[T]]:
    """Consecutive runs, each as long as `fits` allows."""
    runs: list[list[T]] = []
    for thing in things:
        if runs and fits([*runs[-1], thing]):
            runs[-1].append(thing)
        else:
            runs.append([thing])
    return runs


def numbered_id(name: str, position: int, total: int) -> str:
    return name if total == 1 else f"{name}-{position + 1}"


def category_name(label: str) -> str:
    """For running text."""
    return f"category {label}" if label.isdigit() else f"“{label}”"


def pair_label(first: str, second: str) -> str:
    return f"{first} − {second}"


def comparison_cells(result: Comparisons, row: int, style: Style) -> tuple[Cell, ...]:
    """An estimate and its limits. Limits that exclude the null value never round to it."""
    values = float(result.estimate[row]), float(result.lower[row]), float(result.upper[row])
    null = result.null_value
    excludes = values[1] > null or values[2] < null
    clear_of = null if excludes else None
    if on_proportion_scale(result):
        estimate, lower, upper = (style.difference(value, clear_of=clear_of) for value in values)
    else:
        digits = 2 if style.digits is None or style.in_percent else style.digits
        estimate, lower, upper = (_ratio_cell(result, v, digits, clear_of, style) for v in values)
    if excludes and can_be_null(result, row):
        estimate = replace(estimate, mark=EXCLUDES_NULL)
    return style.interval_cells(estimate, lower, upper)


def on_proportion_scale(result: Comparisons) -> bool:
    """Whether percentages make sense: not for ratios, nor for a mean score."""
    if not isinstance(result, Contrasts) or result.kind in ("differences", "pairs"):
        return True
    linear = result.kind in ("functions", "contrasts")
    return linear and bool(abs(result.coefficients.values).max() <= 1)


def can_be_null(result: Comparisons, row: int) -> bool:
    """A net or a proportion is above 0 as a matter of course, so it earns no mark."""
    return not isinstance(result, Contrasts) or bool(
        result.coefficients.values[row].min() < 0 < result.coefficients.values[row].max()
    )


def _ratio_cell(
    result: Comparisons, value: float, digits: int, clear_of: float | None, style: Style
) -> Cell:
    # A small ratio must not read as 0.
    tiny = result.null_value == 1 and value < 0.5
    return style.number(value, digits, clear_of=0 if tiny else clear_of)


class Footnotes:
    """Lettered notes, each said once however many cells point to it."""

    def __init__(self) -> None:
        self._marks: dict[str, str] = {}

    def mark(self, note: str) -> str:
        return self._marks.setdefault(note, letter(len(self._marks))) if note else ""

    def notes(self) -> tuple[Text, ...]:
        return tuple(
            text(Span(mark, script="sup"), " ", note) for note, mark in self._marks.items()
        )
