"""WordprocessingML as strings. A tree of a whole survey's cells would take most of a gigabyte."""

import unicodedata
from functools import lru_cache
from html import escape
from itertools import groupby

from mnci_report.document.model import Text
from mnci_report.render.layout.measure import REMEMBERED, Font, string_width

_SCRIPTS = {"sup": "superscript", "sub": "subscript"}


def element(tag: str, *children: str, **attributes: object) -> str:
    """Word insists on the schema's order of children, which is the caller's to keep."""
    named = "".join([f' w:{name}="{escape(str(value))}"' for name, value in attributes.items()])
    content = "".join(children)
    return f"<w:{tag}{named}>{content}</w:{tag}>" if content else f"<w:{tag}{named}/>"


def twips(points: float) -> int:
    return round(points * 20)


@lru_cache(maxsize=REMEMBERED)
def runs(spans: Text, size: float = 0, font: Font = "times") -> str:
    """A blank widens the space before it, so the text holds nothing but what was typed."""
    written = ""
    for span, following in zip(spans, (*spans[1:], None), strict=False):
        look = (span.bold, span.italic, span.script, size)
        if following and following.like and span.text.endswith(" "):
            extra = string_width(following.like, font) * size
            written += _styled(span.text[:-1], *look) + _styled(" ", *look, extra)
        else:
            written += _styled(span.text, *look)
        if span.new_line:
            written += element("r", element("rPr", element("sz", val=round(size * 2))), "<w:br/>")
    return written


@lru_cache(maxsize=8192)
def _styled(
    string: str, bold: bool, italic: bool, script: str, size: float, extra: float = 0
) -> str:
    properties = (
        "<w:b/>" if bold else "",
        "<w:i/>" if italic else "",
        element("spacing", val=twips(extra)) if extra else "",
        element("sz", val=round(size * 2)) if size else "",
        element("szCs", val=round(size * 2)) if size and not string.isascii() else "",
        element("vertAlign", val=_SCRIPTS[script]) if script else "",
    )
    return "".join(
        f"<w:r>{element('rPr', *properties, '<w:rtl/>' if backwards else '')}"
        f'<w:t xml:space="preserve">{escape(stretch, quote=False)}</w:t></w:r>'
        for backwards, stretch in _directions(string)
    )


def _directions(string: str) -> list[tuple[bool, str]]:
    """Word orders right-to-left words only inside a run that is marked as such."""
    if string.isascii():
        return [(False, string)] if string else []
    kinds = [unicodedata.bidirectional(char) for char in string]
    places = [place for place, kind in enumerate(kinds) if kind in ("R", "AL")]
    within = range(places[0], places[-1] + 1) if places else range(0)
    stretches = groupby(range(len(string)), lambda place: place in within and kinds[place] != "L")
    return [(backwards, "".join(string[i] for i in run)) for backwards, run in stretches]
