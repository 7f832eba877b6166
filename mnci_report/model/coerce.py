"""Lists, dicts, arrays and pandas objects become validated data, without importing pandas."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mnci_report.base.errors import InputError, quoted
from mnci_report.model.labels import FEW_ROWS, is_named
from mnci_report.model.limits import MOST_CATEGORIES, MOST_PEOPLE
from mnci_report.model.observed import ONLY_GROUP, Flags, Floats, Integers, Tally, Ticks
from mnci_report.model.totals import find_totals

Counts: TypeAlias = ArrayLike | Mapping[Any, Any] | Tally
Responses: TypeAlias = ArrayLike | Mapping[Any, Any] | Ticks

_MOST_BARE_ANSWERS = 20
_SUM_TOLERANCE = 1e-3
"""How far from 1 the sum of rounded proportions may be."""
_COUNT_NAMES = {"count", "counts", "n", "freq", "frequency", "size", "total"}
_YES = ["1", "1.0", "yes", "y", "true"]
_NO = ["0", "0.0", "no", "n", "false"]


class _Numbered(Sequence[str]):
    """The labels "1", "2"…, made only when read, since a table may have 100,000 columns."""

    def __init__(self, size: int) -> None:
        self._numbers = range(1, size + 1)

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return map(str, self._numbers)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._numbers[index]
        return tuple(map(str, chosen)) if isinstance(chosen, range) else str(chosen)


def as_tally(counts: Counts) -> Tally:
    """One sample, or a table with categories down and groups across."""
    tally = counts if isinstance(counts, Tally) else _tally_of(counts)
    if len(tally.categories) < 2:
        found = f"only {quoted(tally.categories)}" if len(tally.categories) else "none"
        raise InputError(f"intervals need at least two categories, and there is {found}")
    if not tally.counts.any():
        raise InputError(f"every count is zero, from category {tally.categories[0]!r} on")
    return tally


def is_one_sample(counts: Counts, tally: Tally) -> bool:
    """Whether the caller gave a vector, and so expects vectors back."""
    return len(tally.groups) == 1 and (counts is tally or tally.groups[0] == ONLY_GROUP)


def as_one_sample(counts: Counts, analysis: str) -> Tally:
    tally = as_tally(counts)
    if len(tally.groups) > 1:
        raise InputError(f"for {analysis} give one sample, not {len(tally.groups)} groups")
    return tally


def as_table(table: Counts, analysis: str) -> Tally:
    tally = as_tally(table)
    if len(tally.groups) < 2:
        raise InputError(f"{analysis} needs a table with categories down and two or more groups")
    return tally


def as_probabilities(probabilities: Counts) -> tuple[Floats, Sequence[str]]:
    values, categories, groups = as_probability_table(probabilities)
    if len(groups) > 1:
        raise InputError("give one list of two or more proportions")
    return values[:, 0], categories


def as_probability_table(probabilities: Counts) -> tuple[Floats, Sequence[str], Sequence[str]]:
    """Proportions with categories down and groups across, and the labels of both."""
    cells, categories, groups = _labelled(probabilities)
    if len(categories) < 2:
        raise InputError("give one list of two or more proportions")
    values = _numeric(cells, categories, groups).astype(np.float64)
    invalid = np.argwhere(~(values >= 0))
    if len(invalid):
        position = invalid[0].tolist()
        place = _cell(position, categories, groups)
        raise InputError(f"the proportion for {place} is {values[*position]:g}")
    totals = values.sum(axis=0)
    wrong_sums = np.flatnonzero(abs(totals - 1) > _SUM_TOLERANCE)
    if len(wrong_sums):
        j = int(wrong_sums[0])
        group = f" of group {groups[j]!r}" if len(groups) > 1 else ""
        remedy = "; divide percentages by 100" if abs(totals[j] - 100) < 1 else ""
        raise InputError(f"the proportions{group} must sum to 1, not {totals[j]:g}{remedy}")
    return values / totals, categories, groups


def as_ticks(first: Responses, *others: Responses | None) -> Ticks:
    """Groups of respondents-by-items answers, given one by one or as a dict by name."""
    given: list[Any] = [first, *(group for group in others if group is not None)]
    if isinstance(first, Ticks) and len(given) == 1:
        return first
    names = tuple(_Numbered(len(given))) if len(given) > 1 else (ONLY_GROUP,)
    if isinstance(first, Mapping) and len(given) == 1 and first:
        names, given = tuple(_distinct(first, "group")), list(first.values())
    items: tuple[str, ...] = ()
    responses = []
    for name, group in zip(names, given, strict=True):
        cells = _array(group)
        if cells.ndim != 2 or not cells.shape[1]:
            raise InputError(f"group {name!r} must be a table with respondents down, items across")
        own = tuple(_distinct(group.columns, "item")) if hasattr(group, "columns") else None
        items = items or own or tuple(_Numbered(cells.shape[1]))
        if cells.shape[1] != len(items) or set(own or items) != set(items):
            found = quoted(own) if own else f"{cells.shape[1]} items"
            raise InputError(f"group {name!r} has {found}, but the first has {quoted(items)}")
        if own:
            cells = cells[:, [own.index(item) for item in items]]
        responses.append(_yes_or_no(cells, items, name))
    return Ticks(tuple(responses), items, names)


def _labelled(source: Any) -> tuple[NDArray[Any], Sequence[str], Sequence[str]]:
    if isinstance(source, Mapping):
        return _from_mapping(source)
    cells = _array(source)
    if cells.ndim not in (1, 2) or (cells.ndim == 2 and not cells.shape[1]):
        raise InputError(
            "counts must be a list, a dict, a Series, or a table with categories down and groups "
            "across; to read a file, use build or tabulate"
        )
    from_pandas = hasattr(source, "iloc")
    categories = _distinct(source.index, "category") if from_pandas else _Numbered(len(cells))
    if cells.ndim == 1:
        return cells[:, None], categories, (ONLY_GROUP,)
    groups = _distinct(source.columns, "group") if from_pandas else _Numbered(cells.shape[1])
    return cells, categories, groups


def _from_mapping(source: Mapping[Any, Any]) -> tuple[NDArray[Any], Sequence[str], Sequence[str]]:
    if not any(np.iterable(value) and not isinstance(value, str) for value in source.values()):
        return _array(list(source.values()))[:, None], _distinct(source, "category"), (ONLY_GROUP,)
    columns = list(source.values())
    if not all(hasattr(column, "items") for column in columns):
        cells = _array(columns).T
        if cells.ndim != 2:
            raise InputError("each group in a dict must be one list of counts")
        return cells, _Numbered(len(cells)), _distinct(source, "group")
    by_label = [dict(column.items()) for column in columns]
    labels = list(dict.fromkeys(label for column in by_label for label in column))
    cells = _array([[column.get(label, 0) for column in by_label] for label in labels])
    return cells, _distinct(labels, "category"), _distinct(source, "group")


def _array(source: Any) -> NDArray[Any]:
    if isinstance(source, np.ma.MaskedArray):
        source = np.where(np.ma.getmaskarray(source), np.nan, source.data)
    try:
        return np.asarray(source)
    except ValueError:
        raise InputError("the rows of the table are not all of one length") from None


def _distinct(labels: Iterable[Any], what: str) -> tuple[str, ...]:
    names = tuple(
        ", ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in labels
    )
    if len(set(names)) < len(names):
        raise InputError(f"the {what} {Counter(names).most_common(1)[0][0]!r} appears twice")
    return names


def _cell(position: Sequence[int], categories: Sequence[str], groups: Sequence[str]) -> str:
    group = f" in group {groups[position[1]]!r}" if len(groups) > 1 else ""
    return f"category {categories[position[0]]!r}{group}"


def _numeric(cells: NDArray[Any], categories: Sequence[str], groups: Sequence[str]) -> NDArray[Any]:
    if cells.dtype.kind in "iuf":
        return cells
    numbers = np.empty(cells.shape)
    for position, value in np.ndenumerate(cells.astype(object)):
        try:
            numbers[position] = float(None if isinstance(value, bool) else value)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"{_cell(position, categories, groups)} holds {value!r}, not a count; "
                "to count respondents' answers, use tabulate"
            ) from None
    return numbers


def _whole(cells: NDArray[Any], categories: Sequence[str], groups: Sequence[str]) -> Integers:
    cells = _numeric(cells, categories, groups)
    largest = cells.max(initial=0)
    sound = cells.min(initial=0) >= 0 and largest <= MOST_PEOPLE
    if not sound or (cells.dtype.kind == "f" and (cells != np.floor(cells)).any()):
        bad = ~((cells >= 0) & (cells <= MOST_PEOPLE) & (cells == np.floor(cells)))
        position = np.argwhere(bad)[0].tolist()
        value, total = float(cells[*position]), float(np.nansum(cells[:, position[1]]))
        problem = f"the count for {_cell(position, categories, groups)} is {value:.15g}"
        for whole, name in ((100, "percentages"), (1, "proportions")):
            if sound and abs(total - whole) <= 0.02 * whole:
                raise InputError(f"{problem}; these look like {name}, but intervals need counts")
        raise InputError(f"{problem}; a count is a whole number from 0 to 10¹⁵")
    may_overflow = int(largest) * len(cells) > MOST_PEOPLE
    if may_overflow and cells.sum(axis=0, dtype=np.float64).max() > MOST_PEOPLE:
        raise InputError("a group's counts may total at most 10¹⁵")
    return cells.astype(np.int64, order="C")


def _tally_of(counts: Counts) -> Tally:
    table, categories, groups = _labelled(counts)
    _refuse_answers(counts, table)
    name = getattr(getattr(counts, "index", None), "name", None)
    tally = Tally(_whole(table, categories, groups), categories, groups, str(name or ""))
    # A margin, as pandas.crosstab adds, would silently halve every proportion.
    cells = tally.counts
    columns = _parts(cells.T, groups, categories, groups=True)
    if len(columns) < len(groups):
        cells, groups = cells[:, columns], tuple(groups[j] for j in columns)
    rows = _parts(cells, categories, groups, groups=False)
    if len(rows) < len(categories):
        cells, categories = cells[rows], tuple(categories[i] for i in rows)
    return Tally(np.ascontiguousarray(cells), categories, groups, tally.name)


def _refuse_answers(given: Any, table: NDArray[Any]) -> None:
    """Stop if supposed counts look like one answer for each person.

    A column of people's answers would give a category for each person.
    """
    index: Any = getattr(given, "index", None)
    is_series = hasattr(given, "iloc")
    if isinstance(given, Mapping) or table.shape[1] > 1 or table.dtype.kind not in "iuf":
        return
    if len(table) <= _MOST_BARE_ANSWERS or (
        is_series and (index.name or index.dtype.kind not in "iu")
    ):
        return
    values = np.unique(table[~np.isnan(table)])
    # A frame's own column has a name, which counts that were made by hand seldom have.
    is_column = is_series and given.name is not None and not is_named(str(given.name), _COUNT_NAMES)
    if set(values.tolist()) == {0, 1} or (
        is_column and 5 * len(values) <= len(table) and len(values) <= FEW_ROWS
    ):
        raise InputError(
            f"these {len(table):,} numbers look like one answer for each person, and not like the "
            "count of each category; count the answers with tabulate(data, column), and pass on "
            "its result; if they are counts, give them as a dict by category"
        )


def _parts(
    cells: Integers, labels: Sequence[str], across: Sequence[str], *, groups: bool
) -> Sequence[int]:
    if isinstance(labels, _Numbered) or not 1 < len(labels) <= MOST_CATEGORIES:
        return range(len(labels))
    try:
        return find_totals(cells, labels, across, groups=groups).parts
    except InputError as error:
        raise InputError(error.phrase, ", to tabulate(), and pass on its result") from None


def _yes_or_no(cells: NDArray[Any], items: Sequence[str], group: str) -> Flags:
    if cells.dtype.kind in "biuf":
        yes, known = cells == 1, (cells == 1) | (cells == 0)
    else:
        words = np.char.lower(np.char.strip(cells.astype(str)))
        yes, known = np.isin(words, _YES), np.isin(words, _YES + _NO)
    if not known.all():
        row, column = np.argwhere(~known)[0].tolist()
        raise InputError(
            f"group {group!r}, respondent {row + 1}, item {items[column]!r}: "
            f"{str(cells[row, column])!r} is neither yes nor no; to read missing answers, use build"
        )
    return np.asarray(yes, dtype=np.bool_)
