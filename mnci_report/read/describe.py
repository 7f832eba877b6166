"""A look at a file's columns, from which to start a study file."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.labels import is_named
from mnci_report.read.dataset import DEFAULTS, dataset_of
from mnci_report.read.files.opening import opened
from mnci_report.read.options import ReadOptions
from mnci_report.read.shapes.recognition import count_column, shape_of
from mnci_report.read.shapes.ticks import separator_of_ticks
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Codebook, Reading
from mnci_report.read.table.source import Coded, Source

Role = Literal["item", "group", "weight", "count", "ticks", "other"]

_MOST_SHOWN = 20


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    """What `items`, `by`, `weight`, `count` or `ticks` would call it."""
    label: str
    answers: tuple[str, ...]
    """The first 20, in the order of a table. Of respondents, only the first rows are looked at."""
    role: Role
    more: int = 0
    """Further answers that are not listed."""


def describe(path: object, options: ReadOptions = DEFAULTS) -> tuple[ColumnSummary, ...]:
    """Summarise each column of respondents, or each item of a crosstab or of long counts.

    Where the shape or the columns' roles need a flag, the columns are summarised as they stand.
    """
    with opened(path, options) as source:
        try:
            shape, table = shape_of(source, Reading(options))
        except InputError:
            shape, table = "respondents", source
        count = None
        if shape == "crosstab":
            return _items(source, options)
        if shape == "long":
            count = count_column(table, options)
            with suppress(InputError):
                return _items(source, options)
        return tuple(
            _column(table, j, options, count) for j, c in enumerate(table.columns) if c.name
        )


def _summary(name: str, label: str, answers: tuple[str, ...], role: Role) -> ColumnSummary:
    return ColumnSummary(name, label, answers[:_MOST_SHOWN], role, len(answers[_MOST_SHOWN:]))


def _items(source: Source, options: ReadOptions) -> tuple[ColumnSummary, ...]:
    tallies = dataset_of(source, options).tallies
    return tuple(_summary(t.name, t.label, tuple(t.categories), "item") for t in tallies)


def _column(source: Source, j: int, options: ReadOptions, count: int | None) -> ColumnSummary:
    column, cells = source.columns[j], source.sample(j)
    book = Codebook(column)
    frequencies = np.bincount(book.encode(Coded.of(cells)), minlength=len(book.numbers))
    answers = book.answers(frequencies, Reading(options), natural=count is None).labels
    role: Role = "item"
    if j == count:
        role = "count"
    elif j in map(source.find, options.by) or is_named(column.name, roles.GROUP_NAMES):
        role = "group"
    elif (
        j == source.find(options.weight)
        if options.weight
        else roles.looks_like_weight(column, cells)
    ):
        role = "weight"
    elif separator_of_ticks(cells) in (";", "|"):
        role = "ticks"
    elif len(answers) < 2 or roles.why_not_an_item(column, cells, [c.name for c in source.columns]):
        role = "other"
    return _summary(column.name, column.label, answers if role in ("item", "group") else (), role)
