"""Replicate weights: their sums, and whether they are what was declared."""

from collections.abc import Iterator

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Floats
from mnci_report.model.design import Replication
from mnci_report.model.plan import DesignPlan, Plan
from mnci_report.read.apply.amounts import Amounts
from mnci_report.read.count.replicate_rank import RowSpace
from mnci_report.read.table.source import Piece, TableSource

_BLOCK_NUMBERS = 2_000_000


class ReplicateReader:
    """Reads the replicate weights of each piece, in blocks of a few megabytes."""

    def __init__(self, plan: Plan, design: DesignPlan, source: TableSource) -> None:
        self.design = design
        self.amounts = [
            Amounts(plan, source, j, "replicate weight", signed=True) for j in design.replicates
        ]
        self.replication = Replication(
            design.replicate_type,
            np.array(design.scales, dtype=np.float64),
            design.centre,
            design.rho,
            design.own_scales,
        )
        self.whole = RowSpace()
        """The span of the replicate weights of everybody who has been tallied."""
        # Σw, Σw², then for the replicates read as weights and as multipliers: Σ and squared misfit.
        self._sizes = np.zeros((3, 2))

    def blocks(self, piece: Piece, weights: Floats, kept: Flags) -> Iterator[tuple[slice, Floats]]:
        """Yield some of the kept rows, and their weights with a column for each replicate."""
        columns = [amounts.of(piece, kept) for amounts in self.amounts]
        step, done = max(_BLOCK_NUMBERS // len(columns), 1), 0
        for start in range(0, len(weights), step):
            rows = slice(start, start + step)
            block = np.ascontiguousarray(np.stack([column[rows] for column in columns]).T)
            self._measure(block.mean(axis=1), weights[rows])
            if self.design.multipliers:
                block *= weights[rows, None]
            block = block if kept[rows].all() else block[kept[rows]]
            self.whole.extend(block, np.flatnonzero(weights[rows][kept[rows]] > 0))
            yield slice(done, done + len(block)), block
            done += len(block)

    def _measure(self, means: Floats, weights: Floats) -> None:
        self._sizes[0] += weights.sum(), weights @ weights
        for row, replicated in ((1, means), (2, means * weights)):
            self._sizes[row] += replicated.sum(), ((replicated - weights) ** 2).sum()

    def check_size(self) -> None:
        """Stop unless the replicate weights have the size that their declaration implies.

        A respondent's replicate weights are near the main weight on average.
        """
        (total, squares), *readings = self._sizes
        declared, other = readings[::-1] if self.design.multipliers else readings
        flag = Option("replicate_multipliers", True)
        if 4 * other[1] + 1e-6 * squares < declared[1] and other[1] < squares / 2:
            if self.design.multipliers:
                raise InputError("the replicate columns are whole weights; leave out ", flag)
            raise InputError("the replicate columns multiply the main weight; give ", flag)
        if total and not 1 / 2 < declared[0] / total < 2:
            raise InputError(
                f"the replicate weights add up to {declared[0] / total:.3g} times the main "
                "weight, so they do not belong to it; check ",
                Option("weight"),
                " and ",
                Option("replicates"),
            )
