"""The options in a cell that lists several."""

import ast
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Literal

from mnci_report.model.labels import text_of

Commas = Literal["all", "bare", "spaced"]

BARE_COMMA = re.compile(r",(?! )(?![^()]*\))")
_QUOTED = re.compile(r'(?:^|(?<=[,;|]))\s*"([^"]+)"\s*(?=$|[,;|])')


def options_in(
    text: str, separator: str, commas: Commas = "all", joined: Collection[tuple[str, str]] = ()
) -> list[str]:
    """Split a cell as the plan of its column says."""
    if commas == "bare":
        return split(BARE_COMMA.sub("\0", text), "\0")
    return _rejoined(split(text, ", " if commas == "spaced" else separator), joined, text)


def split(text: str, separator: str) -> list[str]:
    """Split a cell, but not within brackets, as in "Pets (cats, dogs)", or quotation marks."""
    if text.startswith(("['", '["', "[]")):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            return [text_of(str(part)) for part in ast.literal_eval(text)]
    parts = []
    for index, stretch in enumerate(_QUOTED.split(text) if separator else [text]):
        parts += [stretch] if index % 2 or not separator else _pattern(separator).split(stretch)
    return list(filter(None, map(text_of, parts)))


@cache
def _pattern(separator: str) -> re.Pattern[str]:
    return re.compile(f"{re.escape(separator)}(?![^()]*\\))")


def _rejoined(parts: Sequence[str], joined: Collection[tuple[str, str]], text: str) -> list[str]:
    options = list(parts[:1])
    for first, second in pairwise(parts):
        if (first, second) in joined:
            options[-1] += ("," if f"{first},{second}" in text else ", ") + second
        else:
            options.append(second)
    return options
