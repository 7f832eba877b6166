"""A column for each yes/no item."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags
from mnci_report.model.labels import text_of
from mnci_report.model.plan import BlankRule, ItemsPlan
from mnci_report.read.apply.filters import filtered
from mnci_report.read.apply.marks import Meaning, is_among, refuse_too_many
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.ticks.meanings import ItemColumn, interpret
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import Piece
from mnci_report.words.message import message

# How survey tools join a question to one of its options.
_QUESTION_AND_OPTION = re.compile(r"(.*?)(?: ?\[(.+)\]| \(choice=(.+)\))")
# Bases that differ by more than this proportion, and by this many people, show routing.
_ROUTED_PROPORTION, _ROUTED_PEOPLE = 0.2, 3


def with_item_columns(draft: Draft, positions: Sequence[int], options: ReadOptions) -> Draft:
    """Plan one yes/no item for each of these columns.

    `options` has the values for yes and no, which the file itself may have given.
    """
    refuse_too_many(len(positions))
    columns = [ItemColumn(j, draft.table.columns[j]) for j in positions]
    for piece in filtered(draft.plan, draft.table, positions):
        for item in columns:
            _note_values(item, piece)
    interpret(columns, options)
    _point_out_unmatched(columns, draft, options)
    columns = _without_comments(columns, draft)
    name, items = _names(columns)
    if not any(item.holds(Meaning.NO) or item.holds(Meaning.EMPTY) for item in columns):
        _read_code_as_blank(columns, draft)
    boxes = _tick_boxes(columns, draft)
    rule = options.blank or _usual_rule(columns, boxes)
    _explain(columns, items, boxes, rule, draft)
    for item, label, box in zip(columns, items, boxes.tolist(), strict=True):
        details = item.recorded_values(options) | {"write_in": item.write_in, "empty_is_no": box}
        draft = draft.with_columns([item.position], role="ticks", item=label, **details)
    read = tuple(item.position for item in columns)
    return draft.revised(items=ItemsPlan(name=name, columns=read, items=items, blank=rule))


def _read_code_as_blank(columns: Sequence[ItemColumn], draft: Draft) -> None:
    """Read the cells that hold a missing code as blanks.

    With no other way to say no, as where 0 is declared missing, a missing code is the blank.
    """
    codes = {
        text_of(cell): None
        for item in columns
        for cell, meaning in item.meanings.items()
        if meaning == Meaning.MISSING
    }
    if len(codes) > 1 and not draft.options.blank:
        raise InputError(
            f"no cell says no, and {quoted(codes, 4)} all mean no answer; name the one that means "
            "no with ",
            Option("no"),
            ", or, if they all do, give ",
            Option("blank", "no"),
        )
    if codes and draft.options.blank in (None, "no"):
        draft.say(message("yes-no.code-is-no", codes=tuple(codes)))
    for item in columns:
        item.meanings = {c: min(meaning, Meaning.EMPTY) for c, meaning in item.meanings.items()}


def _note_values(item: ItemColumn, piece: Piece) -> None:
    coded = piece.columns[item.position]
    if not item.people.keys() >= set(coded.values):
        for code, first in zip(*np.unique(coded.codes, return_index=True), strict=True):
            item.first_rows.setdefault(coded.values[code], int(piece.rows[first]))
    for code, people in enumerate(np.bincount(coded.codes).tolist()):
        if people:
            item.people[coded.values[code]] += people


def _meanings(columns: Sequence[ItemColumn], piece: Piece) -> NDArray[np.int8]:
    meanings = np.empty((len(piece.rows), len(columns)), dtype=np.int8)
    for k, item in enumerate(columns):
        coded = piece.columns[item.position]
        known = [item.meanings.get(cell, Meaning.MISSING) for cell in coded.values]
        meanings[:, k] = np.array(known, dtype=np.int8)[coded.codes]
    return meanings


def _point_out_unmatched(columns: Sequence[ItemColumn], draft: Draft, options: ReadOptions) -> None:
    for key in ("yes", "no"):
        for value in getattr(options, key):
            cells = ((cell, item.column) for item in columns for cell in item.people)
            if not any(is_among(cell, column, [value]) for cell, column in cells):
                draft.say(message("yes-no.unmatched", given=Option(key, value)))


def _without_comments(columns: Sequence[ItemColumn], draft: Draft) -> list[ItemColumn]:
    """Without any write-in that has its own tick box, as Q1_4_TEXT has Q1_4."""
    typed = [item for item in columns if item.write_in or item.column.name.endswith("_TEXT")]
    stems = [re.escape(item.column.name.rstrip("]")) for item in columns if item not in typed]
    follows_box = re.compile(rf"(?:{'|'.join(stems)})(?:\]?(?:[ _.-]|$)|comment)", re.IGNORECASE)
    comments = [item for item in typed if stems and follows_box.match(item.column.name)]
    if comments:
        draft.say(message("yes-no.comments", columns=tuple(c.column.name for c in comments)))
    return [item for item in columns if item not in comments]


def _tick_boxes(columns: Sequence[ItemColumn], draft: Draft) -> Flags:
    """The columns in which an empty cell means no: by default, those that never say no."""
    if draft.options.blank:
        return np.full(len(columns), draft.options.blank == "no")
    write_ins = np.array([item.write_in for item in columns])
    boxes: Flags = np.array([not item.says_no() for item in columns]) | write_ins
    doubtful = boxes & ~write_ins
    if boxes.all() or not doubtful.any():
        return boxes
    # An item to which nobody said no is empty only where its neighbours are too.
    alone = np.zeros(len(columns), dtype=np.bool_)
    for piece in filtered(draft.plan, draft.table, [item.position for item in columns]):
        meanings = _meanings(columns, piece)
        complete = (meanings[:, ~boxes] <= Meaning.YES).all(axis=1)
        alone |= (meanings[complete] == Meaning.EMPTY).any(axis=0)
    return np.asarray(write_ins | (doubtful & alone))


def _usual_rule(columns: Sequence[ItemColumn], boxes: Flags) -> BlankRule:
    """The rule for blank cells where the user gave none.

    A few incomplete respondents are excluded throughout, so that the items share one base.
    """
    absent = _absent(columns, boxes)
    flags = [item for item, box in zip(columns, boxes, strict=True) if box and not item.write_in]
    if boxes.all() and not any(absent):
        return "no" if any(item.holds(Meaning.EMPTY) for item in columns) else "skip"
    if any(item.holds(Meaning.EMPTY) for item in flags):
        return "omit" if any(absent) else "no"
    largest_base = columns[0].people.total() - min(absent)
    routed = max(absent) - min(absent) >= max(_ROUTED_PEOPLE, _ROUTED_PROPORTION * largest_base)
    return "omit" if routed else "skip"


def _absent(columns: Sequence[ItemColumn], boxes: Flags) -> list[int]:
    """How many people have no answer to each item, write-ins aside."""
    absent = []
    for item, box in zip(columns, boxes, strict=True):
        unanswered = (Meaning.MISSING,) if box else (Meaning.MISSING, Meaning.EMPTY)
        if not item.write_in:
            absent.append(sum(n for c, n in item.people.items() if item.meanings[c] in unanswered))
    return absent or [0]


def _explain(
    columns: Sequence[ItemColumn],
    items: Sequence[str],
    boxes: Flags,
    rule: BlankRule,
    draft: Draft,
) -> None:
    by_item = list(zip(items, columns, boxes, strict=True))
    if write_ins := tuple(label for label, item, _ in by_item if item.write_in):
        draft.say(message("yes-no.write-ins", items=write_ins))
    if draft.options.blank:
        return
    flags = tuple(label for label, c, box in by_item if box and c.holds(Meaning.EMPTY))
    if flags and boxes.all():
        draft.say(message("yes-no.blank-is-no"))
    elif flags := tuple(label for label in flags if label not in write_ins):
        draft.say(message("yes-no.blank-is-no-in", items=flags))
    elif len(set(_absent(columns, boxes))) > 1:
        draft.say(message("yes-no.routed" if rule == "omit" else "yes-no.skipped"))


def _names(columns: Sequence[ItemColumn]) -> tuple[str, tuple[str, ...]]:
    """The question that the columns share, if they do, and what each adds to it."""
    titles = [item.column.label or item.column.name for item in columns]
    if len(set(titles)) < len(titles):
        titles = [item.column.name for item in columns]
    if len(set(titles)) < len(titles):
        twice = Counter(titles).most_common(1)[0][0]
        raise InputError(f"more than one column is called {twice!r}; rename one")
    question, options = _split_titles(titles)
    if any(item.option for item in columns):
        labels = {item.column.label for item in columns}
        stems = {re.sub(r"[\W_]*\d+\W*$", "", title) for title in titles}
        shared = (names.pop() for names in (labels, stems) if len(names) == 1)
        question = question or next(filter(None, shared), "")
        in_cells = [item.option or option for item, option in zip(columns, options, strict=True)]
        options = in_cells if len(set(in_cells)) == len(in_cells) else options
    return question, tuple(options)


def _split_titles(titles: list[str]) -> tuple[str, list[str]]:
    found = [match for title in titles if (match := _QUESTION_AND_OPTION.fullmatch(title))]
    if len(found) == len(titles) and len({match[1] for match in found}) == 1:
        return found[0][1], [match[2] or match[3] for match in found]
    question, joint, _ = titles[0].partition(" - Selected Choice - ")
    if not joint:
        question, joint, _ = titles[0].partition(" - ")
    if joint and len(titles) > 1 and all(title.startswith(question + joint) for title in titles):
        return question, [title.removeprefix(question + joint) for title in titles]
    return "", titles
