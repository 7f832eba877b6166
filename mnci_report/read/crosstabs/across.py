"""The columns of a crosstab: which hold labels, counts, percentages and bases."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from mnci_report.base.errors import InputError, quoted
from mnci_report.model.labels import Cell, is_blank, is_named, is_total
from mnci_report.model.observed import ONLY_GROUP
from mnci_report.model.totals import may_be_total
from mnci_report.read.crosstabs.grid import Heading
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import Column, Row, Source, pieces_of_rows
from mnci_report.words.message import message

_BASES = {"n", "total", "base", "denominator", "totaln", "patients", "atrisk", "outof"}
_EVENTS = {"events", "event", "cases", "responders", "successes", "x", "r", "numerator"}
_OF_PERCENTAGES = {"percent", "per", "cent", "percentage", "pct", "prop", "proportion", "share"}
_OF_PERCENTAGES |= {"valid", "row", "col", "column", "of", "total", "respondents", "responses"}
_OF_PERCENTAGES |= {"cases", "in", "n", "prozent", "anteil", "pourcentage", "porcentaje"}
_SCALED = re.compile(r"000|thousand|million|\brate\b|\bper \d", re.IGNORECASE)


@dataclass
class CountColumn:
    position: int
    heading: Heading = field(default_factory=lambda: Heading(ONLY_GROUP))
    percents: list[int] = field(default_factory=list)
    base: int | None = None


def stub_width(source: Source) -> int:
    """How many columns of labels come before the counts."""
    if source.stubs is not None:
        return source.stubs
    alone = len(source.sample(0)) == 1 or source.names(range(len(source.columns))) == ("count",)
    if alone and roles.is_numeric(source.sample(0)):
        return 0
    width = 1
    while width < min(3, len(source.columns) - 1) and (
        is_named(source.columns[width].name, roles.CATEGORY_NAMES)
        or (
            not roles.holds_percentages(source.columns[width], source.sample(width))
            and roles.has_answers(source.sample(width))
            and not roles.holds_figures(source.sample(width))
        )
    ):
        width += 1
    return width


def count_columns(source: Source, stubs: int, reading: Reading) -> list[CountColumn]:
    columns = source.columns
    # A total is empty where its formula has never been calculated.
    used = [
        j
        for j in range(stubs, len(columns))
        if roles.has_answers(source.sample(j))
        or (columns[j].name and not is_total(columns[j].name))
    ]
    percents = [j for j in used if roles.holds_percentages(columns[j], source.sample(j))]
    if not used:
        raise InputError("a crosstab needs a column of labels and then columns of counts")
    if percents == used:
        raise InputError(
            f"{quoted(source.names(used))} hold percentages, and intervals need counts"
        )
    if percents:
        reading.say(message("reading.percent-columns", columns=source.names(percents)))
    found = _with_bases(source, [j for j in used if j not in percents], reading)
    _attach_percents(source, found, percents)
    for column, heading in zip(found, _headings([columns[c.position] for c in found]), strict=True):
        column.heading = heading
        if _SCALED.search(heading.unit) and "=" not in heading.unit:
            unit = f"column {heading.name!r} is in {heading.unit!r}"
            raise InputError(f"{unit}, and intervals need the counts of people themselves")
        reading.assign(source, column.position, "count")
    for j in percents:
        reading.assign(source, j, "percentages")
    for j in range(stubs):
        reading.assign(source, j, "labels")
    return found


def _stack(column: Column) -> list[str]:
    return [part for part in column.heading or (column.name,) if part] or [""]


def _with_bases(source: Source, positions: list[int], reading: Reading) -> list[CountColumn]:
    """In pairs such as "Events, Total" and "n, N", the second is the first one's denominator."""
    under: dict[tuple[str, ...], list[int]] = {}
    for j in positions:
        under.setdefault(tuple(_stack(source.columns[j])[:-1]), []).append(j)
    found = {j: CountColumn(j) for j in positions}
    for spanner, pair in under.items():
        for count, base in (pair, pair[::-1]) if len(pair) == 2 else ():
            first, second = (_stack(source.columns[j])[-1] for j in (count, base))
            paired = is_named(first, roles.COUNT_NAMES | _EVENTS) or second == "N" or spanner
            cells = zip(*(map(any_number_in, source.sample(j)) for j in (count, base)), strict=True)
            gaps = [b - a for a, b in cells if a is not None and b is not None] or [0]
            named = is_named(second, _BASES) and second != "n" and first != "Y"
            if (
                paired
                and named
                and min(gaps) >= 0 < max(gaps)
                and second not in reading.options.keep
            ):
                found[count].base = found.pop(base).position
                reading.assign(source, base, "base")
    return list(found.values())


def _attach_percents(source: Source, found: list[CountColumn], percents: list[int]) -> None:
    # SPSS prints a percentage of everybody, and a valid one of those who answered.
    valid = [j for j in percents if "valid" in _words(source.columns[j])]
    for k, j in enumerate(valid or percents):
        before = [column for column in found if column.position < j] or found[:1]
        owner = found[k] if len(found) == len(valid or percents) else before[-1]
        if is_plain_percentage(source.columns[j], source.columns[owner.position]):
            owner.percents.append(j)


def is_plain_percentage(column: Column, counts: Column) -> bool:
    """Only such a percentage is evidence: not a cumulative one, or one such as "% change"."""
    words = _words(column)
    return words <= _words(counts) | _OF_PERCENTAGES or "within" in words


def _words(column: Column) -> set[str]:
    text = re.sub(r"\.\d+$", "", " ".join(_stack(column)).casefold())
    return set(re.findall(r"[^\W_]+", text))


def _without_statistics(column: Column) -> list[str]:
    stack, words = _stack(column), roles.COUNT_NAMES | _EVENTS
    return [part for part in stack if part != column.unit and not is_named(part, words)] or stack


def _headings(columns: Sequence[Column]) -> list[Heading]:
    """Name each column by the header cells above it, less those that all have in common."""
    stacks = [_without_statistics(column) for column in columns]
    parts = [stack for stack in stacks if not may_be_total(stack[0])]
    if parts and all(len(stack) > 1 and stack[0] == parts[0][0] for stack in parts):
        stacks = [stack[1:] if stack in parts else stack for stack in stacks]
    if len(stacks) == 1 and (not stacks[0][0] or is_named(stacks[0][0], roles.COUNT_NAMES)):
        stacks = [[ONLY_GROUP]]
    return [
        Heading(stack[-1], ", ".join(dict.fromkeys(stack[:-1])), unit=column.unit)
        for stack, column in zip(stacks, columns, strict=True)
    ]


def stacked_panels(source: Source) -> Source | None:
    """Tables that stand side by side, each with its own labels, put one under another."""
    names = [re.sub(r"\.\d$", "", _stack(column)[-1]) for column in source.columns]
    if len(set(filter(None, names))) == len(list(filter(None, names))):
        return None
    panels: list[list[int]] = []
    for j in (j for j in range(len(names)) if roles.has_answers(source.sample(j))):
        if not panels or not roles.holds_figures(source.sample(j)):
            panels.append([])
        panels[-1].append(j)
    groups = {tuple(names[j] for j in panel[1:]) for panel in panels}
    labels = [roles.answered(source.sample(panel[0])) for panel in panels]
    if (
        len(panels) < 2
        or len(groups) > 1
        or not all(groups)
        or any(len(c) < c.total() for c in labels)
    ):
        return None
    rows = list(_panel_rows(source, panels))
    columns = [
        Column(""),
        Column(""),
        *(replace(source.columns[j], name=names[j], heading=()) for j in panels[0][1:]),
    ]
    return replace(
        source,
        columns=columns,
        pieces=lambda positions: pieces_of_rows(rows, positions),
        sample=lambda j: [cells[j] for _, cells in rows],
        stubs=2,
        last_row=None,
    )


def _panel_rows(source: Source, panels: list[list[int]]) -> Iterator[Row]:
    for k, panel in enumerate(panels, 1):
        stacks = (_stack(source.columns[j]) for j in panel[:2])
        question = next(stacks)[0] or "".join(next(stacks)[-2:-1]) or f"Table {k}"
        for piece in source.pieces(panel):
            cells: list[list[Cell]] = [piece.columns[j].cells() for j in panel]
            for number, *row in zip(piece.rows.tolist(), *cells, strict=True):
                if not all(map(is_blank, row)):
                    yield number, [question, *row]
