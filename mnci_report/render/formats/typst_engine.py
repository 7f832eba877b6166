"""Compile the Typst document in this process, with the `typst` package."""

import re
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from mnci_report.base.errors import InputError
from mnci_report.document.model import Document
from mnci_report.render.layout.prepare import document_strings

if TYPE_CHECKING:
    from typst import Compiler

_UNDISPLAYED = re.compile(r"could not be displayed")


def compile_typst(source: Path, document: Document, templates: Path | None) -> bytes:
    import typst

    # A user's template may import a file that stands beside it, or show a logo.
    if templates and (templates / "typst").is_dir():
        taken = shutil.ignore_patterns(source.name, "*.j2")
        shutil.copytree(templates / "typst", source.parent, ignore=taken, dirs_exist_ok=True)
    compiler = typst.Compiler(root=source.parent)
    _require_fonts(compiler, document)
    try:
        pdf = compiler.compile(source, format="pdf", pdf_tags=False)
    except typst.TypstError as error:
        place = re.search(r"\.typ:(\d+):", error.diagnostic)
        line = f" (line {place[1]} of the .typ output)" if place else ""
        raise InputError(f"typst failed: {' '.join(error.message.split())}{line}") from error
    assert isinstance(pdf, bytes)
    return pdf


def _require_fonts(compiler: "Compiler", document: Document) -> None:
    """Typst passes over a letter that no font has, except when it writes an archival PDF."""
    import typst

    def is_displayed(letters: list[str]) -> bool:
        probe = " ".join(f"\\u{{{ord(letter):x}}}" for letter in letters)
        try:
            compiler.compile(probe.encode(), format="pdf", pdf_standards="a-2b", timestamp=0)
        except typst.TypstError as error:
            return not _UNDISPLAYED.search(error.diagnostic)
        return True

    letters = sorted({char for char in "".join(document_strings(document)) if not char.isascii()})
    if not is_displayed(letters):
        lacking = next((letter for letter in letters if not is_displayed([letter])), letters[0])
        raise InputError(
            f"no installed font has {lacking!r}; install one that does, such as a Noto font, "
            "or write .docx or .html"
        )
