"""Read a table as a user would. A stop breaks a law, unless it is one that the manual lists."""

import re
from itertools import combinations

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.read.dataset import read
from mnci_report.read.options import ReadOptions
from tests.laws.containers import GRIDS, written
from tests.laws.people import EVERYBODY

NAMES_OF_BASES = ("N", "Base")
NAMES_OF_STATISTICS = ("Mean", "Median", "Margin of error")


def reading(table, medium, flagged=True, **more):
    with written([table.header, *table.rows], medium) as source:
        return settled(source, table, medium, (table.flags if flagged else table.needed) | more)


def settled(source, table, medium, given):
    """Read, and answer each listed stop with an option that its error names."""
    while True:
        try:
            return read(source, ReadOptions(**given))
        except InputError as error:
            answered = given | remedy(error, table, medium, given)
            if answered == given:
                shown = "\n".join(map(str, [table.header, *table.rows[:25]]))
                error.add_note(f"This stop is not listed. The options were {given}, for\n{shown}")
                raise
            given = answered


def remedy(error, table, medium, given):
    named = [part for part in error.phrase.parts if isinstance(part, Option)]
    for option in named:
        if option.key == "keep" and (labels := to_keep(option.value, table)):
            return {"keep": tuple(dict.fromkeys([*given.get("keep", ()), *labels]))}
        if option.key == "groups_in" and sorted(map(str, table.header[1:])) == ["N", "Y"]:
            return {"groups_in": "columns"}
        if option.key == "header_rows" and option.value in (None, 1, "1"):
            if medium in GRIDS and could_be_answers(table):
                return {"header_rows": 1}
        elif option.key in ("shape", "count") and "shape" not in given and has_counts(table):
            right = table.flags.get(option.key)
            if right and option.value in (None, right) and option.key not in given:
                return {option.key: right}
    return {}


def has_counts(table):
    """Whether some column holds only whole numbers, without which rows can only be people."""
    for name, column in zip(table.header, zip(*table.rows, strict=False), strict=False):
        numbers = all(isinstance(value, int) for value in column if value is not None)
        if numbers and name != "respondent_id":
            return True
    return bool(table.lines)


def could_be_answers(table):
    """Whether a name is among the cells of its column, but for its digits."""
    for name, column in zip(table.header, zip(*table.rows, strict=False), strict=False):
        if re.sub(r"\d+", "0", name) in {re.sub(r"\d+", "0", str(value)) for value in column}:
            return True
    return False


def to_keep(named, table):
    """The label that an error names, or any if it names none, where there is cause for doubt."""
    doubtful = [label or "" for lines in table.lines for label in doubtful_labels(lines)]
    return doubtful if named is None else [label for label in doubtful if label == str(named)]


def doubtful_labels(lines):
    labels = [label for label in lines if label]
    for label, counts in lines.items():
        others = [own for other, own in lines.items() if other != label]
        largest = all(sum(counts) >= sum(own) for own in others)
        like_a_base = label in NAMES_OF_BASES and label in (labels[0], labels[-1]) and largest
        if like_a_base or label in NAMES_OF_STATISTICS or is_nearly_a_sum(counts, others):
            yield label


def is_nearly_a_sum(counts, others):
    """Whether it is the sum of two or more others, to within the rounding of each."""
    return any(
        all(abs(n - sum(own)) <= (size + 1) / 2 for n, *own in zip(counts, *parts, strict=True))
        for size in range(2, len(others) + 1)
        for parts in combinations(others, size)
    )


def group_names(data):
    return [EVERYBODY if heading.kind == "total" else heading.group for heading in data.columns]


def found(dataset):
    """A reading of one question, in the form of `People.tally`."""
    assert dataset.ticks is None
    assert len(dataset.tallies) == 1, [tally.name for tally in dataset.tallies]
    (tally,) = dataset.tallies
    groups = group_names(tally)
    assert len(set(groups)) == len(groups)
    assert len(set(tally.categories)) == len(tally.categories)
    missing = [0] * len(groups) if tally.missing is None else tally.missing.tolist()
    return {
        "counts": {
            group: dict(zip(tally.categories, column, strict=True))
            for group, column in zip(groups, tally.counts.T.tolist(), strict=True)
        },
        "missing": dict(zip(groups, missing, strict=True)),
        "ungrouped": dataset.ungrouped,
    }


def found_ticks(dataset):
    """A reading of yes/no items, in the form of `Tickers.tally`."""
    ticks = dataset.ticks
    return {
        group: {
            item: (int(ticks.counts[i, j]), int(ticks.bases[i, j]))
            for i, item in enumerate(ticks.items)
        }
        for j, group in enumerate(group_names(ticks))
    }


def account_of(dataset):
    account = dataset.account
    return {"read": account.read, "used": account.used, "left_out": dict(account.left_out)}
