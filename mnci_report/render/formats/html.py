"""HTML: a page that needs no other file, or fragments for someone else's page."""

from pathlib import Path

from markupsafe import Markup

from mnci_report.document.model import Document, Figure, Table
from mnci_report.render.formats.templating import Templates, listed
from mnci_report.render.layout.align import aligned
from mnci_report.render.layout.fit import Page, Setting, fit
from mnci_report.render.layout.prepare import Numbered, numbered

# The browser sets the widths. These settle only the gaps, and where a table is split so that
# it can be printed. Arial is the widest of the fonts that the style sheet asks for.
_SETTINGS = (
    Setting(1, 60, 1.5),
    Setting(1, 60, 1.0),
    Setting(0.93, 64, 0.8),
    Setting(0.93, 64, 0.4),
)


def page(document: Document, folder: Path | None) -> str:
    templates = Templates("html", folder)
    blocks = [listed(item, _block(item, document, templates)) for item in numbered(document)]
    return str(templates.render("document.html", document=document, blocks=blocks))


def fragment(document: Document, items: list[Numbered], folder: Path | None) -> str:
    templates = Templates("html", folder)
    content = Markup().join(_block(item, document, templates) for item in items)
    return str(templates.render("fragment.html", document=document, content=content))


def _block(item: Numbered, document: Document, templates: Templates) -> Markup:
    block = item.block
    context = {"document": document, "label": item.label}
    if isinstance(block, Table):
        screen = Page("arial", _SETTINGS, bold_headers=document.style == "medical")
        parts = fit(aligned(block, document.decimal_mark), screen)
        return templates.render("table.html", table=block, parts=parts, **context)
    if isinstance(block, Figure):
        from mnci_report.render.plots.images import inline_svgs

        images = [Markup(svg) for svg in inline_svgs(block, document)]
        return templates.render("figure.html", figure=block, images=images, **context)
    return templates.render("prose.html", prose=block, **context)
