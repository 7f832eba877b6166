"""The fonts for TeX to try for each script that Latin Modern lacks.

TeX makes the choice, so the same source is written on every machine.
"""

from dataclasses import dataclass

from mnci_report.document.model import Document
from mnci_report.render.formats.tex.escape import foreign_letters
from mnci_report.render.layout.prepare import document_strings

_NOTO = {"CJK": "Noto {} CJK SC", "Hangul": "Noto {} CJK KR", "European": "Noto {}"}
# What macOS and Windows come with, and other common fonts.
_OTHERS = {
    "CJK": ("Songti SC", "Hiragino Sans", "SimSun", "Microsoft YaHei", "Yu Gothic"),
    "Hangul": ("Apple SD Gothic Neo", "Malgun Gothic"),
    "European": ("Times New Roman", "Liberation Serif"),
    "Arabic": ("Noto Naskh Arabic", "Amiri", "Geeza Pro", "Arial"),
    "Hebrew": ("Arial",),
    "Thai": ("Thonburi", "Leelawadee UI"),
    "Symbols": (
        "DejaVu Sans",
        "Noto Sans Symbols2",
        "Noto Sans Math",
        "Segoe UI Symbol",
        "Symbola",
    ),
}
_LAST_RESORTS = ("DejaVu Sans", "Nirmala UI", "Arial Unicode MS")
_SHAPED = (
    "Arabic Bengali Devanagari Gujarati Gurmukhi Hebrew Kannada Khmer Lao Malayalam Myanmar Oriya "
    "Sinhala Syriac Tamil Telugu Thaana Thai Tibetan"
)


@dataclass(frozen=True)
class Script:
    name: str
    letters: str
    """Those in the document. A font is taken only if it has them all."""
    fonts: tuple[str, ...]
    shaped: bool
    """Whether fontspec must be told the script, to join and reorder its letters."""


def scripts(document: Document) -> list[Script]:
    found: dict[str, set[str]] = {}
    for string in document_strings(document):
        for name, letters in foreign_letters(string).items():
            found.setdefault(name, set()).update(letters)
    faces = ("Sans", "Serif") if document.theme.sans_serif else ("Serif", "Sans")
    return [
        Script(name, "".join(sorted(found[name])), _fonts(name, faces), name in _SHAPED.split())
        for name in sorted(found)
    ]


def _fonts(script: str, faces: tuple[str, str]) -> tuple[str, ...]:
    noto = [_NOTO.get(script, f"Noto {{}} {script}").format(face) for face in faces]
    others = _OTHERS.get(script, ())
    ordered = (*others, *noto) if script in ("Arabic", "Symbols") else (*noto, *others)
    return tuple(dict.fromkeys((*ordered, *_LAST_RESORTS)))
