"""The error that bad input raises, and help in wording it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches

from mnci_report.base.phrases import Option, Phrase

_MOST_LISTED = 16


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy.

    Parameters
    ----------
    *parts : str or Option
        The message, in pieces. An option reads as a keyword in Python, and as a flag on the
        command line.

    Attributes
    ----------
    options : tuple of str
        The options that the message names, as keys of a study file.
    """

    def __init__(self, *parts: str | Option | Phrase) -> None:
        self.phrase = Phrase(*(p if isinstance(p, Option | Phrase) else str(p) for p in parts))
        self.options = tuple(part.key for part in self.phrase.parts if isinstance(part, Option))
        self.places: tuple[str, ...] = ()
        super().__init__(str(self.phrase))


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Put a file or a question at the start of any error raised inside, once."""
    try:
        yield
    except InputError as error:
        if not place or str(place) in error.places:
            raise
        located = InputError(f"{place}: ", error.phrase)
        located.places = (str(place), *error.places)
        raise located from None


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
