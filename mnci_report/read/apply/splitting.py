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


def options_in(
    text: str, separator: str, commas: Commas = "all", joined: Collection[tuple[str, str]] = ()
) -> list[str]:
    """Split a cell as the plan of its column says."""
    if commas == "bare":
        return [part.replace("\0", ",") for part in split(BARE_COMMA.sub("\0", text), "\0")]
    return _rejoined(split(text, ", " if commas == "spaced" else separator), joined, text)


def split(text: str, separator: str) -> list[str]:
    """Split a cell, but not within brackets, as in "Pets (cats, dogs)", or quotation marks."""
    if text.startswith(("['", '["', "[]")):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            return [text_of(str(part)) for part in ast.literal_eval(text)]
    if not separator:
        return list(filter(None, [text_of(text)]))
    parts = []
    for index, stretch in enumerate(_quoted(separator[0]).split(text)):
        parts += [stretch] if index % 2 else _pattern(separator).split(stretch.strip(separator[0]))
    return list(filter(None, map(text_of, parts)))


@cache
def _quoted(mark: str) -> re.Pattern[str]:
    """An option in quotation marks, between separators or the ends of the cell."""
    edge = re.escape(mark)
    return re.compile(rf'(?:^|(?<={edge}))\s*"([^"]+)"\s*(?=$|{edge})')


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
