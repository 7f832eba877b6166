"""A figure as image files, one for each page that it takes."""

import io
import warnings
from typing import Literal
from xml.etree import ElementTree

from mnci_report.document.model import Document, Figure, plain
from mnci_report.render.plots.figures import draw_sheet, settings
from mnci_report.render.plots.fonts import BUNDLED, families
from mnci_report.render.plots.pages import sheets

DPI = 300

_PAGE_INCHES = 7.4
# With no date or maker, the bytes are repeatable.
_STAMPS = {"pdf": "Creator Producer CreationDate", "png": "Software", "svg": "Date"}
_LINK = "{http://www.w3.org/1999/xlink}href"
_SVG_FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"


def pages(figure: Figure, document: Document, kind: Literal["pdf", "png", "svg"]) -> list[bytes]:
    drawn = []
    # The browser, not Matplotlib, finds the fonts for the text of an SVG.
    with settings([BUNDLED] if kind == "svg" else families(figure)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        for sheet in sheets(figure, _PAGE_INCHES):
            buffer = io.BytesIO()
            drawing = draw_sheet(figure, sheet, document.decimal_mark)
            drawing.savefig(
                buffer, format=kind, dpi=DPI, metadata=dict.fromkeys(_STAMPS[kind].split())
            )
            drawn.append(buffer.getvalue())
    return drawn


def inline_svgs(figure: Figure, document: Document) -> list[str]:
    return [_inline(svg, plain(figure.caption)) for svg in pages(figure, document, "svg")]


def _inline(svg: bytes, label: str) -> str:
    """Strip the ids and the style sheet, which would clash with the page and leak into it."""
    root = ElementTree.fromstring(svg)
    shapes = {element.get("id"): element.get("d", "") for element in root.iter()}
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib.pop("id", None)
        element.attrib.pop("clip-path", None)
        element.tail = "\n"
        if element.tag == "use":
            element.tag, own = "path", element.attrib
            own["d"] = shapes[own.pop(_LINK).removeprefix("#")]
            own["transform"] = f"translate({own.pop('x', 0)} {own.pop('y', 0)})"
        elif element.tag == "text":
            style = element.get("style", "").replace(f"'{BUNDLED}'", _SVG_FONTS)
            element.set("style", f"{style}; white-space: pre")
        if element.tag != "text":
            element.text = None
        if "d" in element.attrib:
            element.set("d", " ".join(element.attrib["d"].split()))
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("defs", "metadata")]
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": label}
    return ElementTree.tostring(root, encoding="unicode").strip()


def png_inches(png: bytes) -> float:
    """The height of an image from `pages`, read from its header."""
    return int.from_bytes(png[20:24]) / DPI
