"""What every format does first: make text printable, number the blocks, and head the notes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from typing import Any, TypeVar

from mnci_report.document.model import Block, Document, Figure, Prose, Span, Table, Text, text
from mnci_report.document.themes import Emphasis, Theme
from mnci_report.render.layout.grid import body_rows
from mnci_report.words.message import message
from mnci_report.words.wording import topic

_Piece = TypeVar("_Piece")

_LINE_BREAK = re.compile(r"\r\n|[\t\n\v\f\r\x85\u2028\u2029]")
# Controls, direction overrides, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


@dataclass(frozen=True)
class Numbered:
    block: Block
    kind: str = ""
    """The word for a table or for a figure. Prose has none."""
    number: int = 0

    @property
    def label(self) -> str:
        return f"{self.kind} {self.number}" if self.number else ""


def words(document: Document) -> dict[str, str]:
    """The words that formats add, as this document's author has them."""
    say = document.wording.text
    return {key: printable_string(say(message(f"layout.{key}"))) for key in topic("layout")}


def numbered(document: Document) -> list[Numbered]:
    """The blocks, each with its footnotes and warnings at the end of its notes."""
    counts: Counter[str] = Counter()
    added = words(document)
    items = []
    for block in document.blocks:
        if isinstance(block, Prose):
            items.append(Numbered(block))
            continue
        kind = "table" if isinstance(block, Table) else "figure"
        counts[kind] += 1
        items.append(Numbered(_with_notes(block, document.theme, added), added[kind], counts[kind]))
    return items


def emphasised(spans: Text, emphasis: Emphasis) -> Text:
    """Within italics, what was italic is set upright."""
    bold, italic = emphasis == "bold", emphasis == "italic"
    return tuple(replace(s, bold=s.bold or bold, italic=s.italic != italic) for s in spans)


def _with_notes(block: Table | Figure, theme: Theme, added: dict[str, str]) -> Table | Figure:
    notes = list(filter(None, block.notes))
    if notes and theme.run_on_notes:
        notes = [text(Span(added["note"], italic=True), *(text(" ", note) for note in notes))]
    if isinstance(block, Figure):
        return replace(block, notes=tuple(notes))
    for note in block.footnotes:
        notes.append(text(Span(note.mark, script="sup" if note.raised else ""), " ", note.text))
    caution = emphasised(text(added["caution"]), "bold" if theme.bold_headers else "italic")
    notes += [text(caution, " ", warning) for warning in block.warnings]
    return replace(block, notes=tuple(notes), footnotes=(), warnings=())


def printable(document: Document) -> Document:
    """The document with line breaks as spaces, and control characters spelled out."""
    # Looking is far quicker than copying, and few tables need the copy.
    blocks = tuple(
        block
        if isinstance(block, Table) and not _UNPRINTABLE.search("".join(typeset_strings(block)))
        else rewritten(block, str, printable_string)
        for block in document.blocks
    )
    title, subtitle = map(printable_string, (document.title, document.subtitle))
    return replace(document, blocks=blocks, title=title, subtitle=subtitle)


def printable_string(string: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], _LINE_BREAK.sub(" ", string))


def rewritten(value: Any, kind: type[_Piece], change: Callable[[_Piece], _Piece]) -> Any:
    """Copy a model, with a change made to every piece of one kind."""
    if isinstance(value, kind):
        return change(value)
    if isinstance(value, tuple):
        return tuple([rewritten(part, kind, change) for part in value])
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{k: rewritten(v, kind, change) for k, v in vars(value).items()})
    return value


def typeset_strings(block: Block) -> set[str]:
    """Every string but those that Matplotlib draws inside a figure."""
    texts = (
        [text(block.heading), *block.paragraphs]
        if isinstance(block, Prose)
        else [block.caption, *block.notes]
    )
    if isinstance(block, Table):
        cells = [cell for row in body_rows(block) for cell in row]
        texts += [*block.warnings, *(text(note.mark, note.text) for note in block.footnotes)]
        texts += [spanner.text for row in block.spanners for spanner in row]
        texts += [column.header for column in block.columns]
        texts += [section.heading for section in block.sections]
        texts += [text(*{cell.mark for cell in cells}), *(cell.text for cell in cells)]
    return {span.text for spans in texts for span in spans}


def is_a4(document: Document) -> bool:
    return document.theme.a4 or document.decimal_mark == ","
