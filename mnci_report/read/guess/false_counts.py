"""Whole numbers that are not counts of people: thousands, weighted totals and statistics."""

import re
from collections.abc import Sequence

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import is_named, label_key
from mnci_report.model.total_names import may_be_total
from mnci_report.read.apply.filters import Filter
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table import roles
from mnci_report.words.message import message

AFTER_ALL = Phrase("; if they are counts of people after all, give ", Option("base", "sum"))

_SCALED = re.compile(
    r"\b(?:in|en) (?:thousands|millions|milliers|miles|tsd|tausend|1[,. ]?000s?\b|['’]?000s)"
    r"|[(\[] ?(?:thousands?|millions?|['’]?000s?|1[,. ]?000s?)(?: \w+){0,2}[)\]]"
    r"|(?<![\w.,])['’]000\b|(?:×|\bx) ?1[,. ]?000\b|[,:] (?:thousands|millions)\b"
    r"|^(?:thousands|millions)\b(?: of \w+)?$|\bare thousands|\(tsd\.?\)|\((?:miles de|migliaia)"
    r"|^(?:units?: ?)?(?:thousand|million|1[,. ]?000) (?:persons|people|households)$"
    r"|^units?: ?(?:thousand|million)|\brates? per \d",
    re.IGNORECASE,
)
_SCALED_UNIT = re.compile(r"000|thousand|million|\brate\b|\bper \d", re.IGNORECASE)
_WEIGHTED = re.compile(
    r"\bweighted[ _.]?(?:counts?|estimates?|freq|totals?|numbers?|n\b"
    r"|data|results|figures|base|sample)"
    r"|\(weighted\)|, weighted\b|\b(?:are|were) weighted\b|^weighted$|\bweighted (?:by|to)\b"
    r"|\bgrossed\b|\bgewichtet|\bpondér|\bponderad",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(?:.*[,(\[:-] ?)?(?:mean|median)(?: score| age)?\)?|average (?:score|age)"
    r"|(?:mean|median|average) .*\((?:years|months|weeks|days|kg|cm)\)|mittelwert|response rate"
    r"|.*\b(?:mean|median)\b.*\b(?:sd|se|iqr|range|q1|min)\b.*"
    r"|iqr|std\.? ?(?:dev|err)\w*\.?|standard (?:deviation|error)s?\b.*"
    r"|min(?:imum)? ?[,;–-] ?max(?:imum)?"
    r"|p[ ._-]?val(?:ue)?s?|chi-?squared?.*|χ[2²]|test statistic|effective (?:base|sample|n)\b.*"
    r"|.*\b(?:margins? of error|moe|fehlermarge|marge d'erreur|margen de error)\b.*"
    r"|m\.o\.e\.?|uc[li]|.*\b(?:sampling error|confidence (?:interval|limit)s?|\d\d% ?ci)\b.*"
    r"|(?:lower|upper) (?:bound|limit|ci|cl|9\d)\b.*|(?:±|\+/-).*|rate per .*",
    re.IGNORECASE,
)
_OF_PEOPLE = re.compile(r"\b(?:by|population|persons|people|numbers?)\b", re.IGNORECASE)
_PERCENTAGES = {"%", "percent", "percentage", "rate"}
_STATED_BASE = re.compile(r"(?:un)?weighted (?:base|sample|total|n)\b.*", re.IGNORECASE)
_PERHAPS_STATISTIC = re.compile(
    r"s\.?d\.?|s\.?e\.?|ci|cv|rse|smd|sig\.?|min(?:imum)?|max(?:imum)?|range|average|statistic"
    r"|significance|q[13]|lc[li]",
    re.IGNORECASE,
)


def names_statistic(label: str) -> bool:
    """Whether a label is likelier to name a statistic than an answer or a group."""
    return bool(_STATISTIC.fullmatch(label))


def may_name_statistic(label: str) -> bool:
    """Whether a label could name a statistic.

    Also true of labels such as SD, which is as often stable disease or South Dakota.
    """
    return names_statistic(label) or bool(_PERHAPS_STATISTIC.fullmatch(label))


def is_likely_statistic(label: str, labels: Sequence[str]) -> bool:
    """Whether a label probably names a statistic, given the labels beside it.

    The median is also a nerve, so alone among other labels it must at least come last.
    """
    if label.casefold() not in ("mean", "median", "±", "+/-"):
        return names_statistic(label)
    others = [own for own in labels if not may_be_total(own)]
    return label == others[-1] or sum(map(may_name_statistic, set(others))) > 1


def refuse_other_units(draft: Draft, counts: Sequence[int]) -> None:
    """Stop if a title, a note or a heading says that the numbers are scaled or weighted."""
    if draft.options.base == "sum":
        return
    columns = [draft.plan.columns[j] for j in counts]
    for column in columns:
        if _SCALED_UNIT.search(column.unit) and "=" not in column.unit:
            unit = f"column {column.name!r} is in {column.unit!r}"
            raise InputError(
                f"{unit}, and intervals need the counts of people themselves", AFTER_ALL
            )
    # A unit over bands, such as of income, is theirs.
    labels = roles.answered(draft.table.sample(0))
    bands = 2 * sum(any(map(str.isdigit, label)) for label in labels) > len(labels)
    corner = draft.plan.columns[0]
    headed = columns if bands and not _OF_PEOPLE.search(corner.name) else [corner, *columns]
    headings = (text for column in headed for text in (column.name, *column.heading))
    units = (
        text
        for column in draft.plan.columns
        if is_named(column.name, {"unit", "units", "uom"})
        for text in _passing(draft, column.position)
    )
    for text in (*draft.around, *headings, *units):
        if _SCALED.search(text):
            cause = f"{text!r} says that the numbers are scaled"
            raise InputError(
                f"{cause}, and intervals need the counts of people themselves", AFTER_ALL
            )
    if not any("unweighted" in text.casefold() for text in draft.around):
        named = (text for column in columns for text in column.heading or [column.name])
        if says := [text for text in draft.around if _WEIGHTED.search(text)]:
            raise weighted_counts(f"{says[0]!r} says that the numbers are weighted")
        if len(columns) == 1 and (says := list(filter(_WEIGHTED.search, named))):
            raise weighted_counts(f"{says[0]!r} holds weighted numbers")


def weighted_counts(cause: str) -> InputError:
    return InputError(
        f"{cause}; intervals need the unweighted counts, or one row a respondent with ",
        Option("weight"),
        AFTER_ALL,
    )


def refuse_statistics(draft: Draft, summed: Sequence[int], shown: Sequence[int]) -> None:
    """Stop if a label in long counts names a statistic or a base.

    Long counts may list each estimate and its margin of error under one column of values.
    """
    settled = set(map(label_key, (*draft.options.keep, *draft.options.leave_out)))
    for j in (*summed, *shown):
        labels = _passing(draft, j)
        for label in (label for label in labels if label_key(label) not in settled):
            if j in shown and names_statistic(label) and not is_likely_statistic(label, labels):
                leave_out = Option("leave_out", label)
                draft.say(message("reading.suspect", label=label, leave_out=leave_out))
            elif names_statistic(label) or (j in summed and is_named(label, _PERCENTAGES)):
                raise not_a_count(label)
            elif _STATED_BASE.fullmatch(label) and len(labels) > 2:
                raise not_a_count(label, "a base")


def _passing(draft: Draft, position: int) -> list[str]:
    """A column's labels, less those that a filter on it excludes."""
    rule = Filter(draft.plan, draft.table)
    labels = roles.answered(draft.table.sample(position))
    return [label for label in labels if not rule.excludes(position, label)]


def not_a_count(label: str, what: str = "a statistic") -> InputError:
    return InputError(
        f"{label!r} seems to be {what} and not a count of people; give ",
        Option("leave_out", label),
        " if so, or else ",
        Option("keep", label),
    )
