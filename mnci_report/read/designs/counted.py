"""What a table of counts can give in place of respondents: a Total, and paired answers."""

from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.derived import paired_from_crosstab, with_total
from mnci_report.model.labels import is_total, name_key
from mnci_report.model.observed import Dataset, Tally
from mnci_report.read.designs.declaration import check_declaration
from mnci_report.read.designs.options import DESIGN_KEYS
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.answers import Reading
from mnci_report.words.message import message


def needs_records(options: ReadOptions) -> bool:
    """Whether long counts must be read as respondents, with a count for each row."""
    check_declaration(options)
    return bool(options.has_design or options.banner or options.paired)


def from_crosstab(dataset: Dataset, reading: Reading) -> Dataset:
    options = reading.options
    check_declaration(options)
    for key in (*DESIGN_KEYS, "banner"):
        if getattr(options, key):
            raise InputError(Option(key), " needs respondents or long counts, not a crosstab")
    if options.paired:
        if len(dataset.tallies) > 1:
            raise InputError(Option("paired"), " reads one table, and this crosstab holds several")
        return replace(dataset, tallies=(_paired(dataset.tallies[0], reading),))
    if options.total and len(dataset.tallies[0].groups) > 1:
        return replace(dataset, tallies=tuple(map(with_total, dataset.tallies)))
    return dataset


def _paired(tally: Tally, reading: Reading) -> Tally:
    """The categories are the earlier answers, unless they bear the name of the later ones."""
    waves = reading.options.paired
    later_first = name_key(tally.name) == name_key(waves[1])
    if later_first:
        tally = replace(
            tally, counts=tally.counts.T, categories=tally.groups, groups=tally.categories
        )
    down, across = waves[::-1] if later_first != (reading.options.groups_in == "rows") else waves
    reading.say(message("designs.paired-crosstab", down=down, across=across))
    return paired_from_crosstab(tally, waves)


def refuse_totals(dataset: Dataset) -> None:
    """Counts that are read row by row would count a row of totals as so many more respondents."""
    for tally in dataset.tallies:
        groups = (own.group for own in tally.columns if own.kind == "group")
        for label in filter(is_total, (*tally.categories, *groups)):
            raise InputError(
                f"the counts have rows labelled {label!r}; delete them, since with a design, a "
                "banner or paired answers every row is counted"
            )
