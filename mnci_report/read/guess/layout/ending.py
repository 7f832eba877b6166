"""The notes below a table. A row that could be somebody's answers is never one."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mnci_report.model.labels import Cell, is_blank, is_total, label_key, text_of
from mnci_report.model.plan import Omission
from mnci_report.model.totals import may_be_total
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.layout.first_rows import is_unlike
from mnci_report.read.guess.layout.nobody import has_filled_column
from mnci_report.read.table.numerals import is_figure
from mnci_report.read.table.source import LAST_ROWS, Piece, Row, Source, last_cells

_SOURCE_LINE = re.compile(
    r"(?:(?:data )?sources?|notes?|quelle|fuente|fonte|bron|anmerkung|hinweis|nota) ?[:.]",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(?:exported|generated|created|printed|downloaded|end of)\b \S|base:|[*†©#]|```|\(?\d+ rows"
    r"|[-=_]{3,}$|(?:\(?[a-z\d]\)|\[\w+\]|\d\d? ) ?\w+(?: \S+){5}",
    re.IGNORECASE,
)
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
    return replace(draft, around=around, last_row=rows[first - 1] if first else None)


def _may_end_oddly(frame: Source) -> bool:
    """A first look at a large table, since the numbers of its last rows cost a whole pass."""
    for j in range(min(2, len(frame.columns))):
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


def _last_rows(frame: Source) -> list[Row]:
    """The last rows that are not empty."""
    width = range(len(frame.columns))
    if not frame.is_sampled:
        first = frame.origin.header_end + 1
        end = len(frame.sample(0))
        while end and all(is_blank(frame.sample(j)[end - 1]) for j in width):
            end -= 1
        start = max(end - LAST_ROWS, 0)
        lines = zip(*(frame.sample(j)[start:end] for j in width), strict=True)
        rows: list[Row] = list(enumerate(lines, first + start))
    else:
        filled = (p if p.empty is None else p.where(~p.empty) for p in frame.pieces(width))
        last = deque((piece for piece in filled if len(piece.rows)), maxlen=2)
        rows = [row for piece in last for row in _ending_of(piece)]
    return [row for row in rows if not all(map(is_blank, row[1]))]


def _ending_of(piece: Piece) -> list[Row]:
    piece = piece.where(np.arange(len(piece.rows))[::-1] < LAST_ROWS)
    lines = zip(*(coded.cells() for coded in piece.columns.values()), strict=True)
    return list(zip(piece.rows.tolist(), lines, strict=True))


def _first_note(rows: Sequence[Row], draft: Draft) -> int:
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
        if _is_answer(cells, number, draft) or label_key(text) in kept:
            break
        above = _above(draft, j, rows[max(start, 1)][0])
        after_gap = number > rows[i - 1][0] + 1
        if _reads_as_note(text, above, stands_apart=after_gap or len(cells) > 1):
            first = i
        elif after_gap and len(text) > _LONGEST_CODE and not is_figure(text) and not is_total(text):
            # After an empty row that cannot be a person, other words are no answer either.
            body = draft.without(Omission(reason="note", row=row) for row, _ in rows[i:]).table
            first = i if has_filled_column(body, other_than=j) else first
    return first


def _is_sparse(cells: Sequence[Cell]) -> bool:
    """Whether a row has one cell, or several only because a note holds the separator."""
    first, *rest = filter(None, map(text_of, cells))
    if not rest:
        return True
    marked = _SOURCE_LINE.match(first) or _REMARK.match(first)
    fills_the_row = len(rest) == len(cells) - 1 and all(map(is_figure, rest))
    return bool(marked) and not fills_the_row and first == text_of(cells[0])


def _above(draft: Draft, j: int, row: int) -> list[str]:
    """The different texts that a column has above a row."""
    cells = draft.frame.sample(j)[: row - draft.plan.origin.header_end - 1]
    return list(filter(None, map(text_of, set(cells))))


def _is_answer(cells: Sequence[Cell], number: int, draft: Draft) -> bool:
    """Whether a row has an answer that somebody above gave too, or a lone number among numbers."""
    filled = {j: text for j, text in enumerate(map(text_of, cells)) if text}
    for j, text in filled.items():
        above = _above(draft, j, number)
        if is_figure(text):
            if len(filled) == 1 and any(map(is_figure, above)):
                return True
        elif label_key(text) in map(label_key, above) and any(map(str.isalnum, text)):
            return True
    return False


def _reads_as_note(text: str, above: Sequence[str], *, stands_apart: bool) -> bool:
    """A row `stands_apart` if an empty row comes before it, or its other columns are empty."""
    if _SOURCE_LINE.match(text):
        return True
    if not stands_apart or is_total(text):
        return False
    if _REMARK.match(text):
        return not any(map(_REMARK.match, above))
    words, longest = len(text.split()), max((len(other.split()) for other in above), default=0)
    is_sentence = words >= _SENTENCE_WORDS and words > 2 * longest
    return is_sentence and (text.endswith(".") or is_unlike(text, above))
