"""The one rule that tells totals from categories and groups, for files and Python objects alike.

A sum is a total if its name says so, if a printed total or base holds only without it, or if
chance is out of the question. A name that answers may have too counts only among enough people.
Where chance is unlikely but possible, reading stops.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import takewhile
from math import prod

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import means_no_answer
from mnci_report.model.observed import Integers
from mnci_report.model.sums import Node, Sums
from mnci_report.model.total_names import (
    Name,
    is_plainly_total,
    must_be_a_sum,
    names_everybody,
    names_of,
)

CERTAIN, SUSPECT = 1e-6, 1e-2
"""A sum with no more than this chance is left out, or else stops the reading."""
FEW_PEOPLE = 25
"""Among this many, one count is often the sum of the others by chance."""
_MANY_PEOPLE = 1_000
_ROUNDING = 3
"""How far each count may be out where a statistics office has rounded it."""
_NAME_ODDS = 100
"""A label that suggests a total makes a sum this many times less likely to be chance."""
_HALF_ODDS, _HALF_ODDS_IN_ONE_COLUMN = 5, 50
"""A sum of two rows is this many times likelier to be chance, since one of three answers is often
chosen by half: think of genotypes."""
_ONE_COLUMN_ODDS = 2
"""Any other sum is this many times likelier to be chance if only one column shows it."""


@dataclass(frozen=True)
class Margins:
    tops: tuple[Node, ...]
    """Every row is in one of these."""
    coincidences: tuple[int, ...] = ()
    """Rows that are kept although they equal the sum of the others."""
    confirmed: bool = False

    @property
    def parts(self) -> list[int]:
        return sorted(row for top in self.tops for row in top.leaves())

    @property
    def rows(self) -> list[int]:
        return sorted(node.row for top in self.tops for node in top.walk() if node.parts)


def remedies(label: str) -> Phrase:
    keep, leave_out = Option("keep", label), Option("leave_out", label)
    return Phrase("; give ", leave_out, " if it is a total, or ", keep, " if it is not")


def find_totals(
    counts: Integers,
    labels: Sequence[str],
    across: Sequence[str],
    *,
    keep: Collection[str] = (),
    groups: bool = False,
    depths: Sequence[int] = (),
    confirms: Callable[[list[int]], bool] | None = None,
) -> Margins:
    """Find the totals among the rows, or stop where the table contradicts itself.

    `groups` says that the rows are groups. `depths` is their indentation, and `confirms` says
    whether the table's printed bases and percentages hold if just these rows are counted.
    """
    if _are_serial(labels):
        return Margins(tuple(map(Node, range(len(labels)))))
    search = _TotalSearch(counts, labels, across, names_of(labels, keep, groups), depths)
    if margins := search.confirmed(confirms):
        search.refuse_double_counting(margins.parts)
    return margins or search.unconfirmed()


def _are_serial(labels: Sequence[str]) -> bool:
    """Counts that are only numbered have no totals: 5, 6, 11 is three categories."""
    start = int(len(labels) > 0 and labels[0] == "1")
    return all(label == str(i) for i, label in enumerate(labels, start))


def _sums_of(counts: Integers, across: Sequence[str]) -> Sums:
    """A column of totals repeats what the others show, so it is no further evidence."""
    names = names_of(across, (), groups=False) if len(across) > 2 else []
    totals = {j for j, name in enumerate(names) if name > Name.PLAIN}
    totals |= {j for j, label in enumerate(across) if is_plainly_total(label)}
    return Sums(counts, [j for j in range(min(counts.shape[1], 100)) if j not in totals] or [0])


class _TotalSearch:
    def __init__(
        self,
        counts: Integers,
        labels: Sequence[str],
        across: Sequence[str],
        names: list[Name],
        depths: Sequence[int],
    ) -> None:
        self.counts, self.labels, self.across, self.names = counts, labels, across, names
        self.sums = _sums_of(counts, across)
        self.depths = depths

    def _heads_its_parts(self, node: Node) -> bool:
        """Whether its parts stand beside it, indented further."""
        if not self.depths or not node.adjacent or self.names[node.row] == Name.KEPT:
            return False
        return all(self.depths[part.row] > self.depths[node.row] for part in node.parts)

    def _indented_under(self, row: int) -> list[int]:
        below = range(row + 1, len(self.depths))
        return list(takewhile(lambda i: self.depths[i] > self.depths[row], below))

    def confirmed(self, confirms: Callable[[list[int]], bool] | None) -> Margins | None:
        """The fewest sums under which a named grand total, or the printed bases, hold."""
        if not confirms and max(self.names, default=Name.PLAIN) < Name.WHOLE:
            return None
        for most in (None, 0, 1e-4, 0.05, 1, np.inf):
            for tops in self._forests(most):
                found = Margins(tuple(tops), confirmed=True)
                unmatched = any(self.names[i] == Name.TOTAL for i in found.parts)
                if (not unmatched or self._counts_a_total_in(tops)) and (
                    self._has_root(tops, most or 0) or (confirms and confirms(found.parts))
                ):
                    return found
        return None

    def _counts_a_total_in(self, tops: Sequence[Node]) -> bool:
        """Whether a "Grand Total" shows that a row called "Total" is an answer, as in surgery."""
        if len(tops) != 1 or self.names[tops[0].row] != Name.TOTAL or not tops[0].parts:
            return False
        inner = {self.labels[i] for i in tops[0].leaves()}
        return self.labels[tops[0].row] not in inner and self.counts[tops[0].row].sum() > FEW_PEOPLE

    def _forests(self, most: float | None) -> list[list[Node]]:
        """The ways of arranging the rows under their sums.

        With totals after their parts and before them; the one that explains more is first. An
        unnamed sum may have `most` as its chance. With None, only plain totals are sums.
        """

        def accept(node: Node) -> bool:
            name = self.names[node.row]
            if name == Name.TOTAL or self._heads_its_parts(node):
                return True
            if most is None or name == Name.KEPT or (len(node.parts) < 2 and most < np.inf):
                return False
            return name >= Name.WHOLE or (most > 0 and self._chance(node) <= most)

        forests = [self.sums.forest(accept, totals_first=first) for first in (False, True)]
        return sorted(forests, key=lambda tops: sum(not top.parts for top in tops))

    def _counted(self, tops: Sequence[Node]) -> list[Node]:
        """Without empty rows, or those for no answer, which a total need not include."""
        return [
            top
            for top in tops
            if top.parts
            or (self.counts[top.row].any() and not means_no_answer(self.labels[top.row]))
        ]

    def _has_root(self, tops: Sequence[Node], most: float) -> bool:
        """The plainer a grand total's name, the likelier the chance sums that it can vouch for."""
        counted = self._counted(tops)
        if len(counted) != 1 or not counted[0].parts or not self._name_settles(counted[0]):
            return False
        row = counted[0].row
        return self.names[row] == Name.TOTAL or most <= (1 if self.labels[row] else 1e-4)

    def _name_settles(self, node: Node) -> bool:
        """Whether a sum is named like a total, and is too large for that to be a coincidence."""
        name = self.names[node.row]
        if name < Name.WHOLE:
            return False
        if is_plainly_total(self.labels[node.row]):
            return True
        if name == Name.SUBTOTAL and self._names_its_parts(node):
            return True
        # Each column could have had about as many other values as it has people.
        ways = prod(max(int(count), 1) for count in self.counts[node.row, self.sums.evidence])
        simple = node.adjacent and len(node.parts) > 1 and not any(p.parts for p in node.parts)
        return ways > (FEW_PEOPLE if simple else _MANY_PEOPLE)

    def _names_its_parts(self, node: Node) -> bool:
        """Whether a label names its parts, as "Total agree" does "Agree", and as "CR + PR" does."""
        own = _words(self.labels[node.row])
        parts = [_words(self.labels[part.row]) for part in node.parts]
        if len(parts) < 2 or not all(parts) or self.counts[node.row].sum() <= FEW_PEOPLE:
            return False
        if "+" in self.labels[node.row]:
            return all(words < own for words in parts)
        return self.names[node.row] == Name.SUBTOTAL and bool(own.intersection(*parts))

    def _chance(self, node: Node) -> float:
        rows = [part.row for part in node.parts if self.counts[part.row].any()]
        return self.sums.chance(rows, self.counts[node.row])[0] if len(rows) > 1 else np.inf

    def _doubt(self, node: Node, tops: Sequence[Node]) -> float:
        """The chance of some such sum in a table of this size, or 0 if its name settles it."""
        name, rows = self.names[node.row], [part.row for part in node.parts]
        whole = tops == [node]
        if (name >= Name.SUBTOTAL and self._name_settles(node)) or self._heads_its_parts(node):
            return 0
        chance, label = self._chance(node), self.labels[node.row]
        if self._names_its_parts(node):
            return min(chance, SUSPECT)
        if name >= Name.EITHER and whole:
            if not label and chance > CERTAIN:
                return 1
            if self.counts[node.row].sum() > FEW_PEOPLE:
                return min(chance / _NAME_ODDS, SUSPECT)
            # Among a few people, only a total's usual place makes it likelier than an answer.
            return SUSPECT if name >= Name.WHOLE and node.adjacent and len(rows) > 1 else 1
        _, columns = self.sums.chance(rows, self.counts[node.row])
        if len(rows) == 2:
            chance *= _HALF_ODDS_IN_ONE_COLUMN if columns == 1 else _HALF_ODDS
        elif columns == 1:
            chance *= _ONE_COLUMN_ODDS
        chance *= self._tries(node, whole=whole)
        return chance / _NAME_ODDS if self._name_settles(node) else chance

    def _tries(self, node: Node, *, whole: bool) -> int:
        """Roughly how many sums like this one a table of this size could have held.

        `whole` is whether it is the sum of all the other rows.
        """
        size = len(self.labels)
        if whole:
            return 1 if node.adjacent else size
        return 2 * size if node.adjacent else 2 * size**2

    def refuse_double_counting(self, parts: list[int]) -> None:
        """A spreadsheet's sum over a column takes in its subtotals too, and so proves nothing."""
        tops = [top for forest in self._forests(1e-4) for top in forest]
        for node in (node for top in tops for node in top.walk() if node.parts):
            plain = self._heads_its_parts(node) or self._doubt(node, ()) <= CERTAIN
            if plain and len(node.parts) > 1 and {node.row, *node.leaves()} <= set(parts):
                label = self.labels[node.row]
                cause = f"{label!r} is the sum of other rows, yet the table's total counts it again"
                raise InputError(cause, remedies(label))

    def unconfirmed(self) -> Margins:
        tops = self._forests(1)[0]
        sums = [node for top in tops for node in top.walk() if node.parts]
        doubts = {node.row: self._doubt(node, tops) for node in sums}
        counted = self._counted(tops)
        blocks = counted[0].parts if len(counted) == 1 else counted
        if len(blocks) > 1 and all(block.parts for block in blocks):
            # That every row should be in some sum is evidence in itself.
            joint = prod(min(1, self._chance(node)) for node in sums if doubts[node.row]) / 3
            doubts = {row: min(doubt, joint) for row, doubt in doubts.items()}
        if len(counted) == 1 and any(doubts.get(block.row) == 0 for block in blocks):
            doubts[counted[0].row] = min(doubts[counted[0].row], SUSPECT)
        for node in sums:
            if CERTAIN < doubts[node.row] <= SUSPECT:
                label, parts = self.labels[node.row], sorted(part.row for part in node.parts)
                named = quoted((self.labels[i] for i in parts), 4)
                raise InputError(f"{label!r} is the sum of {named}", remedies(label))
        found = tuple(kept for top in tops for kept in _pruned(top, doubts))
        chance = [top.row for top in tops if len(tops) == 1 and doubts.get(top.row, 0) > SUSPECT]
        totals = Margins(tuple(sorted(found, key=lambda node: node.row)), tuple(chance))
        self._refuse_false_totals(totals)
        self._refuse_overlaps(totals.parts)
        return totals

    def _refuse_false_totals(self, totals: Margins) -> None:
        named = [i for i, name in enumerate(self.names) if name == Name.TOTAL]
        parts = [i for i in totals.parts if i not in named]
        in_blocks = all(top.parts for top in self._counted(totals.tops))
        expected = self.counts[parts].sum(axis=0)
        if not parts:
            return
        for i in named:
            wrong = np.flatnonzero(self.counts[i] != expected)
            if wrong.size and not (in_blocks and i in totals.rows):
                place = f" for {self.across[wrong[0]]!r}" if len(self.across) > 1 else ""
                raise InputError(
                    f"{self.labels[i]!r}{place} is {self.counts[i, wrong[0]]:,}, but the counts "
                    f"add up to {expected[wrong[0]]:,}",
                    remedies(self.labels[i]),
                )

    def _refuse_overlaps(self, parts: list[int]) -> None:
        """Rows that hold the people of others, though they are not exactly their sum."""
        counts = self.counts[parts]
        others = counts.sum(axis=0) - counts
        used = counts[:, self.sums.evidence].astype(float)
        gaps = np.abs(others - counts)[:, self.sums.evidence]
        near = np.minimum(1, (2 * gaps + 10) / np.maximum(used, 1)).prod(axis=1)
        near[(gaps > np.maximum(_ROUNDING * len(parts), 0.01 * used)).any(axis=1)] = 1
        for k, i in enumerate(parts):
            label, name = self.labels[i], self.names[i]
            below = [row for row in self._indented_under(i) if row in parts]
            if name == Name.KEPT or len(parts) < 3 or not counts[k].any():
                continue
            could_hold_another = (counts <= counts[k]).all(axis=1).sum() > 1
            if must_be_a_sum(label) and (could_hold_another or "total" not in label):
                raise InputError(f"{label!r} seems to overlap with other counts", remedies(label))
            if len(below) > 1 and (self.counts[below] <= self.counts[i]).all():
                cause = f"the rows indented under {label!r} do not add up to it"
                raise InputError(cause, remedies(label))
            covers = name >= Name.WHOLE and label and (counts[k] >= 0.98 * others[k]).all()
            if not is_plainly_total(label):
                covers = covers and k in (0, len(parts) - 1) and counts[k].sum() > FEW_PEOPLE
            # Where the other rows overlap, they add up to more than the whole.
            is_largest = (counts[k] >= counts).all() and counts[k].sum() > FEW_PEOPLE
            if covers or (is_largest and names_everybody(label)) or near[k] * len(parts) <= 1e-4:
                cause = f"{label!r} seems to include all the others, but is not exactly their sum"
                raise InputError(cause, remedies(label))


def _words(label: str) -> set[str]:
    return set(re.findall(r"\w+", label.casefold()))


def _pruned(node: Node, doubts: dict[int, float]) -> list[Node]:
    """Undo the sums that may well be chance."""
    parts = tuple(kept for part in node.parts for kept in _pruned(part, doubts))
    if parts and doubts[node.row] > SUSPECT:
        return [Node(node.row), *parts]
    return [Node(node.row, parts, node.adjacent)]


def repeated_splits(
    counts: Integers, labels: Sequence[str], rows: Sequence[int], across: Sequence[str]
) -> list[list[int]]:
    """Runs of rows that each count the same people, where that can hardly be chance."""
    sums = _sums_of(counts, across)
    runs = sums.equal_runs(rows)
    if not runs or _are_serial(labels) or len({counts[run].tobytes() for run in runs}) < len(runs):
        return []
    # The largest part, not the total, says how far a sum could have strayed.
    chances = (sums.chance(run, counts[run].max(axis=0))[0] for run in runs[1:])
    return runs if len(rows) * prod(chances) <= SUSPECT / 2 else []
