"""Find the encoding of a text file."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.read.files.text.scans import survey
from mnci_report.words.message import Message, message

_ENCODING = Option("encoding")
LONGEST_LINE = 16_000_000
_BLOCK = 1 << 20
_EVIDENCE_LINES = 500
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_WESTERN = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúüºª",
    "áàâãçéêíóôõúºª",
    "àèéìíòóù",
    "æøåäöé",
    "áðéíóúýþæö",
)
# Statistical detectors fail on a few accented words, so first see which code page spells them in
# the alphabet of a single language.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâîû\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949"]
_OTHER_SCRIPTS += ["cp950", "koi8_r", "cp866", "euc_jp"]
_SIGNS = "\u00a0\u00ad‘’‚“”„«»‹›–—…•·€£¥¢°±²³¼½¾×÷§©®™¿¡´µ‰†"
_UNLIKE_CYRILLIC = re.compile(
    "[а-я][А-Я]|[А-Я]{2}[а-я]|[A-Za-z][А-я]|[А-я][A-Za-z]|[^ -~А-яЁёЄєІіЇїҐґ№«»–—\xa0]"
)
_UNLIKE_GREEK = re.compile(
    r"[ά-ώ][Ά-Ω]|[Ά-Ω]{2}[ά-ώ]|[A-Za-z][Ά-ώ]|[Ά-ώ][A-Za-z]|[^ -~Ά-ώ«»–—\xa0]|[ΐΰ]|ς\w|σ\b"
)
_FOREIGN_RUN = re.compile(rb"(?:[\x80-\xff][@-~]?)+")
_UNLIKE_WRITING = re.compile(
    r"[^\W\d_][£¥¢§©±¼¾×÷‰‚„‹›¿¡†³][^\W\d_]|[a-zà-ÿ][À-ÖØ-ÞŒŠŽŸ]|[^\x00-\x7f]{4}|ƒ|(?<![A-Za-z])[À-ž]{3}\b"
    r"|[£¥][^\W\d_]|[a-z][‚„…]\w|\b[ŠŽ]\b"
)


def encoding_of(path: Path, given: str | None) -> tuple[str, list[Message]]:
    """Return the encoding, and a message if it had to be guessed."""
    with path.open("rb") as file:
        start = file.read(4096)
    given = given or next((name for name, marks in _MARKS.items() if start.startswith(marks)), None)
    if given is None and start.rstrip(b"\0").count(0) > 1 + len(start) // 100:
        given = _unmarked_utf16(start)
    encoding = codecs.lookup(given or "utf-8").name
    found = survey(path)
    # Reading such a line would exhaust the memory.
    if found.longest_line > LONGEST_LINE:
        raise InputError(
            f"it has a line of over {LONGEST_LINE / 1e6:,.0f} MB, which is the limit; a table "
            "has a line for each row"
        )
    plain = found.is_utf8 and encoding == "utf-8"
    line = None if plain else _first_undecodable_line(path, encoding)
    if line is None:
        return encoding, []
    if given is None:
        encoding, example = _code_page(_non_ascii_lines(path), line)
        line = _first_undecodable_line(path, encoding)
        if line is None:
            return encoding, [message("files.encoding", encoding=encoding, example=example)]
    raise InputError(f"line {line} is not {encoding} text; name its encoding with ", _ENCODING)


def blocks_of(path: Path, overlap: int = 0) -> Iterator[bytes]:
    """A file's bytes, block by block.

    With `overlap`, each block starts with that many bytes of the one before.
    """
    with path.open("rb") as file:
        block = b""
        while more := file.read(_BLOCK):
            yield (block := block[len(block) - overlap :] + more)


def _unmarked_utf16(start: bytes) -> str:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 20 or min(even, odd) > max(even, odd) / 4:
        raise InputError("this is neither text nor a format that can be read; save it as CSV")
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_undecodable_line(path: Path, encoding: str) -> int | None:
    lines = 1
    try:
        for text in codecs.iterdecode(blocks_of(path), encoding):
            lines += text.count("\n")
    except UnicodeError as error:
        before = getattr(error, "object", b"")[: getattr(error, "start", 0)]
        return lines + len((before + b".").splitlines()) - 1
    return None


def _non_ascii_lines(path: Path) -> list[bytes]:
    with path.open(encoding="latin-1") as file:
        lines = (line.encode("latin-1") for line in file if not line.isascii())
        return list(islice(lines, _EVIDENCE_LINES))


def _code_page(lines: list[bytes], first_line: int) -> tuple[str, str]:
    """The likeliest legacy encoding, and a word as it spells it."""
    if 3 * sum(_decoded(line, "utf-8") is not None for line in lines) >= len(lines):
        raise InputError(
            f"line {first_line} is not UTF-8, though others are; save the file in one encoding "
            "or, if the accents do not matter, give ",
            Option("encoding", "latin-1"),
        )
    evidence = b"".join(lines)
    texts = {
        name: text
        for name in _ALPHABETS
        if (text := _decoded(evidence, name)) and not _UNLIKE_WRITING.search(text)
    }
    fitting = [name for name, text in texts.items() if _fits(text, _ALPHABETS[name])]
    best = next(iter(fitting), "cp1252" if "cp1252" in texts else None)
    if best and "cp1252" in texts and texts[best] != texts["cp1252"]:
        pairs = zip(_words(texts["cp1252"]), _words(texts[best]), strict=False)
        western, other = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
        raise InputError(
            f"the text could read {western!r} in cp1252 or {other!r} in {best}; choose with ",
            _ENCODING,
        )
    best = best or _by_script(evidence) or _by_language(evidence)
    if best is None:
        readings = ((name, _decoded(evidence, name)) for name in ("cp1252", *_OTHER_SCRIPTS))
        words = ((name, _words(text)[0]) for name, text in readings if text and _words(text))
        likely = [f"{name} ({word[:12]!r})" for name, word in words if word.isalpha()][:6]
        raise InputError(
            f"line {first_line} is not UTF-8, and could be {', '.join(likely) or 'cp1252'}; "
            "name its encoding with ",
            _ENCODING,
        )
    return best, next(iter(_words(evidence.decode(best))), "")


def _by_script(evidence: bytes) -> str | None:
    """The encoding that the script shows, which it can do even in a word or two."""
    if re.search("[ぁ-ヶ]{2}", _decoded(evidence, "cp932") or ""):
        return "cp932"
    cyrillic, greek = (" ".join(_words(_decoded(evidence, n) or "")) for n in ("cp1251", "cp1253"))
    # Each of these two code pages turns most words of the other into letters of its own.
    is_cyrillic = re.search("[А-Я][а-я]", cyrillic) and not _UNLIKE_CYRILLIC.search(cyrillic)
    is_greek = re.search("[άέήίόύώ]", greek) and not _UNLIKE_GREEK.search(greek)
    if is_cyrillic or is_greek:
        return None if is_cyrillic and is_greek else "cp1251" if is_cyrillic else "cp1253"
    western = "".join(_words(_decoded(evidence, "cp1252") or ""))
    # Mostly Latin letters, with the odd slip that free text has.
    latin = len(re.findall("[A-Za-z]", western))
    return "cp1252" if latin > 2 * sum(not letter.isascii() for letter in western) else None


def _by_language(evidence: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Each word counts once: a thousand rows of two answers are no more evidence than two words.
    foreign_words = b" ".join(dict.fromkeys(_FOREIGN_RUN.findall(evidence)))
    match = from_bytes(foreign_words, cp_isolation=_OTHER_SCRIPTS).best()
    encoding = match.encoding if match and match.coherence else None
    return encoding if encoding and _decoded(evidence, encoding) else None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _fits(text: str, alphabets: tuple[str, ...]) -> bool:
    letters = {letter for letter in set(text.lower()) if not letter.isascii()} - set(_SIGNS)
    return any(letters <= set(alphabet) for alphabet in alphabets)


def _words(text: str) -> list[str]:
    return [word[:30] for word in re.split(r"[ \t\r\n,;|\"]", text) if not word.isascii()]
