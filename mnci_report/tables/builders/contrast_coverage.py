"""The coverage of contrasts among groups: its table, columns and methods text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mnci_report.document.model import Section, Table
from mnci_report.document.style import Style, label_cell
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS
from mnci_report.stats.results.summaries import ContrastCoverage
from mnci_report.tables import tidy_columns
from mnci_report.tables.parts import interval_notes
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message


def contrast_coverage_table(results: Sequence[ContrastCoverage], style: Style) -> Table:
    first, notes = results[0], Notes(style)
    groups = zip(first.plan.tally.groups, first.sizes, first.probabilities.T, strict=True)
    settings = tuple(
        message("contrast-coverage.group", group=group, n=n, values=tuple(truth.tolist()))
        for group, n, truth in groups
    )
    notes.add(message("contrast-coverage.setting", groups=settings))
    notes.add(
        message(
            "contrast-coverage.meaning",
            family=interval_notes.family([first.plan]),
            resamples=first.n_resamples,
            seed=str(first.seed),
        )
    )
    shown = replace(style, percent=True, digits=2).proportion
    rows = tuple(
        (
            label_cell(CONTRAST_METHODS[result.method].title),
            style.count(result.family_size),
            shown(result.probability),
            shown(result.standard_error),
        )
        for result in results
    )
    intervals = message(f"intervals.{first.alternative}", level=first.confidence_level)
    headers = "contrast-coverage.intervals", "headers.coverage", "headers.standard-error"
    return notes.table(
        "coverage",
        style.say("contrast-coverage.caption", intervals=intervals),
        (style.stub("headers.method"), *map(style.column, headers)),
        [Section(rows)],
    )


def columns(result: ContrastCoverage) -> dict[str, Any]:
    plan = result.plan
    family = {"adjust": plan.adjust, "family": plan.family, "family_size": plan.family_size}
    return tidy_columns.coverage(result) | family


def sentences(results: Sequence[ContrastCoverage]) -> Iterator[Message]:
    methods = tuple(dict.fromkeys(CONTRAST_METHODS[result.method].title for result in results))
    yield message("paragraph.coverage-simulated", methods=methods)
