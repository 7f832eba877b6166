"""Rows of a table that equal the sum of other rows, and how likely that is to be chance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from math import prod

import numpy as np

from mnci_report.model.observed import Integers

_MODULUS = 2**64
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MOST_SEARCHED_ANYWHERE = 100
_ENOUGH_COLUMNS = 40


@dataclass(frozen=True)
class Node:
    """A row, and the rows of which it is the sum."""

    row: int
    parts: tuple["Node", ...] = ()
    adjacent: bool = True
    """Whether it stands next to its parts."""

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.parts)

    def leaves(self) -> list[int]:
        return sorted(node.row for node in self.walk() if not node.parts)


Accept = Callable[[Node], bool]


class Sums:
    """Searches one table. Each row is reduced to one number, in a way that preserves sums."""

    def __init__(self, counts: Integers, evidence: Sequence[int]) -> None:
        """`evidence` are the columns that are not themselves sums of others."""
        self.counts, self.evidence = counts, list(evidence)[:_ENOUGH_COLUMNS]
        weights = np.cumprod(np.full(counts.shape[1], _MIXER))
        self.digests: list[int] = (counts.astype(np.uint64) @ weights).tolist()

    def forest(self, accept: Accept, *, totals_first: bool) -> list[Node]:
        """Gather runs of rows under the row beside them that is their sum, at any depth."""
        directions = (-1, 1) if totals_first else (1, -1)
        nodes, size = [Node(i) for i in range(len(self.digests))], -1
        while size != len(nodes):
            size = len(nodes)
            for step in directions:
                nodes = self._gathered(nodes[::step], accept)[::step]
            if size == len(nodes):
                nodes = self._gathered_from_afar(nodes, accept)
        return nodes

    def _gathered(self, nodes: list[Node], accept: Accept) -> list[Node]:
        stack: list[Node] = []
        running, starts = [0], {0: 0}
        for node in nodes:
            digest = self.digests[node.row]
            start = starts.get((running[-1] - digest) % _MODULUS) if digest else None
            total = None if start is None or node.parts else Node(node.row, tuple(stack[start:]))
            if start is not None and total and accept(total):
                for gone in running[start + 1 :]:
                    if starts.get(gone, 0) > start:
                        del starts[gone]
                del stack[start:], running[start + 1 :]
                node = total
            stack.append(node)
            running.append((running[-1] + digest) % _MODULUS)
            starts.setdefault(running[-1], len(stack))
        return stack

    def _gathered_from_afar(self, nodes: list[Node], accept: Accept) -> list[Node]:
        """A total that is sorted among its parts, or a net that is listed away from them."""
        digests = [self.digests[node.row] for node in nodes]
        running = list(accumulate(digests, initial=0))
        rows = {digests[k]: k for k, node in enumerate(nodes) if digests[k] and not node.parts}
        for digest, k in rows.items():
            if (running[-1] - 2 * digest) % _MODULUS == 0:
                total = Node(nodes[k].row, (*nodes[:k], *nodes[k + 1 :]), k in (0, len(nodes) - 1))
                if accept(total):
                    return [total]
        ends = range(len(running) if len(nodes) <= _MOST_SEARCHED_ANYWHERE else 0)
        for start, stop in combinations(ends, 2):
            k = rows.get((running[stop] - running[start]) % _MODULUS, start)
            if not start <= k < stop and stop - start > 1:
                total = Node(nodes[k].row, tuple(nodes[start:stop]), adjacent=False)
                if accept(total):
                    placed = [*nodes[:start], total, *nodes[stop:]]
                    return [node for node in placed if node is not nodes[k]]
        return nodes

    def chance(self, rows: Sequence[int], total: Integers) -> tuple[float, int]:
        """Roughly, the chance that some rows add up to a total, and the columns that show it.

        A sum could have been any multiple of what divides all its parts, since people round and
        invent numbers. Columns that are in proportion count once.
        """
        parts = self.counts[list(rows)][:, self.evidence]
        divisors = np.gcd.reduce(parts, axis=0)
        used = divisors > 0
        reduced = np.vstack([parts, total[self.evidence]])[:, used] // divisors[used]
        columns = set(map(tuple, reduced.T.tolist()))
        return prod(1 / column[-1] for column in columns), len(columns)

    def equal_runs(self, rows: Sequence[int]) -> list[list[int]]:
        """Consecutive runs that all have the same sum, as when the same people are split twice."""
        running = list(accumulate(self.digests[i] for i in rows))
        ends = {total % _MODULUS: k + 1 for k, total in enumerate(running)}
        for first in running[1 : len(rows) - 2]:
            cuts = [0]
            while (end := ends.get(first * len(cuts) % _MODULUS, 0)) > cuts[-1] + 1:
                cuts.append(end)
            if len(cuts) > 2 and cuts[-1] == len(rows):
                return [list(rows[a:b]) for a, b in pairwise(cuts)]
        return []
