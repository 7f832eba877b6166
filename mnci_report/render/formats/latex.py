"""LaTeX: a whole document, a file for each table, or bare tabulars."""

from dataclasses import replace
from pathlib import Path

from markupsafe import Markup

from mnci_report.document.model import Document, Figure, Table
from mnci_report.render.files import sidecar
from mnci_report.render.formats.templating import Templates, listed
from mnci_report.render.formats.tex_fonts import scripts
from mnci_report.render.layout.align import aligned
from mnci_report.render.layout.fit import PRINTED, Page, Setting, fit
from mnci_report.render.layout.prepare import Numbered, is_a4, numbered

_TEXT_WIDTH = 462.0
# Latin Modern's small sizes are drawn wider, so their em is more than their size.
_EM = {10: 10.0, 9: 9.25, 8: 8.5}
_SETTINGS = tuple(Setting(size, _TEXT_WIDTH / _EM[size], gap) for size, gap in PRINTED)
_OWN_PAGE = Page("modern", _SETTINGS)
# Someone else's page may be as narrow as the article class's, 345 pt.
_HOST_PAGE = replace(_OWN_PAGE, spread=344 / _TEXT_WIDTH)


def whole_document(document: Document, path: Path, folder: Path | None) -> dict[Path, bytes]:
    writer = _Writer(document, path, folder, _OWN_PAGE)
    blocks = [listed(item, writer.block(item)) for item in numbered(document)]
    source = writer.templates.render(
        "document.tex",
        document=document,
        blocks=blocks,
        preamble=Markup(preamble(document, folder)),
        paper="a4paper" if is_a4(document) else "letterpaper",
    )
    return {path: source.encode(), **writer.images}


def separate_files(
    document: Document, path: Path, folder: Path | None, *, bare: bool
) -> dict[Path, bytes]:
    writer = _Writer(document, path, folder, _HOST_PAGE, bare=bare)
    files = {
        path.with_stem(f"{path.stem}-{item.block.id}"): writer.block(item).encode()
        for item in numbered(document)
    }
    if not bare or scripts(document):
        files[path.with_stem(f"{path.stem}-preamble")] = preamble(document, folder).encode()
    return files | writer.images


def fragment(document: Document) -> str:
    """The tables and prose. A figure needs a file, so it is left out."""
    writer = _Writer(document, Path("fragment.tex"), None, _HOST_PAGE)
    items = [item for item in numbered(document) if not isinstance(item.block, Figure)]
    return "\n".join(str(writer.block(item)) for item in items)


def preamble(document: Document | None, folder: Path | None = None) -> str:
    needed = scripts(document) if document else []
    return str(Templates("latex", folder).render("preamble.tex", scripts=needed))


class _Writer:
    """Writes blocks, and gathers the image files that they include."""

    def __init__(
        self, document: Document, path: Path, folder: Path | None, page: Page, *, bare: bool = False
    ) -> None:
        self.templates = Templates("latex", folder)
        self.images: dict[Path, bytes] = {}
        self._document = document
        self._path = path
        self._page = replace(page, bold_headers=document.style == "medical")
        self._bare = bare

    def block(self, item: Numbered) -> Markup:
        block = item.block
        context = {"document": self._document, "label": item.label, "bare": self._bare}
        if isinstance(block, Table):
            parts = fit(aligned(block, self._document.decimal_mark), self._page)
            return self.templates.render("table.tex", table=block, parts=parts, **context)
        if isinstance(block, Figure):
            images = self._draw(block)
            return self.templates.render("figure.tex", figure=block, images=images, **context)
        return self.templates.render("prose.tex", prose=block, **context)

    def _draw(self, figure: Figure) -> list[Markup]:
        from mnci_report.render.plots.images import pages

        drawn = pages(figure, self._document, "pdf")
        files = {sidecar(self._path, figure.id, n, ".pdf"): pdf for n, pdf in enumerate(drawn)}
        self.images |= files
        return [Markup(file.name) for file in files]
