"""Captions, sections and spanners."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from mnci_report.document.model import Cell, Column, Section, Spanner, Table, Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import ONLY_GROUP, Tally
from mnci_report.words.message import Message

T = TypeVar("T")

QUESTIONS_ACROSS = 4


def subject(tally: Tally) -> str:
    """The question, and its group where it is one group's sample."""
    group = tally.groups[0] if len(tally.groups) == 1 else ONLY_GROUP
    return ": ".join(filter(None, (tally.title, group if group != ONLY_GROUP else "")))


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
