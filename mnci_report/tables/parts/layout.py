"""Captions, sections and spanners."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, TypeVar

from mnci_report.document.model import Cell, Column, Section, Spanner, Table, Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import ONLY_GROUP, Tally, Ticks
from mnci_report.words.message import Message

T = TypeVar("T")

QUESTIONS_ACROSS = 4


def subject(data: Tally | Ticks) -> str:
    """The question, and its group or its variable where it is part of a wider table."""
    if isinstance(data, Ticks):
        return data.name
    parts = set(data.groups) if len(data.groups) == 1 else {h.spanner for h in data.headings}
    part = parts.pop() if len(parts) == 1 else ""
    return ": ".join(filter(None, (data.title, data.across, "" if part == ONLY_GROUP else part)))


def pair_label(first: str, second: str) -> str:
    return f"{first} − {second}"


def titled(caption: Message, subjects: Iterable[str], style: Style) -> Text:
    """A table about one question names it in the caption; one about several, in its sections."""
    distinct = set(subjects)
    only = distinct.pop() if len(distinct) == 1 else ""
    if not only:
        return style.text(caption)
    return style.say("captions.about", caption=caption, subject=only)


def sections(parts: Iterable[tuple[str | Text, Iterable[Sequence[Cell]]]]) -> tuple[Section, ...]:
    """A lone section needs no heading."""
    made = tuple(Section(tuple(map(tuple, rows)), text(heading)) for heading, rows in parts)
    return made if len(made) != 1 else (Section(made[0].rows),)


def side_by_side(
    stubs: Sequence[Column], parts: Iterable[tuple[str | Text, Sequence[Column]]]
) -> tuple[tuple[Column, ...], tuple[tuple[Spanner, ...], ...]]:
    """Columns, and the row of spanners over each part's own."""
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


def numbered(tables: Iterable[Table]) -> list[Table]:
    """Give several tables of one kind identifiers of their own."""
    made = list(tables)
    return [replace(t, id=numbered_id(t.id, i, len(made))) for i, t in enumerate(made)]


def numbered_id(name: str, position: int, total: int) -> str:
    return name if total == 1 else f"{name}-{position + 1}"


@dataclass(frozen=True)
class Slot:
    """Neighbouring columns, which each row fills by their key."""

    key: Hashable
    columns: Sequence[Column]
    header: Text = ()
    spanner: str = ""
    """A further heading, which neighbouring slots share."""


Row = tuple[Cell, Mapping[Any, Sequence[Cell]]]
"""A label, and the cells of some slots."""

_EMPTY = Cell()


def slot_headers(
    stub: Column, slots: Sequence[Slot]
) -> tuple[tuple[Column, ...], tuple[tuple[Spanner, ...], ...]]:
    """The columns, and up to two rows of spanners."""
    columns, headers = side_by_side([stub], ((slot.header, slot.columns) for slot in slots))
    runs = groupby(slots, lambda slot: slot.spanner)
    parts = ((spanner, [c for slot in run for c in slot.columns]) for spanner, run in runs)
    return columns, side_by_side([stub], parts)[1] + headers


def filled(row: Row, slots: Sequence[Slot]) -> tuple[Cell, ...]:
    label, cells_of = row
    cells = [label]
    for slot in slots:
        own = cells_of.get(slot.key, ())
        cells += [*own, *[_EMPTY] * (len(slot.columns) - len(own))]
    return tuple(cells)
