"""The registry of formats. A format's libraries load only when it is used."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from mnci_report.base.errors import InputError, suggestion
from mnci_report.document.model import Document
from mnci_report.render.files import Files, Target
from mnci_report.render.formats import text
from mnci_report.render.layout.prepare import printable


@dataclass(frozen=True)
class OutputFormat:
    suffixes: tuple[str, ...]
    module: str
    """In `render.formats`. It has `write(document, target)`, which returns the files."""
    layouts: tuple[str, ...] = ("document",)
    engines: tuple[str, ...] = ()
    """The programs that can make it, in order of preference."""


FORMATS = (
    OutputFormat((".html", ".htm"), "html", layouts=("document", "tables")),
    OutputFormat((".tex",), "latex", layouts=("document", "tables", "bare")),
    OutputFormat((".typ",), "typst", layouts=("document", "tables", "bare")),
    OutputFormat((".pdf",), "pdf", engines=("pdflatex", "xelatex", "lualatex", "typst")),
    OutputFormat((".docx",), "word"),
    OutputFormat((".xlsx",), "excel"),
    OutputFormat((".md",), "markdown"),
    OutputFormat((".txt",), "text"),
)
_BY_SUFFIX = {suffix: entry for entry in FORMATS for suffix in entry.suffixes}

SUFFIXES = tuple(_BY_SUFFIX)
LAYOUTS = tuple(dict.fromkeys(layout for entry in FORMATS for layout in entry.layouts))
ENGINES = tuple(engine for entry in FORMATS for engine in entry.engines)


def render(
    document: Document,
    path: Path,
    *,
    layout: str = "document",
    templates: Path | None = None,
    engine: str | None = None,
) -> Files:
    """Return every file of the output that the suffix of `path` names. Nothing is written."""
    entry = _BY_SUFFIX.get(path.suffix.lower())
    if entry is None:
        raise InputError(f"{path}: no format has that suffix; {suggestion(path.suffix, SUFFIXES)}")
    write = import_module(f"mnci_report.render.formats.{entry.module}").write
    return dict(write(printable(document), Target(path, layout, templates, engine)))


def to_text(document: Document) -> str:
    return text.to_text(printable(document))


def to_html_fragment(document: Document) -> str:
    """HTML for a notebook or another page: its styles are scoped, and it has no ids."""
    from mnci_report.render.formats import html

    return html.fragment(printable(document))


def latex_preamble() -> str:
    """The packages that the tables need."""
    from mnci_report.render.formats import latex

    return latex.preamble()
