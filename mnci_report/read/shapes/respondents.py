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
from mnci_report.read.table.roles import MOST_GUESSED_ANSWERS, looks_like_weight, why_not_a_question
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
    for piece in source.pieces_without(total, [*plan.items, *plan.ticks, *plan.by, *plan.weight]):
        rows += len(piece.rows)
        numbers = grouping.encode(piece)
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
        _guess_items(source, plan, reading)
    elif not ticks:
        plan.ticks = _unasked_ticks(_tick_columns(source, items, reading), plan, reading)
        plan.items = [j for j in items if j not in plan.ticks]
    for j in _tick_columns(source, plan.items, reading, separators=";|,\n"):
        if j not in ticks:
            name = source.columns[j].name
            reading.say(message("reading.may-hold-ticks", name=name, ticks=Option("ticks", name)))
    return plan


def _tick_columns(
    source: Source, columns: list[int], reading: Reading, separators: str = ";|"
) -> list[int]:
    """By default those whose separator seldom stands in a single answer."""
    if reading.options.tick_separator == NO_SEPARATOR:
        return []
    return [j for j in columns if separator_of_ticks(source.sample(j)) in tuple(separators)]


def _unasked_ticks(lists: list[int], plan: _Plan, reading: Reading) -> list[int]:
    possible = len(lists) == 1 and not plan.weight and reading.options.missing == "omit"
    return lists if possible else []


def _guess_items(source: Source, plan: _Plan, reading: Reading) -> None:
    columns = source.columns
    free = [j for j in range(len(columns)) if j not in plan.by + plan.weight]
    weights = [columns[j].name for j in free if looks_like_weight(columns[j], source.sample(j))]
    if weights and not plan.weight:
        name = min(weights, key=len)
        reading.say(message("reading.unweighted", name=name, weight=Option("weight", name)))
    lists = _tick_columns(source, free, reading)
    plan.ticks = _unasked_ticks(lists, plan, reading)
    if not plan.ticks:
        plan.skipped = dict.fromkeys(lists, "several ticks in a cell")
    names = [column.name for column in columns]
    for j in [j for j in free if j not in lists]:
        if reason := why_not_a_question(columns[j], source.sample(j), names):
            plan.skipped[j] = reason
        else:
            plan.items.append(j)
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
    if not any_left:
        listed = "".join(
            f"; skipped {quoted(names, 8)} ({why})" for why, names in by_reason.items()
        )
        raise InputError(
            f"no column looks like a question{listed}; name one with ", Option("items")
        )
    if by_reason:
        columns = tuple(
            message("reading.skipped-because", columns=tuple(names), reason=reason)
            for reason, names in by_reason.items()
        )
        reading.say(message("reading.skipped", columns=columns))
