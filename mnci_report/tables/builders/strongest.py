"""The strongest contrast, in words and in coefficients."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.document.model import Cell, Column, Prose, Span, Table, Text, plain, text
from mnci_report.document.style import Style, label_cell
from mnci_report.model.observed import Floats
from mnci_report.stats.results import StrongestContrast
from mnci_report.tables.parts import data_notes
from mnci_report.tables.parts.layout import batches, numbered, sections, side_by_side, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message

# The words name categories until they account for this much of Y², and groups down to this
# fraction of the category's largest coefficient.
_EXPLAINED, _MOST_NAMED_CATEGORIES, _NAMED_COEFFICIENT = 2 / 3, 3, 0.15


def strongest_blocks(
    results: Sequence[StrongestContrast], undefined: Sequence[str], style: Style
) -> list[Table | Prose]:
    """`undefined` has the titles of the questions that have no strongest contrast."""
    words = [text(_lead(r.tally.title), style.text(_in_words(r, style))) for r in results]
    words += [text(_lead(title), style.say("notes.strongest-undefined")) for title in undefined]
    prose = Prose("strongest-in-words", tuple(words), style.words("captions.strongest-in-words"))
    alike = batches(results, lambda run: run[0].tally.groups == run[-1].tally.groups)
    return [prose, *numbered(_coefficient_table(run, style) for run in alike)]


def _coefficient_table(results: Sequence[StrongestContrast], style: Style) -> Table:
    groups, percent = results[0].tally.groups, replace(style, percent=True, digits=1)
    notes = Notes(style, (result.tally for result in results))
    notes.add(message("notes.strongest"), *data_notes.group_key(groups, style))
    notes.add_warnings(results)
    parts = [
        (style.say("headers.coefficient"), [Column(text(group)) for group in groups]),
        ((), [style.column("headers.contribution")]),
    ]
    columns, spanners = side_by_side([style.stub("headers.category")], parts)

    def rows(result: StrongestContrast) -> Iterator[list[Cell]]:
        scaled = (result.coefficients / _scale(result)).tolist()
        contributions = map(percent.proportion, result.contributions.tolist())
        for label, row, last in zip(result.tally.categories, scaled, contributions, strict=True):
            yield [label_cell(label), *map(style.number, row), last]

    body = sections((notes.heading(result.tally), rows(result)) for result in results)
    caption = titled(message("captions.strongest"), (r.tally.title for r in results), style)
    return notes.table("strongest", caption, columns, body, spanners)


def _scale(result: StrongestContrast) -> float:
    return float(np.abs(result.coefficients).max()) or 1.0


def _in_words(result: StrongestContrast, style: Style) -> Message:
    if not result.coefficients.any():
        return message("notes.strongest-none")

    def leading(side: Floats) -> tuple[str, ...]:
        named = (side >= _NAMED_COEFFICIENT * side.max()).tolist()
        return tuple(group for group, on in zip(result.tally.groups, named, strict=True) if on)

    order = np.argsort(-result.contributions, kind="stable")
    needed = int(np.searchsorted(np.cumsum(result.contributions[order]), _EXPLAINED)) + 1
    categories = tuple(
        message(
            "notes.strongest-category",
            category=data_notes.category_name(result.tally.categories[i]),
            more=leading(result.coefficients[i]),
            fewer=leading(-result.coefficients[i]),
            contribution=float(result.contributions[i]),
        )
        for i in order[: min(needed, _MOST_NAMED_CATEGORIES)].tolist()
    )
    significant, scale = result.lower > 0, _scale(result)
    estimate, lower, upper = (
        plain(style.number(value / scale, 3, clear_of=0 if significant else None).text)
        for value in (result.estimate, result.lower, result.upper)
    )
    return message(
        "notes.strongest-significant" if significant else "notes.strongest-not-significant",
        categories=categories,
        estimate=estimate,
        level=result.confidence_level,
        lower=lower,
        upper=upper,
        statistic=result.statistic,
        critical=result.critical_value**2,
        df=result.df,
    )


def _lead(title: str) -> Text:
    closed = title if title.endswith((".", "?", "!")) else f"{title}."
    return text(Span(closed, italic=True), " ") if title else ()
