"""Find what separates the options in cells that list several."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell, label_key
from mnci_report.read.apply.splitting import BARE_COMMA, Commas, options_in, split

People = Mapping[str, int]
"""Each different cell, and how many people gave it."""

_SEPARATORS = (";", "|", "\n", ",")
_IN_ANSWERS_TOO = ("/", "+")
_CODE = re.compile(r"\w*[\d_]\w*")
_MOST_GUESSED_OPTIONS = 40
_RARE = 0.25
_NEARLY_ALWAYS = 0.95


def separator_of_ticks(cells: Iterable[RawCell]) -> str | None:
    """The separator, if a column seems to hold several ticks in a cell."""
    people = Counter(cell for cell in set(cells) if isinstance(cell, str) and cell.strip())
    separator = max(_SEPARATORS, key=lambda mark: _support(people, mark))
    if not _support(people, separator):
        return None
    options = {label_key(part) for text in people for part in split(text, separator)}
    # Commas are common in ordinary answers, so they need more different cells than options.
    most = len(people) - 1 if separator == "," else len(people)
    few = len(options) <= min(most, _MOST_GUESSED_OPTIONS)
    return separator if few else None


def _support(people: People, separator: str) -> int:
    """How many people give, among several parts, one that somebody else gives alone."""
    if not any(separator in text for text in people):
        return 0
    lists = {text: list(map(label_key, split(text, separator))) for text in people}
    alone = {parts[0] for parts in lists.values() if len(parts) == 1}
    return sum(people[t] for t, parts in lists.items() if len(parts) > 1 and alone & set(parts))


def found_separator(people: People, column: str) -> str:
    """The separator that the cells bear out, or "" if none holds more than one option."""
    support = {mark: _support(people, mark) for mark in _SEPARATORS}
    best = max(support, key=support.__getitem__)
    if _is_joined_by_spaces(people, support[best], column):
        return " "
    if support[best]:
        rivals = [mark for mark in _SEPARATORS if _also_separates(people, best, mark)]
    else:
        uses = {mark: _uses(people, mark) for mark in _SEPARATORS}
        best = next((mark for mark in _SEPARATORS if uses[mark]), "")
        rivals = [mark for mark in _SEPARATORS if best and uses[best] < _RARE * uses[mark]]
    for mark in _IN_ANSWERS_TOO:
        if not best and _support(people, mark):
            raise InputError(
                f"{mark!r} in column {column!r} could separate options, or be part of one; to "
                "split there give ",
                Option("tick_separator", mark),
                ", and otherwise ",
                Option("tick_separator", ";"),
            )
    if rivals:
        raise InputError(
            f"the options in column {column!r} could be separated by {best!r} or by "
            f"{rivals[0]!r}; choose with ",
            Option("tick_separator"),
        )
    return best or (";" if any(text.rstrip().endswith(";") for text in people) else "")


def _uses(people: People, separator: str) -> int:
    return sum(n for text, n in people.items() if len(split(text, separator)) > 1)


def _also_separates(people: People, best: str, other: str) -> bool:
    """Whether `other` often stands between options too, as where answers were typed by hand."""
    if other == best or not any(other in text for text in people):
        return False
    options = {label_key(part) for text in people for part in split(text, best)}
    lists = ((split(text, other), n) for text, n in people.items())
    mixed = sum(n for parts, n in lists if len(parts) > 1 and {*map(label_key, parts)} <= options)
    return mixed > _RARE * _uses(people, best)


def _is_joined_by_spaces(people: People, rival_support: int, column: str) -> bool:
    """ODK and KoboToolbox join codes with spaces, but so are the words of any answer."""
    lists = [text.split() for text in people]
    words = {word for parts in lists for word in parts}
    several = [parts for parts in lists if len(parts) > 1]
    if rival_support or not several or any(mark in "".join(words) for mark in _SEPARATORS):
        return False
    if all(map(_CODE.fullmatch, words)):
        return True
    alone = {parts[0] for parts in lists if len(parts) == 1}
    if any(map(alone.issuperset, several)) and len(words) <= len(lists):
        return True
    few_words = len(words) < len(lists) or (alone & set(several[0]) and len(words) == len(lists))
    if few_words or _are_recombined(several):
        raise InputError(
            f"{' '.join(several[0])!r} in column {column!r} could be one option or several; "
            "to split at spaces give ",
            Option("tick_separator", "space"),
            ", and otherwise ",
            Option("tick_separator", ";"),
        )
    return False


def _are_recombined(lists: Sequence[Sequence[str]]) -> bool:
    """Whether lower-case words recur in different company, as the names of options do."""
    uses = Counter(word for parts in lists for word in set(parts))
    return all(word.islower() for word in uses) and max(uses.values()) > 1


def lists_clearly(cells: Iterable[RawCell], separator: str) -> bool | None:
    """Whether cells list options, or are single answers with a qualification; None if unclear."""
    texts = {cell for cell in cells if isinstance(cell, str) and cell.strip()}
    lists = [split(text, separator) for text in texts]
    several = [parts for parts in lists if len(parts) > 1]
    # A part that stands alone or first is an answer in its own right.
    leading = {label_key(parts[0]) for parts in lists if parts}
    if any(label_key(part) in leading for parts in several for part in parts[1:]):
        return True
    if all(parts[0][0].isupper() and parts[1][0].islower() for parts in several):
        return False
    # People put a space after such a mark, and survey tools seldom do.
    return None if any(f"{separator} " in text for text in texts) else True


def comma_rule(people: People) -> tuple[Commas, tuple[tuple[str, str], ...]]:
    """Which commas separate options, and the parts that are one option though a comma does."""
    # Qualtrics puts no space after the comma between options, and Google Forms always does.
    marked = Counter({BARE_COMMA.sub("\0", text): n for text, n in people.items()})
    bare, spaced = _support(marked, "\0"), _support(people, ", ")
    if bare and not spaced:
        return "bare", ()
    commas: Commas = "spaced" if spaced and not bare else "all"
    lists = {text: options_in(text, ",", commas) for text in people}
    return commas, tuple(sorted(_inseparable(lists, people)))


def _inseparable(lists: Mapping[str, Sequence[str]], people: People) -> set[tuple[str, str]]:
    """Neighbouring parts that are one option, since they only ever occur together."""
    singles: Counter[str] = Counter()
    pairs: Counter[tuple[str, str]] = Counter()
    for text, parts in lists.items():
        for part in parts:
            singles[part] += people[text]
        for pair in pairwise(parts):
            pairs[pair] += people[text]
    twice = {part for parts in lists.values() for part, n in Counter(parts).items() if n > 1}
    # "Yes, often" and "Yes, rarely" share a first part; "Lyon, France" and "Nice, France" a last.
    heads: Counter[str] = Counter()
    tails: Counter[str] = Counter()
    for (first, second), n in pairs.items():
        if n == singles[second]:
            heads[first] += n
        if n == singles[first]:
            tails[second] += n

    def is_one_option(first: str, second: str, n: int) -> bool:
        continues = first[0].isupper() and second[0].islower()
        if n >= (_NEARLY_ALWAYS if continues else 1) * max(singles[first], singles[second]):
            return True
        if n == singles[second] and heads[first] == singles[first]:
            return continues or first in twice
        return n == singles[first] and tails[second] == singles[second] and second in twice

    return {pair for pair, n in pairs.items() if is_one_option(*pair, n)}
