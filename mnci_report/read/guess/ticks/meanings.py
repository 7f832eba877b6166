"""What each value in a yes/no column means."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mnci_report.model.labels import RawCell, label_key, text_of
from mnci_report.read.apply.marks import Meaning, is_among, is_empty, neither_yes_nor_no, written
from mnci_report.read.files.formats import SPREADSHEET_ERRORS
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import FileColumn

_WORDS = {
    word: meaning
    for meaning, words in (
        (Meaning.YES, "yes y true t x ✓ ✔ ☑ on checked selected ticked mentioned present"),
        (Meaning.YES, "chosen quoted oui vrai ja wahr waar si sí sì sim verdadero vero"),
        (Meaning.YES, "genannt gewählt ausgewählt"),
        (Meaning.NO, "no n false f ☐ off unchecked unselected unticked absent"),
        (Meaning.NO, "notchecked notselected notticked notmentioned notchosen notquoted"),
        (Meaning.NO, "non faux nein nee nej falsch onwaar não falso"),
        (Meaning.NO, "nichtgenannt nichtgewählt nichtausgewählt"),
    )
    for word in words.split()
}
_CODE_IN_LABEL = re.compile(r"^[(\[]?\d+[)\].:= -]+(?=\D)|\s[(\[]\d+[)\]]$")
_WRITE_IN = re.compile(
    r"(?<![a-z])(?:others?|oth|specify|text|write.?in|autres?|otr[oa]s?|sonstiges?|anders|altro)"
    r"(?![a-z])[^\[]*$",
    re.IGNORECASE,
)
_NO_ANSWER = re.compile(
    r"n/?a|nan|null|none|[-.?]+|-9+|missing|unknown|refused|skipped|dk|don'tknow|not(?:asked|shown|seen)"
    r"|notapplicable|noanswer"
)
_OUTRIGHT_NO = {"no", "n", "false", "f", "non", "nein", "nee", "nej", "não"}
_FEWEST_WRITE_INS = 3


def plain_meaning(cell: RawCell, column: FileColumn, options: ReadOptions) -> Meaning | None:
    """What a value means by itself, or None where that depends on the rest of its column."""
    yes, no = options.yes, options.no
    if is_among(cell, column, yes):
        return Meaning.YES
    if is_among(cell, column, no):
        return Meaning.NO
    if is_unexplained_error(cell, column, options):
        return None
    if column.is_missing(cell):
        return Meaning.EMPTY if is_empty(cell, column) else Meaning.MISSING
    label = _CODE_IN_LABEL.sub("", text_of(written(cell, column)))
    if (meaning := _WORDS.get(label_key(label))) is not None:
        return meaning
    # A number that the user gives for yes or for no replaces the usual one.
    for number, meaning, given in ((1, Meaning.YES, yes), (0, Meaning.NO, no)):
        if any_number_in(cell) == number and all(any_number_in(v) is None for v in given):
            return meaning
    return None


@dataclass(eq=False)
class ItemColumn:
    """The values met in the column of one item, and what they mean."""

    position: int
    column: FileColumn
    people: Counter[RawCell] = field(default_factory=Counter)
    first_rows: dict[RawCell, int] = field(default_factory=dict)
    meanings: dict[RawCell, Meaning] = field(default_factory=dict)
    option: str = ""
    """The option's text, where the cells give it and the header does not."""
    write_in: bool = False

    def holds(self, meaning: Meaning) -> bool:
        return meaning in self.meanings.values()

    def says_no(self) -> bool:
        """Whether the column has a value of its own for no, which an error cell is not."""
        noes = {cell for cell, meaning in self.meanings.items() if meaning == Meaning.NO}
        return not noes <= SPREADSHEET_ERRORS

    def recorded_values(self, options: ReadOptions) -> dict[str, Any]:
        """The values of each meaning, for the plan, which holds nobody's own words."""
        found: dict[str, dict[str, None]] = {"yes": {}, "no": {}, "empty": {}, "missing": {}}
        for cell, meaning in self.meanings.items():
            typed = self.write_in and meaning == Meaning.YES
            if (text_of(cell) or meaning <= Meaning.YES) and (
                not typed or plain_meaning(cell, self.column, options)
            ):
                found[meaning.name.lower()][text_of(cell)] = None
        return {key: tuple(found[key]) for key in ("yes", "no", "empty")}

    def unknown(self) -> list[RawCell]:
        return [cell for cell in self.people if cell not in self.meanings]

    def text(self, cell: RawCell) -> str:
        return text_of(written(cell, self.column))


def interpret(columns: Sequence[ItemColumn], options: ReadOptions) -> None:
    """Give every value its meaning, or stop at the first that has none."""
    for item in columns:
        filled = [cell for cell in item.people if not is_empty(cell, item.column)]
        for cell in item.people:
            meaning = plain_meaning(cell, item.column, options)
            # An option may itself be called "No".
            doubtful = meaning is None or (meaning == Meaning.NO and filled == [cell])
            if doubtful and _is_own_option(cell, item, only=meaning is None and filled == [cell]):
                meaning = Meaning.YES
            if meaning is not None:
                item.meanings[cell] = meaning
    spread = Counter(label_key(item.text(cell)) for item in columns for cell in item.unknown())
    named_in_cells = {}
    for item in columns:
        texts = [cell for cell in item.unknown() if _could_be_an_option(cell, item, options)]
        own = [cell for cell in texts if spread[label_key(item.text(cell))] == 1]
        if _is_write_in(item, texts, own):
            _read_as_write_in(item, options)
        elif len(own) == len(texts) == 1 and not item.holds(Meaning.YES):
            named_in_cells[item] = own[0]
    if not _answers_in_words(columns, options):
        for item, cell in named_in_cells.items():
            item.option, item.meanings[cell] = item.text(cell), Meaning.YES
    for item in columns:
        if unknown := item.unknown():
            raise neither_yes_nor_no(unknown[0], item.column, item.first_rows[unknown[0]])


def _answers_in_words(columns: Sequence[ItemColumn], options: ReadOptions) -> bool:
    """Whether the columns say yes or no outright, so that another word is no option's text."""
    return any(
        plain_meaning(cell, item.column, options) == Meaning.YES
        or label_key(item.text(cell)) in _OUTRIGHT_NO
        for item in columns
        for cell in item.meanings
        if not item.write_in
    )


def _read_as_write_in(item: ItemColumn, options: ReadOptions) -> None:
    item.write_in = True
    for cell in item.unknown():
        if _NO_ANSWER.fullmatch(label_key(item.text(cell))):
            item.meanings[cell] = Meaning.EMPTY
        elif not is_unexplained_error(cell, item.column, options):
            item.meanings[cell] = Meaning.YES


def is_unexplained_error(cell: RawCell, column: FileColumn, options: ReadOptions) -> bool:
    """Whether a cell is a spreadsheet's error to which the user has given no meaning.

    A failed lookup may mean no or may mean unknown, and only the user can say which.
    """
    named = (*options.no, *options.missing_codes)
    return cell in SPREADSHEET_ERRORS and not is_among(cell, column, named)


def _is_own_option(cell: RawCell, item: ItemColumn, *, only: bool) -> bool:
    """Survey tools write an option's text or number into the cells of those who ticked it."""
    if any_number_in(cell) is not None:
        number = rf"\D0*{re.escape(text_of(any_number_in(cell)))}\]?$"
        return only and bool(re.search(number, item.column.name))
    own = re.compile(rf"(?:^|\[| - ){re.escape(item.text(cell))}\]?$", re.IGNORECASE)
    return bool(own.search(item.column.name) or own.search(item.column.label))


def _could_be_an_option(cell: RawCell, item: ItemColumn, options: ReadOptions) -> bool:
    text = item.text(cell)
    if is_unexplained_error(cell, item.column, options) or any_number_in(text) is not None:
        return False
    return label_key(text) == "none" or not _NO_ANSWER.fullmatch(label_key(text))


def _is_write_in(item: ItemColumn, texts: Sequence[RawCell], own: Sequence[RawCell]) -> bool:
    """Free text under a header that asks for it, or text that seldom recurs in a sparse column."""
    typed = sum(item.people[cell] for cell in texts)
    ticked = sum(item.people[c] for c, meaning in item.meanings.items() if meaning == Meaning.YES)
    if not own or ticked >= typed:
        return False
    if _WRITE_IN.search(item.column.name) or _WRITE_IN.search(item.column.label):
        return True
    sparse = item.holds(Meaning.EMPTY) and 2 * typed <= item.people.total()
    return sparse and len(own) >= max(_FEWEST_WRITE_INS, typed / 2)
