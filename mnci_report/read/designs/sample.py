"""What each row of a file says about the sample: its weight, its unit and its replicates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Floats, Integers
from mnci_report.model.design import Design
from mnci_report.read.designs.ledger import Layers
from mnci_report.read.designs.replicates import ReplicateReader
from mnci_report.read.designs.stages import StageReader
from mnci_report.read.options import AS_RESPONDENTS
from mnci_report.read.shapes.counting import Amounts
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.batches import Batch
from mnci_report.read.table.source import Source


@dataclass(frozen=True)
class Drawn:
    """The design, once every row has been seen."""

    design: Design | None
    units: Integers
    """The design's number for each unit, as it was numbered while reading."""
    weights: Floats | None = None
    """The weight in each of those units, where it follows from the population sizes."""


class Sample:
    """Reads the design from every row, whether or not a filter keeps it."""

    def __init__(self, source: Source, reading: Reading, count: int | None) -> None:
        self.source, self.options = source, reading.options
        self.respondents = 0
        self.count = None if count is None else Amounts(source, count, "count", reading)
        self.weight = self._weight(reading)
        self.stages: StageReader | None = None
        self.replicates: ReplicateReader | None = None
        self.roles = {a.position: a.what for a in (self.count, self.weight) if a}
        if self.options.replicates and self.weight:
            self.replicates = ReplicateReader(source, self.weight.position, reading)
            self.roles |= dict.fromkeys(self.replicates.positions, "replicate")
        if self.options.has_design and not self.replicates:
            self.stages = StageReader(source, reading)
            if count is not None and count in self.stages.roles:
                both = f"column {source.columns[count].name!r} is part of the design, so it "
                raise InputError(both, "cannot hold counts too; give ", AS_RESPONDENTS)
            self.roles = self.stages.roles | self.roles

    def _weight(self, reading: Reading) -> Amounts | None:
        if not self.options.weight:
            return None
        found = self.source.matching([self.options.weight], "weight", [])
        if len(found) > 1:
            names = quoted(self.source.names(found))
            raise InputError(Option("weight"), f" matches {names}; name one")
        return Amounts(self.source, found[0], "weight", reading)

    def add(self, batch: Batch) -> tuple[Layers, Integers | None, Floats | None]:
        """Return the kept rows' layers and units, and the weights of all the rows."""
        whole, kept = batch.whole, slice(None) if batch.piece is batch.whole else batch.kept
        frequencies = self.count.of(whole) if self.count else None
        self.respondents += len(whole.rows) if frequencies is None else int(frequencies.sum())
        units = self.stages.add(whole, frequencies)[kept] if self.stages else None
        if not self.weight:
            return (None if frequencies is None else frequencies[kept],), units, None
        weights = self.weight.of(whole)
        own = weights[kept]
        return ((own > 0).astype(np.float64), own, own * own), units, weights

    @cached_property
    def drawn(self) -> Drawn:
        options = self.options
        if not options.has_design:
            return Drawn(None, np.zeros(1, dtype=np.int64))
        if self.replicates:
            self.replicates.check_size()
        stages, units = self.stages.stages() if self.stages else ((), np.zeros(1, dtype=np.int64))
        design = Design(
            stages=stages,
            replication=self.replicates.replication if self.replicates else None,
            lonely=options.lonely_psu,
            df=options.df,
            weight=self.weight.column.name if self.weight else "",
            strata=options.strata,
            clusters=options.cluster,
            population_sizes=options.fpc,
            prefix=options.replicates or "",
        )
        if self.weight or not options.fpc:
            return Drawn(design, units)
        chances = design.reach(len(stages) - 1) * stages[-1].fractions
        if not chances.all():
            raise InputError("a sampling fraction of 0 gives no weight; give ", Option("weight"))
        return Drawn(design, units, 1 / chances[stages[-1].strata[units]])
