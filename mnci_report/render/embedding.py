"""A document's blocks as Pandoc Markdown, for someone else's document."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from mnci_report.document.model import Document, Figure
from mnci_report.render.files import Files, Target
from mnci_report.render.formats import html, latex, markdown
from mnci_report.render.layout.prepare import one_by_one, printable

Markup = Literal["html", "latex", "openxml", "markdown"]


@dataclass(frozen=True)
class Embedded:
    text: str
    preamble: str
    """What a LaTeX document must load."""
    files: Files
    """The figures, under the paths by which the text links them."""


def embed(document: Document, markup: Markup, stem: Path) -> Embedded:
    """Write the blocks, without the title, in the markup that the host will be turned into."""
    document = printable(replace(document, title="", subtitle=""))
    target = Target(stem.with_name(f"{stem.name}.md"), "tables", links_whole_path=True)
    if markup == "html":
        return Embedded(_raw(html.fragment(document), markup), "", {})
    if markup == "latex":
        files = latex.write(document, target)
        preamble = files.pop(target.piece("preamble")).decode()
        blocks = [files.pop(target.piece(block.id)).decode() for block in document.blocks]
        return Embedded(_raw("\n".join(blocks), markup), preamble, files)
    if markup == "openxml":
        return _in_word(document, target)
    files = markdown.write(document, target)
    return Embedded(files.pop(target.path).decode(), "", files)


def _in_word(document: Document, target: Target) -> Embedded:
    from mnci_report.render.formats.word import hosted

    chunks: list[str] = []
    files: Files = {}
    for item in one_by_one(document):
        if isinstance(item.block, Figure):
            paragraphs, images = markdown.captioned(item.block, item.label, document, target)
            chunks += paragraphs
            files |= images
        else:
            chunks.append(_raw(hosted(item, document), "openxml"))
    return Embedded("\n\n".join(chunks) + "\n", "", files)


def _raw(content: str, markup: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
    return f"{fence}{{={markup}}}\n{content}\n{fence}\n"
