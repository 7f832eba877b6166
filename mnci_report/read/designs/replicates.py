"""Replicate weights: their columns and scales, and whether they are what was declared."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Floats
from mnci_report.model.design import Replication
from mnci_report.read.designs.options import DesignOptions
from mnci_report.read.designs.spans import Span
from mnci_report.read.shapes.counting import Amounts
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.source import Piece, Source
from mnci_report.words.message import message

SCALES: dict[str, Callable[[int, float], float]] = {
    "brr": lambda count, _: 1 / count,
    "fay": lambda count, rho: 1 / (count * (1 - rho) ** 2),
    "jk1": lambda count, _: (count - 1) / count,
    "jk2": lambda *_: 1,
    "bootstrap": lambda count, _: 1 / (count - 1),
    "successive-difference": lambda count, _: 4 / count,
}
"""What multiplies a squared deviation. The other types have no scale but the one given."""

_BLOCK_NUMBERS = 2_000_000


class ReplicateReader:
    """Reads the replicate weights of each piece, in blocks of a few megabytes."""

    def __init__(self, source: Source, weight: int, reading: Reading) -> None:
        self.options = options = reading.options
        self.positions = _numbered_columns(source, options.replicates or "", weight)
        self.amounts = [
            Amounts(source, j, "replicate weight", reading, signed=True) for j in self.positions
        ]
        self.replication = _replication(options, len(self.positions))
        self.whole = Span()
        """The span of the replicate weights of everybody who has been tallied."""
        # Σw, Σw², then for the replicates read as weights and as multipliers: Σ and squared misfit.
        self._sizes = np.zeros((3, 2))
        first, last = source.names([self.positions[0], self.positions[-1]])
        reading.say(message("designs.found", count=len(self.positions), first=first, last=last))

    def blocks(self, piece: Piece, weights: Floats, kept: Flags) -> Iterator[tuple[slice, Floats]]:
        """Yield some of the kept rows, and their weights with a column for each replicate."""
        columns = [amounts.of(piece) for amounts in self.amounts]
        step, done = max(_BLOCK_NUMBERS // len(columns), 1), 0
        for start in range(0, len(weights), step):
            rows = slice(start, start + step)
            block = np.ascontiguousarray(np.stack([column[rows] for column in columns]).T)
            self._measure(block.mean(axis=1), weights[rows])
            if self.options.replicate_multipliers:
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
        """A respondent's replicate weights are near the main weight on average."""
        (total, squares), *readings = self._sizes
        declared, other = readings[::-1] if self.options.replicate_multipliers else readings
        flag = Option("replicate_multipliers", True)
        if 4 * other[1] + 1e-6 * squares < declared[1] and other[1] < squares / 2:
            if self.options.replicate_multipliers:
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


def _numbered_columns(source: Source, prefix: str, weight: int) -> list[int]:
    """The columns named by the prefix and a number, in order."""
    stems: dict[str, list[tuple[int, int]]] = {}
    for j, column in enumerate(source.columns):
        if (match := re.fullmatch(r"(.*?)([0-9]+)", column.name.strip())) and j != weight:
            stems.setdefault(match[1], []).append((int(match[2]), j))
    pattern = re.compile(re.escape(prefix) + "([0-9]+)", re.IGNORECASE)
    matches = ((pattern.fullmatch(c.name.strip()), j) for j, c in enumerate(source.columns))
    found = sorted((int(match[1]), j) for match, j in matches if match and j != weight)
    if len(found) < 2:
        series = [stem for stem, columns in stems.items() if len(columns) > 1]
        hint = suggestion(prefix, series) if series else "no columns are numbered in that way"
        raise InputError(Option("replicates", prefix), f" matches no series of columns; {hint}")
    if found[0][0] == 0 and list(source.sample(found[0][1])) == list(source.sample(weight)):
        del found[0]  # Some producers repeat the main weight as replicate 0.
    for expected, (number, j) in enumerate(found, start=min(found[0][0], 1)):
        if number != expected:
            raise InputError(
                f"the replicate weights are not numbered in turn: {source.columns[j].name!r} "
                f"stands where number {expected} should; every replicate is needed, once"
            )
    return [j for _, j in found]


def _replication(options: DesignOptions, count: int) -> Replication:
    kind, given = options.replicate_type, options.replicate_scale
    assert kind
    if not given and kind not in SCALES:
        hint = ": (n − 1)/n for the stratum of each replicate" if kind == "jkn" else ""
        raise InputError(Option("replicate_type", kind), " needs ", Option("replicate_scale"), hint)
    if len(given) not in (0, 1, count):
        wanted = f" has {len(given)} numbers; give one, or one for each of the {count} replicates"
        raise InputError(Option("replicate_scale"), wanted)
    scales = np.ones(count) * (given or SCALES[kind](count, options.fay_rho or 0.0))
    if not (np.isfinite(scales).all() and scales.min() >= 0 and scales.any()):
        raise InputError(Option("replicate_scale"), " must be positive")
    return Replication(kind, scales, options.replicate_centre, options.fay_rho, bool(given))
