"""What a file holds and how it is read: for `inspect`, and to start a study file."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from mnci_report.base.errors import InputError
from mnci_report.model.labels import natural_key, text_of
from mnci_report.model.limits import MOST_GUESSED_ANSWERS
from mnci_report.model.observed import Dataset, Tally, Ticks
from mnci_report.model.plan import ColumnPlan, Plan
from mnci_report.read.dataset import DEFAULTS
from mnci_report.read.files.opening import opened
from mnci_report.read.guess.planning import first_draft
from mnci_report.read.options import ReadOptions
from mnci_report.read.steps import dataset_of
from mnci_report.read.table import roles
from mnci_report.read.table.source import TableSource


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    label: str
    role: str
    """Its role in the plan or, if it has none, why."""
    answers: tuple[str, ...] = ()
    counts: tuple[int, ...] = ()
    """How many gave each answer, where answers recur."""
    sampled: bool = False
    """Whether the counts are of the first rows only."""


@dataclass(frozen=True)
class FileDescription:
    plan: Plan
    columns: tuple[ColumnSummary, ...]
    dataset: Dataset | None = None
    error: InputError | None = None
    """Why the reading stopped, if it did. The plan then has what was known by that time."""


def description_of(data: object, options: ReadOptions = DEFAULTS) -> FileDescription:
    with opened(data, options) as table:
        draft = first_draft(table, options)
        try:
            dataset, error = dataset_of(draft, table), None
        except InputError as stop:
            dataset, error = None, stop
        plan = dataset.plan if dataset and dataset.plan else draft.plan
        source = draft.table
        if plan.shape == "respondents":
            source = replace(draft, plan=plan).table
        columns = tuple(_summary(source, column, dataset) for column in plan.columns)
    return FileDescription(plan, columns, dataset, error)


def describe(data: object, options: ReadOptions = DEFAULTS) -> list[ColumnSummary]:
    """Summarise each column of respondents, or each question of a table of counts."""
    found = description_of(data, options)
    if found.dataset is None or found.plan.shape not in ("long", "crosstab"):
        return [column for column in found.columns if column.name]
    tallies = found.dataset.tallies
    return [ColumnSummary(t.name, t.label, "question", tuple(t.categories)) for t in tallies]


def _summary(source: TableSource, plan: ColumnPlan, dataset: Dataset | None) -> ColumnSummary:
    column, cells = source.columns[plan.position], source.sample(plan.position)
    tallies = dataset.tallies if dataset and plan.role == "question" else ()
    tally = next((tally for tally in tallies if tally.name == plan.name), None)
    if tally is not None:
        return ColumnSummary(
            plan.name, plan.label, plan.role, tuple(tally.categories), _of_everybody(tally)
        )
    lone_group = dataset and dataset.plan and dataset.plan.by == (plan.position,)
    if dataset and lone_group and dataset.shape == "respondents" and dataset.tallies:
        first = dataset.tallies[0]
        people = (first.sizes + (0 if first.missing is None else first.missing)).tolist()
        return ColumnSummary(plan.name, plan.label, plan.role, tuple(first.groups), tuple(people))
    role, reason = plan.role, plan.reason
    if late := dict(dataset.account.skipped if dataset and dataset.account else ()).get(
        plan.position
    ):
        role, reason = "unused", late
    if role == "unused":
        reason = (
            reason
            or roles.why_not_a_question(column, cells, source.names(range(len(source.columns))))
            or ""
        )
        role = f"not used: {reason}" if reason else "not used"
    if dataset and dataset.ticks and plan.separator is not None:
        items, counts = dataset.ticks.items, _of_everybody(dataset.ticks)
        return ColumnSummary(plan.name, plan.label, role, items, counts)
    found: Counter[str] = Counter(dict.fromkeys(column.declared.values(), 0))
    for cell, times in Counter(cells).items():
        value = column.recode(cell) if column.recode and dataset else cell
        found[text_of(column.declared.get(value, value))] += times
    del found[""]
    if reason or role in ("count", "weight", "replicate") or len(found) > MOST_GUESSED_ANSWERS:
        return ColumnSummary(plan.name, plan.label, role, tuple(found)[:3])
    answers = tuple(
        found if column.declared and not column.recode else sorted(found, key=natural_key)
    )
    counts = tuple(found[answer] for answer in answers)
    return ColumnSummary(plan.name, plan.label, role, answers, counts, source.is_sampled)


def _of_everybody(data: Tally | Ticks) -> tuple[int, ...]:
    """The counts over all groups, which may overlap or include a Total."""
    columns = data.partitions()[0] if data.total is None else [data.total]
    return tuple(data.counts[:, columns].sum(axis=1).tolist())


def settled_options(plan: Plan, skipped: Collection[int] = ()) -> dict[str, Any]:
    """The keys of a study file that fix what was guessed, so that a later run guesses nothing.

    `skipped` are the guessed questions that proved to give no table.
    """
    origin, found = plan.origin, dict[str, Any]()
    if origin.sheet:
        found["sheet"] = origin.sheet
    if origin.cells:
        found["cells"] = origin.cells
    if plan.population:
        return found
    if origin.format == "text" and origin.encoding:
        found["encoding"] = origin.encoding
    if origin.format == "text" and origin.separator in tuple(",;|\t"):
        found["separator"] = origin.separator.replace("\t", "tab")
    if origin.header_start and not origin.header_rows:
        # With no header there are no names to give, and a declared crosstab would need one.
        return found
    found["shape"] = plan.shape
    if origin.header_start > 1:
        found["skip"] = origin.header_start - 1
    if origin.header_rows > 1:
        found["header_rows"] = origin.header_rows
    if plan.groups_in == "rows":
        found["groups_in"] = "rows"
    return found | _named_roles(plan, skipped)


def _named_roles(plan: Plan, skipped: Collection[int]) -> dict[str, Any]:
    names = Counter(column.name for column in plan.columns)
    chosen = {
        "items": ()
        if plan.having("stack")
        else [plan.columns[j] for j in plan.questions if j not in skipped],
        "ticks": plan.having("ticks"),
        "by": [plan.columns[j] for j in plan.by],
        "count": plan.having("count") if plan.shape == "long" else (),
    }
    if any(not c.name or names[c.name] > 1 for columns in chosen.values() for c in columns):
        return {}
    found: dict[str, Any] = {
        key: [c.name for c in columns] for key, columns in chosen.items() if columns
    }
    return found | ({"count": found["count"][0]} if "count" in found else {})
