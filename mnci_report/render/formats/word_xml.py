"""WordprocessingML elements. python-docx's own table cells take time quadratic in the rows."""

import unicodedata
from itertools import groupby
from typing import Any

from docx.oxml.ns import qn

from mnci_report.document.model import Span, Text
from mnci_report.render.layout.align import Blank
from mnci_report.render.layout.measure import Font, string_width

Element = Any

_SCRIPTS = {"sup": "superscript", "sub": "subscript"}


def add(parent: Element, tag: str, **attributes: object) -> Element:
    """Append a child. Word insists on the schema's order, which is the caller's to keep."""
    named = {qn(f"w:{name}"): str(value) for name, value in attributes.items()}
    child = parent.makeelement(qn(f"w:{tag}"), named)
    parent.append(child)
    return child


def twips(points: float) -> int:
    return round(points * 20)


def add_runs(
    paragraph: Element,
    spans: Text,
    *,
    bold: bool = False,
    italic: bool = False,
    size: float | None = None,
    font: Font = "times",
) -> None:
    """A `Blank` widens the space before it, so the text holds nothing but what was typed."""
    for span, following in zip(spans, (*spans[1:], None), strict=False):
        look = (bold or span.bold, italic != span.italic, span.script, size)
        if isinstance(following, Blank) and span.text.endswith(" ") and size:
            _add_run(paragraph, span.text[:-1], *look)
            _add_run(paragraph, " ", *look, extra=string_width(following.like, font) * size)
        else:
            for _, letters in groupby(_with_directions(span), key=lambda pair: pair[0]):
                _add_run(paragraph, "".join(char for _, char in letters), *look)


def _with_directions(span: Span) -> list[tuple[bool, str]]:
    """Word orders right-to-left words only inside a run that is marked as such."""
    places = [place for place, char in enumerate(span.text) if _is_right_to_left(char)]
    stretch = range(places[0], places[-1] + 1) if places else range(0)
    return [
        (place in stretch and unicodedata.bidirectional(char) != "L", char)
        for place, char in enumerate(span.text)
    ]


def _is_right_to_left(char: str) -> bool:
    return unicodedata.bidirectional(char) in ("R", "AL")


def _add_run(
    paragraph: Element,
    string: str,
    bold: bool,
    italic: bool,
    script: str,
    size: float | None,
    extra: float = 0,
) -> None:
    if not string:
        return
    run = add(paragraph, "r")
    properties = add(run, "rPr")
    if bold:
        add(properties, "b")
    if italic:
        add(properties, "i")
    if extra:
        add(properties, "spacing", val=twips(extra))
    if size:
        add(properties, "sz", val=round(size * 2))
    if size and not string.isascii():
        add(properties, "szCs", val=round(size * 2))
    if script:
        add(properties, "vertAlign", val=_SCRIPTS[script])
    if any(map(_is_right_to_left, string)):
        add(properties, "rtl")
    content = add(run, "t")
    content.text = string
    content.set(qn("xml:space"), "preserve")
