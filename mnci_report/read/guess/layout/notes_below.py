"""The notes below a table. A row that could be somebody's answers is never one."""

import re
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mnci_report.model.labels import RawCell, is_blank, is_total, label_key, text_of
from mnci_report.model.plan import Omission
from mnci_report.model.total_names import may_be_total
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.layout.first_rows import is_unlike
from mnci_report.read.guess.layout.non_data_rows import has_filled_column
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import is_figure, printed_in
from mnci_report.read.table.source import LAST_ROWS, NumberedRow, Piece, TableSource, last_cells

_SOURCE_LINE = re.compile(
    r"(?:(?:data )?sources?|notes?|quelle|fuente|fonte|bron|anmerkung|hinweis|nota) ?[:.]",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r"(?:exported|generated|created|printed|downloaded)(?: (?:on|by|from|with)\b|.*\d)"
    r"|end of (?:report|file|data|export|table)|base:|(?:key|legend)$"
    r"|©|# \w|```|\(?\d+ rows|[-=_]{3,}$",
    re.IGNORECASE,
)
"""What a program writes under its output."""
_FOOTNOTE = re.compile(
    r"[*†#]|(?:\(?[a-z\d]\)|\[\w+\]|\d\d? ) ?\w+(?: \S+){5}|.*(?:\w ?=|\bp ?<) ?[\d.]",
    re.IGNORECASE,
)
_MOST_CLOSING_ROWS = 6
_COLUMNS_LOOKED_AT = 12
_SENTENCE_WORDS = 5
_LONGEST_CODE = 3


def without_notes(draft: Draft) -> Draft:
    frame = draft.frame
    if frame.shape or (frame.is_sampled and not _may_end_oddly(frame)):
        return draft
    rows = _last_rows(frame)
    first = len(rows) if frame.stubs is not None else _first_note(rows, draft)
    notes = [
        (number, ", ".join(filter(None, map(text_of, cells)))) for number, cells in rows[first:]
    ]
    draft = draft.without(Omission(reason="note", label=text, row=row) for row, text in notes)
    around = (*draft.around, *(text for _, text in notes))
    return replace(draft, around=around, last_rows=rows[:first][-_MOST_CLOSING_ROWS:])


def _may_end_oddly(frame: TableSource) -> bool:
    """A first look at a large table, since the numbers of its last rows cost a whole pass."""
    for j in range(min(_COLUMNS_LOOKED_AT, len(frame.columns))):
        last, above = text_of(next(reversed(last_cells(frame, j)), None)), set(frame.sample(j))
        texts = set(map(text_of, above))
        if last and (last in texts or is_figure(last)):
            return False
        if last:
            recurs = 2 * len(texts) < len(frame.sample(j))
            return recurs or " " in last or may_be_total(last) or not any(map(str.isdigit, last))
        if "" not in texts:
            return True
    return False


def _last_rows(frame: TableSource) -> list[NumberedRow]:
    """The last rows that are not empty."""
    width = range(len(frame.columns))
    if not frame.is_sampled:
        first = frame.origin.header_end + 1
        end = len(frame.sample(0))
        while end and all(is_blank(frame.sample(j)[end - 1]) for j in width):
            end -= 1
        start = max(end - LAST_ROWS, 0)
        lines = zip(*(frame.sample(j)[start:end] for j in width), strict=True)
        rows: list[NumberedRow] = list(enumerate(lines, first + start))
    else:
        filled = (p if p.empty is None else p.where(~p.empty) for p in frame.pieces(width))
        last = deque((piece for piece in filled if len(piece.rows)), maxlen=2)
        rows = [row for piece in last for row in _ending_of(piece)]
    return [row for row in rows if not all(map(is_blank, row[1]))]


def _ending_of(piece: Piece) -> list[NumberedRow]:
    piece = piece.where(np.arange(len(piece.rows))[::-1] < LAST_ROWS)
    lines = zip(*(coded.cells() for coded in piece.columns.values()), strict=True)
    return list(zip(piece.rows.tolist(), lines, strict=True))


def _first_note(rows: Sequence[NumberedRow], draft: Draft) -> int:
    """The place among `rows` at which the notes start, or else their end."""
    start = len(rows)
    while start and _is_sparse(rows[start - 1][1]):
        start -= 1
    if start == len(rows):
        return start
    first, kept = len(rows), set(map(label_key, draft.options.keep))
    for i in reversed(range(max(start, 1), len(rows))):
        number, cells = rows[i]
        j = next(j for j, cell in enumerate(cells) if not is_blank(cell))
        text = text_of(cells[j])
        if _is_answer(cells, rows[:i], draft) or label_key(text) in kept:
            break
        body = rows[: max(start, 1)]
        after_gap = number > rows[i - 1][0] + 1
        if _reads_as_note(text, j, body, draft, after_gap=number - body[-1][0] > i - len(body) + 1):
            first = i
        elif after_gap and len(text) > _LONGEST_CODE and not is_figure(text) and not is_total(text):
            # After an empty row that cannot be a person, other words are no answer either.
            rest = draft.without(Omission(reason="note", row=row) for row, _ in rows[i:]).table
            first = i if has_filled_column(rest, other_than=j) else first
    return first


def _is_sparse(cells: Sequence[RawCell]) -> bool:
    """Whether a row has one cell, or several only because a note holds the separator."""
    first, *rest = filter(None, map(text_of, cells))
    if not rest:
        return True
    marked = _SOURCE_LINE.match(first) or _STAMP.match(first) or _FOOTNOTE.match(first)
    fills_the_row = len(rest) == len(cells) - 1 and all(map(is_figure, rest))
    return bool(marked) and not fills_the_row and first == text_of(cells[0])


def _above(draft: Draft, j: int, rows: Sequence[NumberedRow]) -> Counter[str]:
    """The texts that a column has as far as the last of `rows`, which may lie beyond the sample."""
    reach = rows[-1][0] - draft.plan.origin.header_end
    cells = draft.frame.sample(j)
    return roles.answered([*cells[:reach], *(row[j] for _, row in rows if reach > len(cells))])


def _is_answer(cells: Sequence[RawCell], earlier: Sequence[NumberedRow], draft: Draft) -> bool:
    """Whether a row has an answer that somebody above gave too, or a lone number among numbers."""
    filled = {j: text for j, text in enumerate(map(text_of, cells)) if text}
    for j, text in filled.items():
        above = _above(draft, j, earlier)
        if is_figure(text):
            if len(filled) == 1 and any(map(is_figure, above)):
                return True
        elif label_key(text) in map(label_key, above) and any(map(str.isalnum, text)):
            return True
    return False


def _reads_as_note(
    text: str, j: int, body: Sequence[NumberedRow], draft: Draft, *, after_gap: bool
) -> bool:
    """Whether the words in column `j` are a note. `after_gap` is for those below an empty row."""
    if _SOURCE_LINE.match(text):
        return True
    if is_total(text) or (len(draft.frame.columns) == 1 and not after_gap):
        return False
    above = _above(draft, j, body)
    if _STAMP.match(text):
        return not any(map(_STAMP.match, above))
    has_no_such_answers = is_unlike(text, list(above))
    if not (after_gap or has_no_such_answers or _labels_rows(draft, j, body)):
        return False
    if _FOOTNOTE.match(text):
        return not any(map(_FOOTNOTE.match, above))
    words, longest = len(text.split()), max((len(other.split()) for other in above), default=0)
    is_sentence = words >= _SENTENCE_WORDS and words > 2 * longest
    return is_sentence and (text.endswith(".") or has_no_such_answers)


def _labels_rows(draft: Draft, j: int, body: Sequence[NumberedRow]) -> bool:
    """Whether a column names its rows, or stands beside counts, so that it holds no answers."""
    above, columns = _above(draft, j, body), draft.frame.columns
    if len(above) == above.total() and 2 * len(above) > len(body):
        return True
    counted = draft.options.count or draft.options.shape in ("long", "crosstab")
    printed = any(printed_in(cell).percent for _, cells in body for cell in cells[j + 1 : j + 4])
    return bool(counted) or printed or any(map(roles.has_count_name, columns))
