"""One row an event: the people with each event are counted over everybody at risk."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell
from mnci_report.model.observed import Dataset, Flags, Integers
from mnci_report.read.shapes.respondents import read_respondents
from mnci_report.read.shapes.ticks import TickReader, tick_coder, tick_columns
from mnci_report.read.table.answers import MISSING, Codebook, Reading
from mnci_report.read.table.filters import Filter
from mnci_report.read.table.preparing import prepared
from mnci_report.read.table.source import Piece, Source
from mnci_report.read.ticks.marks import Coder, Marks, refuse_too_many
from mnci_report.read.ticks.population import (
    describes_people,
    is_own_population,
    one_row_each,
    opened_population,
    subjects_in,
)
from mnci_report.words.message import message

ANY_EVENT = "Any event"
NO_SECTION = "Not classified"
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class _Events:
    """The person, term and section of each event, as numbers."""

    people: Integers
    terms: Integers
    sections: Integers
    subjects: dict[str, int]
    """Each identifier's number, those whose rows name no event included."""
    section_labels: tuple[str, ...]

    def among(self, kept: Flags) -> "_Events":
        chosen = kept[self.people]
        people, terms, sections = self.people[chosen], self.terms[chosen], self.sections[chosen]
        return replace(self, people=people, terms=terms, sections=sections)


def read_events(source: Source, reading: Reading) -> Dataset:
    options, conditions = reading.options, reading.conditions
    subject = source.position(options.subject or "", "subject")
    if options.population is None:
        _require_people_with_none(source, subject, reading)
    own = is_own_population(source, options)
    columns = {condition: source.find(condition.column) for condition in conditions}
    of_events = [
        condition
        for condition, j in columns.items()
        if j is not None and not (own and describes_people(source, subject, j))
    ]
    reading.conditions = tuple(of_events)
    rows = tick_coder(source, tick_columns(source, reading, [subject]), reading)
    events = _events(source, subject, rows, reading, own=own)
    plan = reading.plan(source, "events")
    with opened_population(source, options) as table:
        population = source if own else prepared(table, reading)
        reading.conditions = tuple(
            condition
            for condition in conditions
            if condition not in of_events
            or (not own and population.find(condition.column) is not None)
        )
        subject = population.position(options.subject or "", "subject")
        reading.assign(population, subject, "subject")
        population = one_row_each(population, subject)
        events = events.among(_at_risk(population, subject, events, reading))
        coder = _coder(rows, events, population, subject)
        people = len(np.unique(events.people))
        reading.say(message("yes-no.events", events=len(events.people), people=people))
        ticks = TickReader(population, coder.positions, reading, coder)
        dataset = read_respondents(population, reading, ticks)
        people_plan = reading.plan(population, "respondents")
        reading.messages += [] if own else population.messages
    return replace(dataset, plan=replace(plan, population=people_plan))


def _require_people_with_none(source: Source, subject: int, reading: Reading) -> None:
    """With no population, a subject with no event must show that everybody is listed."""
    reading.conditions = ()
    rows = tick_coder(source, tick_columns(source, reading, [subject]), reading)
    pieces = _pieces(source, [subject, *rows.positions], reading)
    subjects: set[Cell] = set()
    affected: set[Cell] = set()
    for piece in pieces:
        subjects.update(piece.columns[subject].values)
        has_event = np.asarray(rows.marks(piece).yes.any(axis=1))
        affected.update(piece.columns[subject].where(has_event).values)
    if affected == subjects:
        raise InputError(
            "every subject here has an event, so anybody with none would be missing from the "
            "base; give the file that lists everybody at risk with ",
            Option("population"),
        )


def _events(source: Source, subject: int, rows: Coder, reading: Reading, *, own: bool) -> _Events:
    name = reading.options.section
    section = [source.position(name, "section")] if name else []
    books = [Codebook(source.columns[j]) for j in section]
    subjects: dict[str, int] = {}
    found, unnamed = [np.zeros((3, 0), dtype=np.int64)], 0
    for piece in _pieces(source, [subject, *section, *rows.positions], reading):
        names = subjects_in(piece, subject, source)
        numbers = np.array([subjects.setdefault(name, len(subjects)) for name in names])
        people, yes = numbers[piece.columns[subject].codes], rows.marks(piece).yes
        unnamed += int((~yes.any(axis=1)).sum())
        row, term = np.nonzero(yes)
        codes = books[0].encode(piece.columns[section[0]]) if books else np.zeros_like(people)
        found.append(np.array([people[row], term, codes[row]]))
    for role, positions in (
        ("subject", [subject]),
        ("event", rows.positions),
        ("section", section),
    ):
        for j in positions:
            reading.assign(source, j, role)
    if unnamed and not own and rows.name:
        reading.say(message("yes-no.unnamed-events", rows=unnamed, column=rows.name))
    people, terms, codes = np.concatenate(found, axis=1)
    if not books:
        return _Events(people, terms, codes, subjects, ())
    uses = np.bincount(codes, minlength=len(books[0].numbers))
    sections = books[0].answers(uses, reading, natural=True)
    places = np.where(sections.places == MISSING, len(sections.labels), sections.places)
    return _Events(people, terms, places[codes], subjects, (*sections.labels, NO_SECTION))


def _pieces(source: Source, positions: Sequence[int], reading: Reading) -> Iterator[Piece]:
    """The rows that pass the filters, few enough at a time that rows × terms stays small."""
    rows = Filter(source, reading)
    for piece in source.pieces_without(source.closing_total(), [*positions, *rows.positions]):
        kept = rows.mask(piece)
        parts = np.cumsum(kept) // _ROWS_AT_ONCE
        for part in np.unique(parts[kept]):
            yield piece.where(kept & (parts == part))
    rows.report()


def _at_risk(population: Source, subject: int, events: _Events, reading: Reading) -> Flags:
    """Which of the subjects with events pass the population's filters. All must be listed."""
    rows = Filter(population, reading)
    passes: dict[str, bool] = {}
    for piece in population.pieces([subject, *rows.positions]):
        names = subjects_in(piece, subject, population)
        codes = piece.columns[subject].codes.tolist()
        passes.update(zip((names[code] for code in codes), rows.mask(piece), strict=True))
    if strangers := [name for name in events.subjects if name not in passes]:
        raise InputError(
            "the population must list everybody in the file of events, but it lacks "
            f"{quoted(strangers, 3)}; its own identifiers are like {next(iter(passes), '')!r}"
        )
    return np.array([passes[name] for name in events.subjects], dtype=np.bool_)


def _coder(rows: Coder, events: _Events, population: Source, subject: int) -> Coder:
    """Any event comes first; then each section's own row, and its terms."""
    if not len(events.people):
        raise InputError("nobody in the population has an event")
    pairs, pair_of_event = np.unique([events.sections, events.terms], axis=1, return_inverse=True)
    refuse_too_many(pairs.shape[1])
    items, sections, unions = [ANY_EVENT], [""], [0]
    term_places, section_places = [], {}
    names = Counter([ANY_EVENT, *events.section_labels, *(rows.items[t] for t in pairs[1])])
    for section, term in pairs.T.tolist():
        heading = events.section_labels[section] if events.section_labels else ""
        if heading and section not in section_places:
            section_places[section] = len(items)
            unions.append(len(items))
            items.append(heading)
            sections.append(heading)
        label = rows.items[term]
        term_places.append(len(items))
        items.append(label if names[label] == 1 else f"{label} ({heading or rows.name})")
        sections.append(heading)
    # The extra last row is for everybody who is not in the file of events.
    had = np.zeros((len(events.subjects) + 1, len(items)), dtype=np.bool_)
    had[events.people, 0] = True
    had[events.people, np.array(term_places)[pair_of_event.ravel()]] = True
    for section, place in section_places.items():
        had[events.people[events.sections == section], place] = True

    def marks(piece: Piece) -> Marks:
        names = subjects_in(piece, subject, population)
        numbers = np.array([events.subjects.get(name, -1) for name in names])
        yes = had[numbers[piece.columns[subject].codes]]
        return Marks(yes, np.ones_like(yes), np.zeros(len(yes), dtype=np.bool_))

    return Coder(
        positions=[subject],
        marks=marks,
        name=rows.name,
        items=tuple(items),
        blank="no",
        sections=tuple(sections) if section_places else (),
        unions=tuple(unions),
        events=True,
    )
