"""Rows and columns of whole numbers that are named like statistics, such as Mean, SD and CI."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.grid import CountGrid, GridHeading, Line
from mnci_report.read.guess.crosstabs.orientation import Attempt
from mnci_report.read.guess.false_counts import (
    is_likely_statistic,
    may_name_statistic,
    names_statistic,
    not_a_count,
)
from mnci_report.words.message import message


def without_statistics(
    grid: CountGrid, attempt: Callable[[CountGrid], Attempt], findings: CrosstabFindings
) -> Attempt:
    """Read a grid. A suspect goes only if the printed totals, bases or percentages hold without it
    and not with it. Otherwise it is counted, or stops the reading if that is the likelier error."""
    suspects = [
        heading
        for side in (grid, grid.turned())
        for i, heading in enumerate(side.rows)
        if may_name_statistic(_name(heading))
        and not side.printed[i].any()
        and not findings.keeps(_name(heading))
        and not findings.keeps(heading.name)
    ]
    if not suspects:
        return attempt(grid)
    likely = [heading for heading in suspects if names_statistic(_name(heading))]
    for gone in dict.fromkeys(tuple(own.line for own in some) for some in ([], likely, suspects)):
        rest = grid.without(gone)
        with suppress(InputError):
            if rest.counts.size and _is_borne_out(found := attempt(rest), grid, suspects, gone):
                findings.leave_out(gone, "statistics")
                return found
    for own in (own for own in likely if not findings.is_asked_away(_name(own), own.name)):
        side = grid.rows if own.line.row else grid.columns
        if is_likely_statistic(_name(own), [_name(h) for h in side if h.block == own.block]):
            raise not_a_count(_name(own))
    found = attempt(grid)
    for label in dict.fromkeys(map(_name, suspects)):
        if not findings.is_asked_away(label):
            findings.say(
                message("reading.suspect", label=label, leave_out=Option("leave_out", label))
            )
    return found


def _name(heading: GridHeading) -> str:
    return heading.text or heading.block


def _is_borne_out(
    found: Attempt, grid: CountGrid, suspects: Sequence[GridHeading], gone: Sequence[Line]
) -> bool:
    """Whether the print confirms the counts that stand beside each suspect."""
    confirmed = found.findings.confirmed
    for suspect in suspects:
        if suspect.line not in gone:
            if suspect.line not in confirmed:
                return False
            continue
        side = grid.rows if suspect.line.row else grid.columns
        beside = [own.line for own in side if own.block == suspect.block and own.line not in gone]
        counted = [line for line in beside if line not in found.findings.left_out]
        # A section of nothing but statistics has no percentages, where the other sections do.
        if not (
            confirmed.issuperset(counted)
            if counted
            else any(q.by_percents for q in found.questions)
        ):
            return False
    return True
