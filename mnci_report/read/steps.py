"""The steps of reading a table: open it, make a plan, and count by the plan."""

from contextlib import ExitStack
from dataclasses import replace

from mnci_report.model.observed import Dataset
from mnci_report.model.plan import Plan
from mnci_report.read.count.counting import count
from mnci_report.read.files.opening import opened, opened_population, options_of
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.planning import completed, first_draft
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.sheet import OpenedTable


def read_table(data: object, options: ReadOptions) -> Dataset:
    with opened(data, options) as table:
        return dataset_of(first_draft(table, options), table)


def dataset_of(draft: Draft, table: OpenedTable) -> Dataset:
    """Finish a plan whose table has been found, and count by it."""
    with opened_population(table, draft.options) as population:
        dataset = count(completed(draft, population), table, population)
    messages = [*draft.notes, *dataset.messages, *table.messages]
    messages += population.messages if population else ()
    return replace(dataset, messages=tuple(dict.fromkeys(messages)))


def replay_table(plan: Plan, data: object, population: object) -> Dataset:
    with ExitStack() as files:
        table, people = files.enter_context(opened(data, options_of(plan.origin))), None
        if plan.population and not plan.own_population:
            origin = plan.population.origin
            given = origin.path if population is None else population
            people = files.enter_context(opened(given, options_of(origin)))
        return count(plan, table, people)
