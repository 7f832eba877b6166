"""What a label says about whether its row is a total. No name alone removes a row."""

import re
from collections.abc import Collection, Iterable, Sequence
from enum import IntEnum
from functools import lru_cache

from mnci_report.model.labels import REMEMBERED, TOTAL_WORDS, is_total, label_key


class Name(IntEnum):
    """What a label says about its row."""

    KEPT = 0
    PLAIN = 1
    EITHER = 2
    """Such as "Both", which is as often an answer as a total."""
    WHOLE = 3
    """Such as "All", which is a total if it is the sum of all the others."""
    SUBTOTAL = 4
    TOTAL = 5


_NAMES = {
    Name.PLAIN: r"all (?:of (?!the (?:sample|respondents))|the time|day|night|year|week|right).*"
    r"|all others?\b.*|all-.*|(?:bed|mosquito|safety) net",
    Name.SUBTOTAL: rf"(?:sub-? ?totals?|net|{TOTAL_WORDS})\b.*"
    rf"|.*\b(?:{TOTAL_WORDS}|sub-?total|net)\)?"
    r"|(?-i:ORR|DCR|CBR)\b.*|(?:objective response|disease control)\b.*"
    r"|.*\b(?:top|bottom)[ -]?(?:\d|two|three)\b.*",
    Name.EITHER: r"both(?! sexes| genders)\b.*|beide|ambos|les deux|combined .*"
    r"|all (?:two|three|four|five|\d)|respondents|participants|(?:no\.|number) (?:of|surveyed).*",
    Name.WHOLE: r"(?:all|overall|sum|both|combined|ensemble|alle|tous|todos|persons|everyone"
    r"|entire|full sample|pooled)\b.*|summa|tot\.?|σ|i alt|zusammen|jumlah|計|전체"
    r"|valid n|sample size|denominator|(?:no\.|number) of (?:patients|respondents|people|cases)"
    r"|(?:n|base)(?: ?[(:=,].*)?|.*(?<!at )\ball\)?|^$"
    r"|whole(?: (?:sample|cohort|group|population|country|study|area|region|of)\b.*)?",
}
_PATTERNS = {name: re.compile(pattern, re.IGNORECASE) for name, pattern in _NAMES.items()}
_MUST_BE_A_SUM = re.compile(
    rf"NET\b.*|(?i:net ?[:(–-].*|.*\(net\)|.*sub-? ?total.*|.*, (?:{TOTAL_WORDS})|of which\b.*)"
)
_EVERYBODY = re.compile(r"all (?:ages|races|causes|persons)", re.IGNORECASE)
_EMPHASIS = re.compile(r"^(?:\*\*|__|<b>)|(?:\*\*|__|</b>)$")
_QUANTITIES = {"none", "some", "most", "few", "afew", "half", "many"}
_ALWAYS_A_SUM = {"all", "overall", "sum", "subtotal", "sub-total"}
_LETTERS_BESIDE_N = {"y", "s", "e", "w", "t"}
"""Beside these, N is no, north or a stage."""
_OPPOSITES_OF_N = ({"j"}, {"o"}, {"p"})
"""Ja, oui and positive, if they stand alone: O is also a blood group."""
_BOTH = ("both", "beide", "ambos", "lesdeux", "combined")
_LEUKAEMIAS = {"aml", "cml", "cll"}
_SEXES = {"male", "males", "men", "boys"}


@lru_cache(maxsize=REMEMBERED)
def name_of(label: str) -> Name:
    label = _EMPHASIS.sub("", label)
    if is_total(label):
        return Name.TOTAL
    return next((name for name, form in _PATTERNS.items() if form.fullmatch(label)), Name.PLAIN)


def may_be_total(label: str) -> bool:
    return name_of(label) > Name.PLAIN


def is_plainly_total(label: str) -> bool:
    """Whether a label is one that an answer hardly ever has."""
    return name_of(label) == Name.TOTAL or label_key(label) in _ALWAYS_A_SUM


def is_beside_its_letters(labels: Iterable[str]) -> bool:
    """Whether an "N" among these labels is an answer, as it is beside Y or S."""
    keys = {label_key(label) for label in labels if not may_be_total(label)}
    return keys in _OPPOSITES_OF_N or not _LETTERS_BESIDE_N.isdisjoint(keys)


def names_of(labels: Sequence[str], keep: Collection[str], groups: bool) -> list[Name]:
    """What each label says in the company of the others."""
    kept, keys = set(map(label_key, keep)), list(map(label_key, labels))
    names = [
        Name.KEPT if k in kept else name_of(text) for k, text in zip(keys, labels, strict=True)
    ]
    answers = {"N", "n"} if is_beside_its_letters(labels) else set()
    answers |= {"ALL"} if _LEUKAEMIAS.intersection(keys) else set()
    for i, key in enumerate(keys):
        if names[i] == Name.EITHER and (groups or _SEXES.intersection(keys)):
            names[i] = Name.WHOLE if key.startswith(_BOTH) else names[i]
        elif names[i] == Name.WHOLE and key == "all" and _QUANTITIES.intersection(keys):
            names[i] = Name.EITHER
        elif names[i] == Name.WHOLE and labels[i] in answers:
            names[i] = Name.PLAIN
    return names


def names_everybody(label: str) -> bool:
    return bool(_EVERYBODY.fullmatch(label))


def must_be_a_sum(label: str) -> bool:
    """Whether a label says that its people are in other rows too."""
    return bool(_MUST_BE_A_SUM.fullmatch(label))
