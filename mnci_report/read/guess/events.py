"""The plan for one row an event, and for the people at risk."""

from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell, is_blank, text_of
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.apply.marks import marker_of
from mnci_report.read.count.events import in_small_pieces
from mnci_report.read.guess.closing_total import without_total_rows
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.filters_and_missing import condition_of, with_conditions
from mnci_report.read.guess.respondents import as_respondents
from mnci_report.read.guess.ticks.items import tick_columns, with_items
from mnci_report.read.table.source import TableSource


def as_events(first: Draft, population: Draft | None) -> Draft:
    """Plan to read one row for each event.

    With no `population` of its own, the file of events also lists everybody at risk.
    """
    options, draft = first.options, without_total_rows(first)
    table = draft.table
    subject = table.position(options.subject or "", "subject")
    terms = tick_columns(table, options, [subject])
    if options.population is None:
        _require_people_with_none(with_items(replace(draft, notes=[]), terms), subject)
    columns = {given: table.find(condition_of(given, table).column) for given in options.where}
    of_events = [
        given
        for given, j in columns.items()
        if j is not None and (population or not _describes_people(table, subject, j))
    ]
    draft = with_items(with_conditions(draft, of_events), terms)
    section = [table.position(options.section, "section")] if options.section else []
    draft = draft.with_roles([subject], "subject").with_roles(section, "section")
    assert draft.plan.items
    draft = draft.with_roles(draft.plan.items.columns, "event")
    people = _at_risk(population or first, of_events, own=population is None)
    first.notes.extend(population.notes if population else ())
    return draft.revised(
        shape="events",
        subject=subject,
        section=section[0] if section else None,
        population=people.plan,
        own_population=population is None,
    )


def _at_risk(draft: Draft, of_events: list[str], *, own: bool) -> Draft:
    table = draft.table
    conditions = [
        given
        for given in draft.options.where
        if given not in of_events
        or (not own and table.find(condition_of(given, table).column) is not None)
    ]
    subject = table.position(draft.options.subject or "", "subject")
    draft = draft.with_roles([subject], "subject").revised(subject=subject)
    return as_respondents(with_conditions(draft, conditions))


def _require_people_with_none(draft: Draft, subject: int) -> None:
    """Stop if every subject has an event.

    With no population, a subject with no event must show that everybody is listed.
    """
    marker = marker_of(draft.plan, draft.table, ReadLog())
    subjects: set[RawCell] = set()
    affected: set[RawCell] = set()
    for whole in draft.table.pieces([subject, *marker.positions]):
        for piece in in_small_pieces(whole, np.ones(len(whole.rows), dtype=np.bool_)):
            subjects.update(piece.columns[subject].values)
            has_event = np.asarray(marker.marks(piece).yes.any(axis=1))
            affected.update(piece.columns[subject].where(has_event).values)
    if affected == subjects:
        raise InputError(
            "every subject here has an event, so anybody with none would be missing from the "
            "base; give the file that lists everybody at risk with ",
            Option("population"),
        )


def _describes_people(source: TableSource, subject: int, position: int) -> bool:
    """Whether a column gives each person one value, as their sex does and a severity does not."""
    values: dict[str, str] = {}
    for piece in source.pieces(list(dict.fromkeys([subject, position]))):
        rows = zip(piece.columns[subject].cells(), piece.columns[position].cells(), strict=True)
        for name, cell in rows:
            if is_blank(cell) or values.setdefault(text_of(name), text_of(cell)) != text_of(cell):
                return False
    return True
