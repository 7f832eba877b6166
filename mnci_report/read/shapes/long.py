"""Long counts: a row for each category and group, with its count."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, islice, pairwise

from mnci_report.base.errors import InputError, quoted, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.labels import (
    UNNAMED_QUESTION,
    Cell,
    is_blank,
    is_named,
    is_total,
    label_key,
    text_of,
)
from mnci_report.model.observed import Dataset, Flags, Tally
from mnci_report.read.options import AS_CROSSTAB
from mnci_report.read.shapes.counting import Amounts, Totals, fault_in_tally
from mnci_report.read.shapes.margins import without_totals
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Grouping, Reading
from mnci_report.read.table.numerals import any_number_in, number_in, without_percentage
from mnci_report.read.table.source import Coded, Column, Piece, Row, Source
from mnci_report.words.message import message


@dataclass(frozen=True)
class _Plan:
    by: list[int]
    answers: list[int]
    """Columns of categories. Each is an item, unless the items are stacked."""
    stack: list[int]
    """The column that says which item a row belongs to."""
    chosen: Sequence[str] = ()


def label_columns(source: Source, count: int) -> list[int]:
    """The columns that could say what is counted: not percentages, row numbers or empty."""
    return [
        j
        for j, column in enumerate(source.columns)
        if j != count
        and roles.answered(cells := source.sample(j))
        and not roles.holds_percentages(column, cells)
        and not (len(source.columns) > 2 and roles.numbers_rows(column, cells, first=not j))
    ]


def read_long(source: Source, count: int, reading: Reading) -> Dataset:
    plan = _plan(source, count, reading)
    grouping = Grouping(source, plan.by)
    amounts = Amounts(source, count, "count", reading)
    totals: dict[str, Totals] = {}
    # Under one column of labels, a total is a category like any other, and is checked as one.
    closing = source.closing_total() if plan.by or plan.stack else None
    people = 0.0
    for piece in _filled_down(source, plan, count, closing):
        groups, counts = grouping.encode(piece), amounts.of(piece)
        people += counts.sum()
        for column, coded, rows in _items_in(piece, source, plan):
            running = totals.setdefault(reading.key(column.name), Totals(column))
            running.add(coded, groups[rows], [counts[rows]])
    if not totals:
        raise InputError("there is a header but no rows of data")
    if closing:
        number, label, total = closing[0], text_of(closing[1][0]), closing[1][count]
        if number_in(without_percentage(total), amounts.decimal) != people:
            stated = f"{label!r} in row {number} is {text_of(total) or 'empty'}"
            raise InputError(f"{stated}, but the counts add up to {people:,.0f}; correct it")
        reading.say(message("reading.closing-row", row=number, label=label))
    labelled = grouping.groups(reading, natural=False)
    tallies = [running.tally(labelled, reading, natural=False) for running in totals.values()]
    ungrouped = max(running.ungrouped(labelled) for running in totals.values())
    kept = without_totals(select_questions(tallies, plan.chosen), reading)
    for tally in kept:
        if fault := fault_in_tally(tally, reading):
            raise InputError(f"{tally.name!r} ", fault)
    return Dataset(kept, None, "long", ungrouped)


def select_questions(tallies: Sequence[Tally], names: Sequence[str]) -> Sequence[Tally]:
    known = {label_key(tally.name): tally for tally in tallies}
    for name in (name for name in names if label_key(name) not in known):
        advice = suggestion(name, (tally.name for tally in tallies))
        raise InputError(f"there is no question {name!r}; {advice}")
    return [known[key] for key in dict.fromkeys(map(label_key, names))] or tallies


def _filled_down(source: Source, plan: _Plan, count: int, closing: Row | None) -> Iterator[Piece]:
    """As in a pivot table, a label may be written only on the first of its rows."""
    labels = [*plan.stack, *plan.answers, *plan.by]
    sparse = [j for j in labels if len(labels) > 1 and _written_once(source.sample(j))]
    above: dict[int, Cell] = dict.fromkeys([*plan.stack, *sparse], "")
    for piece in source.pieces_without(closing, [*labels, count]):
        columns = dict(piece.columns)
        for j in above:
            cells = accumulate(
                [above[j], *columns[j].cells()], lambda a, b: a if is_blank(b) else b
            )
            columns[j] = Coded.of(islice(cells, 1, None))
            above[j] = columns[j].values[columns[j].codes[-1]]
        yield Piece(piece.rows, columns)


def _written_once(cells: Sequence[Cell]) -> bool:
    starts = [i for i, text in enumerate(map(text_of, cells)) if text and not is_total(text)]
    return len(starts) > 1 and starts[0] == 0 and all(b - a > 1 for a, b in pairwise(starts))


def _items_in(
    piece: Piece, source: Source, plan: _Plan
) -> Iterator[tuple[Column, Coded, Flags | slice]]:
    """Each item's column, its answers in this piece, and the rows that they are in."""
    if not plan.stack:
        for j in plan.answers:
            column = source.columns[j]
            named = replace(column, name=column.name or source.title or UNNAMED_QUESTION)
            yield named, piece.columns[j], slice(None)
        return
    (stack,), (answers,) = plan.stack, plan.answers
    for code, value in enumerate(piece.columns[stack].values):
        name = text_of(source.columns[stack].declared.get(value, value))
        if not name:
            place = f"row {piece.first_row(stack, code)}, column {source.columns[stack].name!r}"
            raise InputError(f"{place}: the question is missing")
        rows = piece.columns[stack].codes == code
        # The levels of a stacked column belong to all the items, not to each.
        coded, declared = piece.columns[answers].where(rows), source.columns[answers].declared
        own = {code: label for code, label in declared.items() if code in coded.values}
        yield replace(source.columns[answers], name=name, label="", declared=own), coded, rows


def _plan(source: Source, count: int, reading: Reading) -> _Plan:
    options = reading.options
    by = source.matching(options.by, "by", [count])
    free = [j for j in label_columns(source, count) if j not in by]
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
    elif _has_repeats(source, [*answers, *by, *stack]):
        reading.say(message("reading.summed-repeats"))
    roles_read = {"questions": stack, "categories": answers, "groups": by, "counts": [count]}
    listed = (
        message(f"reading.long-{r}", columns=source.names(js)) for r, js in roles_read.items() if js
    )
    reading.messages.insert(0, message("reading.long", roles=tuple(listed)))
    return _Plan(by, answers, stack, chosen)


def _stack_among(
    source: Source, candidates: list[int], by: list[int], count: int, chosen: Sequence[str]
) -> list[int]:
    """The column of items holds those asked for, or has the same people under each value."""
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
