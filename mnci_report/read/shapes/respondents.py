"""One row a respondent."""

from dataclasses import dataclass, field

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import text_of
from mnci_report.model.observed import Dataset, Floats, Tally
from mnci_report.read.files.options import NO_SEPARATOR
from mnci_report.read.shapes.counting import Amounts, Totals, fault_in_tally
from mnci_report.read.shapes.ticks import TickReader, separator_of_ticks
from mnci_report.read.table.answers import Answers, Grouping, Reading
from mnci_report.read.table.batches import batches
from mnci_report.read.table.roles import A_WEIGHT, MOST_GUESSED_ANSWERS, why_not_a_question
from mnci_report.read.table.source import Source
from mnci_report.words.message import message

_SPELLINGS_OF_AN_ANSWER = 4


@dataclass
class _Plan:
    by: list[int]
    weight: list[int]
    ticks: list[int]
    items: list[int]
    guessed: bool
    skipped: dict[int, str] = field(default_factory=dict)


def read_respondents(source: Source, reading: Reading) -> Dataset:
    plan = _plan(source, reading)
    grouping = Grouping(source, plan.by)
    totals = {j: Totals(source.columns[j]) for j in plan.items}
    amounts = Amounts(source, plan.weight[0], "weight", reading) if plan.weight else None
    ticks = TickReader(source, plan.ticks, reading) if plan.ticks else None
    rows = 0
    if total := source.closing_total():
        reading.say(message("reading.closing-row", row=total[0], label=text_of(total[1][0])))
    if total:
        source = source.without([total[0]], slice(None))
    for batch in batches(source, [*plan.items, *plan.ticks, *plan.weight], grouping, reading):
        piece, numbers = batch.piece, batch.groups
        rows += len(batch.whole.rows)
        if not len(numbers):
            continue
        layers = _weighted_layers(amounts.of(piece)) if amounts else [None]
        if ticks:
            ticks.add(piece, numbers)
        for j, running in list(totals.items()):
            met = max(len(piece.columns[j].values), len(running.book.numbers))
            if plan.guessed and met > _SPELLINGS_OF_AN_ANSWER * MOST_GUESSED_ANSWERS:
                plan.skipped[j] = "too many different answers"
                del totals[j]
            else:
                running.add(piece.columns[j], numbers, layers)
    if not rows:
        raise InputError("there is a header but no rows of data")
    groups = grouping.groups(reading, natural=True)
    tallies = _tallies(totals, groups, rows, plan, reading)
    _report_skipped(source, plan.skipped, reading, any_left=bool(tallies or ticks))
    ungrouped = (ticks or next(iter(totals.values()))).ungrouped(groups)
    reading.messages.insert(0, message("reading.respondents", rows=rows))
    return Dataset(tallies, ticks.ticks(groups) if ticks else None, "respondents", ungrouped)


def _plan(source: Source, reading: Reading) -> _Plan:
    options = reading.options
    by = source.matching(options.by, "by", [])
    weight = source.matching([options.weight], "weight", by) if options.weight else []
    if len(weight) > 1:
        raise InputError(Option("weight"), f" matches {quoted(source.names(weight))}; name one")
    ticks = source.matching(options.ticks, "ticks", by + weight)
    items = source.matching(options.items, "items", by + weight)
    plan = _Plan(by, weight, ticks, items, guessed=not items and not ticks)
    if plan.guessed:
        items = [j for j in range(len(source.columns)) if j not in by + weight]
    splitting = options.tick_separator != NO_SEPARATOR
    marks = {j: separator_of_ticks(source.sample(j)) for j in items if splitting}
    # These separators seldom stand in a single answer.
    lists = [j for j in marks if marks[j] in (";", "|")]
    if not ticks and len(lists) == 1 and not weight and options.missing == "omit":
        plan.ticks = lists
    plan.items = [j for j in items if ticks or j not in plan.ticks]
    if plan.guessed:
        _skip_non_questions(source, plan, lists, reading)
    for name in source.names(j for j in plan.items if marks.get(j) and j not in ticks):
        reading.say(message("reading.may-hold-ticks", name=name, ticks=Option("ticks", name)))
    return plan


def _skip_non_questions(source: Source, plan: _Plan, lists: list[int], reading: Reading) -> None:
    names = source.names(range(len(source.columns)))
    for j in plan.items:
        reason = why_not_a_question(source.columns[j], source.sample(j), names)
        if reason or j in lists:
            plan.skipped[j] = "several ticks in a cell" if j in lists else str(reason)
    plan.items = [j for j in plan.items if j not in plan.skipped]
    weights = source.names(j for j, reason in plan.skipped.items() if reason == A_WEIGHT)
    if not plan.weight and (name := min(weights, key=len, default="")):
        reading.say(message("reading.unweighted", name=name, weight=Option("weight", name)))
    if not plan.items and not plan.ticks and source.sample(0):
        _report_skipped(source, plan.skipped, reading, any_left=False)


def _weighted_layers(weights: Floats) -> list[Floats | None]:
    return [(weights > 0).astype(np.float64), weights, weights**2]


def _tallies(
    totals: dict[int, Totals], groups: Answers, rows: int, plan: _Plan, reading: Reading
) -> tuple[Tally, ...]:
    tallies = []
    for j, running in totals.items():
        tally = running.tally(groups, reading, natural=True, rows=rows)
        many = len(tally.categories) > MOST_GUESSED_ANSWERS
        fault = _fault(tally, many, reading)
        if plan.guessed and (fault or many):
            few = "only one answer" if tally.counts.any() else "no answers"
            plan.skipped[j] = "too many different answers" if many else few
        elif fault:
            raise InputError(f"column {tally.name!r} ", fault)
        else:
            tallies.append(tally)
    return tuple(tallies)


def _fault(tally: Tally, many: bool, reading: Reading) -> Phrase | str | None:
    if many and tally.counts.sum(axis=1).max() == 1:
        return f"has {len(tally.categories):,} answers, all different: an identifier or free text"
    if tally.weights and not tally.counts.any() and len(tally.categories) > 1:
        return "was answered only by people whose weight is zero"
    return fault_in_tally(tally, reading)


def _report_skipped(
    source: Source, skipped: dict[int, str], reading: Reading, *, any_left: bool
) -> None:
    by_reason: dict[str, list[str]] = {}
    for j, reason in sorted(skipped.items()):
        name = source.columns[j].name or f"column {j + 1}"
        by_reason.setdefault(reason, []).append(name if len(name) <= 40 else f"{name[:39]}…")
    entry = "reading.skipped-because"
    listed = (message(entry, columns=tuple(names), reason=why) for why, names in by_reason.items())
    said = message("reading.skipped", columns=tuple(listed))
    if not any_left:
        tried = "".join(f"; skipped {quoted(names, 8)} ({why})" for why, names in by_reason.items())
        raise InputError(f"no column looks like a question{tried}; name one with ", Option("items"))
    if by_reason:
        reading.say(said)
