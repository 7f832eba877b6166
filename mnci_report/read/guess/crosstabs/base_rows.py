"""Rows that state the base of a crosstab, and bases that show its counts to be weighted."""

import re

import numpy as np

from mnci_report.base.phrases import Option
from mnci_report.model.total_names import Name, is_beside_its_letters, may_be_total, name_of
from mnci_report.model.totals import FEW_PEOPLE
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.bases import CUT_OFF, USUALLY_ANSWER
from mnci_report.read.guess.crosstabs.grid import BASE, PEOPLE, CountGrid
from mnci_report.read.guess.false_counts import weighted_counts
from mnci_report.words.message import message

_UNWEIGHTED = re.compile(r".*\bun-?w(?:eigh)?te?d\b.*", re.IGNORECASE)
_WEIGHTED = re.compile(
    r"(?:weighted|wtd\.?)(?: (?:base|total|sample|n)\b.*)?"
    r"|(?:base|total|sample|n)\b.*\bweighted\b.*",
    re.IGNORECASE,
)
_CODE = re.compile(r"[A-Z]{1,4}\d?")


def base_rows(grid: CountGrid, findings: CrosstabFindings) -> list[int]:
    """Rows such as "N" and "Number of patients", which no other row exceeds."""
    labels = [row.text or row.block for row in grid.rows]
    named = [
        i for i, label in enumerate(labels) if BASE.fullmatch(label) or _UNWEIGHTED.fullmatch(label)
    ]
    largest = np.delete(grid.counts, named, axis=0).max(axis=0, initial=0)
    found = []
    for i in named:
        if findings.keeps(labels[i]) or not (grid.counts[i] >= largest).all():
            continue
        # "Cases" and "Adults" are as often categories, so alone they must head the table.
        if re.fullmatch(PEOPLE, labels[i], re.IGNORECASE) and not is_all(grid, i):
            continue
        if labels[i].casefold() not in ("n", "base") or _is_base(grid, i, named, findings):
            found.append(i)
    return found


def is_all(grid: CountGrid, row: int) -> bool:
    """Whether a row is printed as 100%, or has no percentage where all the others have one."""
    if not grid.printed[row].any():
        return bool(np.delete(grid.printed, row, axis=0).any(axis=1).all() and grid.printed.any())
    return not grid.disagreements([row], grid.counts[row], 0.5).any()


def _is_base(grid: CountGrid, i: int, named: list[int], findings: CrosstabFindings) -> bool:
    """Whether a row called only "N" or "Base" is a base. N is also no, north or a stage.

    Where this holds though the counts do not add up to it, the reading will stop and ask.
    """
    others = [
        k for k, row in enumerate(grid.rows) if k not in named and name_of(row.text) < Name.SUBTOTAL
    ]
    labels, base = [grid.rows[k].text for k in others], grid.counts[i]
    if not others:
        return True
    if grid.printed[i].any():
        return is_all(grid, i)
    if grid.printed[others].any() and not grid.disagreements(others, base, CUT_OFF).any():
        return True
    if findings.options.base == "stated":
        return True
    if is_beside_its_letters(labels) or i not in (0, len(grid.rows) - 1) or len(others) < 2:
        return False
    counted = grid.counts[others].sum(axis=0)
    if base.sum() <= FEW_PEOPLE and not grid.printed.any():
        # Among so few, the rule for totals decides.
        return False
    nearly = ((counted <= base) & (counted >= USUALLY_ANSWER * base)).all()
    if nearly or not all(map(_CODE.fullmatch, labels)):
        return True
    label = grid.rows[i].text
    findings.say(message("reading.suspect", label=label, leave_out=Option("leave_out", label)))
    return False


def without_weighted_bases(grid: CountGrid, findings: CrosstabFindings) -> CountGrid:
    """Stop unless the counts are those of the people who were asked."""
    labels = [row.text or row.block for row in grid.rows]
    rows = [i for i, label in enumerate(labels) if not findings.keeps(label)]
    asked = [i for i in rows if _UNWEIGHTED.fullmatch(labels[i])]
    weighted = [i for i in rows if i not in asked and _WEIGHTED.fullmatch(labels[i])]
    if asked:
        # Beside an unweighted base, any other base that differs from it is a weighted one.
        bases = (i for i in rows if i not in asked and labels[i] and BASE.fullmatch(labels[i]))
        weighted += [
            i
            for i in bases
            if i not in weighted and (grid.counts[i] != grid.counts[asked[0]]).any()
        ]
    if not weighted and not asked:
        return grid
    if findings.options.base == "sum":
        weighted += asked
    elif not asked:
        raise weighted_counts(f"the counts are weighted, as {labels[weighted[0]]!r} shows")
    else:
        _refuse_weighted(grid, asked[0], weighted, [*asked, *weighted])
    lines = [grid.rows[i].line for i in weighted]
    findings.leave_out(lines, "base")
    return grid.without(lines)


def _refuse_weighted(grid: CountGrid, asked: int, weighted: list[int], bases: list[int]) -> None:
    people = grid.counts[asked]
    for block in grid.blocks().values():
        rows = [i for i in block if i not in bases and not may_be_total(grid.rows[i].text)]
        counted = grid.counts[rows].sum(axis=0)
        by_percents = (
            grid.printed[rows].any() and not grid.disagreements(rows, people, CUT_OFF).any()
        )
        if not rows or (counted == people).all() or (by_percents and not weighted):
            continue
        stated = grid.counts[weighted[0]] if weighted else counted
        differing = stated != people if weighted else counted > people
        if differing.any():
            j = int(np.argmax(differing))
            raise weighted_counts(
                f"the counts are weighted: under {grid.columns[j].name!r} their base is "
                f"{stated[j]:,}, but {people[j]:,} people were asked"
            )
