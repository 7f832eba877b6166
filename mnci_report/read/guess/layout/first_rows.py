"""Whether the first row is a person and not the names, and the second the questions' texts."""

import re
from collections.abc import Sequence

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import label_key, means_no_answer
from mnci_report.read.guess.layout.exports import Texts
from mnci_report.read.table import roles
from mnci_report.read.table.missing import looks_missing
from mnci_report.read.table.numerals import is_figure
from mnci_report.words.message import Message, message

_NEGATIONS = ("un", "non", "non-", "not", "no", "never")
_SENTENCE_WORDS = 4


def doubt_about_names(first: Sequence[str], rows: Texts) -> tuple[Message, ...]:
    """Stop if the would-be names look like answers. Return any remark that a lesser doubt needs."""
    others = [cells for cells in rows if cells != first or len(first) == 1]
    columns = {j: [row[j] for row in others if row[j]] for j, cell in enumerate(first) if cell}
    if not first[0] or any(_heads_numbers(first[j], cells) for j, cells in columns.items()):
        return ()
    words = [j for j in columns if not is_figure(first[j])]
    dated = any(
        is_moment(first[j]) and cells and all(map(is_moment, cells)) for j, cells in columns.items()
    )
    recurring = [j for j in words if first[j] in columns[j]]
    among_others = [j for j in recurring if len(set(columns[j])) > 1]
    # A name, or anything else that never recurs, says nothing either way.
    too_few = len(others) < 5 and len(among_others) < 2
    telling = [j for j in words if j in recurring or roles.repeats(columns[j]) or too_few]
    has_a_number = any(j not in words and roles.is_numeric(own) for j, own in columns.items())
    if not dated and not (among_others and (recurring == telling or has_a_number)):
        return ()
    could_be_names = not (dated or has_a_number) and all(len(first[j]) > 1 for j in recurring)
    if could_be_names and any(has_its_opposite(first[j], columns[j]) for j in recurring):
        return (message("reading.names-are-answers", none=Option("header_rows", 0)),)
    raise InputError(
        "the first row looks like answers; if it names the columns give ",
        Option("header_rows", 1),
        ", and otherwise add a row that names the columns, or give ",
        Option("header_rows", 0),
    )


def _heads_numbers(name: str, cells: Sequence[str]) -> bool:
    """Whether a cell reads as a name over the cells below it.

    More of the header may stand between a name and its numbers.
    """
    worded = any(map(str.isalpha, name)) and not is_figure(name) and not looks_missing(name)
    return is_unlike(name, cells) or (worded and name not in cells[1:] and roles.is_numeric(cells))


def has_its_opposite(name: str, cells: Sequence[str]) -> bool:
    """Whether some cell of a column is the negation of its name.

    A yes/no column is often named after its yes, as Vaccinated is beside Unvaccinated.
    """
    opposites = {negation + label_key(name) for negation in _NEGATIONS}
    return any(label_key(cell) in opposites for cell in set(cells))


def is_moment(text: str) -> bool:
    return bool(roles.MOMENT.fullmatch(text))


def is_unlike(text: str, cells: Sequence[str]) -> bool:
    """Whether words stand over a column that has nothing but numbers or dates."""
    if not text or is_figure(text) or is_moment(text) or not any(map(str.isalpha, text)):
        return False
    filled = {cell for cell in cells if cell and not looks_missing(cell)}
    return bool(filled) and all(is_figure(cell) or is_moment(cell) for cell in filled)


def gives_questions(rows: Texts) -> bool:
    """Whether the row under the names holds the text of each question. Stop if that is unclear."""
    evidence = question_evidence(rows)
    if evidence == 1:
        raise InputError(
            "the row under the header could be a person or the text of the questions, as in "
            f"{max(rows[1], key=len)!r}; for the questions give ",
            Option("header_rows", 2),
            ", and for a person ",
            Option("header_rows", 1),
        )
    return evidence > 1


def question_evidence(rows: Texts) -> int:
    """0 if the row under the names is like the rest, 2 if it cannot be a person, and else 1."""
    if len(rows) < 4 or len(rows[0]) < 2 or not (rows[1][0] or any(map(_asks, rows[1]))):
        return 0
    names, cells, *below = rows
    if not all(name for name, cell in zip(names[1:], cells[1:], strict=True) if cell):
        # The first row is one of spanners.
        return 0
    columns = {j: [row[j] for row in below] for j, cell in enumerate(cells) if cell}
    if 2 * len(columns) <= len(cells) or any(
        is_figure(cells[j]) or is_moment(cells[j]) or cells[j] in own for j, own in columns.items()
    ):
        return 0
    answers = [j for j in columns if not (looks_missing(cells[j]) or means_no_answer(cells[j]))]
    unlike = [j for j in answers if is_unlike(cells[j], columns[j])]
    asking = [j for j in answers if _asks(cells[j]) and not any(map(_asks, columns[j]))]
    long = [
        j
        for j in answers
        if _words(cells[j]) >= max(_SENTENCE_WORDS, 2 * max(map(_words, columns[j])))
    ]
    if (unlike and asking) or (len(asking) > 1 and 2 * len(asking) > len(columns)):
        return 2
    return int(
        bool(asking and len(columns) > 1)
        or bool(long and unlike)
        or 2 * len(long) > len(columns)
        or _all_unlike(cells, unlike, columns)
    )


def _all_unlike(cells: Sequence[str], unlike: list[int], columns: dict[int, list[str]]) -> bool:
    """Words over every numeric column are suspect where the rows below repeat their answers."""
    numeric = [j for j, own in columns.items() if roles.is_numeric(own)]
    worded = [own for j, own in columns.items() if j not in numeric]
    people = bool(worded) and all(map(roles.repeats, worded))
    return bool(unlike) and unlike == numeric and people and len({*cells}) == len(cells)


def _asks(text: str) -> bool:
    return bool(re.search(r"\w \S.*[?？]", text))


def _words(text: str) -> int:
    return len(text.split())
