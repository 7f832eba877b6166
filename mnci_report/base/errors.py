"""The error that bad input raises, and help in wording it."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_MOST_LISTED = 16


class InputError(ValueError):
    """Input that cannot be used. The message is one line: the place, the cause and the cure."""


def quoted(names: Iterable[object], most: int = _MOST_LISTED) -> str:
    """List names for a message, cut short where there are many."""
    every = [repr(str(name)) for name in names]
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def suggestion(wrong: object, known: Iterable[str]) -> str:
    """End a message with the nearest known name, or else with all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(str(wrong).casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]!r}?"
    return f"choose from {quoted(by_folded.values())}"


def choose(
    what: str, given: object, known: Iterable[str], aliases: Mapping[str, str] | None = None
) -> str:
    """Return the known option that `given` spells, whatever its case and separators."""
    known = list(known)
    spellings = {name: name for name in known} | dict(aliases or {})
    for spelling, name in spellings.items():
        if _letters(spelling) == _letters(str(given)):
            return name
    raise InputError(f"unknown {what} {given!r}; {suggestion(given, known)}")


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
