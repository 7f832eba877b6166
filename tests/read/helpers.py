import csv
from dataclasses import fields

import pytest

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.read.dataset import read
from mnci_report.read.options import ReadOptions
from mnci_report.words.wording import Wording
from tests.conftest import ROOT

FLORIDA = ROOT / "reports/florida/florida.csv"


def options(**given):
    """ReadOptions, with a lone name standing for a tuple of one."""
    for name in ("items", "by", "ticks", "missing_codes"):
        if isinstance(given.get(name), str):
            given[name] = (given[name],)
    return ReadOptions(**given)


def load(source, **given):
    return read(source, options(**given))


def table(dataset, index=0):
    """A tally as {group: {category: count}}."""
    tally = dataset.tallies[index]
    return {
        group: dict(zip(tally.categories, column, strict=True))
        for group, column in zip(tally.groups, tally.counts.T.tolist(), strict=True)
    }


def refusal(source, **given):
    with pytest.raises(InputError) as caught:
        load(source, **given)
    assert "\n" not in str(caught.value)
    return caught.value.phrase.spelled(as_flag)


def as_flag(option):
    """An option as the command line spells it."""
    (field,) = (field for field in fields(ReadOptions) if field.name == option.key)
    flag = field.metadata["declaration"].flag or "--" + option.key.replace("_", "-")
    return flag if option.value in (None, True) else f"{flag} {option.value}"


def remarks(dataset):
    """All that the terminal shows."""
    wording = Wording(spelling=as_flag)
    return [m if isinstance(m, str) else wording.for_author(m) for m in dataset.messages]


def said(dataset, words):
    return any(words in message for message in remarks(dataset))


def florida():
    """{item: {group: {category: count}}}, read without the code under test."""
    items = {}
    with FLORIDA.open(newline="") as file:
        for row in csv.DictReader(file):
            groups = items.setdefault(row["item"], {})
            groups.setdefault(row["group"], {})[row["category"]] = int(row["count"])
    return items


def tables(dataset):
    return {tally.title: table(dataset, i) for i, tally in enumerate(dataset.tallies)}


def printed(dataset):
    """What the saved report says about the reading."""
    return list(filter(None, map(Wording().text, dataset.messages)))


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def named_by(error, remedies):
    """Those remedies that an error names, with no value or with the right one."""
    named = {}
    for part in error.phrase.parts:
        if isinstance(part, Option) and part.key in remedies:
            right = remedies[part.key]
            values = right if isinstance(right, tuple) else (right,)
            if part.value is None or str(part.value) in map(str, values):
                named[part.key] = right
    return named


def read_or_stop(source, remedies, **given):
    """Read. A stop must name one of the remedies, which is then given."""
    try:
        return load(source, **given)
    except InputError as error:
        answered = given | named_by(error, remedies)
        if answered == given:
            raise
    return read_or_stop(source, remedies, **answered)


def stop(source, **given):
    with pytest.raises(InputError) as caught:
        load(source, **given)
    return caught.value


def ticked(dataset):
    """How many ticked each item, and out of how many."""
    ticks = dataset.ticks
    figures = zip(ticks.counts[:, 0].tolist(), ticks.bases[:, 0].tolist(), strict=True)
    return dict(zip(ticks.items, figures, strict=True))
