"""The check of the counts themselves, which R makes again from the user's file."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from mnci_report.model.columns import Heading, names_of
from mnci_report.model.observed import Dataset, Floats, Tally, Ticks
from mnci_report.model.plan import Plan
from mnci_report.model.verdicts import FILE_COUNTS
from mnci_report.rbridge.checks.reading import READERS, obstacle_to, path_of, table_of
from mnci_report.rbridge.checks.references import Check, Part, Reference, our_values
from mnci_report.rbridge.process.wire import Value

MOST_BYTES = 50_000_000
"""R holds a whole file in memory, and takes some ten seconds over one of this size."""

_LAYERS = ("count", "weight", "squares")


class Recoding(Protocol):
    @property
    def merge(self) -> Mapping[str, Sequence[str]]: ...
    @property
    def labels(self) -> Mapping[str, str]: ...


@dataclass(frozen=True, kw_only=True)
class FileCounts:
    """What was read from a file, and what a study made of it."""

    read: Dataset
    """As read, with its plan."""
    counted: Dataset
    """After the recodings. This is what R's counts are compared with."""
    groups: Sequence[Recoding] = ()
    categories: Mapping[str, Sequence[Recoding]] = field(default_factory=dict)
    """The recodings of each question, in order."""
    item_labels: Mapping[str, str] = field(default_factory=dict)
    obstacle: str = ""
    """Why the file is not to be read again, if there is a reason that the plan does not show."""


def checks(file: FileCounts) -> Iterator[Check]:
    read = file.read
    plans = [plan for plan in (read.plan, read.plan and read.plan.population) if plan]
    labels = [label for tally in read.tallies for label in (*tally.categories, *tally.groups)]
    labels += [*read.ticks.items, *read.ticks.groups] if read.ticks else []
    obstacles = (file.obstacle, *(obstacle_to(plan, labels) for plan in plans))
    obstacle = next(filter(None, obstacles), "" if plans else "the data did not come from a file")
    readers = dict.fromkeys(READERS.get(plan.origin.format, "") for plan in plans)
    name, *also = ["none"] if obstacle else readers
    yield Check(
        subject="",
        kind=FILE_COUNTS,
        quantity="Counts, from the file",
        given={} if obstacle else _given(file, plans),
        ours={} if obstacle else _ours(file.counted),
        references=[Reference("counts_from_file", name, (Part.COUNTS,), tuple(also))],
        obstacle=obstacle,
    )


def _given(file: FileCounts, plans: Sequence[Plan]) -> dict[str, Value]:
    read, people = file.read, plans[-1]
    variables = list(_variables(read.ticks or read.tallies[0], people))
    questions = list(_questions(file, people))
    ticks = _ticks(read.ticks, plans[0], file.item_labels) if read.ticks else None
    needed: list[list[int]] = [[] for _ in plans]
    needed[-1] += [j - 1 for part in (*variables, *questions) for j in part["positions"]]
    needed[0] += [j - 1 for j in ticks["positions"]] if ticks else []
    given: dict[str, Value] = {
        "tables": list(map(table_of, plans, needed)),
        "variables": variables,
        "group_steps": _steps(file.groups),
        "questions": questions,
        "ticks": ticks,
    }
    paths = [str(path_of(plan)) for plan in plans]
    return {"paths": paths, "most_bytes": MOST_BYTES, **given, "accents": _accents(repr(given))}


def _variables(data: Tally | Ticks, plan: Plan) -> Iterator[dict[str, Any]]:
    """The Total and each grouping variable, with its columns in the file and its groups."""
    headings = list(dict.fromkeys(Heading(h.group, h.kind, h.variable) for h in data.columns))
    by_variable: dict[tuple[str, str], dict[str, str]] = {}
    for heading, name in zip(headings, names_of(headings), strict=True):
        by_variable.setdefault((heading.kind, heading.variable), {})[heading.group] = name
    for (kind, title), names in by_variable.items():
        banner = _titled(plan, title) if title else []
        yield {
            "positions": [] if kind == "total" else banner or [j + 1 for j in plan.by],
            "prefix": title and f"{title}: ",
            "groups": list(names),
            "names": list(names.values()),
        }


def _questions(file: FileCounts, plan: Plan) -> Iterator[dict[str, Any]]:
    unmatched = list(plan.having("question"))
    for tally in file.read.tallies:
        waves = list(dict.fromkeys(heading.wave for heading in tally.columns if heading.wave))
        positions = [j for wave in waves for j in _titled(plan, wave)]
        if not waves:
            named = [c for c in (*unmatched, *plan.columns) if c.name == tally.name]
            column = named[0] if named and not plan.having("stack") else unmatched[0]
            # Two columns may have one name, and stacked questions all have one column.
            unmatched = [c for c in unmatched if c is not column] or unmatched
            positions = [column.position + 1]
        yield {
            "name": tally.name,
            "positions": positions,
            "waves": [f": {wave}" for wave in waves] or None,
            "categories": list(tally.categories),
            "steps": _steps(file.categories.get(tally.name, ())),
        }


def _titled(plan: Plan, title: str) -> list[int]:
    """The column that a heading calls by its label or name."""
    columns = sorted(plan.columns, key=lambda c: c.role not in ("banner", "paired", "group"))
    return [c.position + 1 for c in columns if title in (c.label, c.name)][:1]


def _ticks(ticks: Ticks, plan: Plan, labels: Mapping[str, str]) -> dict[str, Any]:
    sections = ticks.sections or ("",) * len(ticks.items)
    terms = (
        item.removesuffix(f" ({section or ticks.name})") if ticks.events else item
        for i, (item, section) in enumerate(zip(ticks.items, sections, strict=True))
        if i not in ticks.unions
    )
    columns = (c for c in plan.columns if c.item or c.separator is not None)
    events = {"items": ticks.items, "any_event": ticks.items[0]}
    return {
        "name": ticks.name,
        "positions": [column.position + 1 for column in columns],
        "options": list(dict.fromkeys(terms)),
        "blank": ticks.blank,
        "steps": _changes([labels]),
        **(events if ticks.events else {}),
    }


def _steps(recodings: Sequence[Recoding]) -> list[Value]:
    changes: list[Mapping[str, str]] = []
    for step in recodings:
        changes += [{old: new for new, parts in step.merge.items() for old in parts}, step.labels]
    return _changes(changes)


def _changes(changes: Sequence[Mapping[str, str]]) -> list[Value]:
    return [{"from": list(change), "to": list(change.values())} for change in changes if change]


def _accents(text: str) -> Value:
    """Each letter that a file may hold as a base and its accents, the longest first."""
    apart = {letter: unicodedata.normalize("NFD", letter) for letter in sorted(set(text))}
    composed = sorted((c for c in apart if apart[c] != c), key=lambda c: -len(apart[c]))
    return {"composed": composed, "apart": [apart[c] for c in composed]} if composed else None


def _ours(dataset: Dataset) -> dict[str, Value]:
    labels: list[str] = []
    blocks: list[Floats] = []
    for data, title, rows, layers in _tables(dataset):
        for j, heading in enumerate(data.columns):
            name = f"{heading.variable}: {heading.group}" if heading.variable else heading.group
            name += f": {heading.wave}" if heading.wave else ""
            labels += [f"{title} | {row} | {name}" for row in rows]
            blocks.append(layers[:, :, j])
    weighted = dataset.plan and (dataset.plan.population or dataset.plan).having("weight")
    names = _LAYERS if weighted else _LAYERS[:1]
    return our_values(labels, dict(zip(names, np.hstack(blocks), strict=False)))


def _tables(dataset: Dataset) -> Iterator[tuple[Tally | Ticks, str, Sequence[str], Floats]]:
    """Each question and yes/no item, with its cells as layers × rows × columns."""
    for tally in dataset.tallies:
        k = tally.n_categories
        squares = tally.weights.squares if tally.weights else tally.counts
        missing = np.full((len(_LAYERS), 1, len(tally.groups)), np.nan)
        missing[0] = 0 if tally.missing is None else tally.missing
        layers = np.hstack([np.array([tally.counts, tally.sums, squares])[:, :k], missing])
        yield tally, tally.name, [*tally.categories[:k], "(missing)"], layers
    if ticks := dataset.ticks:
        joint = ticks.as_joint()
        sums = [(ticks.counts, ticks.bases), joint.cells(joint.sums), joint.cells(joint.squares)]
        answers = np.array([[yes, base - yes] for yes, base in sums], dtype=np.float64)
        for i, item in enumerate(ticks.items):
            yield ticks, item, ("yes", "no"), answers[:, :, i]
