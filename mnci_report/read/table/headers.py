"""Find the header among the first rows, and name the columns from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

from mnci_report.base.errors import InputError
from mnci_report.model.labels import is_named
from mnci_report.read.options import AS_CROSSTAB
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import is_figure
from mnci_report.read.table.source import Column
from mnci_report.words.message import Message, message

Texts = Sequence[Sequence[str]]
"""Rows that are not empty, as text, all of one width."""

_MOST_HEADER_ROWS = 4
_SURVEYMONKEY_FILLERS = {"Response", "Open-Ended Response"}


@dataclass(frozen=True)
class Header:
    columns: list[Column]
    start: int
    stop: int
    messages: tuple[Message, ...] = ()


def span(cells: Sequence[str]) -> tuple[int, int]:
    used = [j for j, cell in enumerate(cells) if cell]
    return used[0], used[-1] + 1


def first_full_row(rows: Texts) -> int:
    """Titles and export details are narrower than the table, or read like "Exported: …"."""
    ends = [span(cells)[1] for cells in rows if sum(map(bool, cells)) > 1]
    usual = median_low(ends) if len(ends) > 1 or (ends and len(rows) < 3) else 0
    for i, cells in enumerate(rows):
        filled, (left, right) = sum(map(bool, cells)), span(cells)
        remark = cells[left].startswith("# ") or (cells[left].endswith(":") and filled <= 2)
        if not remark and (right >= usual or filled >= max(4, 0.7 * usual)):
            return i
    return 0


def header_of(rows: Texts, start: int, *, numbers_are_names: bool) -> Header:
    """`start` is the first full row: there may be spanners above it and more header below."""
    if export := _qualtrics(rows, start) or _surveymonkey(rows, start):
        return export
    if not numbers_are_names and (bare := _headerless(rows, start)):
        return bare
    if all(rows[start][:1]) and _recurs(rows[start], rows[start + 1 :]):
        raise InputError("the first row holds answers; add a row that names the columns")
    stop = start + 1
    while stop - start < _MOST_HEADER_ROWS and _continues(rows[stop - 1], rows[stop:]):
        stop += 1
    while start and _spans(rows[start - 1], rows[start]):
        start -= 1
    if stop - start == 1:
        return Header([Column(name) for name in rows[start]], start, stop)
    stacks = _stacks(rows[start:stop])
    lowest = [stack[-1] if stack else "" for stack in stacks]
    columns = [
        Column(name if lowest.count(name) == 1 else ", ".join(stack), heading=stack)
        for name, stack in zip(lowest, stacks, strict=True)
    ]
    return Header(columns, start, stop, (message("reading.header-rows", rows=stop - start),))


def _qualtrics(rows: Texts, start: int) -> Header | None:
    """Names, then the questions, then in a CSV file a row of identifiers."""
    if len(rows) < start + 2:
        return None
    names, questions, *rest = rows[start : start + 3]
    third = any(cell.startswith(('{"ImportId"', "{'ImportId'")) for row in rest for cell in row)
    current = "ResponseId" in names and names[0] == "StartDate" and questions[0][:1].isalpha()
    legacy = (names[0], questions[0]) == ("V1", "ResponseID")
    if not (current or legacy or third):
        return None
    columns = [Column(name, label) for name, label in zip(names, questions, strict=True)]
    return Header(columns, start, start + 2 + third, (message("reading.qualtrics"),))


def _surveymonkey(rows: Texts, start: int) -> Header | None:
    """Questions, then "Response" or the option that each column stands for."""
    if start and not rows[start][0] and rows[start].count("Response") > 1:
        start -= 1
    if len(rows) < start + 2 or not _SURVEYMONKEY_FILLERS.intersection(rows[start + 1]):
        return None
    # In a trial, "Response" is an answer, and then comes again further down.
    if any(_SURVEYMONKEY_FILLERS.intersection(cells) for cells in rows[start + 2 :]):
        return None
    if not rows[start][0] or (rows[start + 1][0] and rows[start + 1].count("Response") < 3):
        return None
    columns, question = [], ""
    for top, option in zip(rows[start], rows[start + 1], strict=True):
        question = top or question
        plain = not option or option in _SURVEYMONKEY_FILLERS
        columns.append(Column(top if plain else f"{question} [{option}]"))
    return Header(columns, start, start + 2, (message("reading.surveymonkey"),))


def _headerless(rows: Texts, start: int) -> Header | None:
    """Taking a row of counts for the header would lose it without a trace."""
    first = rows[start]
    if not first[0] or not all(map(is_figure, first[1:] or first)):
        return None
    if len(rows) == start + 1 and is_figure(first[0]):
        columns = [Column(str(j + 1)) for j in range(len(first))]
    elif _are_years_or_codes(first[1:]) and not is_figure(first[0]):
        return None
    elif len(first) == 1 or (
        len(first) == 2 and not is_named(first[0], roles.CATEGORY_NAMES) and not _is_year(first[1])
    ):
        columns = [Column(""), Column("count")][-len(first) :]
    else:
        raise InputError(
            "the first row holds numbers where the names of the columns should be; add a header, "
            "or, if these numbers name the groups, give ",
            AS_CROSSTAB,
        )
    return Header(columns, start, start, (message("reading.no-header"),))


def _recurs(first: Sequence[str], rows: Texts) -> bool:
    """Whether the would-be names come again as answers, among other answers."""
    others = [cells for cells in rows if cells != first or len(first) == 1]
    words = [j for j, cell in enumerate(first) if cell and not is_figure(cell)]
    columns = {j: {cells[j] for cells in others} - {""} for j in words}
    varied = any(len(values) > 1 for values in columns.values())
    return varied and all(first[j] in values for j, values in columns.items())


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d", cell))


def _are_years_or_codes(cells: Sequence[str]) -> bool:
    runs = ([str(first + j) for j in range(len(cells))] for first in (0, 1))
    return len(cells) > 1 and (all(map(_is_year, cells)) or list(cells) in runs)


def _continues(above: Sequence[str], rows: Texts) -> bool:
    """Whether the first of `rows` is more header: it says "n" and "%", or fills gaps above."""
    if len(rows) < 2:
        return False
    cells, below = rows[0], rows[1:]
    words = [cell for cell in cells[1:] if cell]
    statistics = [c for c in words if is_named(c, roles.COUNT_NAMES) or roles.has_percent_name(c)]
    recurring = sum(any(row[j] == cell for row in below) for j, cell in enumerate(cells) if cell)
    if words and words == statistics and roles.is_numeric([row[-1] for row in below]):
        return True
    gaps = [j for j in range(1, len(above)) if above[j] in ("", above[j - 1])]
    gaps = [j for j in gaps if any(above[:j]) and any(row[j] for row in below)]
    if not gaps or not all(cells[j] for j in gaps):
        return False
    if any(map(is_figure, cells)):
        return not cells[0] and all(row[0] for row in below)
    return 4 * recurring <= len(words)


def _spans(cells: Sequence[str], below: Sequence[str]) -> bool:
    """Whether a narrower row above the header groups its columns, rather than being a title."""
    return not cells[0] or (sum(map(bool, cells)) > 1 and below[0] in ("", cells[0]))


def _stacks(rows: Texts) -> list[tuple[str, ...]]:
    """Each column's header cells. A merged cell reaches right as far as the next one."""
    spread = [list(cells) for cells in rows]
    for j in range(2, len(rows[0])):
        for i in range(len(rows) - 1):
            if any(cells[j] for cells in rows[: i + 1]) or not any(cells[j] for cells in rows):
                break
            spread[i][j] = spread[i][j - 1]
    return [tuple(dict.fromkeys(filter(None, stack))) for stack in zip(*spread, strict=True)]
