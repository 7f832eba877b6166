"""Values printed elsewhere, beside the computed ones."""

from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.document.model import Cell, Column, Section, Span, Table, Text, text
from mnci_report.document.style import Style, label_cell, stub
from mnci_report.model.observed import Tally
from mnci_report.stats.kernel.coefficients import position
from mnci_report.stats.variance.estimates import cell_proportions
from mnci_report.study.analyses import Analyses
from mnci_report.study.load import placed
from mnci_report.study.spec import Published
from mnci_report.tables.parts import X2, Y2, Footnotes, pair_label

_NAMES: dict[str, str | Text] = {
    "count": "Count",
    "proportion": "Proportion",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "x2": X2,
    "y2": Y2,
    "significant": "Significant contrasts",
    "significant-in-pair": "Significant within the pair",
}
_OF_A_CELL = ("count", "proportion", "lower", "upper")


def published_table(analyses: Analyses, style: Style) -> Table:
    by_place: dict[str, list[tuple[Cell, ...]]] = {}
    footnotes = Footnotes()
    for number, value in enumerate(analyses.study.published, start=1):
        with placed(f"published[{number}]"):
            index = _item_index(value, analyses)
            computed = _shown(_computed(value, index, analyses), value, style)
        groups = pair_label(*value.groups) if len(value.groups) == 2 else "".join(value.groups)
        details = filter(None, (groups, value.category and f"category {value.category}"))
        by_place.setdefault(value.where, []).append(
            (
                label_cell(analyses.dataset.tallies[index].title),
                Cell(text(_NAMES[value.quantity], *(f", {detail}" for detail in details))),
                Cell((Span(_with_decimal_mark(value.printed, style), number=True),)),
                replace(computed, mark=footnotes.mark(value.comment)),
            )
        )
    return Table(
        "published",
        text("Published values beside the computed ones"),
        (stub("Item"), stub("Quantity"), Column(text("Printed")), Column(text("Computed"))),
        tuple(Section(tuple(rows), text(where)) for where, rows in by_place.items()),
        stub=2,
        notes=footnotes.notes(),
    )


def _item_index(value: Published, analyses: Analyses) -> int:
    names = [tally.name for tally in analyses.dataset.tallies]
    return 0 if len(names) == 1 and not value.item else position(value.item, names, "item")


def _computed(value: Published, index: int, analyses: Analyses) -> float:
    tally = analyses.dataset.tallies[index]
    groups = [position(group, tally.groups, "groups") for group in value.groups]
    if value.quantity in _OF_A_CELL:
        return _of_a_cell(value, tally, groups, index, analyses)
    if len(groups) not in (0, 2) or value.category:
        raise InputError(f"{value.quantity} takes two groups or none, and no category")
    if value.quantity in ("x2", "y2"):
        tests = analyses.pair_tests() if groups else analyses.homogeneity()
        wanted = set(value.groups or tally.groups)
        found = [
            float(getattr(test, value.quantity))
            for test in tests
            if test.tally.name == tally.name and set(test.tally.groups) == wanted
        ]
    else:
        result = analyses.contrasts("all" if value.quantity == "significant" else "pair")[index]
        pairs = zip(result.keys["first"], result.keys["second"], strict=True)
        chosen = np.array([not groups or set(pair) == set(value.groups) for pair in pairs])
        found = [float(result.significant[chosen].sum())] if chosen.any() else []
    if not found:
        raise InputError("the study does not compare those two groups")
    return found[0]


def _of_a_cell(
    value: Published, tally: Tally, groups: list[int], index: int, analyses: Analyses
) -> float:
    if len(groups) > 1 or (not groups and len(tally.groups) > 1):
        raise InputError(f"{value.quantity} takes one group")
    cell = position(value.category, tally.categories, "category"), groups[0] if groups else 0
    if value.quantity in ("lower", "upper"):
        _, lower, upper = analyses.proportions()[index].by_group()
        return float((lower if value.quantity == "lower" else upper)[cell])
    return float((tally.counts if value.quantity == "count" else cell_proportions(tally))[cell])


def _shown(computed: float, value: Published, style: Style) -> Cell:
    """To the digits of the printed value."""
    digits = len(value.printed.replace(",", ".").partition(".")[2])
    if value.quantity in _OF_A_CELL[1:]:
        return replace(style, percent=False, digits=digits).proportion(computed)
    return (
        style.number(computed, digits) if value.quantity in ("x2", "y2") else style.count(computed)
    )


def _with_decimal_mark(printed: str, style: Style) -> str:
    return printed.replace(".", ",") if style.decimal_comma else printed
