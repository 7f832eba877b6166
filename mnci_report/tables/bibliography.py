"""The sources that a methods paragraph may cite."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mnci_report.document.model import Text
from mnci_report.document.style import Style
from mnci_report.words.message import Message, message

_CITATION = "paragraph.citation"
_MOST_CITED_AUTHORS = 3


@dataclass(frozen=True)
class Source:
    authors: Sequence[str]
    year: str
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""


_ENTRIES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
SOURCES = {key: Source(**entry) for key, entry in _ENTRIES.items()}


def citation(key: str) -> Message:
    surnames: tuple[object, ...] = tuple(name.partition(",")[0] for name in SOURCES[key].authors)
    if len(surnames) > _MOST_CITED_AUTHORS:
        surnames = (message("paragraph.and-others", first=surnames[0]),)
    return message(_CITATION, key=key, authors=surnames, year=SOURCES[key].year)


def cited(words: Message, keys: Iterable[str]) -> Message:
    citations = tuple(map(citation, keys))
    return message("paragraph.cited", words=words, citations=citations) if citations else words


def keys_in(value: object) -> Iterator[str]:
    """The key of each source that a message, or a tuple of them, cites."""
    if isinstance(value, Message):
        values = dict(value.parameters)
        if value.id == _CITATION:
            yield str(values["key"])
        else:
            yield from keys_in(tuple(values.values()))
    elif isinstance(value, tuple):
        yield from (key for part in value for key in keys_in(part))


def reference(key: str, style: Style) -> Text:
    source = SOURCES[key]
    values = vars(source) | {"authors": tuple(source.authors)}
    form = "article" if source.volume else "unpaged" if source.journal else "manuscript"
    return style.say(f"paragraph.{form}", **values)


def bibtex(keys: Iterable[str]) -> str:
    return "\n".join(_entry(key, SOURCES[key]) for key in keys)


def _entry(key: str, source: Source) -> str:
    fields = {
        "author": " and ".join(source.authors),
        "title": source.title.replace("Markov", "{Markov}").replace("χ²", r"$\chi^2$"),
        "journal": source.journal.replace("&", r"\&"),
        "year": source.year,
        "volume": source.volume,
        "pages": source.pages.replace("–", "--"),
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{'article' if source.journal else 'misc'}{{{key},\n{lines}}}\n"
