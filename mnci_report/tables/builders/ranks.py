"""Limits for ranks: their table, figure, plain sentence, columns and methods text."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mnci_report.document.model import Cell, Figure, Panel, Series, Table
from mnci_report.document.style import Style, label_cell
from mnci_report.stats.results.ranks import Ranks
from mnci_report.tables.bibliography import citation
from mnci_report.tables.parts.layout import sections, subject, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message

_LEAST_PVALUE = 0.001


def ranks_table(results: Sequence[Ranks], style: Style) -> Table:
    level = results[0].confidence_level
    notes = Notes(style, [result.tally for result in results])
    for result in results:
        notes.add(_conclusion(result), about=result.tally)
    notes.add(message("ranks.meaning", level=level), message("ranks.separate", alpha=1 - level))
    notes.add_data()
    headers = ("headers.count", f"headers.plain-{style.scale}", "ranks.rank", "ranks.possible")
    return notes.table(
        "ranks",
        titled(message("ranks.caption", level=level), (subject(r.tally) for r in results), style),
        (style.stub("headers.category"), *map(style.column, headers)),
        sections((notes.heading(result.tally), _rows(result, style)) for result in results),
    )


def ranks_figure(results: Sequence[Ranks], style: Style) -> Figure:
    panels, level = [], results[0].confidence_level
    for result in results:
        order = _order(result)
        values = (tuple(v[order].tolist()) for v in (result.rank, result.lower, result.upper))
        labels = tuple(result.tally.categories[i] for i in order)
        rank, lower, upper = values
        panels.append(Panel(subject(result.tally), labels, (Series("", rank, lower, upper),)))
    return Figure(
        "figure-ranks",
        titled(message("ranks.caption", level=level), (panel.title for panel in panels), style),
        tuple(panels),
        style.words("ranks.axis"),
        whole_numbers=True,
        notes=(style.say("ranks.meaning", level=level),),
    )


def columns(result: Ranks) -> dict[str, Any]:
    tally = result.tally
    cells = {
        "item": tally.title,
        "group": tally.groups[0],
        "category": list(tally.categories),
        "count": tally.counts,
        "n": int(tally.sizes[0]),
    }
    names = ("rank", "lower", "upper", "top", "top_pvalue", "top_is_first", "confidence_level")
    return cells | {name: getattr(result, name) for name in names}


def sentences(results: Sequence[Ranks]) -> Iterator[Message]:
    yield message(
        "ranks.methods-limits",
        level=results[0].confidence_level,
        source=citation("bazylik2024"),
        holm=citation("holm1979"),
    )
    yield message("ranks.methods-test", source=citation("hung2019"))


def _order(result: Ranks) -> list[int]:
    order: list[int] = np.argsort(result.rank, kind="stable").tolist()
    return order


def _rows(result: Ranks, style: Style) -> Iterator[tuple[Cell, ...]]:
    counts, proportions = result.tally.counts[:, 0], result.proportions
    for i in _order(result):
        lower, upper = int(result.lower[i]), int(result.upper[i])
        yield (
            label_cell(result.tally.categories[i]),
            style.count(counts[i]),
            style.proportion(proportions[i]),
            style.count(result.rank[i]),
            style.label("ranks.range", lower=lower, upper=upper)
            if lower < upper
            else style.count(lower),
        )


def _conclusion(result: Ranks) -> Message:
    form = "first" if result.top_is_first else "not-shown"
    small = result.top_pvalue < _LEAST_PVALUE
    return message(
        "ranks.tied" if (result.rank == 1).sum() > 1 else f"ranks.{form}",
        top=result.top,
        runner_up=result.runner_up,
        pvalue=message(
            "ranks.small-pvalue" if small else "ranks.pvalue",
            p=max(result.top_pvalue, _LEAST_PVALUE),
        ),
    )
