"""Methods side by side, coverage, and sample size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mnci_report.document.model import Cell, Column, Section, Table, Text, text
from mnci_report.document.style import DASH, Style, label_cell, stub
from mnci_report.model.observed import Floats
from mnci_report.stats.analyses.planning import length_ratio
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import Coverage, Proportions, SampleSize
from mnci_report.tables import notes
from mnci_report.tables.parts import (
    N,
    numbered_id,
    sections,
    side_by_side,
    subject,
    titled,
    typeset,
)

_NOT_SIMULTANEOUS = "†"
_MOST_LISTED_PROPORTIONS = 12


def method_tables(
    samples: Sequence[Sequence[Proportions]], coverages: Sequence[Coverage], style: Style
) -> list[Table]:
    """Goodman's Table 2 for each sample, then every method's width and coverage."""
    limits = [
        _limits_table(numbered_id("methods", i, len(samples)), sample, style)
        for i, sample in enumerate(samples)
    ]
    return [*limits, _performance_table(samples, coverages, style)]


def coverage_table(results: Sequence[Coverage], style: Style) -> Table:
    first = results[0]
    rows = tuple((_method_cell(r.method), *_coverage_cells(r, results, style)) for r in results)
    sided = "" if first.alternative == "two-sided" else " one-sided"
    setting = (
        f"True proportions {_proportions(first.probabilities, style)}; n = {style.whole(first.n)}."
    )
    return Table(
        "coverage",
        text(f"Joint coverage of nominal {style.level(first.confidence_level)}{sided} intervals"),
        (stub("Method"), *_coverage_columns(results)),
        (Section(rows),),
        notes=(typeset(setting), *_coverage_notes(results, style), *_marginal_note(results)),
    )


def sample_size_table(results: Sequence[SampleSize], style: Style) -> Table:
    def assumption(result: SampleSize) -> str:
        if result.subject:
            return f"As observed in {result.subject}"
        if result.probabilities is not None:
            return _proportions(result.probabilities, style)
        if result.n_categories and result.method != "fitzpatrick-scott":
            return f"The worst case for {style.whole(result.n_categories)} categories"
        return "Any, in any number of categories"

    first = results[0]
    width = style.general(first.half_width * style.unit) + (" points" if style.in_percent else "")
    rows = tuple(
        (label_cell(assumption(r)), _method_cell(r.method), style.count(r.n)) for r in results
    )
    meaning = (
        f"The smallest sample in which no {style.level(first.confidence_level)} interval is wider "
        "than twice the half-width, if the proportions come out as assumed."
    )
    return Table(
        "sample-size",
        text(f"Sample size for a half-width of {width}"),
        (stub("Proportions assumed"), stub("Method"), Column(N)),
        (Section(rows),),
        notes=(text(meaning), *_marginal_note(results)),
    )


def _limits_table(identifier: str, results: Sequence[Proportions], style: Style) -> Table:
    first, tally = results[0], results[0].tally
    share = Column(text("%" if style.in_percent else "Proportion"))
    columns, spanners = side_by_side(
        [stub("Category"), Column(text("Count")), share],
        ((METHODS[result.method].title, style.limit_columns) for result in results),
    )
    rows = tuple(
        (
            label_cell(category),
            style.count(tally.counts[i, 0]),
            style.proportion(first.estimate[i]),
            *(style.proportion(limit[i]) for r in results for limit in (r.lower, r.upper)),
        )
        for i, category in enumerate(tally.categories)
    )
    found = [
        typeset(f"{METHODS[r.method].title}: {notes.critical_statement(r, style)}") for r in results
    ]
    if {"goodman", "qh"} <= {r.method for r in results} and first.alternative == "two-sided":
        ratio = length_ratio(len(tally.categories), confidence_level=first.confidence_level)
        found.append(
            text(
                f"In large samples Goodman’s intervals are {style.decimal(ratio)} times as long as "
                "Quesenberry and Hurst’s."
            )
        )
    cautions = ((METHODS[r.method].title, warning) for r in results for warning in r.warnings)
    kind = notes.interval_kind(first, style).replace(" simultaneous", "")
    return Table(
        identifier,
        titled(f"{kind} by each method", [subject(tally)]),
        columns,
        (Section(rows),),
        spanners,
        notes=(*found, *notes.data_notes([tally], style)),
        warnings=notes.pooled(cautions, (METHODS[r.method].title for r in results)),
    )


def _performance_table(
    samples: Sequence[Sequence[Proportions]], coverages: Sequence[Coverage], style: Style
) -> Table:
    coverage_of = {(found.subject, found.method): found for found in coverages}

    def rows(results: Sequence[Proportions]) -> Iterator[list[Cell]]:
        widths = [float((r.upper - r.lower).mean()) for r in results]
        for result, width in zip(results, widths, strict=True):
            relative = style.number(width / widths[0]) if widths[0] else DASH
            found = coverage_of[subject(result.tally), result.method]
            cells = _coverage_cells(found, coverages, style)
            yield [_method_cell(result.method), style.proportion(width), relative, *cells]

    subjects = [subject(sample[0].tally) for sample in samples]
    width = "Mean width (points)" if style.in_percent else "Mean width"
    caveat = (
        f"The nominal level is {style.level(coverages[0].confidence_level)}. Coverage takes the "
        "observed proportions as the true ones, so it is an estimate."
    )
    return Table(
        "method-coverage",
        titled("Width and joint coverage of each method", subjects),
        (
            stub("Method"),
            Column(text(width)),
            Column(text("Relative width")),
            *_coverage_columns(coverages),
        ),
        sections([(name, rows(sample)) for name, sample in zip(subjects, samples, strict=True)]),
        notes=(text(caveat), *_coverage_notes(coverages, style), *_marginal_note(coverages)),
    )


def _method_cell(name: str) -> Cell:
    method = METHODS[name]
    return Cell(text(method.title), mark="" if method.simultaneous else _NOT_SIMULTANEOUS)


def _marginal_note(results: Sequence[Coverage] | Sequence[SampleSize]) -> Iterator[Text]:
    if not all(METHODS[result.method].simultaneous for result in results):
        yield text(f"{_NOT_SIMULTANEOUS} Not simultaneous at the stated level.")


def _coverage_columns(results: Sequence[Coverage]) -> list[Column]:
    headers = ["Coverage (%)"] + ([] if all(r.exact for r in results) else ["Standard error"])
    return [Column(text(header)) for header in headers]


def _coverage_cells(result: Coverage, among: Sequence[Coverage], style: Style) -> list[Cell]:
    percent = replace(style, percent=True, digits=2)
    error = label_cell("Exact") if result.exact else percent.proportion(result.standard_error)
    return [percent.proportion(result.probability), error][: len(_coverage_columns(among))]


def _coverage_notes(results: Sequence[Coverage], style: Style) -> Iterator[Text]:
    simulated = next((result for result in results if not result.exact), None)
    note = "Coverage is the chance that all intervals hold together, computed exactly"
    if simulated:
        note += (
            f" where possible, and otherwise from {style.whole(simulated.n_resamples)} "
            f"simulated samples with seed {simulated.seed}"
        )
    yield text(note + ".")


def _proportions(values: Floats, style: Style) -> str:
    if len(values) > _MOST_LISTED_PROPORTIONS:
        least, most = style.general(values.min(), 4), style.general(values.max(), 4)
        return f"({style.whole(len(values))} of them, from {least} to {most})"
    between = "; " if style.decimal_comma else ", "
    return f"({between.join(style.general(value, 4) for value in values)})"
