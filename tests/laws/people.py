"""People are drawn first, and tallied here with no help from the package."""

import os
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, cached_property
from random import Random

from hypothesis import HealthCheck, assume, settings
from hypothesis import strategies as st

SCALES = (
    ("CR", "PR", "SD", "PD", "NE", "ND"),
    ("SD", "D", "N", "A", "SA"),
    ("Y", "N", "NA", "N/A", "DK"),
    ("T", "N", "M", "T1", "T2", "N0", "N1", "M0"),
    ("I", "II", "III", "IV", "V"),
    ("SD", "ND", "NE", "OR", "ID", "MD", "IN", "PR", "CT"),
    ("SE", "CI", "NO", "NA", "DE", "PT", "N. Ireland", "Wales"),
    ("N", "NE", "E", "SE", "S", "W"),
    ("Own", "Rent", "Share", "None", "Other"),
    ("Range", "Hob", "Min", "Max", "Mode", "Rate"),
    ("A", "Not A", "B", "Both", "Neither"),
    ("Whole milk", "Skimmed", "Base", "Mean", "Median", "Margin of error"),
    ("Yes", "No", "Unknown"),
    ("0", "1", "2", "3", "4"),
)
LABELS = tuple(dict.fromkeys(label for scale in SCALES for label in scale))
WORDS = tuple(label for label in LABELS if not label.isdigit())
PLAIN_NAMES = ("Response", "Stage", "State", "Arm", "Sex", "Region", "q1")

COUNTS = {
    "few": st.integers(0, 2),
    "small": st.integers(0, 12),
    "tied": st.sampled_from([0, 5, 10, 10, 20, 30, 50]),
    "large": st.integers(0, 130),
}
EVERYBODY = "(the Total)"
"""Stands for the Total among the groups."""


def examples(number):
    """Settings for a law. For a long run, MNCI_LAWS=50 draws fifty times as many examples."""
    return settings(
        max_examples=number * int(os.environ.get("MNCI_LAWS", "1")),
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much],
        report_multiple_bugs=False,
    )


@dataclass(frozen=True)
class People:
    """Answers to one question. None is a missing group or a missing answer."""

    grouping: str
    question: str
    groups: tuple[str, ...]
    answers: tuple[str, ...]
    cells: dict[tuple[str | None, str | None], int]
    """How many people there are of each group and answer."""
    order: int = 0
    """The seed of the order in which they stand."""

    @cached_property
    def rows(self):
        """A group and an answer for each person."""
        rows = [person for person, n in self.cells.items() for _ in range(n)]
        Random(self.order).shuffle(rows)
        return rows

    def tally(self, total=False):
        """What a reading must find."""
        seen, groups = Counter(self.rows), self.groups
        ungrouped = sum(n for (group, _), n in seen.items() if group is None)
        if total:
            seen.update((EVERYBODY, answer) for _, answer in self.rows)
            groups, ungrouped = (EVERYBODY, *groups), 0
        return {
            "counts": {g: {a: seen[g, a] for a in self.answers} for g in groups},
            "missing": {g: seen[g, None] for g in groups},
            "ungrouped": ungrouped,
        }

    def shuffled(self, seed):
        random = Random(seed)
        return replace(
            self,
            groups=tuple(random.sample(self.groups, len(self.groups))),
            answers=tuple(random.sample(self.answers, len(self.answers))),
            order=seed,
        )

    def renamed(self, grouping, question, groups, answers):
        new_group = dict(zip(self.groups, groups, strict=True))
        new_answer = dict(zip(self.answers, answers, strict=True))
        cells = {(new_group.get(g), new_answer.get(a)): n for (g, a), n in self.cells.items()}
        return People(grouping, question, tuple(groups), tuple(answers), cells, self.order)


@dataclass(frozen=True)
class Tickers:
    """Answers to several yes/no items. Each row is a group, then True, False or None for each."""

    grouping: str
    items: tuple[str, ...]
    rows: tuple[tuple[str | bool | None, ...], ...]

    def tally(self, total=False):
        """For each group and item, how many said yes and how many answered."""
        seen = Counter()
        for group, *answers in self.rows:
            for item, answer in zip(self.items, answers, strict=True):
                seen[group, item, answer] += 1
                seen[EVERYBODY, item, answer] += 1
        groups = {row[0] for row in self.rows} - {None}
        if total:
            groups.add(EVERYBODY)
        return {
            g: {i: (seen[g, i, True], seen[g, i, True] + seen[g, i, False]) for i in self.items}
            for g in groups
        }


@cache
def distinct(pool, least, most):
    drawn = st.lists(st.sampled_from(pool), min_size=least, max_size=most, unique_by=str.casefold)
    return drawn.map(tuple)


@cache
def labels(least, most):
    """Part of one real scale, or labels from anywhere."""
    scales = [distinct(scale, least, most) for scale in SCALES if len(scale) >= least]
    return st.sampled_from([*scales, *[distinct(LABELS, least, most)] * 5]).flatmap(lambda s: s)


@st.composite
def column_names(draw, groups, answers):
    """Two names, each of which may be one of its own column's labels, or one of the other's."""
    own = [label for label in (*groups, *answers) if not label.isdigit()]
    names = st.sampled_from(PLAIN_NAMES) | st.sampled_from(WORDS) | st.sampled_from(own or WORDS)
    # As the name of a whole column of labels, ID does mean an identifier.
    names = names.filter("ID".__ne__)
    return draw(st.lists(names, min_size=2, max_size=2, unique_by=str.casefold))


@st.composite
def people(draw, missing_answers=True, missing_groups=True, sizes=tuple(COUNTS)):
    """Every group has somebody who answered, and every answer was given in some group."""
    answers = draw(labels(2, 5))
    groups = draw(labels(2, 3) | labels(2, 4) | distinct(answers, 2, 3))
    grouping, question = draw(column_names(groups, answers))
    counts = COUNTS[draw(st.sampled_from(sizes))]
    down = (*answers, None) if missing_answers and draw(st.booleans()) else answers
    across = (*groups, None) if missing_groups and draw(st.booleans()) else groups
    cells = Counter({(g, a): draw(counts) for g in across for a in down})
    for g in groups:
        if not any(cells[g, a] for a in answers):
            cells[g, draw(st.sampled_from(answers))] = 1
    for a in answers:
        if not any(cells[g, a] for g in groups):
            cells[draw(st.sampled_from(groups)), a] = 1
    # In long counts, empty labels that sum all the others are a database's totals.
    assume(any(cells[g, None] != sum(cells[g, a] for a in answers) for g in groups))
    assume(any(cells[None, a] != sum(cells[g, a] for g in groups) for a in answers))
    assume(2 * cells[None, None] != cells.total())
    return People(grouping, question, groups, answers, dict(+cells), draw(st.integers(0, 99)))


@st.composite
def tickers(draw, items=WORDS, missing_answers=False):
    """Every item was ticked by somebody, and some people tick all of them, or none."""
    items = draw(distinct(items, 2, 4))
    groups = draw(labels(2, 3))
    grouping = draw(st.sampled_from([name for name in (*PLAIN_NAMES, *WORDS) if name not in items]))
    all_of_them, none = (True,) * len(items), (False,) * len(items)
    answer = st.sampled_from([True, False, None] if missing_answers else [True, False])
    answers = st.tuples(*[answer] * len(items)) | st.sampled_from([all_of_them, none])
    group = st.sampled_from([*groups, None] if draw(st.booleans()) else groups)
    drawn = draw(st.lists(st.tuples(group, answers), max_size=12)) * draw(st.sampled_from([1, 30]))
    drawn += [(g, draw(st.tuples(*[st.booleans()] * len(items)))) for g in groups]
    if missing_answers:
        # An empty cell is a no in a column that has no other way to say it.
        drawn.append((groups[0], none))
    if not all(any(own[i] for g, own in drawn if g) for i in range(len(items))):
        drawn.append((groups[0], all_of_them))
    Random(draw(st.integers(0, 99))).shuffle(drawn)
    return Tickers(grouping, items, tuple((g, *own) for g, own in drawn))
