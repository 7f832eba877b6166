"""Turn a document into the bytes of its files. A format's libraries load only when it is used."""

from pathlib import Path

from mnci_report.base.errors import InputError, suggestion
from mnci_report.document.model import Document
from mnci_report.render.layout.prepare import numbered, printable

SUFFIXES = (".html", ".htm", ".tex", ".pdf", ".docx", ".xlsx", ".md", ".txt")
LAYOUTS = ("document", "tables", "bare")
ENGINES = ("pdflatex", "xelatex", "lualatex")


def render(
    document: Document,
    path: Path,
    *,
    layout: str = "document",
    templates: Path | None = None,
    engine: str | None = None,
) -> dict[Path, bytes]:
    """Return every file of the output that the suffix of `path` names. Nothing is written.

    `layout` bears on HTML and LaTeX, `templates` on those and PDF, and `engine` on PDF.
    """
    document = printable(document)
    match path.suffix.lower():
        case ".html" | ".htm":
            return _html(document, path, layout, templates)
        case ".tex":
            from mnci_report.render.formats import latex

            if layout == "document":
                return latex.whole_document(document, path, templates)
            return latex.separate_files(document, path, templates, bare=layout == "bare")
        case ".pdf":
            from mnci_report.render.formats.pdf import to_pdf

            return {path: to_pdf(document, path, templates, engine)}
        case ".docx":
            from mnci_report.render.formats.word import to_docx

            return {path: to_docx(document)}
        case ".xlsx":
            from mnci_report.render.formats.excel import to_xlsx

            return {path: to_xlsx(document)}
        case ".md":
            from mnci_report.render.formats.markdown import to_markdown

            return to_markdown(document, path)
        case ".txt":
            return {path: to_text(document).encode()}
    raise InputError(f"{path}: no format has that suffix; {suggestion(path.suffix, SUFFIXES)}")


def to_text(document: Document) -> str:
    from mnci_report.render.formats import text

    return text.to_text(printable(document))


def to_html_fragment(document: Document) -> str:
    """HTML for a notebook or another page: its styles are scoped, and it has no ids."""
    from mnci_report.render.formats import html

    document = printable(document)
    return html.fragment(document, numbered(document), None)


def to_latex_fragment(document: Document) -> str:
    """The tables and prose, for a document that has `latex_preamble`."""
    from mnci_report.render.formats import latex

    return latex.fragment(printable(document))


def latex_preamble(document: Document | None = None) -> str:
    """The packages that the tables need, and the fonts that this document's labels need."""
    from mnci_report.render.formats import latex

    return latex.preamble(printable(document))


def _html(document: Document, path: Path, layout: str, templates: Path | None) -> dict[Path, bytes]:
    from mnci_report.render.formats import html

    if layout == "document":
        return {path: html.page(document, templates).encode()}
    items = {path.with_stem(f"{path.stem}-{item.block.id}"): item for item in numbered(document)}
    return {
        file: html.fragment(document, [item], templates).encode() for file, item in items.items()
    }
