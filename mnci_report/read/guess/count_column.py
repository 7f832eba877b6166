"""Whether a column says how many people each row stands for, and which one does."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import is_named, text_of
from mnci_report.model.limits import MOST_GUESSED_ANSWERS
from mnci_report.model.total_names import is_beside_its_letters
from mnci_report.read.guess.draft import Draft
from mnci_report.read.options import AS_CROSSTAB, AS_RESPONDENTS, ReadOptions
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import TableSource
from mnci_report.words.message import message

_FEW_LABEL_COLUMNS = 4
_LARGEST_CODE = 7
_LARGEST_STAGE = 3
_LIKE_ITS_NEIGHBOURS = 20


def label_columns(source: TableSource, count: int) -> list[int]:
    """The columns that could say what is counted: not percentages, row numbers or empty."""
    return [
        j
        for j, column in enumerate(source.columns)
        if j != count
        and roles.has_answers(cells := source.sample(j))
        and not roles.holds_percentages(column, cells)
        and not (len(source.columns) > 2 and roles.numbers_rows(column, cells, first=not j))
    ]


def count_column(source: TableSource, options: ReadOptions) -> int:
    if options.count:
        return source.position(options.count, "count")
    candidates = named_counts(source, options) or [
        j
        for j in label_columns(source, -1)
        if roles.is_numeric(source.sample(j)) and j not in map(source.find, options.design_columns)
    ]
    if len(candidates) != 1:
        raise InputError("name the column of counts with ", Option("count"))
    return candidates[0]


def named_counts(source: TableSource, options: ReadOptions) -> list[int]:
    asked = set(map(source.find, options.named_columns))
    return [
        j
        for j, column in enumerate(source.columns)
        if roles.has_count_name(column) and j not in asked and could_be_counts(source, j)
    ]


def could_be_counts(source: TableSource, j: int) -> bool:
    return not source.columns[j].declared and roles.is_numeric(source.sample(j))


def has_identifier(source: TableSource) -> bool:
    return any(
        roles.is_identifier(column, source.sample(j), first=not j) and not _is_idaho(source, j)
        for j, column in enumerate(source.columns)
    )


def _is_idaho(source: TableSource, j: int) -> bool:
    """Whether "ID" heads counts that are like those beside it, in a table with labelled rows."""
    first, others = source.sample(0), [k for k in range(1, len(source.columns)) if k != j]
    if source.columns[j].name != "ID" or not j or roles.is_numeric(first) or roles.repeats(first):
        return False
    if len(first) > MOST_GUESSED_ANSWERS or not others:
        return False
    if not all(roles.are_whole(source.sample(k)) for k in (j, *others)):
        return False
    numbers = [any_number_in(cell) or 0 for cell in source.sample(j)]
    serial = len(numbers) > 2 and all(b - a == 1 for a, b in pairwise(numbers))
    largest = max(any_number_in(cell) or 0 for k in others for cell in source.sample(k))
    return not serial and max(numbers) <= _LIKE_ITS_NEIGHBOURS * largest


def is_row_total(source: TableSource, count: int) -> bool:
    """Whether a supposed column of counts is the sum of other columns in each sampled row.

    A crosstab's last column may be called N.
    """
    parts = [j for j in label_columns(source, count)[1:] if could_be_counts(source, j)]
    rows = zip(*map(source.sample, [count, *parts]), strict=True)
    return len(parts) > 1 and all(
        any_number_in(total) == sum(any_number_in(cell) or 0 for cell in cells)
        for total, *cells in rows
    )


def refuse_empty_counts(source: TableSource) -> None:
    """Formulas that were never calculated leave long counts looking like a few respondents."""
    for j, column in enumerate(source.columns):
        if roles.has_count_name(column) and not roles.has_answers(source.sample(j)):
            labels = [source.sample(k) for k in range(len(source.columns)) if k != j]
            unique = len(set(zip(*labels, strict=True))) == len(source.sample(j))
            if (
                unique
                and len(labels) <= _FEW_LABEL_COLUMNS
                and not any(map(roles.is_numeric, labels))
            ):
                cause = (
                    f"the counts in {column.name!r} are all empty; if each row is one person, give "
                )
                raise InputError(cause, AS_RESPONDENTS)


def beside_count_name(source: TableSource, count: int, draft: Draft) -> str | None:
    """The shape of a table that has a column called "n" or "frequency", which may be a question.

    None means that the column is no different from its neighbours.
    """
    options, name = draft.options, source.columns[count].name
    weight = source.find(options.weight) if options.weight else None
    positions = [j for j in label_columns(source, count) if j != weight]
    if is_named(name, {"n"}) and _is_one_of_several_counts(source, count, positions, options):
        return None
    labels = [list(map(text_of, source.sample(j))) for j in positions]
    rows = [row for row in zip(*labels, strict=True) if all(row)]
    possible = prod(len(set(own)) for own in labels)
    crossed = len(labels) <= _FEW_LABEL_COLUMNS or 4 * len(rows) >= possible
    if len(set(rows)) == len(rows) and crossed:
        if _lists_names(source, count, positions):
            raise _count_or_person(name, source)
        if not is_named(name, {"n"}) or not _may_be_an_answer(source, count, positions):
            return "long"
        if not has_identifier(source) or 2 * len(rows) > possible:
            raise _count_or_person(name, source)
    elif not (has_identifier(source) or options.has_design or weight not in (None, count)):
        raise _count_or_person(name, source)
    draft.say(message("reading.one-person", name=name, count=Option("count", name)))
    return "respondents"


def _is_one_of_several_counts(
    source: TableSource, count: int, positions: Sequence[int], options: ReadOptions
) -> bool:
    """Whether "N" heads one of several columns of counts, beside labels that name each row."""
    words = [j for j in positions if not could_be_counts(source, j)]
    numbers = [j for j in positions if j not in words]
    if not words or not numbers or max(words) > min(count, *numbers) or options.named_columns:
        return False
    stubs = list(zip(*map(source.sample, words), strict=True))
    if len(set(stubs)) < len(stubs) or has_identifier(source):
        return False
    if not all(roles.are_whole(source.sample(j)) for j in numbers):
        return False
    if any(
        is_named(name, roles.CATEGORY_NAMES | roles.GROUP_NAMES) for name in source.names(numbers)
    ):
        return False
    constant = any(len(set(source.sample(j))) == 1 for j in numbers) and len(stubs) > 2
    if source.columns[count].name != "N" or len(words) > 1 or constant:
        name = source.columns[count].name
        raise InputError(
            f"{name!r} could hold the count of each row, or be one of several columns of "
            "counts; give ",
            Option("count", name),
            " or ",
            AS_CROSSTAB,
        )
    other, *more = source.names(numbers)
    if other in ("Y", "J", "O", "P") and not more and not options.groups_in:
        raise InputError(
            f"{other!r} and 'N' could be two answers, or two groups; for answers give ",
            Option("groups_in", "rows"),
            ", and for groups give ",
            Option("groups_in", "columns"),
        )
    return True


def _lists_names(source: TableSource, count: int, positions: Sequence[int]) -> bool:
    """Whether each row has a name of its own, other answers, and only a small number."""
    names = source.sample(0)
    if not is_named(source.columns[0].name, {"name"}) or len(set(names)) < len(names):
        return False
    largest = max(any_number_in(cell) or 0 for cell in source.sample(count))
    return len(positions) > 1 and largest <= _LARGEST_CODE


def _may_be_an_answer(source: TableSource, count: int, positions: Sequence[int]) -> bool:
    """Whether "N" has small codes beside what people have: identifiers, ages, or stages T and M."""
    largest = max(any_number_in(cell) or 0 for cell in source.sample(count))
    letters = [j for j in positions if len(source.columns[j].name) == 1]
    is_a_letter = source.columns[count].name == "N" and any(
        could_be_counts(source, j) for j in letters
    )
    if largest <= _LARGEST_STAGE and (is_a_letter or is_beside_its_letters(source.names(letters))):
        return True
    measured = any(
        roles.has_measurement_name(source.columns[j])
        and could_be_counts(source, j)
        and not roles.repeats(source.sample(j))
        for j in positions
    )
    identified = has_identifier(source) and len(positions) > 1
    return largest <= _LARGEST_CODE and len(positions) > 1 and (identified or measured)


def last_after_crossed_labels(source: TableSource) -> int | None:
    """A last column of numbers, after others that list nearly every combination just once."""
    *positions, last = label_columns(source, -1) or [0]
    if len(positions) < 2 or not could_be_counts(source, last):
        return None
    labels = [list(map(text_of, source.sample(j))) for j in positions]
    rows, levels = len(labels[0]), [len(set(texts)) for texts in labels]
    crossed = len(set(zip(*labels, strict=True))) == rows >= 0.75 * prod(levels)
    return last if crossed and max(levels) < rows else None


def _count_or_person(name: str, source: TableSource) -> InputError:
    doubt = f"each row could be one person, or as many as {name!r} says; give "
    remedy = Phrase(Option("count", name), " or ", AS_RESPONDENTS)
    if all(could_be_counts(source, j) for j in range(1, len(source.columns))):
        remedy = Phrase(remedy, ", or, if every column but the first holds counts, ", AS_CROSSTAB)
    return InputError(doubt, remedy)


def beside_one_number(source: TableSource, position: int, options: ReadOptions) -> str:
    """Several columns of labels that never repeat, and one of numbers with an unfamiliar name."""
    name = source.columns[position].name
    used = (*options.items, *options.by, options.weight or "")
    whole = all((any_number_in(cell) or 0) % 1 == 0 for cell in source.sample(position))
    if not whole or any(given and source.find(given) == position for given in used):
        return "respondents"
    if is_named(name, {"total", "number", "cases", "people", "respondents"}):
        return "long"
    raise _count_or_person(name, source)
