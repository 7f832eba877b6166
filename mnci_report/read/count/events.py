"""One row an event: the people with each event are counted over everybody at risk."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Integers
from mnci_report.model.labels import text_of
from mnci_report.model.plan import Plan
from mnci_report.read.apply.codebook import MISSING, Codebook
from mnci_report.read.apply.filters import Filter
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.apply.marks import ItemMarks, Marker, marker_of, refuse_too_many
from mnci_report.read.apply.rows import rows_of
from mnci_report.read.table.source import Piece, TableSource
from mnci_report.words.message import message

ANY_EVENT = "Any event"
NO_SECTION = "Not classified"
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class _Events:
    """The row, person, term and section of each event, as numbers."""

    rows: Integers
    people: Integers
    terms: Integers
    sections: Integers
    subjects: dict[str, int]
    """Each identifier's number, those whose rows name no event included."""
    section_labels: tuple[str, ...]

    def among(self, kept: Flags) -> "_Events":
        chosen = kept[self.people]
        people, terms, sections = self.people[chosen], self.terms[chosen], self.sections[chosen]
        return replace(self, rows=self.rows[chosen], people=people, terms=terms, sections=sections)


def marker_of_events(
    plan: Plan, frame: TableSource, people: TableSource, log: ReadLog
) -> tuple[Marker, int]:
    """What gives each person at risk their events, and how many rows of events were used."""
    at_risk = plan.population
    assert at_risk
    assert at_risk.subject is not None
    table, population = rows_of(plan, frame, log), rows_of(at_risk, people)
    rows = marker_of(plan, table, log)
    every = _events(plan, table, rows, log)
    events = every.among(_at_risk(at_risk, population, every))
    used = len(np.unique(events.rows))
    log.left_out["not-at-risk"] += len(np.unique(every.rows)) - used
    affected = len(np.unique(events.people))
    log.say(message("yes-no.events", events=len(events.people), people=affected))
    return _marker(rows, events, population, at_risk.subject), used


def in_small_pieces(piece: Piece, kept: Flags) -> Iterator[Piece]:
    """The rows that are kept, few enough at a time that rows × terms stays small."""
    parts = np.cumsum(kept) // _ROWS_AT_ONCE
    return (piece.where(kept & (parts == part)) for part in np.unique(parts[kept]))


def subjects_in(piece: Piece, subject: int, source: TableSource) -> list[str]:
    """The identifier that each of the piece's codes stands for."""
    names = list(map(text_of, piece.columns[subject].values))
    if "" in names:
        row, name = piece.first_row(subject, names.index("")), source.columns[subject].name
        raise InputError(
            f"row {row} has no subject in column {name!r}; such rows can be excluded with ",
            Option("where", f"{name}!="),
        )
    return names


def one_row_each(source: TableSource, subject: int, log: ReadLog) -> TableSource:
    """Each subject's first row. Any later one must agree with it in the columns that are read."""

    def pieces(positions: Sequence[int]) -> Iterator[Piece]:
        read = list(dict.fromkeys([subject, *positions]))
        seen: dict[str, tuple[str, ...]] = {}
        for piece in source.pieces(read):
            texts = (map(text_of, piece.columns[j].cells()) for j in read)
            first = np.zeros(len(piece.rows), dtype=np.bool_)
            for i, row in enumerate(zip(*texts, strict=True)):
                # A row with no subject is left for a filter to exclude.
                first[i] = row[0] not in seen or not row[0]
                if (earlier := seen.setdefault(row[0], row)) != row and row[0]:
                    k = next(k for k in range(len(read)) if row[k] != earlier[k])
                    raise InputError(
                        f"row {piece.rows[i]}: subject {row[0]!r} has both {earlier[k]!r} and "
                        f"{row[k]!r} in column {source.columns[read[k]].name!r}; each person "
                        "in the population can have only one, so give a file with one row for "
                        "each to ",
                        Option("population"),
                    )
            log.left_out["repeated"] += int((~first).sum())
            if first.any():
                yield piece.where(first)

    return replace(source, pieces=pieces)


def _events(plan: Plan, table: TableSource, rows: Marker, log: ReadLog) -> _Events:
    subject, section, rule = plan.subject, plan.section, Filter(plan, table)
    assert subject is not None
    book = None if section is None else Codebook(table.columns[section], log)
    positions = [subject, *([] if section is None else [section]), *rows.positions, *rule.positions]
    subjects: dict[str, int] = {}
    found = [np.zeros((4, 0), dtype=np.int64)]
    for whole in table.pieces(list(dict.fromkeys(positions))):
        for piece in in_small_pieces(whole, rule.mask(whole)):
            names = subjects_in(piece, subject, table)
            numbers = np.array([subjects.setdefault(name, len(subjects)) for name in names])
            people, yes = numbers[piece.columns[subject].codes], rows.marks(piece).yes
            log.left_out["no-event"] += int((~yes.any(axis=1)).sum())
            row, term = np.nonzero(yes)
            codes = np.zeros_like(people)
            if book and section is not None:
                codes = book.encode(piece.columns[section].values)[piece.columns[section].codes]
            found.append(np.array([piece.rows[row], people[row], term, codes[row]]))
    rule.report(log)
    if (unnamed := log.left_out["no-event"]) and not plan.own_population and rows.name:
        log.say(message("yes-no.unnamed-events", rows=unnamed, column=rows.name))
    numbers, people, terms, codes = np.concatenate(found, axis=1)
    if not book:
        return _Events(numbers, people, terms, codes, subjects, ())
    sections = book.answers(np.bincount(codes, minlength=len(book.numbers)), sort=True)
    places = np.where(sections.places == MISSING, len(sections.labels), sections.places)
    return _Events(numbers, people, terms, places[codes], subjects, (*sections.labels, NO_SECTION))


def _at_risk(plan: Plan, population: TableSource, events: _Events) -> Flags:
    """Which of the subjects with events pass the population's filters. All must be listed."""
    subject, rule = plan.subject, Filter(plan, population)
    assert subject is not None
    passes: dict[str, bool] = {}
    for piece in population.pieces(list(dict.fromkeys([subject, *rule.positions]))):
        names = map(text_of, piece.columns[subject].cells())
        passes.update(zip(names, rule.mask(piece), strict=True))
    if strangers := [name for name in events.subjects if name not in passes]:
        raise InputError(
            "the file given to ",
            Option("population"),
            " must list everybody in the file of events, but it lacks "
            f"{quoted(strangers, 3)}; its own identifiers are like {next(iter(passes), '')!r}",
        )
    return np.array([passes[name] for name in events.subjects], dtype=np.bool_)


def _marker(rows: Marker, events: _Events, population: TableSource, subject: int) -> Marker:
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

    def marks(piece: Piece) -> ItemMarks:
        names = subjects_in(piece, subject, population)
        numbers = np.array([events.subjects.get(name, -1) for name in names])
        yes = had[numbers[piece.columns[subject].codes]]
        return ItemMarks(yes, np.ones_like(yes), np.zeros(len(yes), dtype=np.bool_))

    return Marker(
        positions=[subject],
        marks=marks,
        name=rows.name,
        items=tuple(items),
        blank="no",
        sections=tuple(sections) if section_places else (),
        unions=tuple(unions),
        events=True,
    )
