"""Which way a crosstab faces, which of its columns are groups, and which rows are questions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import label_key
from mnci_report.model.total_names import Name, may_be_total, name_of
from mnci_report.model.totals import find_totals, repeated_splits
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.base_rows import base_rows, is_all
from mnci_report.read.guess.crosstabs.bases import CUT_OFF, ContradictionError, Evidence
from mnci_report.read.guess.crosstabs.grid import CountGrid
from mnci_report.read.guess.crosstabs.sections import (
    CrosstabQuestion,
    CrosstabSection,
    blocks_error,
)
from mnci_report.read.options import ReadOptions
from mnci_report.words.message import message


@dataclass(frozen=True)
class Attempt:
    """One way to read a grid."""

    groups_in: str
    questions: Sequence[CrosstabQuestion]
    findings: CrosstabFindings

    @property
    def has_one_set_of_groups(self) -> bool:
        every = {tuple(column.name for column in own.inside.columns) for own in self.questions}
        return len(every) == 1


def either_way(
    grid: CountGrid, groups_in: str | None, corner: str, options: ReadOptions
) -> Attempt:
    """Read the grid with its groups in columns or in rows, whichever fits.

    Groups are columns unless the user, or the printed percentages, say that they are rows.
    """
    first = groups_in or "columns"
    try:
        return _attempt(grid, first, corner, options)
    except InputError as error:
        stop = error
    if groups_in is None and grid.printed.any():
        with suppress(InputError):
            turned = _attempt(grid, "rows", corner, options)
            if turned.has_one_set_of_groups and all(own.by_percents for own in turned.questions):
                turned.findings.say(message("reading.row-percents"))
                return turned
    oriented = grid if first == "columns" else grid.turned()
    if not isinstance(stop, ContradictionError) or not _run_across(oriented, options):
        raise stop
    if groups_in is None and not _run_across(grid, options, whole=True):
        raise InputError(
            "the printed percentages add up across each row; to compare the columns give ",
            Option("groups_in", "columns"),
            ", and to compare the rows of one question give ",
            Option("groups_in", "rows"),
            " and ",
            Option("items"),
        )
    return _attempt(grid.without_percents(), first, corner, options)


def _attempt(grid: CountGrid, groups_in: str, corner: str, options: ReadOptions) -> Attempt:
    findings = CrosstabFindings(options)
    return Attempt(groups_in, _questions(grid, groups_in, corner, findings), findings)


def _run_across(grid: CountGrid, options: ReadOptions, *, whole: bool = False) -> bool:
    """Whether the percentages are of each row's total or, with `whole` only, of the grand total."""
    with suppress(InputError):
        grid = _groups_only(grid, CrosstabFindings(options))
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


def _questions(
    grid: CountGrid, groups_in: str, corner: str, findings: CrosstabFindings
) -> list[CrosstabQuestion]:
    wanted = {label_key(name) for name in findings.options.items}
    blocks = grid.blocks()
    chosen = [block for block in blocks if label_key(block) in wanted]
    if chosen and len(chosen) == len(wanted):
        stated = [i for i in base_rows(grid, CrosstabFindings(findings.options)) if i == 0]
        grid = grid.taking(sorted({*stated, *(i for block in chosen for i in blocks[block])}))
    if groups_in == "columns":
        return _of_columns(_groups_only(grid, findings), corner, findings)
    found: list[CrosstabQuestion] = []
    for block, rows in grid.blocks().items():
        part = grid.taking(rows)
        turned = replace(part, rows=[replace(row, block="") for row in part.rows]).turned()
        turned = _joined(_groups_only(turned, findings), findings)
        for question in _of_columns(turned, "", findings):
            name = ", ".join(filter(None, (block, question.name)))
            found.append(replace(question, name=name))
    return found


def _groups_only(grid: CountGrid, findings: CrosstabFindings) -> CountGrid:
    """Without the columns that are totals, and with one way of splitting the people."""
    options, groups = findings.options, grid.turned()
    across, blocks = [row.text for row in grid.rows], groups.blocks()
    for name in options.by:
        known = {label_key(block): rows for block, rows in blocks.items() if block}
        if label_key(name) not in known or len(options.by) > 1:
            advice = suggestion(name, filter(None, blocks))
            raise InputError(Option("by"), f" takes one heading over a crosstab's groups; {advice}")
        groups = groups.taking(known[label_key(name)])
        groups = replace(groups, rows=[replace(row, block="") for row in groups.rows])
    groups = _without_total_blocks(groups, findings)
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
    findings.leave_out_totals(margins, groups.rows)
    return groups.taking(margins.parts).turned()


def _without_total_blocks(grid: CountGrid, findings: CrosstabFindings) -> CountGrid:
    """Where every heading has the same rows under it, one heading may be the sum of the others."""
    blocks = {name: rows for name, rows in grid.blocks().items() if name}
    inner = {tuple(grid.rows[i].text for i in rows) for rows in blocks.values()}
    if len(blocks) < 3 or len(inner) > 1:
        return grid
    names, counts = list(blocks), np.array([grid.counts[rows].ravel() for rows in blocks.values()])
    across = [
        text if may_be_total(text) else column.name
        for text in inner.pop()
        for column in grid.columns
    ]
    margins = find_totals(counts, names, across, keep=findings.options.keep, groups=True)
    totals = {grid.rows[i].line for k in margins.rows for i in blocks[names[k]]}
    findings.leave_out((row.line for row in grid.rows if row.line in totals), "total")
    return grid.without(totals)


def _joined(grid: CountGrid, findings: CrosstabFindings) -> CountGrid:
    """The grid, with its headings folded into the labels if its rows are one question.

    Categories under several headings are one question if a total or a base spans them all.
    """
    named = [block for block in grid.blocks() if block]
    choice = findings.options.blocks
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
        findings.say(message("reading.blocks", blocks=tuple(named)))
    return grid


def _of_columns(grid: CountGrid, corner: str, findings: CrosstabFindings) -> list[CrosstabQuestion]:
    """A row of bases holds for its own section or, if it comes first, for all that follow."""
    stated = np.array([column.base for column in grid.columns])
    found: list[CrosstabQuestion] = []
    otherwise = Phrase()
    for name, rows in _sections(grid):
        part, own = grid.taking(rows), stated
        if bases := base_rows(part, findings):
            own = part.counts[bases[0]].astype(np.float64)
            findings.leave_out((part.rows[i].line for i in bases), "base")
            # A bare N may yet be an answer.
            if part.rows[bases[0]].text.casefold() in ("n", "base"):
                otherwise = Phrase(
                    "; if it is an answer, give ", Option("keep", part.rows[bases[0]].text)
                )
            stated = own if rows[0] == 0 and not found and not (name and len(rows) > 1) else stated
            part = part.taking([i for i in range(len(rows)) if i not in bases])
        elif len(rows) == 1 and _is_lone_total(grid, rows[0], findings):
            findings.leave_out([part.rows[0].line], "base")
            stated = part.counts[0].astype(np.float64) if not found else stated
            continue
        if part.rows:
            with _in_section(name, otherwise):
                found += CrosstabSection(name, part, own, corner, findings).questions()
    if not found:
        raise InputError("there are no rows of counts; name any that are with ", Option("keep"))
    return found


def _is_lone_total(grid: CountGrid, i: int, findings: CrosstabFindings) -> bool:
    """Whether a row that stands between sections is named like a total, and is as large as one."""
    label = grid.rows[i].text or grid.rows[i].block
    largest = (grid.counts[i] >= grid.counts.max(axis=0)).all()
    named = name_of(label) >= Name.WHOLE and not findings.keeps(label)
    has_a_share = grid.printed[i].any() and not is_all(grid, i)
    return len(grid.rows) > 1 and named and bool(largest) and not has_a_share


@contextmanager
def _in_section(name: str, otherwise: Phrase) -> Iterator[None]:
    """As `errors_in`, but a contradiction stays one."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"under {name!r}, " if name else "", error.phrase, otherwise) from None


def _sections(grid: CountGrid) -> Iterator[tuple[str, list[int]]]:
    """Each heading, with its rows.

    Rows under no heading are a section for as long as they are consecutive.
    """
    sections: dict[tuple[str, int], list[int]] = {}
    start = 0
    for i, row in enumerate(grid.rows):
        start = start if i and not grid.rows[i - 1].block else i
        sections.setdefault((row.block, 0 if row.block else start), []).append(i)
    return ((name, rows) for (name, _), rows in sections.items())
