"""Rows that are nobody: repeats of the header, and empty rows. Either could also be a person."""

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import is_blank, text_of
from mnci_report.model.plan import Omission
from mnci_report.read.apply.rows import empty_in_sample
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.layout.first_rows import has_its_opposite, is_moment, is_unlike
from mnci_report.read.options import AS_RESPONDENTS
from mnci_report.read.table import roles
from mnci_report.read.table.ranges import rows_option
from mnci_report.read.table.source import TableSource

_COLUMNS_LOOKED_AT = 20
_FEWEST_PEOPLE = 5


def with_repeated_header(draft: Draft) -> Draft:
    """A row that repeats the header is nobody only if the names cannot all be somebody's answers.

    They can be where each ticked box holds its own option's name.
    """
    frame = draft.frame
    names = tuple(column.name for column in frame.columns)
    looked_at = [frame.sample(j) for j in range(min(len(names), _COLUMNS_LOOKED_AT))]
    if len(names) < 2 or frame.shape or not any(names[:_COLUMNS_LOOKED_AT]):
        return draft
    if names[0] in draft.options.keep:
        return draft
    # A typed column of numbers holds no name, though a sheet's column may.
    numeric = any(isinstance(cell, int | float) for cells in looked_at for cell in cells[:1])
    if numeric and draft.plan.origin.format != "workbook":
        return draft
    answers = [roles.answered(cells) for cells in looked_at]
    rows = zip(*looked_at, strict=True)
    maybe = (row for row in rows if row[0] == names[0] or (not names[0] and is_blank(row[0])))
    repeats = sum(tuple(map(text_of, row)) == names[: len(row)] for row in maybe)
    unlike = among_others = has_others = False
    for name, own, cells in zip(names, answers, looked_at, strict=False):
        others = [text for text in own if text != name]
        if has_its_opposite(name, others):
            continue
        elsewhere = own[name] > repeats
        # Anything at all may be written in a box such as "Other".
        is_open = own.total() < len(cells) and all(own[text] == 1 for text in others)
        unlike |= not elsewhere and is_unlike(name, others)
        among_others |= elsewhere and bool(others)
        has_others |= not elsewhere and len(others) > 1 and not is_open
    if unlike or (has_others and not among_others):
        return draft.revised(repeated_header=names)
    return draft


def has_filled_column(table: TableSource, other_than: int = -1) -> bool:
    """Whether every person has something in some column, so that an empty row is nobody."""
    for j in range(len(table.columns)):
        cells = set(table.sample(j))
        if j != other_than and len(cells) > 1 and not any(map(is_blank, cells)):
            return True
    return False


def refuse_workings(draft: Draft) -> None:
    """Stop if the people's times or numbers end, and more follows after an empty row."""
    frame, origin = draft.frame, draft.plan.origin
    if frame.is_sampled or origin.cells or draft.options.shape or len(frame.columns) < 2:
        return
    texts = list(map(text_of, frame.sample(0)))
    people = next((i for i, text in enumerate(texts) if not text), len(texts))
    if people == len(texts) or people < _FEWEST_PEOPLE:
        return
    if all(map(is_moment, texts[:people])):
        goes_on = any(map(is_moment, texts[people:]))
    else:
        numbered = roles.is_identifier(frame.columns[0], texts[:people], first=True)
        goes_on = not numbered or any(map(str.isdigit, "".join(texts[people:])))
    if goes_on:
        return
    empty, omitted = empty_in_sample(frame), {own.row for own in draft.plan.omissions}
    below = (i for i in range(people, len(texts)) if not empty[i] and empty[people:i].any())
    others = [row for i in below if (row := origin.header_end + 1 + i) not in omitted]
    if others:
        raise InputError(
            f"{frame.columns[0].name!r} ends at row {origin.header_end + people}, so row "
            f"{others[0]} may not be a person; to read only the rows above give ",
            rows_option("", origin.header_start, origin.header_end + people),
            ", and to count them all give ",
            AS_RESPONDENTS,
        )


def with_empty_rows(draft: Draft) -> Draft:
    """Settle which empty rows among respondents are people who answered nothing."""
    plan, table = draft.plan, draft.table
    if plan.origin.format not in ("text", "workbook"):
        return _without_empty_records(draft)
    needs_more = plan.weight is not None or plan.design or plan.subject is not None
    if needs_more or (len(table.columns) > 1 and has_filled_column(table)):
        return draft
    if plan.origin.format != "text":
        return draft.revised(empty_rows="between")
    if len(table.columns) == 1:
        ends_the_file = not (plan.omissions or plan.origin.cells)
        return draft.revised(empty_rows="written" if ends_the_file else "between")
    boxes = all(len(roles.answered(table.sample(j))) <= 1 for j in range(len(table.columns)))
    if not (boxes and draft.options.ticks):
        return draft.revised(empty_rows="between")
    if not draft.options.blank or plan.omissions:
        _refuse_closing_empty_rows(draft)
    return draft.revised(empty_rows="written")


def _refuse_closing_empty_rows(draft: Draft) -> None:
    """A spreadsheet writes them for formatted cells, and a survey tool for those with no tick."""
    origin, omitted = draft.plan.origin, [own.row or 0 for own in draft.plan.omissions]
    last, closing, end = origin.header_end, 0, 0
    for piece in draft.frame.pieces([0]):
        empty = np.zeros(len(piece.rows), np.bool_) if piece.empty is None else piece.empty
        if (people := ~empty & ~np.isin(piece.rows, omitted)).any():
            last, closing = int(piece.rows[people][-1]), 0
        written = empty if piece.lengths is None else empty & (piece.lengths > 0)
        rows = piece.rows[written & (piece.rows > last)].tolist()
        closing, end = closing + len(rows), max([end, *rows])
    if closing:
        # One of them may only set the notes apart.
        reach = (rows_option(origin.cells, origin.header_start, end), " and ") if omitted else ()
        raise InputError(
            f"the table ends in {closing:,} empty {'rows' if closing > 1 else 'row'}, which could "
            "be people who ticked nothing; to count them give ",
            *reach,
            Option("blank", "no"),
            ", and otherwise give ",
            rows_option(origin.cells, origin.header_start, last),
        )


def _without_empty_records(draft: Draft) -> Draft:
    """Leave out the empty records that are not people.

    In a frame or a typed file every row is a record, unless all others have an identifier.
    """
    empty = empty_in_sample(draft.frame)
    if not empty.any():
        return draft
    table = draft.frame
    for j, column in enumerate(table.columns):
        cells = [cell for cell, gone in zip(table.sample(j), empty, strict=True) if not gone]
        if roles.is_identifier(column, cells, first=not j) and not any(map(is_blank, cells)):
            return without_empty_rows(draft)
    return draft


def without_empty_rows(draft: Draft) -> Draft:
    """Leave out the empty rows of a frame or a typed file, whose reader does not mark them."""
    frame, taken = draft.frame, {omission.row for omission in draft.plan.omissions}
    if draft.plan.origin.format in ("text", "workbook") or not empty_in_sample(frame).any():
        return draft
    rows: list[int] = []
    for piece in frame.pieces(range(len(frame.columns))):
        filled = np.any([coded.filled() for coded in piece.columns.values()], axis=0)
        rows += piece.rows[~filled].tolist()
    return draft.without(Omission(reason="empty", row=row) for row in rows if row not in taken)
