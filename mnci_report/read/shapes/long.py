"""Long counts: a row for each category and group, with its count."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from mnci_report.base.errors import InputError, quoted, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.derived import with_total
from mnci_report.model.labels import (
    UNNAMED_QUESTION,
    is_named,
    label_key,
    text_of,
)
from mnci_report.model.observed import Dataset, Flags, Tally
from mnci_report.model.totals import may_be_total, remedies
from mnci_report.read.options import AS_CROSSTAB
from mnci_report.read.shapes.counting import Amounts, Totals, fault_in_tally
from mnci_report.read.shapes.dimensions import filled_down, refuse_other_bases, without_totals_in
from mnci_report.read.shapes.margins import without_labels, without_totals
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Grouping, Reading
from mnci_report.read.table.batches import batches
from mnci_report.read.table.numerals import any_number_in, number_in, without_percentage
from mnci_report.read.table.source import Coded, Column, Piece, Row, Source
from mnci_report.words.message import message

_FEWEST_FOR_A_ROLLUP = 30


@dataclass(frozen=True)
class _Choice:
    """The positions of the columns of labels."""

    by: list[int]
    answers: list[int]
    """Columns of categories. Each is a question, unless the questions are stacked."""
    stack: list[int]
    """The column that says which question a row belongs to."""
    summed: list[int]
    chosen: Sequence[str]
    """The stacked questions that were asked for."""

    @property
    def labels(self) -> list[int]:
        return [*self.stack, *self.answers, *self.by, *self.summed]


def label_columns(source: Source, count: int) -> list[int]:
    """The columns that could say what is counted: not percentages, row numbers or empty."""
    return [
        j
        for j, column in enumerate(source.columns)
        if j != count
        and roles.has_answers(cells := source.sample(j))
        and not roles.holds_percentages(column, cells)
        and not (len(source.columns) > 2 and roles.numbers_rows(column, cells, first=not j))
    ]


def read_long(source: Source, count: int, reading: Reading) -> Dataset:
    choice = _choose(source, count, reading)
    amounts = Amounts(source, count, "count", reading)
    # Under one column of labels, a total is a category like any other, and is checked as one.
    closing = source.closing_total() if len(choice.labels) > 1 else None
    if closing and not reading.keeps(text_of(closing[1][0])):
        source = source.without([closing[0]], slice(-1))
    else:
        closing = None
    source, filled = filled_down(source, label_columns(source, count), choice.stack)
    _record(source, choice, amounts, filled, reading)
    shown = [*choice.stack, *choice.answers, *choice.by]
    crossed = [*choice.summed, *(choice.by if len(choice.by) > 1 else ())]
    source = without_totals_in(source, choice.summed, shown, crossed, amounts, reading)
    grouping = Grouping(source, choice.by)
    totals: dict[str, Totals] = {}
    people = 0.0
    for batch in batches(source, [*choice.stack, *choice.answers, count], grouping, reading):
        counts = amounts.of(batch.piece)
        people += counts.sum()
        for column, coded, rows in (
            _questions_in(batch.piece, source, choice) if len(counts) else ()
        ):
            running = totals.setdefault(reading.key(column.name), Totals(column))
            running.add(coded, batch.groups[rows], [counts[rows]])
    if not totals:
        raise InputError("there is a header but no rows of data")
    if closing:
        _check_grand_total(closing, amounts, None if reading.conditions else people, reading)
    groups = grouping.groups(reading, natural=False)
    tallies = [running.tally(groups, reading, natural=False) for running in totals.values()]
    kept = without_labels(
        without_totals(select_questions(tallies, choice.chosen), reading), reading
    )
    if (
        reading.options.base != "sum"
        and all(map(may_be_total, reading.totals))
        and not reading.conditions
    ):
        refuse_other_bases(source, choice.labels, amounts)
    for tally in kept:
        if fault := fault_in_tally(tally, reading):
            raise InputError(f"{tally.name!r} ", fault)
    ungrouped = max(running.ungrouped(groups) for running in totals.values())
    if _blanks_are_totals(kept, ungrouped):
        reading.say(message("reading.blank-totals"))
        for j in (*choice.answers, *choice.by):
            reading.extend(source.columns[j], totals=("",))
        kept, ungrouped = [replace(t, missing=t.sizes * 0) for t in kept], 0
    if reading.options.total and len(kept[0].groups) > 1:
        outside = (totals[reading.key(t.name)].outside(t.categories, groups, reading) for t in kept)
        return Dataset(
            tuple(map(with_total, kept, outside if ungrouped else repeat(None))), None, "long"
        )
    return Dataset(tuple(kept), None, "long", ungrouped)


def _blanks_are_totals(tallies: Sequence[Tally], ungrouped: int) -> bool:
    """SQL's ROLLUP and CUBE leave the label of a total empty."""
    people = int(tallies[0].sizes.sum())
    missing = [np.zeros_like(t.sizes) if t.missing is None else t.missing for t in tallies]
    mirrored = all(
        (gone == tally.sizes).all() for gone, tally in zip(missing, tallies, strict=True)
    )
    if people < _FEWEST_FOR_A_ROLLUP or not (mirrored or (ungrouped and not np.any(missing))):
        return False
    return ungrouped in (0, people, 2 * people)


def _check_grand_total(row: Row, amounts: Amounts, people: float | None, reading: Reading) -> None:
    number, label, total = row[0], text_of(row[1][0]), row[1][amounts.position]
    stated = number_in(without_percentage(total), amounts.decimal)
    if not reading.leaves_out(label) and people not in (None, stated):
        cause = f"{label!r} in row {number} is {text_of(total) or 'empty'}"
        raise InputError(f"{cause}, but the counts add up to {people:,.0f}", remedies(label))
    reading.say(message("reading.closing-row", row=number, label=label))
    reading.rows_left_out.append(number)


def _record(
    source: Source, choice: _Choice, amounts: Amounts, filled: list[int], reading: Reading
) -> None:
    found = {"stack": choice.stack, "question": choice.answers, "group": choice.by}
    for role, positions in (found | {"summed": choice.summed}).items():
        for j in positions:
            reading.assign(source, j, role)
    for j in filled:
        reading.record(source.columns[j], filled_down=True)
    reading.assign(source, amounts.position, "count", decimal=amounts.decimal)
    reading.by = tuple(source.columns[j].position for j in choice.by)
    listed = (
        message(f"reading.long-{role}", columns=source.names(positions))
        for role, positions in (found | {"count": [amounts.position]}).items()
        if positions
    )
    reading.messages.insert(0, message("reading.long", roles=tuple(listed)))


def select_questions(tallies: Sequence[Tally], names: Sequence[str]) -> Sequence[Tally]:
    known = {label_key(name): t for t in tallies for name in (t.label, t.name) if name}
    for name in (name for name in names if label_key(name) not in known):
        advice = suggestion(name, (tally.name for tally in tallies))
        raise InputError(f"there is no question {name!r}; {advice}")
    return list(dict.fromkeys(known[label_key(name)] for name in names)) or tallies


def _questions_in(
    piece: Piece, source: Source, choice: _Choice
) -> Iterator[tuple[Column, Coded, Flags | slice]]:
    """Each question's column, its answers in this piece, and the rows that they are in."""
    if not choice.stack:
        for j in choice.answers:
            column = source.columns[j]
            named = replace(column, name=column.name or source.title or UNNAMED_QUESTION)
            yield named, piece.columns[j], slice(None)
        return
    (stack,), (answers,) = choice.stack, choice.answers
    for code, value in enumerate(piece.columns[stack].values):
        name = text_of(source.columns[stack].declared.get(value, value))
        if not name:
            place = f"row {piece.first_row(stack, code)}, column {source.columns[stack].name!r}"
            raise InputError(f"{place}: the question is missing")
        rows = piece.columns[stack].codes == code
        # The levels of a stacked column belong to all the questions, not to each.
        coded, declared = piece.columns[answers].where(rows), source.columns[answers].declared
        own = {code: label for code, label in declared.items() if code in coded.values}
        yield replace(source.columns[answers], name=name, label="", declared=own), coded, rows


def _choose(source: Source, count: int, reading: Reading) -> _Choice:
    options = reading.options
    by = source.matching(options.by, "by", [count])
    # A column that a filter holds to one value says nothing more.
    held = [
        source.find(c.column)
        for c in reading.conditions
        if c.operator == "=" and len(c.values) == 1
    ]
    free = [j for j in label_columns(source, count) if j not in by and j not in held]
    if not free:
        raise InputError("no column is left to hold the categories")
    chosen = [name for name in options.items if source.find(name) is None and "*" not in name]
    named = source.matching([n for n in options.items if n not in chosen], "items", [count, *by])

    def take(words: set[str], others: Sequence[int] = ()) -> list[int]:
        """Set aside the column with one of these names, unless it is the last one left."""
        found = [j for j in free if is_named(source.columns[j].name, words) and j not in others]
        return [free.pop(free.index(found[0]))] if found and len(free) > 1 else []

    by = by or take(roles.GROUP_NAMES, named)
    stack = take(roles.ITEM_NAMES)
    answers = [j for j in named if j not in stack] or take(roles.CATEGORY_NAMES)
    free = [j for j in free if j not in answers]
    if not stack and (chosen or (by and not named)) and len(free) + len(answers) > 1:
        stack = _stack_among(source, free, by, count, chosen)
        free = [j for j in free if j not in stack]
    if len(free) == 1 and not answers:
        answers, free = free, []
    elif len(free) == 1 and not by and not named and _has_repeats(source, free):
        by, free = free, []
    if chosen and not stack:
        source.position(chosen[0], "items")
    if not answers or (free and not named) or (stack and len(answers) > 1):
        unclear = quoted(source.columns[j].name or j + 1 for j in sorted(answers + free))
        raise InputError(
            f"these are counts, but the roles of {unclear} are unclear; name the categories with ",
            Option("items"),
            " and the groups with ",
            Option("by"),
            ", and give the name 'question' to a column of questions; if each group has a column "
            "of its own, give ",
            AS_CROSSTAB,
        )
    if free:
        reading.say(message("reading.summed-over", columns=source.names(free)))
    elif _has_repeats(source, [*answers, *by, *stack, *(j for j in held if j is not None)]):
        reading.say(message("reading.summed-repeats"))
    return _Choice(by, answers, stack, free, chosen)


def _stack_among(
    source: Source, candidates: list[int], by: list[int], count: int, chosen: Sequence[str]
) -> list[int]:
    """The column of questions holds those asked for, or has the same people under each value."""
    for j in candidates:
        values = [label_key(text_of(cell)) for cell in source.sample(j)]
        if chosen and label_key(chosen[0]) in values:
            return [j]
        sizes: Counter[tuple[str, ...]] = Counter()
        for value, amount, *group in zip(values, *map(source.sample, [count, *by]), strict=True):
            sizes[value, *map(text_of, group)] += int(any_number_in(amount) or 0)
        groups = {key[1:] for key in sizes}
        if len({(key[1:], size) for key, size in sizes.items()}) == len(groups) < len(sizes):
            return [j]
    return []


def _has_repeats(source: Source, positions: Sequence[int]) -> bool:
    every = zip(*(map(text_of, source.sample(j)) for j in positions), strict=True)
    rows = [row for row in every if all(row)]
    return len(set(rows)) < len(rows)
