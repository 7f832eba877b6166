"""Tables that follow from a tally: with nets or by rows; and the categories of paired answers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.columns import Heading
from mnci_report.model.labels import label_key, natural_key
from mnci_report.model.observed import Integers, Tally, Ticks
from mnci_report.model.recode import position_of

Nets = Mapping[str, Sequence[str]]


def with_nets(tally: Tally, nets: Nets) -> Tally:
    """Add rows that are unions of categories."""
    k = len(tally.categories)
    unions = _unions(nets, tally.categories, f"category of {tally.name!r}")
    for label, union in zip(nets, unions, strict=True):
        if len(union) == k:
            raise InputError(f"the net {label!r} holds every category, so it is always 100%")
    return tally.recounted(
        tally.as_joint().with_rows([*([i] for i in range(k)), *unions]),
        categories=(*tally.categories, *nets),
        nets=tuple(range(k, k + len(nets))),
    )


def with_item_nets(ticks: Ticks, nets: Nets) -> Ticks:
    """Add yes/no items that mean "any of these"."""
    k = len(ticks.items)
    return ticks.with_items(
        [*([i] for i in range(k)), *_unions(nets, ticks.items, "yes/no item")],
        items=(*ticks.items, *nets),
        sections=ticks.sections and (*ticks.sections, *[""] * len(nets)),
        unions=(*ticks.unions, *range(k, k + len(nets))),
    )


def _unions(nets: Nets, labels: Sequence[str], what: str) -> list[list[int]]:
    taken = set(map(label_key, labels))
    for label, parts in nets.items():
        if label_key(label) in taken:
            raise InputError(f"the net {label!r} has the name of a {what}; give it another")
        if not parts:
            raise InputError(f"the net {label!r} lists nothing")
    return [sorted({position_of(part, labels, what) for part in parts}) for parts in nets.values()]


def without_total(data: Tally | Ticks) -> Tally | Ticks:
    """Return the data as they would be had no Total been asked for, down to their records' order.

    That order decides how a simulation uses its random numbers.
    """
    kinds = [heading.kind for heading in data.columns]
    kept = data.of_groups([j for j, kind in enumerate(kinds) if kind not in ("total", "rest")])
    if kept.joint:
        in_a_column = np.asarray(kept.joint.members.any(axis=1))
        kept = replace(kept, joint=kept.joint.of_records(in_a_column))
    if isinstance(kept, Tally) and kept.nets:
        kept = _with_nets_again(kept)
    return kept.with_rest()[0] if "rest" in kinds else kept


def _with_nets_again(tally: Tally) -> Tally:
    """Add the nets to the categories anew, as they are added to data that need no records."""
    categories, k = tally.without_nets(), tally.n_categories
    yes = np.vstack(list(tally.as_joint().yes))
    unions = [np.flatnonzero(yes[yes[:, net], :k].any(axis=0)).tolist() for net in tally.nets]
    patterns = categories.as_joint().with_rows([*([i] for i in range(k)), *unions])
    return categories.recounted(patterns, categories=tally.categories, nets=tally.nets)


def by_rows(tally: Tally, grouping: str) -> list[Tally]:
    """Exchange the question and each grouping variable, whose title is by default `grouping`."""
    if tally.paired:
        raise InputError(Option("percent_of", "row"), " does not apply to ", Option("paired"))
    parts = tally.partitions()
    if min(map(len, parts)) < 2:
        needs = " needs two groups or more; name their column with "
        raise InputError(Option("percent_of", "row"), needs, Option("by"))
    return [_exchanged(tally, part, grouping) for part in parts]


def _exchanged(tally: Tally, part: list[int], grouping: str) -> Tally:
    joint = tally.as_joint()
    joint = joint.of_records(np.asarray(joint.members[:, part].any(axis=1)))
    members = joint.yes[0]
    headings = [
        Heading(label, "net" if i in tally.nets else "group")
        for i, label in enumerate(tally.categories)
    ]
    if tally.total is not None:
        members = np.column_stack([members.any(axis=1), members])
        headings.insert(0, tally.columns[tally.total])
    waves = np.zeros(len(headings), dtype=np.int64)
    return tally.recounted(
        replace(joint, yes=joint.members[None, :, part], members=members, waves=waves),
        categories=tuple(tally.columns[j].group for j in part),
        headings=tuple(headings),
        missing=None,
        nets=(),
        ungrouped=0,
        percent_of="row",
        across=tally.columns[part[0]].variable or grouping,
    )


def common_categories(
    lists: Sequence[Sequence[str]],
    waves: Sequence[str],
    *,
    keep_case: bool = False,
    sort: bool = False,
) -> tuple[tuple[str, ...], list[Integers]]:
    """Return one list of categories for two answers, and where each one's labels stand in it."""
    before, after = ([label_key(label, keep_case=keep_case) for label in own] for own in lists)
    if not set(before) & set(after):
        raise InputError(
            f"{waves[0]!r} and {waves[1]!r} have no answer in common, so they cannot be paired; "
            "give them the same labels"
        )
    order = list(before)
    for i, key in enumerate(after):
        if key not in order:
            order.insert(order.index(after[i - 1]) + 1 if i else 0, key)
    labels = dict(zip(after, lists[1], strict=True)) | dict(zip(before, lists[0], strict=True))
    if sort:
        order.sort(key=lambda key: natural_key(labels[key]))
    places = [np.array([order.index(key) for key in keys]) for keys in (before, after)]
    return tuple(labels[key] for key in order), places


def paired_name(waves: Sequence[str]) -> str:
    return " and ".join(waves)
