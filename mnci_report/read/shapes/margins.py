"""Totals, and whatever else the user names, are taken out of a table of counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.observed import Integers, Tally
from mnci_report.model.totals import Margins, find_totals
from mnci_report.read.table.answers import Reading
from mnci_report.words.message import message


def report_total(label: str, reading: Reading) -> None:
    reading.totals.append(label)
    reading.say(message("reading.total" if label else "reading.unlabelled-total", label=label))


def report_totals(margins: Margins, labels: Sequence[str], reading: Reading) -> None:
    for i in margins.rows:
        report_total(labels[i], reading)
    for label in (labels[i] for i in margins.coincidences):
        leave_out = Option("leave_out", label)
        reading.say(message("reading.coincidence", label=label, leave_out=leave_out))


def parts_among(
    counts: Integers,
    labels: Sequence[str],
    across: Sequence[str],
    reading: Reading,
    *,
    groups: bool,
) -> list[int]:
    """The rows that are not totals. One that is to be left out need not be an exact sum."""
    options, rows = reading.options, list(range(len(labels)))
    try:
        margins = find_totals(counts, labels, across, keep=options.keep, groups=groups)
    except InputError:
        rows = _staying(labels, reading)
        labels = [labels[i] for i in rows]
        margins = find_totals(counts[rows], labels, across, keep=options.keep, groups=groups)
    report_totals(margins, labels, reading)
    return [rows[i] for i in margins.parts]


def without_totals(tallies: Sequence[Tally], reading: Reading) -> list[Tally]:
    """For long counts, where a total is one more category or group."""
    stacked = np.vstack([tally.counts for tally in tallies])
    rows = [label for tally in tallies for label in tally.categories]
    groups = parts_among(stacked.T, tallies[0].groups, rows, reading, groups=True)
    return [
        _of_rows(
            tally, parts_among(tally.counts, tally.categories, tally.groups, reading, groups=False)
        )
        for tally in (whole.of_groups(groups) for whole in tallies)
    ]


def without_labels(tallies: Sequence[Tally], reading: Reading) -> list[Tally]:
    """Without the questions, categories and groups that the user asked to leave out."""
    if not reading.options.leave_out:
        return list(tallies)
    reading.say(message("reading.left-out", labels=reading.options.leave_out))
    reading.totals += reading.options.leave_out
    tallies = [tallies[k] for k in _staying([tally.name for tally in tallies], reading)]
    groups = _staying(tallies[0].groups, reading) if tallies else []
    if not groups:
        raise InputError(Option("leave_out"), " leaves nothing")
    return [_of_rows(t.of_groups(groups), _staying(t.categories, reading)) for t in tallies]


def _staying(labels: Sequence[str], reading: Reading) -> list[int]:
    return [i for i, label in enumerate(labels) if not reading.leaves_out(label)]


def _of_rows(tally: Tally, rows: list[int]) -> Tally:
    labels = tuple(tally.categories[i] for i in rows)
    return replace(tally, counts=tally.counts[rows], categories=labels)
