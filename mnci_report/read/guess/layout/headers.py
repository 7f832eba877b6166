"""Find the header among the first rows, and name the columns from it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import median_low

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import is_named, means_no_answer
from mnci_report.read.guess.layout.exports import Header, Texts, options_header, qualtrics_header
from mnci_report.read.guess.layout.first_rows import doubt_about_names, gives_questions
from mnci_report.read.options import AS_CROSSTAB
from mnci_report.read.table import roles
from mnci_report.read.table.missing import looks_missing
from mnci_report.read.table.numerals import is_figure, is_percentage
from mnci_report.read.table.source import FileColumn
from mnci_report.words.message import message

_MOST_HEADER_ROWS = 4
_STATED_BASE = re.compile(r"\(? ?n ?= ?\d[\d,. ]*\)?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[]?(?:no\.?|num(?:ber|\.)?s?|#|persons?|people|personen|units?|abs(?:\.|olute?)?"
    r"|(?:in )?(?:['’]?000s?|1[,. ]?000s?|thousands?|millions?)"
    r"|rate|per [\d,. ]+|years?|kg|cm)[)\]]?",
    re.IGNORECASE,
)


def span(cells: Sequence[str]) -> tuple[int, int]:
    used = [j for j, cell in enumerate(cells) if cell]
    return used[0], used[-1] + 1


def first_full_row(rows: Texts) -> int:
    """The index of the first row that is about as wide as the table.

    Titles and export details are narrower than the table, or read like "Exported: …".
    """
    ends = [span(cells)[1] for cells in rows if sum(map(bool, cells)) > 1]
    usual = median_low(ends) if len(ends) > 1 or (ends and len(rows) < 3) else 0
    for i, cells in enumerate(rows):
        filled, (left, right) = sum(map(bool, cells)), span(cells)
        remark = cells[left].startswith("# ") or (cells[left].endswith(":") and filled <= 2)
        if not remark and (right >= usual or filled >= max(4, 0.7 * usual)):
            return i
    return 0


def header_of(rows: Texts, start: int, *, numbers_are_names: bool, has_names: bool) -> Header:
    """Find the rows of the header, and name the columns from them.

    `start` is the first full row: there may be spanners above it and more header below. `has_names`
    says that this row is known to hold names, so that only what follows is in doubt.
    """
    if export := qualtrics_header(rows, start) or options_header(rows, start):
        return export
    first, above = rows[start], rows[start - 1]
    if (
        start
        and all(above[:2])
        and len(first) > 2
        and all(map(is_figure, first[1:]))
        and any(map(is_percentage, first))
    ):
        # A header may leave its last column unnamed, and so look like a title.
        start -= 1
    if not numbers_are_names and (bare := _headerless(rows, start)):
        return bare
    said = () if has_names else doubt_about_names(rows[start], rows[start + 1 :])
    if gives_questions(rows[start:]):
        return with_questions(rows, start)
    stop = start + 1
    while stop - start < _MOST_HEADER_ROWS and (
        _gives_units(rows[stop:]) or _continues(rows[stop - 1], rows[stop:])
    ):
        stop += 1
    while start and _spans(rows[start - 1], rows[start]):
        start -= 1
    header = header_between(rows, start, stop)
    return replace(header, messages=(*said, *header.messages))


def with_questions(rows: Texts, start: int) -> Header:
    """A row of names, and under it the text of each question."""
    columns = [
        FileColumn(name, text) for name, text in zip(rows[start], rows[start + 1], strict=True)
    ]
    return Header(columns, start, start + 2, (message("reading.question-row"),))


def numbered(rows: Texts, start: int) -> Header:
    """A header that numbers the columns from 1, for a table that has none."""
    return Header([FileColumn(str(j + 1)) for j in range(len(rows[start]))], start, start)


def header_between(rows: Texts, start: int, stop: int) -> Header:
    """Name the columns from these rows. A row of units is kept apart."""
    named, units = [rows[start]], [""] * len(rows[start])
    for i in range(start + 1, stop):
        if _gives_units(rows[i:]):
            units = list(rows[i])
        # Where "no." and "%" alternate, the name above them stands over both.
        if units != rows[i] or any(map(roles.has_percent_name, units)):
            named.append(rows[i])
    columns = [FileColumn(name) for name in named[0]]
    if len(named) > 1:
        stacks = _stacks(named)
        lowest = [stack[-1] if stack else "" for stack in stacks]
        columns = [
            FileColumn(name if lowest.count(name) == 1 else ", ".join(stack), heading=stack)
            for name, stack in zip(lowest, stacks, strict=True)
        ]
    said = (message("reading.header-rows", rows=stop - start),) if stop - start > 1 else ()
    columns = [replace(column, unit=unit) for column, unit in zip(columns, units, strict=True)]
    return Header(columns, start, stop, said)


def _gives_units(rows: Texts) -> bool:
    """Whether the first of `rows` says what the numbers below it are, or out of how many."""
    if len(rows) < 2:
        return False
    cells, below = rows[0], rows[1:]
    filled = [j for j, cell in enumerate(cells) if j and cell]
    if not filled or not all(roles.is_numeric([row[j] for row in below]) for j in filled):
        return False
    words = {cells[j] for j in filled}
    if all(map(_STATED_BASE.fullmatch, words)):
        return True
    if cells[0] and not is_named(cells[0], {"unit", "units", "einheit", "unité"}):
        return False
    if words <= {"-", "–"}:
        return all(row[0] for row in below)
    units = {word for word in words if _UNIT.fullmatch(word)}
    if units and all(map(roles.names_statistic, words - units)):
        return True
    (word, *others) = words
    # Somebody may have refused every numeric question.
    answer = means_no_answer(word) or looks_missing(word) or any(word in row for row in below)
    return not others and len(filled) > 1 and word[0].isalpha() and len(word) > 3 and not answer


def _headerless(rows: Texts, start: int) -> Header | None:
    """Names for the columns if the first row holds counts, and otherwise None.

    Taking a row of counts for the header would lose it without a trace.
    """
    first = rows[start]
    if not first[0] or not all(map(is_figure, first[1:] or first)):
        return None
    if len(rows) == start + 1 and is_figure(first[0]):
        columns = [FileColumn(str(j + 1)) for j in range(len(first))]
    elif _are_years_or_codes(first[1:]) and not is_figure(first[0]):
        return None
    elif len(first) == 1 or (
        len(first) == 2 and not is_named(first[0], roles.CATEGORY_NAMES) and not _is_year(first[1])
    ):
        columns = [FileColumn("count")]
        if len(first) == 2:
            columns.insert(0, FileColumn(""))
    else:
        raise InputError(
            "the first row holds numbers where the names of the columns should be; if there is no "
            "header give ",
            Option("header_rows", 0),
            ", and if these numbers are names give ",
            Option("header_rows", 1),
            " or ",
            AS_CROSSTAB,
        )
    return Header(columns, start, start, (message("reading.no-header"),))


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
    statistics = list(filter(roles.names_statistic, words))
    recurring = sum(any(row[j] == cell for row in below) for j, cell in enumerate(cells) if cell)
    under = [j for j, cell in enumerate(cells) if j and cell]
    if words and words == statistics and all(_holds_figures(below, j) for j in under):
        return True
    gaps = [j for j in range(1, len(above)) if above[j] in ("", above[j - 1])]
    gaps = [j for j in gaps if any(above[:j]) and any(row[j] for row in below)]
    if not gaps or not all(cells[j] for j in gaps):
        return False
    if any(map(is_figure, cells)):
        return not cells[0] and all(row[0] for row in below)
    return 4 * recurring <= len(words) and _heads_its_columns(above, cells, below, gaps)


def _holds_figures(rows: Texts, j: int) -> bool:
    return roles.holds_figures([row[j] for row in rows])


def _heads_its_columns(
    above: Sequence[str], cells: Sequence[str], below: Texts, gaps: Sequence[int]
) -> bool:
    """Whether a row is unlike data. Equal or empty names above it do not show that."""
    worded = (j for j, cell in enumerate(cells) if cell and not looks_missing(cell))
    if any(_holds_figures(below, j) for j in worded):
        return True
    # A column that is under no spanner has its one name in either row, or in both.
    alone = [j for j in range(len(above)) if j not in gaps and j + 1 not in gaps]
    return all(above[j] in ("", cells[j]) or not cells[j] for j in alone)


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
