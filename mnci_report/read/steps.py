"""The steps of reading a table: open it, recognise its shape, count, and say what was done."""

from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import FEW_ROWS, name_key
from mnci_report.model.observed import Dataset
from mnci_report.model.plan import Plan
from mnci_report.read.designs.counted import from_crosstab, needs_records, refuse_totals
from mnci_report.read.designs.declaration import declared_options
from mnci_report.read.files.opening import opened
from mnci_report.read.options import AS_RESPONDENTS, ReadOptions
from mnci_report.read.shapes.crosstab import read_crosstab
from mnci_report.read.shapes.long import read_long
from mnci_report.read.shapes.recognition import count_column, shape_of
from mnci_report.read.shapes.respondents import read_respondents
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.preparing import prepared
from mnci_report.read.table.source import Source
from mnci_report.read.ticks.events import read_events
from mnci_report.words.message import message


def read_table(data: object, options: ReadOptions) -> Dataset:
    with opened(data, options) as source:
        reading = Reading(declared_options(options, source))
        return dataset_of(prepared(source, reading), reading)


def dataset_of(source: Source, reading: Reading) -> Dataset:
    """Read a table that has been prepared."""
    dataset = _counted(source, reading)
    if reading.options.blank and not dataset.ticks:
        raise InputError(Option("blank"), " is for yes/no items; name them with ", Option("ticks"))
    plan = dataset.plan or reading.plan(source, dataset.shape)
    if dataset.ungrouped:
        reading.say(message("reading.ungrouped", people=dataset.ungrouped))
    _report_bands(plan, reading)
    _report_missing_codes(reading)
    if unmet := tuple(x for x in reading.options.leave_out if x not in reading.labels_met):
        raise InputError(Option("leave_out", unmet[0]), " matches no category or group")
    messages = tuple(dict.fromkeys([*reading.messages, *source.messages]))
    return replace(dataset, messages=messages, plan=plan)


def _counted(source: Source, reading: Reading) -> Dataset:
    options = reading.options
    shape, table = shape_of(source, reading)
    if options.subject:
        return read_events(source, reading)
    if shape == "respondents":
        return read_respondents(source, reading)
    if shape == "crosstab":
        return from_crosstab(_crosstab(table, reading), reading)
    count = count_column(table, options)
    if not needs_records(options):
        return read_long(table, count, reading)
    dataset = read_respondents(table, reading, count=count)
    refuse_totals(dataset)
    return dataset


def _crosstab(source: Source, reading: Reading) -> Dataset:
    try:
        return read_crosstab(source, reading)
    except InputError as error:
        if (
            reading.options.shape
            or source.shape
            or error.options
            or len(source.sample(0)) <= FEW_ROWS
        ):
            raise
        raise InputError(error.phrase, "; if this is no crosstab, give ", AS_RESPONDENTS) from None


def _report_bands(plan: Plan, reading: Reading) -> None:
    columns = (*plan.columns, *(plan.population.columns if plan.population else ()))
    used = [column for column in columns if column.bands and column.role != "unused"]
    known = {name_key(name) for column in used for name in (column.name, column.label)}
    for given in reading.options.bands:
        if name_key(name := given.rpartition("=")[0].strip()) not in known:
            remedy = Option("by", name), " or ", Option("items", name)
            raise InputError(f"{name!r} is cut into bands but is not used; give ", *remedy)
    for column in used:
        labels = tuple(band.label for band in column.bands)
        reading.say(message("reading.bands", column=column.label or column.name, bands=labels))


def _report_missing_codes(reading: Reading) -> None:
    met = reading.codes_met
    if codes := tuple(
        code.given.replace("..", " to ") if code.limits and None not in code.limits else code.given
        for code in reading.codes
        if code in met
    ):
        columns = tuple(dict.fromkeys(name for names in met.values() for name in names if name))
        entry = "reading.missing-codes" if columns else "reading.missing-codes-anywhere"
        reading.say(message(entry, codes=codes, columns=columns))
    if unmet := tuple(code.given for code in reading.codes if code not in met):
        reading.say(message("reading.unmatched-codes", codes=unmet))
    for label, names in sorted(reading.like_missing.items()):
        code, columns = Option("missing_codes", label), tuple(dict.fromkeys(names))
        entry = "reading.like-missing" if any(names) else "reading.like-missing-anywhere"
        reading.say(message(entry, label=label, columns=columns, code=code))
