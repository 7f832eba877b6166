"""How wide text will be, known before any typesetter has seen it."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from math import fsum
from typing import Literal

from mnci_report.document.model import Span, Text

Font = Literal["times", "arial", "modern", "terminal"]

LONGEST_WORD = 20
"""A longer word may be broken anywhere."""

WRAPPING_WASTE = 1.15
"""How much more room text takes once it is broken into ragged lines."""

REMEMBERED = 2**15
"""How many texts a cache keeps. A large report repeats a few thousand rounded numbers."""

_SCRIPT_SCALE = 0.8
_BOLD_SCALE: Mapping[Font, float] = {"times": 1.1, "arial": 1.09, "modern": 1.17, "terminal": 1}

# Ems in Times, Arial and Latin Modern. Exact for what numbers are written with, and rounded
# up for letters.
_FONTS: tuple[Font, ...] = ("times", "arial", "modern")
_WIDTHS = {
    "0123456789–": (0.5, 0.556, 0.5),
    " \u00a0.,": (0.25, 0.278, 0.31),
    "−+<>=×±≤≥": (0.564, 0.584, 0.778),
    "()-": (0.333, 0.333, 0.389),
    "[]": (0.333, 0.278, 0.278),
    "ijl:;!'’|": (0.28, 0.25, 0.3),
    "ftrI": (0.33, 0.31, 0.38),
    "scezJ/": (0.44, 0.53, 0.46),
    "abdghknopquvxy": (0.5, 0.55, 0.54),
    "wABCDGHKNOQRUVXY&": (0.72, 0.74, 0.77),
    "EFLPSTZ": (0.6, 0.65, 0.68),
    "mM%": (0.85, 0.89, 0.9),
    "W@—…‰": (1.0, 1.02, 1.03),
}
_EMS = {char: widths for chars, widths in _WIDTHS.items() for char in chars}
_OTHER_EMS = 0.72
_WORD = re.compile(f"[^ ]{{1,{LONGEST_WORD}}}")


def terminal_cells(char: str) -> int:
    if unicodedata.category(char) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(char) in "WF" else 1


@cache
def _char_width(char: str, font: Font) -> float:
    cells = terminal_cells(char)
    if font == "terminal" or cells == 0:
        return cells
    if cells == 2:
        return 1.05
    widths = _EMS.get(char) or _EMS.get(unicodedata.normalize("NFD", char)[0])
    return widths[_FONTS.index(font)] if widths else _OTHER_EMS


@lru_cache(maxsize=REMEMBERED)
def string_width(string: str, font: Font) -> float:
    # Plain sum rounds differently from Python 3.12 on, and widths reach the output's bytes.
    return fsum([_char_width(char, font) for char in string])


def _scale(span: Span, font: Font, bold: bool) -> float:
    return (_SCRIPT_SCALE if span.script else 1) * (_BOLD_SCALE[font] if bold or span.bold else 1)


@lru_cache(maxsize=REMEMBERED)
def width(spans: Text, font: Font, *, bold: bool = False) -> float:
    """The width on one line, in ems; for the terminal, in character cells."""
    return fsum([string_width(span.text, font) * _scale(span, font, bold) for span in spans])


def mark_width(mark: str, font: Font) -> float:
    if font == "terminal":
        return string_width(mark, font) + 1 if mark else 0
    return string_width(mark, font) * _SCRIPT_SCALE


@lru_cache(maxsize=1024)
def longest_word(spans: Text, font: Font, *, bold: bool = False) -> float:
    """The narrowest column that the text can be wrapped into."""
    scale = max((_scale(span, font, bold) for span in spans), default=1)
    words = _WORD.findall("".join(span.text for span in spans))
    return scale * max((_unbreakable(word, font) for word in words), default=0)


def _unbreakable(word: str, font: Font) -> float:
    # Chinese and Japanese break between any two characters.
    is_wide = all(terminal_cells(char) == 2 for char in word)
    return string_width(word[:4] if is_wide else word, font)


def wrap(string: str, room: float, font: Font) -> list[str]:
    """Break at spaces, and inside a word only where it would not fit a line of its own."""
    if string_width(string, font) <= room:
        return [string]
    lines = [""]
    for word in string.split(" "):
        joined = f"{lines[-1]} {word}" if lines[-1] else word
        if string_width(joined, font) <= room:
            lines[-1] = joined
            continue
        if lines[-1]:
            lines.append("")
        for char in word:
            if lines[-1] and string_width(lines[-1] + char, font) > room:
                lines.append("")
            lines[-1] += char
    return lines
