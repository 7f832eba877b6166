"""The one way in: a file or a Python object becomes a Dataset."""

from dataclasses import replace

from mnci_report.base.errors import InputError, quoted, suggestion
from mnci_report.model.observed import Dataset
from mnci_report.read.files.opening import opened
from mnci_report.read.files.options import NO_SEPARATOR
from mnci_report.read.options import ReadOptions
from mnci_report.read.shapes.crosstab import read_crosstab
from mnci_report.read.shapes.long import read_long
from mnci_report.read.shapes.recognition import count_column, shape_of
from mnci_report.read.shapes.respondents import read_respondents
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.roles import FEW_ROWS
from mnci_report.read.table.source import Source

DEFAULTS = ReadOptions()

_CHOICES = {
    "shape": ("respondents", "long", "crosstab"),
    "groups_in": ("columns", "rows"),
    "decimal": (".", ","),
    "missing": ("omit", "category"),
    "blank": ("no", "skip"),
}


def read(source: object, options: ReadOptions = DEFAULTS) -> Dataset:
    """Read a path, "-" for standard input, a DataFrame, a Series, a dict, a list or an array."""
    _check(options)
    with opened(source, options) as table:
        return dataset_of(table, options)


def dataset_of(source: Source, options: ReadOptions) -> Dataset:
    reading = Reading(options)
    shape, source = shape_of(source, reading)
    if shape == "long":
        dataset = read_long(source, count_column(source, options), reading)
    elif shape == "crosstab":
        dataset = _crosstab(source, reading)
    else:
        dataset = read_respondents(source, reading)
    if options.blank and not dataset.ticks:
        raise InputError("--blank is for yes/no items; name their columns with --ticks")
    if dataset.ungrouped:
        reading.say(f"Left out {dataset.ungrouped:,} whose group is missing.")
    for label, names in sorted(reading.like_missing.items()):
        reading.say(
            f"{label!r} is read as a label in {quoted(dict.fromkeys(names), 5)}; "
            f"--missing-code={label} would leave it out."
        )
    if unmet := [code for code in options.missing_codes if code not in reading.missing_codes_met]:
        reading.say(f"No answer matches --missing-code {quoted(unmet)}.")
    return replace(dataset, messages=(*reading.messages, *source.messages))


def _crosstab(source: Source, reading: Reading) -> Dataset:
    try:
        return read_crosstab(source, reading)
    except InputError as error:
        if reading.options.shape or source.shape or len(source.sample(0)) <= FEW_ROWS:
            raise
        raise InputError(f"{error}; if this is no crosstab, give --shape respondents") from None


def _check(options: ReadOptions) -> None:
    """Refuse what could not be honoured for any data."""
    for name, choices in _CHOICES.items():
        if (value := getattr(options, name)) not in (None, *choices):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} cannot be {value!r}; {suggestion(value, choices)}")
    if options.weight and options.ticks:
        raise InputError("--weight cannot be used with --ticks: yes/no items are never weighted")
    if options.ticks and not options.items and options.missing == "category":
        raise InputError("--missing category does not apply to --ticks; use --blank")
    splitting = options.tick_separator not in (None, NO_SEPARATOR)
    if options.ticks and options.tick_separator == NO_SEPARATOR:
        raise InputError("--tick-separator none keeps cells whole, so name the column with --item")
    if splitting and not (options.ticks and options.tick_separator):
        raise InputError("--tick-separator needs a separator, and a column named with --ticks")
