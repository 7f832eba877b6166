"""LaTeX: a whole document, a file for each table, or bare tabulars."""

from dataclasses import replace

from mnci_report.document.model import Document
from mnci_report.render.files import Files, Target
from mnci_report.render.formats.templating import Language, Templates, pdf_images
from mnci_report.render.formats.tex.escape import escape
from mnci_report.render.formats.tex.fonts import scripts
from mnci_report.render.layout.fit import PRINTED, Page, Setting
from mnci_report.render.layout.prepare import is_a4

_TEXT_WIDTH = 462.0
# Latin Modern's small sizes are drawn wider, so their em is more than their size.
_EM = {10: 10.0, 9: 9.25, 8: 8.5}
_SETTINGS = tuple(Setting(size, _TEXT_WIDTH / _EM[size], gap) for size, gap in PRINTED)
_OWN_PAGE = Page("modern", _SETTINGS)
# Someone else's page may be as narrow as the article class's, 345 pt.
_HOST_PAGE = replace(_OWN_PAGE, spread=344 / _TEXT_WIDTH)


def write(document: Document, target: Target) -> Files:
    is_whole = target.layout == "document"
    language = _LATEX if is_whole else replace(_LATEX, page=_HOST_PAGE)
    templates, needed = Templates(language, document, target), scripts(document)
    packages = templates.render("preamble", scripts=needed)
    if is_whole:
        paper = "a4paper" if is_a4(document) else "letterpaper"
        return {target.path: templates.whole(preamble=packages, paper=paper)} | templates.images
    files = templates.pieces()
    if target.layout != "bare" or needed:
        files[target.piece("preamble")] = packages.encode()
    return files | templates.images


def preamble() -> str:
    return str(Templates(_LATEX, Document(()), Target()).render("preamble", scripts=[]))


_LATEX = Language("latex", ".tex", _OWN_PAGE, pdf_images, escape)
