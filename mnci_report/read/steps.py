"""The steps of reading a table: open it, recognise its shape, and count."""

from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import FEW_ROWS
from mnci_report.model.observed import Dataset
from mnci_report.read.files.opening import opened
from mnci_report.read.options import AS_RESPONDENTS, ReadOptions
from mnci_report.read.shapes.crosstab import read_crosstab
from mnci_report.read.shapes.long import read_long
from mnci_report.read.shapes.recognition import count_column, shape_of
from mnci_report.read.shapes.respondents import read_respondents
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.preparing import prepared
from mnci_report.read.table.source import Source
from mnci_report.words.message import message


def read_table(source: object, options: ReadOptions) -> Dataset:
    with opened(source, options) as table:
        return dataset_of(table, Reading(options))


def dataset_of(source: Source, reading: Reading) -> Dataset:
    options = reading.options
    if options.weight and options.ticks:
        raise InputError(Option("weight"), " cannot be used with yes/no items")
    shape, source = shape_of(prepared(source, reading), reading)
    if shape == "long":
        dataset = read_long(source, count_column(source, options), reading)
    elif shape == "crosstab":
        dataset = _crosstab(source, reading)
    else:
        dataset = read_respondents(source, reading)
    if options.blank and not dataset.ticks:
        raise InputError(Option("blank"), " is for yes/no items; name them with ", Option("ticks"))
    if dataset.ungrouped:
        reading.say(message("reading.ungrouped", people=dataset.ungrouped))
    for label, names in sorted(reading.like_missing.items()):
        code = Option("missing_codes", label)
        reading.say(message("reading.like-missing", label=label, columns=tuple(names), code=code))
    if unmet := tuple(code.given for code in reading.codes if code not in reading.codes_met):
        reading.say(message("reading.unmatched-codes", codes=unmet))
    return replace(dataset, messages=tuple(dict.fromkeys([*reading.messages, *source.messages])))


def _crosstab(source: Source, reading: Reading) -> Dataset:
    try:
        return read_crosstab(source, reading)
    except InputError as error:
        if reading.options.shape or source.shape or len(source.sample(0)) <= FEW_ROWS:
            raise
        raise InputError(error.phrase, "; if this is no crosstab, give ", AS_RESPONDENTS) from None
