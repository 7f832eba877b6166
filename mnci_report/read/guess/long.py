"""The plan for long counts: a row for each category and group, with its count."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import prod

from mnci_report.base.errors import InputError, quoted, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell, is_blank, is_named, is_total, label_key, text_of
from mnci_report.model.plan import Omission
from mnci_report.read.apply.filters import filtered
from mnci_report.read.guess.count_column import count_column, label_columns
from mnci_report.read.guess.design import with_sample
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.false_counts import refuse_other_units, refuse_statistics
from mnci_report.read.guess.layout.non_data_rows import without_empty_rows
from mnci_report.read.guess.long_percentages import refuse_other_bases
from mnci_report.read.guess.long_totals import without_totals
from mnci_report.read.guess.respondents import with_groups
from mnci_report.read.guess.shape import Shape
from mnci_report.read.guess.ticks.items import tick_columns, with_items
from mnci_report.read.options import AS_CROSSTAB
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import TableSource
from mnci_report.words.message import message

_MAY_NAME_QUESTIONS = {"q", "topic", "statement", "measure", "indicator", "name", "key"}
_NEARLY_EQUAL = 0.9


@dataclass(frozen=True)
class _Roles:
    """The positions of the columns of labels."""

    by: list[int]
    answers: list[int]
    """Columns of categories. Each is a question, unless the questions are stacked."""
    stack: list[int]
    """The column that says which question a row belongs to."""
    summed: list[int]
    chosen: Sequence[str]
    """The stacked questions that were asked for."""


def as_long(draft: Draft, shape: Shape) -> Draft:
    options = draft.options
    count = shape.table.columns[count_column(shape.table, options)].position
    refuse_other_units(draft, [count])
    draft = without_empty_rows(shape.without_companions(draft))
    draft = draft.with_amounts(count, "count").revised(shape="long", count=count)
    draft = with_groups(with_sample(draft))
    place = [column.position for column in shape.table.columns].index(count)
    labels = [shape.table.columns[j].position for j in label_columns(shape.table, place)]
    taken = [column.position for column in draft.plan.columns if column.role != "unused"]
    ticks = tick_columns(draft.table, options, taken) if options.ticks else []
    found = _roles(draft, [j for j in labels if j not in (*taken, *ticks)], has_items=bool(ticks))
    draft = _with_roles(draft, found)
    draft = _with_labels_filled(draft, [j for j in sorted(labels) if j not in ticks], found.stack)
    refuse_statistics(draft, found.summed, [*found.answers, *found.by, *draft.plan.banner])
    draft = without_totals(_with_questions_chosen(draft, found.chosen), found.summed)
    if options.base != "sum":
        refuse_other_bases(draft, [j for j in labels if draft.plan.columns[j].role != "unused"])
    return with_items(draft, ticks) if ticks else draft


def _with_roles(draft: Draft, found: _Roles) -> Draft:
    plan, names = draft.plan, draft.table.names
    assert plan.count is not None
    shown = {"stack": found.stack, "question": found.answers, "group": found.by}
    for role, positions in (shown | {"summed": found.summed}).items():
        draft = draft.with_roles(positions, role)
    shown |= {
        "question": [*found.answers, *plan.paired],
        "group": [*found.by, *plan.banner],
        "count": [plan.count],
    }
    listed = (
        message(f"reading.long-{role}", columns=names(own)) for role, own in shown.items() if own
    )
    draft.notes.insert(0, message("reading.long", roles=tuple(listed)))
    return draft.revised(
        by=tuple(found.by),
        questions=tuple(found.answers),
        stack=found.stack[0] if found.stack else None,
        # Where rows are sampling units or pairs, their order is no table's.
        sorts_labels=bool(plan.design or plan.paired),
    )


def _roles(draft: Draft, labels: Sequence[int], *, has_items: bool) -> _Roles:
    options, plan, source = draft.options, draft.plan, draft.table
    count, by = plan.count, list(plan.by)
    assert count is not None
    # A column that a filter holds to one value says nothing more.
    held = [c.position for c in plan.conditions if c.operator == "=" and len(c.values) == 1]
    free = [j for j in labels if j not in held]
    chosen = [name for name in options.items if source.find(name) is None and "*" not in name]
    others = [column.position for column in plan.columns if column.role != "unused"]
    wanted = [name for name in options.items if name not in chosen]
    named = source.matching(wanted, "items", [count, *by], passed_over=others)
    settled = bool(plan.paired or has_items)
    if not free and not named and not settled:
        raise InputError("no column is left to hold the categories; name it with ", Option("items"))

    def take(words: set[str], but: Sequence[int] = ()) -> list[int]:
        """Set aside the column with one of these names, unless it is the last one left."""
        found = [j for j in free if is_named(source.columns[j].name, words) and j not in but]
        return [free.pop(free.index(found[0]))] if found and (settled or len(free) > 1) else []

    guesses_groups = not (by or plan.banner or plan.design or settled)
    by = take(roles.GROUP_NAMES, named) if guesses_groups else by
    groups = [*by, *plan.banner]
    stack = [] if has_items else take(roles.ITEM_NAMES)
    answers = [j for j in named if j not in stack]
    if not answers and not settled:
        answers = take(roles.CATEGORY_NAMES)
    free = [j for j in free if j not in answers]
    if not (stack or settled) and (chosen or (groups and not named)) and len(free + answers) > 1:
        stack = _stack_among(source, free, groups, count, chosen)
        free = [j for j in free if j not in stack]
    elif not (stack or settled) and len(free) == len(answers) == 1:
        _refuse_summed_questions(source, free[0], groups, count)
    if chosen and not stack:
        source.position(chosen[0], "items")
    if len(free) == 1 and not answers and not settled:
        answers, free = free, []
    if free and not named and not settled:
        if len(free) == 1 and guesses_groups and not by and _has_repeats(source, free):
            by, free = free, []
        elif (
            (groups or plan.design)
            and not stack
            and _are_crossed(source, free + answers, groups, count)
        ):
            answers, free = sorted(free + answers), []
    if (not settled and (not answers or (free and not named))) or (stack and len(answers) > 1):
        raise _unclear(source, sorted(answers + free))
    if free:
        draft.say(message("reading.summed-over", columns=source.names(free)))
    elif not (plan.design or settled) and _has_repeats(
        source, [*answers, *by, *plan.banner, *stack, *held]
    ):
        draft.say(message("reading.summed-repeats"))
    return _Roles(by, answers, stack, free, chosen)


def _unclear(source: TableSource, positions: Sequence[int]) -> InputError:
    names = quoted(source.columns[j].name or j + 1 for j in positions)
    return InputError(
        f"these are counts, but the roles of {names} are unclear; name the categories with ",
        Option("items"),
        " and the groups with ",
        Option("by"),
        ", and give the name 'question' to a column of questions; if each group has a column "
        "of its own, give ",
        AS_CROSSTAB,
    )


def _stack_among(
    source: TableSource, candidates: list[int], by: list[int], count: int, chosen: Sequence[str]
) -> list[int]:
    """The column of questions holds those asked for, or has the same people under each value."""
    for j in candidates:
        if chosen and label_key(chosen[0]) in (label_key(text_of(c)) for c in source.sample(j)):
            return [j]
        if _has_equal_sizes(source, j, by, count):
            return [j]
    return []


def _refuse_summed_questions(source: TableSource, j: int, by: Sequence[int], count: int) -> None:
    """Stop if a column that would be summed over seems to list questions.

    To sum over a column of questions would count each person once for each.
    """
    name = source.columns[j].name
    if is_named(name, _MAY_NAME_QUESTIONS) and _has_equal_sizes(source, j, by, count):
        raise InputError(
            f"{name!r} has as many people under each of its values, so it may list questions; "
            "choose one with ",
            Option("where", f"{name}={text_of(source.sample(j)[0])}"),
            ", or compare them with ",
            Option("by", name),
        )


def _has_equal_sizes(source: TableSource, j: int, by: Sequence[int], count: int) -> bool:
    """Whether each group has as many people under every value of a column."""
    sizes = _sizes(source, j, by, count)
    return all(len(set(own)) == 1 for own in sizes) and any(len(own) > 1 for own in sizes)


def _sizes(source: TableSource, j: int, by: Sequence[int], count: int) -> list[list[int]]:
    """For each group, its people under each value of a column."""
    groups: dict[tuple[str, ...], Counter[str]] = {}
    for value, amount, *group in zip(*map(source.sample, [j, count, *by]), strict=True):
        own = groups.setdefault(tuple(map(text_of, group)), Counter())
        own[label_key(text_of(value))] += int(any_number_in(amount) or 0)
    return [list(own.values()) for own in groups.values()]


def _are_crossed(source: TableSource, positions: list[int], by: list[int], count: int) -> bool:
    """Whether columns are all answers of the same people, and none could list the questions."""
    for j in positions:
        sizes = [own for own in _sizes(source, j, by, count) if len(own) > 1]
        alike = bool(sizes) and all(min(own) >= _NEARLY_EQUAL * max(own) for own in sizes)
        if alike or is_named(source.columns[j].name, _MAY_NAME_QUESTIONS):
            return False
    samples = [source.sample(j) for j in positions]
    met = len(set(zip(*samples, strict=True)))
    return met >= 0.75 * prod(len(set(cells)) for cells in samples)


def _has_repeats(source: TableSource, positions: Sequence[int]) -> bool:
    every = zip(*(map(text_of, source.sample(j)) for j in positions), strict=True)
    rows = [row for row in every if all(row)]
    return len(set(rows)) < len(rows)


def _with_labels_filled(draft: Draft, labels: Sequence[int], stack: Sequence[int]) -> Draft:
    """A blank repeats the label above only in an outer column, and only if no two rows then have
    the same labels. Any other blank is a missing answer."""
    table = draft.table
    outer = [j for j in labels[:-1] if _is_written_once(table.sample(j))]
    while outer and not _are_nested(table, labels, outer):
        outer.pop()
    filled = [
        j for j in {*outer, *stack} if table.is_sampled or any(map(is_blank, table.sample(j)))
    ]
    if outer:
        draft.say(message("reading.filled-down", columns=table.names(outer)))
    return draft.with_columns(filled, filled_down=True)


def _is_written_once(cells: Sequence[RawCell]) -> bool:
    starts = [i for i, text in enumerate(map(text_of, cells)) if text and not is_total(text)]
    return len(starts) > 1 and starts[0] == 0 and all(b - a > 1 for a, b in pairwise(starts))


def _are_nested(table: TableSource, labels: Sequence[int], outer: Sequence[int]) -> bool:
    filled = {
        j: list(accumulate(table.sample(j), _or_above) if j in outer else table.sample(j))
        for j in labels
    }
    rows = list(zip(*filled.values(), strict=True))
    for j in outer:
        before = [filled[k] for k in labels if k < j and k not in outer]
        blanks = [i for i, cell in enumerate(table.sample(j)) if is_blank(cell)]
        if any(own[i] != own[i - 1] for own in before for i in blanks):
            return False
    return len(set(rows)) == len(rows)


def _or_above(above: RawCell, cell: RawCell) -> RawCell:
    return above if is_blank(cell) else cell


def _with_questions_chosen(draft: Draft, chosen: Sequence[str]) -> Draft:
    plan, table = draft.plan, draft.table
    if plan.stack is None or not (chosen or plan.design):
        return draft
    column, names = table.columns[plan.stack], dict[str, str]()
    for piece in filtered(plan, table, [plan.stack]):
        for name in filter(None, map(column.label_of, piece.columns[plan.stack].values)):
            names.setdefault(label_key(name), name)
    if unknown := [name for name in chosen if label_key(name) not in names]:
        raise InputError(
            f"there is no question {unknown[0]!r}; {suggestion(unknown[0], names.values())}"
        )
    stacked = tuple(dict.fromkeys(names[label_key(name)] for name in chosen)) or tuple(
        names.values()
    )
    if plan.design and len(stacked) > 1:
        raise InputError(
            f"under a design each row is part of the sample, and {column.name!r} lists the same "
            "people under several questions; choose one, as in ",
            Option("items", stacked[0]),
        )
    others = (name for name in names.values() if name not in stacked)
    draft = draft.without(
        Omission(reason="unused", label=name, in_column=plan.stack) for name in others
    )
    return draft.revised(stacked=stacked if chosen else ())
