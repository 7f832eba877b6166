"""Tally the questions of a file of respondents, piece by piece."""

from collections.abc import Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.model.observed import Dataset, Tally
from mnci_report.read.designs.answers import Waves
from mnci_report.read.designs.banner import Banner
from mnci_report.read.designs.counted import refuse_totals
from mnci_report.read.designs.declaration import check_declaration
from mnci_report.read.designs.known import known_design
from mnci_report.read.designs.records import Marks, Records
from mnci_report.read.designs.sample import Sample
from mnci_report.read.shapes.counting import Totals, fault_in_tally
from mnci_report.read.table.answers import MISSING, Answers, Reading
from mnci_report.read.table.batches import Batch
from mnci_report.read.table.source import Source


class Tallier:
    """Keeps sums by cell, or by sampling unit and columns where a design or an overlap needs it.

    `count` is the position of a column that says how many respondents each row stands for.
    """

    def __init__(self, source: Source, reading: Reading, count: int | None = None) -> None:
        check_declaration(reading.options)
        self.source, self.reading = source, reading
        self.sample, self.banner = Sample(source, reading, count), Banner(source, reading)
        self.paired = [source.position(name, "paired") for name in reading.options.paired]
        labelled = dict.fromkeys(self.banner.positions, "banner")
        labelled |= dict.fromkeys(self.paired, "paired")
        self.roles = self.sample.roles | labelled
        """The columns that are read for the tallier, and what each is."""
        self.totals: dict[int, Totals] = {}
        self.records: Records | None = None

    def start(self, questions: Sequence[int], *, ticks: bool = False) -> None:
        options, source = self.reading.options, self.source
        overlap = options.total or options.banner or options.paired
        if options.has_design or overlap or (options.weight and (ticks or options.ticks)):
            waves = {j: Waves(source, [j]) for j in questions}
            if self.paired:
                waves[self.paired[0]] = Waves(source, self.paired)
            self.records = Records(waves, self.sample, self.banner, self.reading)
        else:
            self.totals = {j: Totals(source.columns[j]) for j in questions}

    def add(self, batch: Batch, marks: Marks | None = None) -> None:
        if self.records:
            self.records.add(batch, marks)
            return
        layers, _, _ = self.sample.add(batch)
        if len(batch.groups):
            self.banner.add(batch, layers[0])
            for j, totals in self.totals.items():
                totals.add(batch.piece.columns[j], batch.groups, layers)

    def distinct(self, position: int) -> int:
        """How many values a question has had so far."""
        if self.records:
            return len(self.records.questions[position].books[position].numbers)
        return len(self.totals[position].book.numbers)

    def drop(self, position: int) -> None:
        if self.records:
            self.records.drop(position)
        else:
            del self.totals[position]

    def tally(self, position: int, groups: Answers) -> Tally:
        if self.records:
            return self.records.tally(position, groups)
        rows = self.sample.respondents
        return self.totals[position].tally(groups, self.reading, natural=True, rows=rows)

    def ungrouped(self, groups: Answers) -> int:
        """How many are excluded because their group is missing."""
        if self.reading.options.total or self.banner.positions:
            return 0
        places = groups.places[self.banner.places.columns()[0]]
        return int(self.banner.people[places == MISSING].sum())

    def finish(self, dataset: Dataset, groups: Answers) -> Dataset:
        """Add the paired question, give yes/no items their design, and point out a known one."""
        if hint := known_design(self.source.columns, self.reading.options):
            self.reading.say(hint)
        if self.paired:
            tally = self.tally(self.paired[0], groups)
            if fault := fault_in_tally(tally, self.reading):
                raise InputError(f"the pair {tally.name!r} ", fault)
            dataset = replace(dataset, tallies=(tally,))
        if self.sample.count:
            refuse_totals(dataset)
        if self.records and dataset.ticks:
            return replace(dataset, ticks=self.records.ticks(dataset.ticks, groups))
        return dataset
