"""Yes/no items: choose how their columns are read, and keep each respondent's answers."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import name_key, text_of
from mnci_report.model.observed import Integers, Ticks
from mnci_report.read.table.answers import MISSING, Answers, Reading
from mnci_report.read.table.source import Piece, ResponseSet, Source
from mnci_report.read.ticks.columns import coder_of_columns
from mnci_report.read.ticks.lists import coder_of_lists
from mnci_report.read.ticks.marks import Coder, Marks
from mnci_report.read.ticks.meanings import Meaning, plain_meaning
from mnci_report.read.ticks.separators import separator_of_ticks
from mnci_report.words.message import message


def tick_columns(source: Source, reading: Reading, taken: Sequence[int]) -> list[int]:
    """The columns that `ticks` names, one by one or as an SPSS multiple-response set."""
    chosen = _response_set(source, reading)
    return source.matching(chosen.columns if chosen else reading.options.ticks, "ticks", taken)


def _response_set(source: Source, reading: Reading) -> ResponseSet | None:
    sets = {name_key(name.lstrip("$")): found for name, found in source.response_sets.items()}
    names = reading.options.ticks
    named = [n for n in names if name_key(n.lstrip("$")) in sets and source.find(n) is None]
    if named and len(names) > 1:
        raise InputError(f"the set {named[0]!r} must be the only value of ", Option("ticks"))
    return sets[name_key(named[0].lstrip("$"))] if named else None


def tick_coder(source: Source, positions: Sequence[int], reading: Reading) -> Coder:
    options = reading.options
    if both := set(options.yes) & set(options.no):
        raise InputError(f"{both.pop()!r} is given to both ", Option("yes"), " and ", Option("no"))
    if chosen := _response_set(source, reading):
        coder = _coder_of_set(chosen, source, positions, reading)
        return replace(coder, name=chosen.label or options.ticks[0].lstrip("$"))
    lone = len(positions) == 1 and not options.yes
    lists = (_names_options(source, j, reading) for j in positions)
    if options.tick_separator and len(positions) > 1 and not all(lists):
        raise InputError(Option("tick_separator"), " does not apply to columns of yes and no")
    if options.tick_separator or (lone and all(lists)):
        whole = "" if options.subject else None
        return coder_of_lists(source, positions, reading, options.tick_separator or whole)
    return coder_of_columns(source, positions, reading)


def _coder_of_set(
    chosen: ResponseSet, source: Source, positions: Sequence[int], reading: Reading
) -> Coder:
    if chosen.counted is None:
        return coder_of_lists(source, positions, reading, "")
    if not reading.options.yes:
        # As in SPSS, every answer but the counted one is a no.
        answers = {
            text_of(cell)
            for piece in source.pieces(positions)
            for j, coded in piece.columns.items()
            for cell in coded.values
            if not reading.is_missing(cell, source.columns[j])
        }
        yes = {text_of(chosen.counted)}
        reading = _with_values(reading, yes=(*yes,), no=(*answers - yes,))
    return coder_of_columns(source, positions, reading)


def _with_values(reading: Reading, *, yes: tuple[str, ...], no: tuple[str, ...]) -> Reading:
    """The same reading, messages and all, with other values for yes and no."""
    other = copy(reading)
    other.options = replace(reading.options, yes=yes, no=no)
    return other


def _names_options(source: Source, position: int, reading: Reading) -> bool:
    """A lone column is yes/no, stray codes and all, if any of its answers says yes or no."""
    column, cells = source.columns[position], set(source.sample(position))
    if separator_of_ticks(cells) or any(isinstance(c, str) and ";" in c for c in cells):
        return True
    # An option called "None" may be given as `no`, which does not make the column a yes/no one.
    usual = _with_values(reading, yes=(), no=())
    meanings = [plain_meaning(cell, column, usual) for cell in cells]
    answers = meanings.count(Meaning.YES) + meanings.count(Meaning.NO)
    return not answers or bool(reading.options.subject and meanings.count(None) > answers)


class TickReader:
    """Keeps each respondent's answers, since the bootstrap resamples whole respondents."""

    def __init__(
        self, source: Source, positions: Sequence[int], reading: Reading, coder: Coder | None = None
    ) -> None:
        self.coder = coder or tick_coder(source, positions, reading)
        self.reading, self.positions = reading, self.coder.positions
        self.groups: list[Integers] = []
        self.blocks: list[Marks] = []

    def add(self, piece: Piece, groups: Integers) -> Marks:
        """Keep some rows, and return their marks."""
        marks = self.coder.marks(piece)
        self.groups.append(groups)
        # Where all were asked, a view stands in for a second array.
        everybody = np.broadcast_to(True, marks.asked.shape)
        self.blocks.append(marks._replace(asked=everybody) if marks.asked.all() else marks)
        return marks

    def ticks(self, groups: Answers) -> Ticks:
        coder = self.coder
        yes, asked, blank = map(np.concatenate, zip(*self.blocks, strict=True))
        places = groups.places[np.concatenate(self.groups)]
        in_base = asked.any(axis=1)
        if not in_base.any():
            raise InputError("every row has a blank; if it means no, give ", Option("blank", "no"))
        if unasked := int((~in_base & ~blank & (places != MISSING)).sum()):
            self.reading.say(message("yes-no.not-asked", people=unasked))
        members = [places == place for place in range(len(groups.labels))]
        one_base = asked[in_base].all()
        return Ticks(
            tuple(yes[member & in_base] for member in members),
            coder.items,
            groups.labels,
            coder.name,
            coder.blank,
            tuple(int((member & blank).sum()) for member in members),
            asked=None if one_base else tuple(asked[member & in_base] for member in members),
            sections=coder.sections,
            unions=coder.unions,
            events=coder.events,
        )

    def ungrouped(self, groups: Answers) -> int:
        return int((groups.places[np.concatenate(self.groups)] == MISSING).sum())
