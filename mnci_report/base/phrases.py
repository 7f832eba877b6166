"""Sentences that name options, which a Python caller and a command-line user spell differently."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Option:
    """An option that a sentence names, with the value that it recommends, if any."""

    key: str
    """The key in a study file, such as "missing_codes"."""
    value: object = None
    keyword: str = ""
    """The Python keyword, where it is not the key."""


Spelling = Callable[[Option], str]


def as_keyword(option: Option) -> str:
    """Spell an option as a Python caller would write it."""
    return f"{option.keyword or option.key}={'…' if option.value is None else repr(option.value)}"


class Phrase:
    """Text with options in it, kept apart until it is known who will read it."""

    def __init__(self, *parts: "str | Option | Phrase") -> None:
        self.parts = tuple(_flattened(parts))

    def spelled(self, spelling: Spelling) -> str:
        return "".join(spelling(part) if isinstance(part, Option) else part for part in self.parts)

    def __str__(self) -> str:
        return self.spelled(as_keyword)


def _flattened(parts: tuple[str | Option | Phrase, ...]) -> Iterator[str | Option]:
    for part in parts:
        if isinstance(part, Phrase):
            yield from part.parts
        else:
            yield part
