"""A crosstab: labels down the side, and a column of counts for each group."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.labels import UNNAMED_QUESTION, label_key
from mnci_report.model.limits import MOST_GROUPS
from mnci_report.model.observed import Dataset, Tally
from mnci_report.model.totals import find_totals, may_be_total, repeated_splits
from mnci_report.read.crosstabs.across import count_columns, stub_width
from mnci_report.read.crosstabs.bases import CUT_OFF, ContradictionError, Evidence
from mnci_report.read.crosstabs.down import grid_of
from mnci_report.read.crosstabs.grid import Grid
from mnci_report.read.crosstabs.sections import Question, Section, base_rows, blocks_error
from mnci_report.read.shapes.counting import Totals, fault_in_tally
from mnci_report.read.shapes.long import select_questions
from mnci_report.read.shapes.margins import report_totals, without_labels
from mnci_report.read.table.answers import MISSING, Codebook, Reading
from mnci_report.read.table.source import Coded, Column, Source
from mnci_report.words.message import message

_STATISTICS = re.compile(r"[,:–— -]* ?\(?(?:(?:n|no\.?) ?(?:/ ?N )?\(%\)|\(%\))\)?$", re.IGNORECASE)

Found = list[tuple[Question, Sequence[str]]]
"""Each question, with its groups."""


def read_crosstab(source: Source, reading: Reading) -> Dataset:
    try:
        with reading.attempt():
            tallies = _tallies(source, reading, trimmed=False)
    except InputError:
        if not reading.options.leave_out:
            raise
        # What is to be left out may be the very thing that stopped the reading.
        tallies = _tallies(source, reading, trimmed=True)
    if not source.shape:
        turned = reading.groups_in == "rows"
        reading.messages.insert(0, message(f"reading.crosstab{'-turned' if turned else ''}"))
    tallies = without_labels(tallies, reading)
    for tally in tallies:
        if fault := fault_in_tally(tally, reading):
            raise InputError(f"{tally.name!r} ", fault)
    return Dataset(tuple(tallies), None, "crosstab")


def _tallies(source: Source, reading: Reading, *, trimmed: bool) -> Sequence[Tally]:
    stubs = stub_width(source)
    grid = grid_of(source, stubs, count_columns(source, stubs, reading), reading, trimmed=trimmed)
    corner = source.columns[stubs - 1] if stubs else Column("")
    one_row = stubs == 0 and len(grid.columns) > 1
    found = _either_way(
        grid, "rows" if one_row else reading.options.groups_in, corner.name, reading
    )
    if len({tuple(groups) for _, groups in found}) > 1:
        raise InputError("the questions have different groups; choose one with ", Option("items"))
    tallies, names = [], Counter[str]()
    for question, groups in found:
        name, label = question.name, _STATISTICS.sub("", question.name)
        if not name and reading.groups_in == "columns":
            name, label = corner.name, corner.label
        if not question.name and (not name or (source.title and len(found) > 1)):
            name = source.title or UNNAMED_QUESTION
        names[name] += 1
        name += f" ({names[name]})" if names[name] > 1 else ""
        column = Column(name, label if label != question.name and names[name] else "")
        tallies.append(_tally(column, question, groups, reading))
    return select_questions(tallies, reading.options.items)


def _either_way(grid: Grid, groups_in: str | None, corner: str, reading: Reading) -> Found:
    """Groups are columns unless the user, or the printed percentages, say that they are rows."""
    first = groups_in or "columns"
    try:
        with reading.attempt():
            return _questions(grid, first, corner, reading)
    except InputError as error:
        stop = error
    if groups_in is None and grid.printed.any():
        with suppress(InputError), reading.attempt():
            found = _questions(grid, "rows", corner, reading)
            if len({tuple(groups) for _, groups in found}) > 1 or not all(
                q.by_percents for q, _ in found
            ):
                raise stop
            reading.say(message("reading.row-percents"))
            return found
    oriented = grid if first == "columns" else grid.turned()
    if not isinstance(stop, ContradictionError) or not _run_across(oriented, reading):
        raise stop
    if groups_in is None and not _run_across(grid, reading, whole=True):
        raise InputError(
            "the printed percentages add up across each row; to compare the columns give ",
            Option("groups_in", "columns"),
            ", and to compare the rows of one question give ",
            Option("groups_in", "rows"),
            " and ",
            Option("items"),
        )
    return _questions(grid.without_percents(), first, corner, reading)


def _run_across(grid: Grid, reading: Reading, *, whole: bool = False) -> bool:
    """Whether the percentages are of each row's total or, with `whole` only, of the grand total."""
    with suppress(InputError), reading.attempt(keep=False):
        grid = _groups_only(grid, reading)
        rows = [i for i, row in enumerate(grid.rows) if not may_be_total(row.text or "?")]
        if not grid.printed[rows].any():
            return False
        if not whole:
            for blocks in ([list(range(len(grid.columns)))], grid.turned().blocks().values()):
                parts = [grid.turned().taking(columns).turned() for columns in blocks]
                sums = (part.counts[rows].sum(axis=1, keepdims=True) for part in parts)
                if not any(
                    p.disagreements(rows, s, CUT_OFF).any()
                    for p, s in zip(parts, sums, strict=True)
                ):
                    return True
        sections = ([i for i in block if i in rows] for block in grid.blocks().values())
        return not any(grid.disagreements(b, grid.counts[b].sum(), CUT_OFF).any() for b in sections)
    return False


def _questions(grid: Grid, groups_in: str, corner: str, reading: Reading) -> Found:
    reading.groups_in = groups_in
    wanted = {label_key(name) for name in reading.options.items}
    blocks = grid.blocks()
    chosen = [block for block in blocks if label_key(block) in wanted]
    if chosen and len(chosen) == len(wanted):
        stated = [i for i in base_rows(grid, reading.options.keep) if i == 0]
        grid = grid.taking(sorted({*stated, *(i for block in chosen for i in blocks[block])}))
    if groups_in == "columns":
        return _of_columns(_groups_only(grid, reading), corner, reading)
    found: Found = []
    for block, rows in grid.blocks().items():
        part = grid.taking(rows)
        turned = replace(part, rows=[replace(row, block="") for row in part.rows]).turned()
        turned = _joined(_groups_only(turned, reading), reading)
        for question, groups in _of_columns(turned, "", reading):
            name = ", ".join(filter(None, (block, question.name)))
            found.append((replace(question, name=name), groups))
    return found


def _groups_only(grid: Grid, reading: Reading) -> Grid:
    """Without the columns that are totals, and with one way of splitting the people."""
    options, groups = reading.options, grid.turned()
    across, blocks = [row.text for row in grid.rows], groups.blocks()
    for name in options.by:
        known = {label_key(block): rows for block, rows in blocks.items() if block}
        if label_key(name) not in known or len(options.by) > 1:
            advice = suggestion(name, filter(None, blocks))
            raise InputError(Option("by"), f" takes one heading over a crosstab's groups; {advice}")
        groups = groups.taking(known[label_key(name)])
        groups = replace(groups, rows=[replace(row, block="") for row in groups.rows])
    names = [row.name for row in groups.rows]
    plain = [j for j, name in enumerate(names) if not may_be_total(name)]
    if options.blocks != "joined" and (
        runs := repeated_splits(groups.counts, names, plain, across)
    ):
        first, second = (groups.rows[run[0]].block or names[run[0]] for run in runs[:2])
        remedy = Option("by", first) if groups.rows[plain[0]].block else Option("leave_out", second)
        raise InputError(
            f"the groups from {first!r} on and those from {second!r} on count the same people; "
            "compare one set at a time, with ",
            remedy,
            ", or, if they do not, give ",
            Option("blocks", "joined"),
        )
    depths = [row.depth for row in groups.rows]
    margins = find_totals(
        groups.counts, names, across, keep=options.keep, groups=True, depths=depths
    )
    report_totals(margins, names, reading)
    return groups.taking(margins.parts).turned()


def _joined(grid: Grid, reading: Reading) -> Grid:
    """Categories under several headings are one question if a total or a base spans them all."""
    named = [block for block in grid.blocks() if block]
    choice = reading.options.blocks
    whole = replace(grid, rows=[replace(row, text=row.name, block="") for row in grid.rows])
    if named and not choice:
        spanning = any(not row.block and may_be_total(row.text) for row in grid.rows)
        sums = [
            grid.counts[[i for i in rows if not may_be_total(grid.rows[i].text)]].sum(axis=0)
            for block, rows in grid.blocks().items()
            if block
        ]
        totalled = all(
            any(may_be_total(row.text) for row in grid.rows if row.block == b) for b in named
        )
        parts = [i for i, row in enumerate(grid.rows) if not may_be_total(row.text)]
        evidence = Evidence(whole, np.array([column.base for column in grid.columns]))
        if len(named) > 1 and all((each == sums[0]).all() for each in sums):
            choice = "separate"
        elif spanning or len(named) == 1 or evidence.loosened().question(parts):
            choice = "joined"
        elif not totalled and not evidence.exists:
            raise blocks_error(named)
    if choice == "joined":
        return whole
    if len(named) > 1:
        reading.say(message("reading.blocks", blocks=tuple(named)))
    return grid


def _of_columns(grid: Grid, corner: str, reading: Reading) -> Found:
    """A row of bases holds for its own section or, if it comes first, for all that follow."""
    stated = np.array([column.base for column in grid.columns])
    groups = [column.name for column in grid.columns]
    found: Found = []
    for name, rows in _sections(grid):
        part, own = grid.taking(rows), stated
        if bases := base_rows(part, reading.options.keep):
            own = part.counts[bases[0]].astype(np.float64)
            reading.say(message("reading.base-row", label=part.rows[bases[0]].text or name))
            stated = own if rows[0] == 0 and not found and not (name and len(rows) > 1) else stated
            part = part.taking([i for i in range(len(rows)) if i not in bases])
        elif (
            len(rows) == 1 and may_be_total(grid.rows[rows[0]].text or name) and len(grid.rows) > 1
        ):
            stated = part.counts[0].astype(np.float64) if not found else stated
            continue
        if part.rows:
            with _in_section(name):
                found += [
                    (q, groups) for q in Section(name, part, own, corner, reading).questions()
                ]
    if not found:
        raise InputError("there are no rows of counts")
    return found


@contextmanager
def _in_section(name: str) -> Iterator[None]:
    """As `errors_in`, but a contradiction stays one."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"under {name!r}, " if name else "", error.phrase) from None


def _sections(grid: Grid) -> Iterator[tuple[str, list[int]]]:
    """Rows under no heading are a section for as long as they are consecutive."""
    sections: dict[tuple[str, int], list[int]] = {}
    start = 0
    for i, row in enumerate(grid.rows):
        start = start if i and not grid.rows[i - 1].block else i
        sections.setdefault((row.block, 0 if row.block else start), []).append(i)
    return ((name, rows) for (name, _), rows in sections.items())


def _tally(column: Column, question: Question, groups: Sequence[str], reading: Reading) -> Tally:
    kinds = ("row", "column") if reading.groups_in == "columns" else ("column", "row")
    for kind, labels in zip(kinds, (question.categories, groups), strict=True):
        for twice in [label for label, times in Counter(labels).items() if times > 1][:1]:
            raise InputError(f"more than one {kind} is labelled {twice!r}; give each its own label")
    if len(groups) > MOST_GROUPS:
        raise InputError(f"there are over {MOST_GROUPS:,} groups, which is the limit")
    counts = np.vstack([question.counts, question.missing])
    book = Codebook(Column(""))
    book.encode(Coded.of(groups))
    named = book.answers(counts.sum(axis=0), reading, natural=False)
    if MISSING in named.places:
        raise InputError(f"group {named.places.argmin() + 1} has no name; give it one")
    running = Totals(column)
    values, numbers = np.indices(counts.shape).reshape(2, -1)
    running.add(
        Coded(values, [*question.categories, None]), numbers, [counts.ravel().astype(np.float64)]
    )
    tally = running.tally(named, reading, natural=False)
    if len(groups) > 1 and (abs(tally.sizes - 100) <= 1).all() and not question.by_percents:
        reading.say(message("reading.about-100"))
    return tally
