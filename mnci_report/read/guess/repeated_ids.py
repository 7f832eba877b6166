"""An identifier that repeats shows that the rows are not one person each."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell, is_named, text_of
from mnci_report.read.apply.filters import Filter
from mnci_report.read.guess.draft import Draft
from mnci_report.read.options import AS_RESPONDENTS
from mnci_report.read.table import roles
from mnci_report.read.table.source import Piece, TableSource
from mnci_report.words.message import message

ROWS_SEARCHED = 50_000
_STRAY_REPEATS = 0.01
_MOST_IN_A_HOUSEHOLD = 30
_MOST_COLUMNS = 40

_WHO = "subj(?:ect)?|pat(?:ient)?|pt|participant|resp(?:ondent|onse)?|person|individual|student"
_PERSON = re.compile(
    rf"(?:(?:unique|study)[ _.]?|u)?(?:{_WHO}|pupil|child|user|record|case|worker|employee)"
    r"[ _.-]?(?:id(?:entifier)?|no\.?|nr|num(?:ber)?|code|#)|id[ _.]?(?:no|nr|num(?:ber)?)?"
    rf"|id[ _.](?:{_WHO})|pid|mrn|seqn",
    re.IGNORECASE,
)
_PERHAPS_PERSON = {"subject", "subj", "patient", "participant", "respondent", "person"}
# People are often numbered afresh within each of these.
_PLACE = re.compile(
    r"(?:^|[ _.])(?:hh|hhold|house|fam(?:ily|id)|serial|dwelling|cluster|psu|site"
    r"|cent(?:re|er)|clinic"
    r"|hosp|school|class(?:room|id|$)|village|c(?:ou)?ntry|nation|study|trial(?:id|$)|cohort|sample|survey)",
    re.IGNORECASE,
)
# These may also identify something that several people share, such as the case of a matched set.
_PERHAPS_SHARED = re.compile(r"(?:case|record)[ _.-]?(?:id|no\.?|nr|num(?:ber)?)", re.IGNORECASE)


def refuse_repeated_people(
    draft: Draft, by: Sequence[int], answers: Sequence[int], used: Collection[int]
) -> None:
    """Stop if a person's identifier repeats. `used` are the columns that have some other role."""
    source = draft.table
    identifiers = [
        j for j in range(len(source.columns)) if j not in used and identifies_people(source, j)
    ]
    repeated = {j: _repeated(source, j, draft) for j in identifiers}
    for j, people in repeated.items():
        name, repeats = source.columns[j].name, partial(_repeated, source, j, draft)
        if not people or any(not repeats(within=[k]) for k in _places(source, j)):
            continue
        if None in repeated.values() and _PERHAPS_SHARED.fullmatch(name):
            draft.say(
                message("reading.shared-identifier", name=name, cluster=Option("cluster", name))
            )
        elif 0 < len(answers) <= _MOST_COLUMNS and not repeats(answering=answers):
            draft.say(message("reading.unanswered-repeats", name=name))
        elif by and not repeats(within=by):
            draft.say(message("reading.people-in-several-groups", name=name))
        else:
            _judge(name, people, draft)


def identifies_people(source: TableSource, position: int) -> bool:
    column = source.columns[position]
    named = bool(_PERSON.fullmatch(column.name)) or (
        not position and is_named(column.name, {"studyid"})
    )
    if not named and not is_named(column.name, _PERHAPS_PERSON):
        return False
    texts = roles.answered(source.sample(position))
    if named:
        return len(texts) > 2 or (len(texts) == 2 and not is_named(column.name, {"id", "studyid"}))
    # "Subject" may hold Maths, and "Patient" yes or no.
    forms = {re.sub(r"\d+", "#", re.sub(r"^[A-Z](?=\d)", "A", text)) for text in texts}
    return not column.declared and len(texts) > 3 and len(forms) == 1


def _repeated(
    source: TableSource,
    j: int,
    draft: Draft,
    within: Sequence[int] = (),
    answering: Sequence[int] = (),
) -> Counter[str] | None:
    """If any identifier repeats among the rows that pass the filter, how often each occurs."""
    pieces = _first_rows(source, [j, *within, *answering], draft)
    if answering:
        pieces = [
            p.where(np.any([p.columns[k].filled() for k in answering], axis=0)) for p in pieces
        ]
    numbers = [floats for piece in pieces if (floats := piece.columns[j].floats(".")) is not None]
    if pieces and len(numbers) == len(pieces):
        every = np.concatenate(numbers)
        if len(np.unique(every, equal_nan=False)) == len(every):
            return None
    keys: Counter[tuple[RawCell, ...]] = Counter()
    for piece in pieces:
        keys.update(zip(*(piece.columns[k].cells() for k in (j, *within)), strict=True))
    twice = {key for key, times in keys.items() if times > 1 and _is_somebody(key[0], source, j)}
    if not twice:
        return None
    return Counter({text_of(key[0]): n for key, n in keys.items() if n == 1 or key in twice})


def _first_rows(source: TableSource, positions: Sequence[int], draft: Draft) -> list[Piece]:
    rule, found, room = Filter(draft.plan, source), [], ROWS_SEARCHED
    for piece in source.pieces(list(dict.fromkeys([*positions, *rule.positions]))):
        first = piece.where(np.arange(len(piece.rows)) < room) if len(piece.rows) > room else piece
        found.append(first.where(rule.mask(first)) if rule.positions else first)
        if (room := room - len(piece.rows)) <= 0:
            break
    return found


def _is_somebody(cell: RawCell, source: TableSource, position: int) -> bool:
    """Blanks and stand-ins such as "anonymous" or -9 repeat without harm."""
    text = text_of(cell)
    stand_in = re.fullmatch(
        r"(?i)|0|-\d+|9{3,}|n/?a|nan|null|none|unknown|missing|anon\w*|test|\W+", text
    )
    return not stand_in and not source.columns[position].declares_missing(cell)


def _places(source: TableSource, j: int) -> list[int]:
    """Columns within whose values the people may be numbered: named so, or like a household's."""
    found = [k for k, column in enumerate(source.columns) if k != j and _PLACE.search(column.name)]
    members = len(set(source.sample(j)))
    if j and members <= _MOST_IN_A_HOUSEHOLD and members < len(set(source.sample(j - 1))):
        found.append(j - 1)
    return [k for k in found if len(set(source.sample(k))) < len(source.sample(k))]


def _judge(name: str, people: Counter[str], draft: Draft) -> None:
    person, times = people.most_common(1)[0]
    repeated = sum(n > 1 for n in people.values())
    if draft.options.shape or repeated <= _STRAY_REPEATS * len(people):
        draft.say(message("reading.repeated-people", name=name, people=repeated))
    else:
        raise InputError(
            f"{name!r} repeats ({person!r} has {times} rows), so the rows are not people; to count "
            "the people with each event give ",
            Option("subject", name),
            " and ",
            Option("population"),
            ", to keep one row for each give ",
            Option("where"),
            ", to allow for the repeats give ",
            Option("cluster", name),
            ", or to count rows give ",
            AS_RESPONDENTS,
        )
