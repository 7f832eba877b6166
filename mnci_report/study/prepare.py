"""Apply a study's labels, orders, merges, nets and row percentages to its data."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from mnci_report.base.errors import InputError, errors_in, suggestion
from mnci_report.model.labels import label_key
from mnci_report.model.observed import Dataset, Tally
from mnci_report.model.recode import recode_categories, recode_groups, relabel_ticks
from mnci_report.study.keys.spec import Item, Study
from mnci_report.study.rows import in_rows, netted

T = TypeVar("T")


def recoded(dataset: Dataset, study: Study) -> Dataset:
    names = [tally.name for tally in dataset.tallies]
    tick_names = dataset.ticks.items if dataset.ticks else ()
    # The items' common question goes by its own name, or by what was given to `ticks`.
    tick_sets = [dataset.ticks.name] if dataset.ticks else []
    if dataset.ticks and len(study.ticks) == 1:
        tick_sets.insert(0, study.ticks[0])
    tick_sets = [name for name in tick_sets if name and name not in (*names, *tick_names)]
    _refuse_unknown("item", study.item, names)
    _refuse_unknown("labels", study.labels, [*names, *tick_names, *tick_sets])
    groups = study.groups
    if groups.merge or groups.order or groups.labels:
        with errors_in("groups"):
            dataset = recode_groups(
                dataset, merge=groups.merge, labels=groups.labels, order=groups.order
            )
    ticks = dataset.ticks
    renamed = {name: entry(study.labels, name) or name for name in tick_names}
    if ticks:
        with errors_in("labels"):
            ticks = relabel_ticks(ticks, renamed)
        titles = filter(None, (entry(study.labels, name) for name in tick_sets))
        ticks = replace(ticks, name=next(titles, ticks.name))
    tallies = _with_distinct_titles(
        [
            replace(
                _recoded_question(tally, study),
                number=number,
                missing_is_category=study.missing == "category",
            )
            for number, tally in enumerate(dataset.tallies)
        ]
    )
    dataset = replace(dataset, tallies=tallies, ticks=ticks)
    _refuse_unknown("groups.meanings", groups.meanings, group_labels(dataset))
    # A net may name a yes/no item by its column, whatever label it is given.
    nets = {
        name: [entry(renamed, part) or part for part in parts] for name, parts in study.nets.items()
    }
    dataset = netted(dataset, nets, [item_keys(study, tally).nets for tally in tallies])
    return in_rows(dataset, ", ".join(study.by)) if study.percent_of == "row" else dataset


def group_labels(dataset: Dataset) -> list[str]:
    holder = dataset.ticks or next(iter(dataset.tallies), None)
    return list(holder.groups) if holder else []


def entry(table: Mapping[str, T], name: str) -> T | None:
    """Names match whatever their case and spacing, as column names do."""
    loose = (value for key, value in table.items() if label_key(key) == label_key(name))
    return table[name] if name in table else next(loose, None)


def item_keys(study: Study, tally: Tally) -> Item:
    return entry(study.item, tally.name) or Item()


def _recoded_question(tally: Tally, study: Study) -> Tally:
    steps = {"categories": study.categories, f"item.{tally.name}": item_keys(study, tally)}
    for place, step in steps.items():
        if step.merge or step.order or step.labels:
            with errors_in(place):
                tally = recode_categories(
                    tally, merge=step.merge, labels=step.labels, order=step.order
                )
    return replace(tally, label=entry(study.labels, tally.name) or tally.label)


def _with_distinct_titles(tallies: list[Tally]) -> tuple[Tally, ...]:
    """Add its name to a label that several questions have, or else a number, for the reader."""
    alike: dict[str, list[Tally]] = {}
    for tally in tallies:
        alike.setdefault(tally.title, []).append(tally)

    def distinct(tally: Tally) -> Tally:
        same = alike[tally.title]
        if len(same) == 1:
            return tally
        names_differ = len({other.name for other in same}) == len(same)
        detail = tally.name if names_differ else same.index(tally) + 1
        return replace(tally, label=f"{tally.title} ({detail})")

    return tuple(map(distinct, tallies))


def _refuse_unknown(place: str, given: Iterable[str], known: list[str]) -> None:
    keys = set(map(label_key, known))
    for name in given:
        if label_key(name) not in keys:
            raise InputError(f"{place}: there is no {name!r}; {suggestion(name, known)}")
