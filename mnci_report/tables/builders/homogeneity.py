"""Tests of homogeneity, overall and for each pair, and the strongest contrast."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mnci_report.document.model import Cell, Column, Prose, Section, Span, Table, Text, text
from mnci_report.document.style import Style, italic, label_cell, stub
from mnci_report.stats.kernel.critical import scheffe
from mnci_report.stats.results import Homogeneity, StrongestContrast
from mnci_report.tables import notes
from mnci_report.tables.parts import (
    ITEMS_ACROSS,
    X2,
    Y2,
    Z2,
    P,
    batches,
    category_name,
    listed,
    numbered_id,
    pair_label,
    sections,
    side_by_side,
    titled,
    typeset,
)

_F, _DF = text(italic("F")), text(italic("df"))
_SIGNIFICANT = "*"
_RAO_SCOTT = text(_F, " is Pearson’s statistic with Rao and Scott’s second-order correction.")
_PEARSON_GOODMAN = text(X2, " is Pearson’s statistic and ", Y2, " is Goodman’s.")
# The words name categories until they account for this much of Y², and groups down to this
# share of the category's largest coefficient.
_EXPLAINED_SHARE, _MOST_NAMED_CATEGORIES, _NAMED_COEFFICIENT = 2 / 3, 3, 0.15


def homogeneity_table(tests: Sequence[Homogeneity], style: Style) -> Table:
    simulated = any(test.n_resamples for test in tests)
    weighted = bool(tests[0].tally.weights)
    headers = [_F, text("Numerator ", _DF), text("Denominator ", _DF), P]
    if not weighted:
        headers = [_DF, X2, P, *([text("Monte Carlo ", P)] if simulated else []), Y2, P]

    def cells(test: Homogeneity) -> list[Cell]:
        if weighted:
            return [*map(style.number, (test.f, *test.f_df)), style.pvalue(test.f_pvalue)]
        pearson = [style.number(test.x2), style.pvalue(test.x2_pvalue)]
        if simulated:
            pearson.append(style.pvalue(test.monte_carlo_pvalue))
        return [style.count(test.df), *pearson, style.number(test.y2), style.pvalue(test.y2_pvalue)]

    rows = tuple((label_cell(test.tally.title or "All"), *cells(test)) for test in tests)
    promise = text(" ", Y2, " is significant exactly when some Scheffé interval excludes 0.")
    return Table(
        "homogeneity",
        text("Tests that the groups share one distribution"),
        (stub("Item"), *map(Column, headers)),
        (Section(rows),),
        notes=(
            _RAO_SCOTT if weighted else _PEARSON_GOODMAN + promise,
            *_simulation_note(tests, style),
            *notes.data_notes([test.tally for test in tests], replace(style, group_meanings={})),
        ),
        warnings=_warnings([(test.tally.title, test.warnings) for test in tests]),
    )


def pair_test_tables(tests: Sequence[Homogeneity], level: float, style: Style) -> list[Table]:
    """The Florida paper's Table 5, from the tests of each item's pairs in turn."""
    by_item = batches(tests, lambda run: run[0].tally.name == run[-1].tally.name)
    runs = batches(by_item, lambda run: len(run) <= ITEMS_ACROSS)
    return [
        _pair_table(numbered_id("pair-tests", i, len(runs)), run, level, style)
        for i, run in enumerate(runs)
    ]


def _pair_table(
    identifier: str, items: list[list[Homogeneity]], level: float, style: Style
) -> Table:
    tests = [test for item in items for test in item]
    weighted = bool(tests[0].tally.weights)

    def marked(statistic: float, pvalue: float) -> Cell:
        return replace(style.number(statistic), mark=_SIGNIFICANT if pvalue < 1 - level else "")

    def cells(test: Homogeneity) -> tuple[Cell, Cell]:
        if weighted:
            return marked(test.f, test.f_pvalue), style.pvalue(test.f_pvalue)
        pvalue = test.monte_carlo_pvalue if test.n_resamples else test.x2_pvalue
        return marked(test.x2, pvalue), marked(test.y2, test.y2_pvalue)

    own = [Column(header) for header in ((_F, P) if weighted else (X2, Y2))]
    columns, spanners = side_by_side([stub("Groups")], ((i[0].tally.title, own) for i in items))
    rows = tuple(
        (label_cell(pair_label(*pair[0].tally.groups)), *(c for test in pair for c in cells(test)))
        for pair in zip(*items, strict=True)
    )
    key = f"{_SIGNIFICANT} Significant at α = {style.general(1 - level)}, each test taken alone"
    dfs = sorted({test.df for test in tests if test.df and not weighted})
    if dfs:
        points = (f"{style.decimal(scheffe(1 - level, df) ** 2)} on {df} df" for df in dfs)
        key += f"; critical χ² = {listed(points)}"
    if any(test.n_resamples for test in tests):
        key += "; where an expected count is under 5, X² is judged by its Monte Carlo p-value"
    return Table(
        identifier,
        text(_F if weighted else text(X2, " and ", Y2), " for each pair of groups"),
        columns,
        (Section(rows),),
        spanners,
        notes=(
            _RAO_SCOTT if weighted else _PEARSON_GOODMAN,
            *_simulation_note(tests, style),
            *notes.group_key((group for test in tests for group in test.tally.groups), style),
            typeset(key + "."),
            *([text("— Undefined, since a cell is empty.")] if any(map(_undefined, tests)) else []),
        ),
    )


def strongest_blocks(
    results: Sequence[StrongestContrast], undefined: Sequence[tuple[str, str]], style: Style
) -> list[Table | Prose]:
    """The contrast in words and then in coefficients. `undefined` gives (item, reason)."""
    words = [_in_words(result, style) for result in results]
    words += [
        text(_lead(title), f"{reason[0].upper()}{reason[1:]}.") for title, reason in undefined
    ]
    prose = Prose("strongest-in-words", tuple(words), "The strongest contrast")
    if not results:
        return [prose]
    groups = results[0].tally.groups
    parts = [("Coefficient", [Column(text(group)) for group in groups])]
    columns, spanners = side_by_side([stub("Category")], parts)
    meaning = text(
        "Of all contrasts among the groups this one has the largest ",
        Z2,
        ", which equals ",
        Y2,
        ". Coefficients multiply the proportions, sum to 0 in each row, and are scaled to a "
        "largest size of 1. Scheffé’s critical value allows for the data having chosen them.",
    )
    table = Table(
        "strongest",
        titled("Coefficients of the strongest contrast", (r.tally.title for r in results)),
        (*columns, Column(text("Share of ", Y2, " (%)"))),
        sections([(result.tally.title, _coefficient_rows(result, style)) for result in results]),
        spanners,
        notes=(meaning, *notes.group_key(groups, style)),
        warnings=_warnings([(result.tally.title, result.warnings) for result in results]),
    )
    return [prose, table]


def _scale(result: StrongestContrast) -> float:
    return float(np.abs(result.coefficients).max()) or 1.0


def _coefficient_rows(result: StrongestContrast, style: Style) -> Iterator[list[Cell]]:
    shares = replace(style, percent=True, digits=1)
    scaled = result.coefficients / _scale(result)
    for category, row, share in zip(
        result.tally.categories, scaled, result.contributions, strict=True
    ):
        yield [label_cell(category), *map(style.number, row), shares.proportion(share)]


def _in_words(result: StrongestContrast, style: Style) -> Text:
    tally = result.tally
    if not result.coefficients.any():
        return text(_lead(tally.title), "The groups have the same proportions throughout.")
    order = np.argsort(-result.contributions, kind="stable")
    needed = int(np.searchsorted(np.cumsum(result.contributions[order]), _EXPLAINED_SHARE)) + 1
    clauses = []
    for i in order[: min(needed, _MOST_NAMED_CATEGORIES)].tolist():
        row, name = result.coefficients[i], category_name(tally.categories[i])
        more, fewer = (
            listed(
                group
                for group, c in zip(tally.groups, side, strict=True)
                if c >= _NAMED_COEFFICIENT * side.max()
            )
            for side in (row, -row)
        )
        share = style.percentage(result.contributions[i], 0)
        clauses.append(f"{name} is more common in {more} than in {fewer} ({share} of Y²)")
    significant = result.lower > 0
    estimate, lower, upper = (
        style.number(value / _scale(result), 3, clear_of=0 if significant else None)
        for value in (result.estimate, result.lower, result.upper)
    )
    return text(
        _lead(tally.title),
        typeset(f"Chiefly, {'; '.join(clauses)}. The contrast is {estimate.text[0].text} "),
        f"({style.level(result.confidence_level)} Scheffé interval ",
        f"{lower.text[0].text} to {upper.text[0].text}), with ",
        Z2,
        f" = {style.decimal(result.statistic)} against a critical value of ",
        typeset(f"{style.decimal(result.critical_value**2)} on {result.df} df"),
        "." if significant else ", so these differences may be chance.",
    )


def _lead(title: str) -> Text:
    return (
        text(Span(title if title[-1] in ".?!" else f"{title}.", italic=True), " ") if title else ()
    )


def _undefined(test: Homogeneity) -> bool:
    return math.isnan(test.f if test.tally.weights else test.y2)


def _simulation_note(tests: Sequence[Homogeneity], style: Style) -> Iterator[Text]:
    for test in [test for test in tests if test.n_resamples][:1]:
        yield typeset(
            f"Monte Carlo p-values are from {style.whole(test.n_resamples)} tables with the "
            f"observed margins, seed {test.seed}."
        )


def _warnings(by_item: Sequence[tuple[str, tuple[str, ...]]]) -> tuple[Text, ...]:
    found = ((title, warning) for title, warnings in by_item for warning in warnings)
    return notes.pooled(found, (title for title, _ in by_item))
