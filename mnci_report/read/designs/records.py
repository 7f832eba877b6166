"""Tally a file by sampling unit and by columns, where the cells alone would not be enough."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.columns import Heading, names_of
from mnci_report.model.derived import paired_name
from mnci_report.model.joint import Joint, marks
from mnci_report.model.observed import Tally, Ticks
from mnci_report.read.designs.answers import Patterns, Waves
from mnci_report.read.designs.banner import Banner, Layout
from mnci_report.read.designs.ledger import Ledger
from mnci_report.read.designs.numbering import Pairs
from mnci_report.read.designs.sample import Sample
from mnci_report.read.table.answers import MISSING, Answers, Reading
from mnci_report.read.table.batches import Batch

Marks = tuple[Flags, ...]
"""Who said yes and who was asked, as rows × items, and the rows that had a blank."""

_TICKS = -1
"""Stands for the yes/no items among the positions of the questions."""


class Records:
    """A ledger for each question, and one for the yes/no items."""

    def __init__(
        self, questions: Mapping[int, Waves], sample: Sample, banner: Banner, reading: Reading
    ) -> None:
        self.questions, self.reading = dict(questions), reading
        self.sample, self.banner = sample, banner
        self.ledgers = {j: Ledger() for j in (*questions, _TICKS)}
        self.slots = Pairs()
        """Places and sampling units."""
        self.patterns, self.bases, self.tick_spans = Patterns(), Patterns(), Pairs()
        self._layout: Layout | None = None

    def add(self, batch: Batch, ticked: Marks | None) -> None:
        layers, units, weights = self.sample.add(batch)
        if not len(batch.piece.rows):
            return
        places = self.banner.add(batch, layers[0])
        slots = self.slots.number(places, np.zeros_like(places) if units is None else units)
        records = {}
        for j, question in self.questions.items():
            numbers = self.ledgers[j].add(slots, question.encode(batch.piece), layers)
            if self.sample.replicates:
                records[j] = numbers
        if ticked:
            patterns = self.patterns.encode(np.column_stack(ticked))
            records[_TICKS] = self.ledgers[_TICKS].add(slots, patterns, layers)
        if not self.sample.replicates or weights is None:
            return
        # Only a base needs degrees of freedom, so all patterns of ticks in one share a span.
        spans = dict(records)
        if ticked:
            spans[_TICKS] = self.tick_spans.number(slots, self.bases.encode(ticked[1]))
        counted = weights[batch.kept] > 0
        for rows, block in self.sample.replicates.blocks(batch.whole, weights, batch.kept):
            for j, numbers in records.items():
                self.ledgers[j].add_replicates(numbers[rows], block)
                members = np.where(counted[rows], spans[j][rows], -1)
                self.ledgers[j].extend_spans(members, block, self.sample.replicates.whole)

    def drop(self, position: int) -> None:
        del self.questions[position], self.ledgers[position]

    def layout(self, groups: Answers) -> Layout:
        self._layout = self._layout or self.banner.layout(groups)
        return self._layout

    def tally(self, position: int, groups: Answers) -> Tally:
        question, (ledger, places, units) = self.questions[position], self._final(position)
        layout, columns = self.layout(groups), question.columns
        name, label = paired_name([column.name for column in columns]), columns[0].label
        if len(columns) > 1:
            titles = [column.label or column.name for column in columns]
            alike = titles[0] == titles[1]
            layout = layout.in_waves([column.name for column in columns] if alike else titles)
            label *= alike
        members, people = layout.members[places], ledger.layers[0]
        shown = np.asarray(members.any(axis=1))
        labels, answers = question.categories(ledger.answers, people, shown, self.reading)
        answered = np.asarray((answers != MISSING).all(axis=0))
        yes = np.stack([marks(wave, len(labels)) for wave in answers])
        joint = self._joint(ledger, yes, members, units, np.arange(len(people)))
        missing = (people * ~answered @ members).astype(np.int64)
        return Tally(np.zeros((0, 0), np.int64), labels, (), name, label, missing).recounted(
            _compact(joint.of_records(answered & shown)),
            groups=names_of(layout.headings),
            headings=_if_needed(layout.headings),
            ungrouped=int(people[answered & layout.ungrouped[places]].sum()),
        )

    def ticks(self, ticks: Ticks, groups: Answers) -> Ticks:
        (ledger, places, units), layout = self._final(_TICKS), self.layout(groups)
        k = len(ticks.items)
        yes, asked, blank = np.hsplit(self.patterns.flags()[ledger.answers], [k, 2 * k])
        members, people, answered = layout.members[places], ledger.layers[0], asked.any(axis=1)
        spans = ledger.slots
        if self.sample.replicates:
            spans = self.tick_spans.number(ledger.slots, self.bases.encode(asked))
        joint = self._joint(ledger, yes[None], members, units, spans)
        joint = replace(joint, asked=None if asked[answered].all() else asked)
        joint = _compact(joint.of_records(np.asarray(answered & members.any(axis=1))))
        return ticks.recounted(
            joint,
            groups=names_of(layout.headings),
            headings=_if_needed(layout.headings),
            blanks=tuple((people * blank.any(axis=1) @ members).astype(np.int64).tolist()),
            ungrouped=int(people[answered & layout.ungrouped[places]].sum()),
        )

    def _final(self, position: int) -> tuple[Ledger, Integers, Integers]:
        """Return a ledger by the finished design's units, and each record's place and unit."""
        ledger, slots, drawn = self.ledgers[position], self.slots, self.sample.drawn
        if self.sample.stages:
            read, ledger, slots = ledger, Ledger(), Pairs()
            places, units = self.slots.firsts[read.slots], self.slots.seconds[read.slots]
            counts, sums, squares = read.layers
            if drawn.weights is not None:
                sums, squares = sums * drawn.weights[units], squares * drawn.weights[units] ** 2
            ledger.add(
                slots.number(places, drawn.units[units]), read.answers, (counts, sums, squares)
            )
        return ledger, slots.firsts[ledger.slots], slots.seconds[ledger.slots]

    def _joint(
        self, ledger: Ledger, yes: Flags, members: Flags, units: Integers, spans: Integers
    ) -> Joint:
        drawn, (counts, sums, squares) = self.sample.drawn, ledger.layers
        weighted = bool(self.sample.weight or drawn.design)
        return Joint(
            yes=yes,
            members=members,
            waves=np.arange(members.shape[1]) % len(yes),
            units=units,
            counts=counts.astype(np.int64),
            sums=sums,
            squares=squares,
            weighted=weighted,
            respondents=self.sample.respondents * weighted,
            design=drawn.design,
            replicates=ledger.replicates,
            spans=tuple(span.rows for span in ledger.spans),
            span_numbers=spans if self.sample.replicates else None,
        )


def _if_needed(headings: Sequence[Heading]) -> tuple[Heading, ...]:
    return () if all(own == Heading(own.group) for own in headings) else tuple(headings)


def _compact(joint: Joint) -> Joint:
    """Keep each span once, and only if a record with respondents has it."""
    if joint.span_numbers is None:
        return joint
    spans: dict[int, tuple[int, Floats]] = {}
    numbers = np.zeros_like(joint.span_numbers)
    for i in np.flatnonzero(joint.counts).tolist():
        span = joint.spans[joint.span_numbers[i]]
        numbers[i] = spans.setdefault(id(span), (len(spans), span))[0]
    return replace(joint, spans=tuple(span for _, span in spans.values()), span_numbers=numbers)
