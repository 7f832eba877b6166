"""What every format does first: make text printable, number the blocks, and head the notes."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

from mnci_report.document.model import Block, Document, Figure, Prose, Span, Table, Text, text
from mnci_report.render.layout.grid import body_rows

_Value = TypeVar("_Value")

_LINE_BREAK = re.compile(r"\r\n|[\t\n\v\f\r\x85\u2028\u2029]")
# Controls, direction overrides, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_MARKS = ("*", "†", "‡")


@dataclass(frozen=True)
class Numbered:
    block: Block
    label: str
    """Such as "Table 3". Prose has none."""


def numbered(document: Document) -> list[Numbered]:
    """The blocks, with warnings moved to the end of their table's notes."""
    counts: Counter[str] = Counter()
    items = []
    for block in document.blocks:
        if isinstance(block, Prose):
            items.append(Numbered(block, ""))
            continue
        kind = "Table" if isinstance(block, Table) else "Figure"
        counts[kind] += 1
        items.append(Numbered(_with_styled_notes(block, document.style), f"{kind} {counts[kind]}"))
    return items


def _with_styled_notes(block: Table | Figure, style: str) -> Table | Figure:
    notes = tuple(filter(None, block.notes))
    if isinstance(block, Table):
        notes += tuple(
            text(Span(note.mark, script="sup" if note.mark.isalnum() else ""), " ", note.text)
            for note in block.footnotes
        )
    if style == "apa":
        notes = _apa_notes(notes)
    if isinstance(block, Figure):
        return replace(block, notes=notes)
    caution = Span("Caution.", bold=style == "medical", italic=style != "medical")
    cautions = tuple(text(caution, " ", warning) for warning in block.warnings)
    return replace(block, notes=notes + cautions, warnings=())


def _apa_notes(notes: tuple[Text, ...]) -> tuple[Text, ...]:
    """General notes run on after "Note."; those that explain a mark follow."""
    specific = tuple(n for n in notes if n[0].script == "sup" or n[0].text.startswith(_MARKS))
    general = [text(" ", note) for note in notes if note not in specific]
    return (text(Span("Note.", italic=True), *general), *specific) if general else specific


def printable(value: _Value) -> _Value:
    """Copy a model, with line breaks as spaces and control characters spelled out."""
    return cast(_Value, _printable(value))


def _printable(value: Any) -> Any:
    if isinstance(value, Table) and "".join(_table_strings(value)).isprintable():
        return value
    if isinstance(value, str):
        if value.isprintable():
            return value
        return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], _LINE_BREAK.sub(" ", value))
    if isinstance(value, tuple):
        parts = tuple([_printable(part) for part in value])
        return value if parts == value else parts
    if hasattr(value, "__dataclass_fields__"):
        fields = {name: _printable(field) for name, field in vars(value).items()}
        return value if fields == vars(value) else replace(value, **fields)
    return value


def typeset_strings(document: Document) -> set[str]:
    """Every string but those that Matplotlib draws inside a figure."""
    strings = {document.title, document.subtitle}
    for block in document.blocks:
        if isinstance(block, Table):
            strings |= _table_strings(block)
        elif isinstance(block, Figure):
            strings |= _span_strings((block.caption, *block.notes))
        else:
            strings |= {block.heading, *_span_strings(block.paragraphs)}
    return strings


def _table_strings(table: Table) -> set[str]:
    cells = [cell for row in body_rows(table) for cell in row]
    texts = [table.caption, *table.notes, *table.warnings]
    texts += [spanner.text for row in table.spanners for spanner in row]
    texts += [column.header for column in table.columns]
    texts += [section.heading for section in table.sections]
    texts += [cell.text for cell in cells]
    return _span_strings(texts) | {cell.mark for cell in cells}


def _span_strings(texts: Iterable[Text]) -> set[str]:
    return {span.text for spans in texts for span in spans}


def is_a4(document: Document) -> bool:
    """The American styles are set on US Letter, unless a decimal comma says otherwise."""
    return document.style == "medical" or document.decimal_mark == ","
