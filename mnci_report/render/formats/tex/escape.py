"""Text for TeX that reads as typed under pdflatex, xelatex and lualatex."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby

from mnci_report.render.layout.measure import LONGEST_WORD, terminal_cells


def _math(chars: str, names: str) -> dict[str, str]:
    pairs = zip(chars, names.split(), strict=True)
    return {char: rf"\ensuremath{{\{name}}}" for char, name in pairs}


def _scripts(command: str, small: str) -> dict[str, str]:
    ordinary = [*"0123456789+", r"\textminus"]
    return {char: rf"\{command}{{{x}}}" for char, x in zip(small, ordinary, strict=True)}


_GREEK = _math(
    "αβγδεϵζηθικλμνξπρςστυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta varepsilon epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
    "varsigma sigma tau upsilon varphi phi chi psi omega "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
_COMMANDS = {
    **{char: "\\" + char for char in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    # After the \\ that ends a row, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": r"\textminus{}",
    "′": r"\ensuremath{{}^{\prime}}",
    "\u2010": "-",
    "\u2011": r"\mbox{-}",
    "\u00a0": "~",
    "\u00ad": r"\-",
    **dict.fromkeys("\u2002\u2003\u2007\u3000", r"\enspace{}"),
    **dict.fromkeys("\u2004\u2005\u2006\u2008\u2009\u200a\u202f", r"\,"),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\ufe0e\ufe0f\ufeff", ""),
    **_scripts("textsuperscript", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"),
    **_scripts("textsubscript", "₀₁₂₃₄₅₆₇₈₉₊₋"),
    **_GREEK,
    **_math(
        "≤≥≠≈≡∼∞√∈∩∪⊂⊃∧∨∂∓∗←→↑↓↔⇒⇔",
        "leq geq neq approx equiv sim infty surd in cap cup subset supset wedge vee "
        "partial mp ast leftarrow rightarrow uparrow downarrow leftrightarrow "
        "Rightarrow Leftrightarrow",
    ),
}
# What LaTeX reads by itself, and Latin Modern has as whole glyphs, under every engine.
_NATIVE = frozenset(
    [chr(code) for code in (*range(0x20, 0x7F), *range(0xC0, 0x100))]
    + list("¡¢£¤¥§©ª«¬®°±µ¶·º»¼½¾¿–—‘’‚“”„†‡•…‰‹›€™")
    + list("ĂăĄąĆćČčĎďĐđĘęĚěĞğİıĹĺĽľŁłŃńŇňŊŋŐőŒœŔŕŘřŚśŞşŠšŢţŤťŮůŰűŸŹźŻżŽž")
)
_LIGATURE = re.compile(r"(?<=[-–])(?=-)|(?<=,)(?=,)|(?<=[!?‘])(?=‘)|(?<=’)(?=’)")
_GREEK_WORD = re.compile(r"[\u0370-\u03ff\u1f00-\u1fff]{3,}")
_BREAK = "\0"
_KERN = "\1"
_COMMANDS |= {_BREAK: r"\allowbreak{}", _KERN: r"\kern0pt{}"}
_KNOWN = _NATIVE.union(_COMMANDS)
_LONG_WORD = re.compile(f"[^ ]{{{LONGEST_WORD + 1},}}")

_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH", "BOPOMOFO")
_EUROPEAN = ("LATIN", "GREEK", "CYRILLIC", "COMBINING", "MODIFIER")
_RIGHT_TO_LEFT = ("R", "AL")


@lru_cache(maxsize=4096)
def escape(string: str) -> str:
    string = _LONG_WORD.sub(_breakable, unicodedata.normalize("NFC", string))
    string = _LIGATURE.sub(_KERN, string)
    if _is_native(string):
        return _run("", string)
    return "".join(
        _right_to_left(stretch) if backwards else "".join(_run(*run) for run in _runs(stretch))
        for backwards, stretch in _directions(string)
    )


def foreign_letters(string: str) -> dict[str, set[str]]:
    """The characters that need a Unicode engine and a font of their own, by script."""
    found: dict[str, set[str]] = {}
    if _is_native(string):
        return found
    for script, run in _runs(unicodedata.normalize("NFC", string)):
        if script:
            found.setdefault(script, set()).update(filter(str.isprintable, run))
    return found


def _is_native(string: str) -> bool:
    return _KNOWN.issuperset(string) and not _GREEK_WORD.search(string)


def _breakable(word: re.Match[str]) -> str:
    """Let a very long word break before any letter that does not join its neighbour."""
    return "".join(
        _BREAK + char if place and char.isalnum() and _script(char) in ("", "European") else char
        for place, char in enumerate(word[0])
    )


def _directions(string: str) -> Iterator[tuple[bool, str]]:
    """Cut out each stretch that starts and ends right-to-left, with the numbers inside it."""
    kinds = "".join(
        "R"
        if kind in _RIGHT_TO_LEFT
        else {"L": "L", "EN": "0", "AN": "0", "NSM": "0"}.get(kind, " ")
        for kind in map(unicodedata.bidirectional, string)
    )
    done = 0
    for stretch in re.finditer(r"R(?:[^L]*[R0])?", kinds):
        yield False, string[done : stretch.start()]
        yield True, string[stretch.start() : stretch.end()]
        done = stretch.end()
    yield False, string[done:]


def _right_to_left(stretch: str) -> str:
    mirrored = str.maketrans("()[]{}<>«»", ")(][}{><»«")
    pieces = re.split(r"(\d+(?:[.,:/٫٬]\d+)*%?)", stretch)
    inner = "".join(
        r"\mnciltr{" + "".join(_run(*run) for run in _runs(piece)) + "}"
        if place % 2
        else "".join(_run(*run) for run in _runs(piece.translate(mirrored)))
        for place, piece in enumerate(pieces)
    )
    return rf"\mncirtl{{{inner}}}"


def _runs(string: str) -> Iterator[tuple[str, str]]:
    """Runs of one script. The script is "" for what the document's own font can set."""
    scripts = [_script(char) for char in string]
    for word in _GREEK_WORD.finditer(string):
        scripts[word.start() : word.end()] = ["European"] * len(word[0])
    for place, char in enumerate(string):
        if place and unicodedata.category(char) in ("Mn", "Mc", "Me", "Cf") and scripts[place]:
            scripts[place] = scripts[place - 1] or scripts[place]
    # A word is set in one font: "Việt" does not change face for one letter.
    for word in re.finditer(r"[\w\u0300-\u036f]+", string):
        if "European" in scripts[word.start() : word.end()]:
            for place in range(word.start(), word.end()):
                if not scripts[place] and string[place] != "_":
                    scripts[place] = "European"
    for script, places in groupby(range(len(string)), key=scripts.__getitem__):
        yield script, "".join(string[place] for place in places)


@lru_cache(maxsize=4096)
def _script(char: str) -> str:
    if char in _KNOWN:
        return ""
    name = re.split("[ -]", unicodedata.name(char, "UNKNOWN"))[0]
    if name in _EUROPEAN:
        return "European"
    if name in _EAST_ASIAN or "\u3000" <= char <= "\u303f":
        return "CJK"
    is_letter = unicodedata.category(char)[:2] in ("Lo", "Ll", "Lu", "Mn", "Mc", "Nd")
    if name in ("ARABIC", "HEBREW", "DEVANAGARI", "THAI") or (is_letter and not _is_symbol(char)):
        return "Arabic" if name == "EXTENDED" else name.capitalize()
    return "Symbols"


def _is_symbol(char: str) -> bool:
    return "\u2000" <= char <= "\u2bff" or "\ufb00" <= char <= "\ufb06" or char >= "\U0001d400"


def _run(script: str, run: str) -> str:
    if not script:
        return "".join([_COMMANDS.get(char, char) for char in run])
    if script in ("CJK", "Hangul"):
        run = "".join(
            r"\hskip0pt{}" + char
            if place and char.isalpha() and terminal_cells(char) == 2
            else char
            for place, char in enumerate(run)
        )
    return rf"\mnciscript{{{script}}}{{{run}}}"
