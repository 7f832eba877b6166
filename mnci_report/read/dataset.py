"""The one way in: a file or a Python object is opened, a plan is made, and the rows are counted."""

from dataclasses import fields, replace

from mnci_report.model.coerce import as_tally
from mnci_report.model.labels import FEW_ROWS, UNNAMED_QUESTION
from mnci_report.model.observed import Dataset
from mnci_report.model.plan import Plan
from mnci_report.read.options import ReadOptions

DEFAULTS = ReadOptions()


def read(source: object, options: ReadOptions = DEFAULTS) -> Dataset:
    """Read a path, "-" for standard input, a DataFrame, a Series, a dict, a list or an array."""
    if isinstance(source, list | tuple) and _are_bare_counts(source, options):
        tally = as_tally(source)
        tally = replace(tally, name=UNNAMED_QUESTION, categories=tuple(tally.categories))
        return Dataset((tally,), shape="crosstab")
    # Imported here, so that typed counts start quickly.
    from mnci_report.read.steps import read_table

    return read_table(source, options)


def replay(plan: Plan, source: object, population: object = None) -> Dataset:
    """Count by a plan that was made before. `population` is for events that have such a file."""
    from mnci_report.read.steps import replay_table

    return replay_table(plan, source, population)


def _are_bare_counts(values: list[object] | tuple[object, ...], options: ReadOptions) -> bool:
    """Whether a list of numbers can be taken for counts without making a plan.

    A long list of numbers may be answers, so it takes the long way unless it is declared.
    """
    keys = (field.name for field in fields(ReadOptions) if field.name != "shape")
    plain = all(getattr(options, key) == getattr(DEFAULTS, key) for key in keys)
    counted = options.shape == "crosstab" or (not options.shape and len(values) <= FEW_ROWS)
    return plain and counted and {type(value) for value in values} in ({int}, {float}, {int, float})
