"""Methods side by side, coverage, and sample size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mnci_report.document.model import Cell, Column, Section, Table, marked, text
from mnci_report.document.style import DASH, Style, label_cell
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import Coverage, Proportions, SampleSize
from mnci_report.tables.parts import data_notes, interval_notes
from mnci_report.tables.parts.cells import count_cell, sample_cells
from mnci_report.tables.parts.layout import numbered, sections, side_by_side, subject, titled
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, Place, message, sentences

_NOT_SIMULTANEOUS = "†"


def method_tables(
    samples: Sequence[Sequence[Proportions]], coverages: Sequence[Coverage], style: Style
) -> list[Table]:
    """Goodman's Table 2 for each sample, then every method's width and coverage."""
    limits = numbered(_limits_table(sample, style) for sample in samples)
    return [*limits, _performance_table(samples, coverages, style)]


def coverage_table(results: Sequence[Coverage], style: Style) -> Table:
    first, notes = results[0], Notes(style)
    setting = message("notes.setting", proportions=data_notes.brief(first.probabilities), n=first.n)
    notes.add(setting, _coverage_note(results))
    rows = tuple(
        (_method_cell(r.method, notes), *_coverage_cells(r, results, style)) for r in results
    )
    intervals = message(f"intervals.{first.alternative}", level=first.confidence_level)
    caption = style.say("captions.coverage", intervals=intervals)
    columns = style.stub("headers.method"), *_coverage_columns(results, style)
    return notes.table("coverage", caption, columns, [Section(rows)])


def sample_size_table(
    results: Sequence[SampleSize], style: Style, withheld: Sequence[str] = ()
) -> Table:
    """Make the table. `withheld` names the samples that are too unreliable to serve as pilots."""

    def assumption(result: SampleSize) -> Cell:
        if result.subject:
            return style.label("headers.assumed-observed", subject=result.subject)
        if result.probabilities is not None:
            return Cell(style.text(data_notes.brief(result.probabilities)))
        if result.n_categories and not METHODS[result.method].worst_case:
            return style.label("headers.assumed-worst", k=result.n_categories)
        return style.label("headers.assumed-any")

    first, notes = results[0], Notes(style)
    notes.add(message("notes.sample-size", level=first.confidence_level))
    if withheld:
        notes.add(message("notes.withheld-pilots", samples=tuple(withheld)))
    rows = tuple((assumption(r), _method_cell(r.method, notes), style.count(r.n)) for r in results)
    caption = style.say(f"captions.sample-size-{style.scale}", width=first.half_width * style.unit)
    columns = style.stub("headers.assumed"), style.stub("headers.method"), style.column("headers.n")
    return notes.table("sample-size", caption, columns, [Section(rows)])


def _limits_table(results: Sequence[Proportions], style: Style) -> Table:
    first, tally = results[0], results[0].tally
    titles = [METHODS[result.method].title for result in results]
    # The methods stand across this table, where others have their groups.
    notes = Notes(style, [tally], by_group=True, n_columns=len(results))
    for column, (title, result) in enumerate(zip(titles, results, strict=True)):
        critical = interval_notes.critical_values([result])
        used = message("intervals.by-method", method=title, critical=critical)
        notes.add(sentences(used, *interval_notes.critical_remarks([result])))
        notes.add(*(note.about([Place(column=column)]) for note in result.notes), warning=True)
    score = {METHODS[result.method].multiplier for result in results if result.simultaneous}
    if {"chi-squared", "scheffe"} <= score and first.alternative == "two-sided":
        notes.add(message("notes.length-ratio", ratio=first.length_ratio))
    notes.add_data()
    notes.add_reliability(result.reliability for result in results)
    stubs = [style.stub("headers.category"), style.column("headers.count")]
    columns, spanners = side_by_side(
        [*stubs, style.column(f"headers.plain-{style.scale}")],
        (
            (marked(text(title), notes.mark(column=column)), style.limit_columns)
            for column, title in enumerate(titles)
        ),
    )
    each = zip(*(sample_cells(result, style) for result in results), strict=True)
    rows = tuple(
        (
            label_cell(category),
            count_cell(count, by_method[0][0], style),
            by_method[0][0],
            *(limit for cells in by_method for limit in cells[1:]),
        )
        for category, count, by_method in zip(
            tally.categories, tally.counts[:, 0], each, strict=True
        )
    )
    intervals = interval_notes.interval_kind(first, qualified=False)
    caption = titled(message("captions.methods", intervals=intervals), [subject(tally)], style)
    return notes.table("methods", caption, columns, [Section(rows)], spanners)


def _performance_table(
    samples: Sequence[Sequence[Proportions]], coverages: Sequence[Coverage], style: Style
) -> Table:
    coverage_of = dict(zip((r for sample in samples for r in sample), coverages, strict=True))
    notes = Notes(style)
    notes.add(message("notes.coverage-observed", level=coverages[0].confidence_level))
    notes.add(_coverage_note(coverages))

    def rows(results: Sequence[Proportions]) -> Iterator[list[Cell]]:
        widths = [result.mean_width for result in results]
        for result, width in zip(results, widths, strict=True):
            relative = style.number(width / widths[0]) if widths[0] else DASH
            cells = _coverage_cells(coverage_of[result], coverages, style)
            yield [_method_cell(result.method, notes), style.proportion(width), relative, *cells]

    subjects = [subject(sample[0].tally) for sample in samples]
    widths = style.column(f"headers.width-{style.scale}"), style.column("headers.relative-width")
    return notes.table(
        "method-coverage",
        titled(message("captions.method-coverage"), subjects, style),
        (style.stub("headers.method"), *widths, *_coverage_columns(coverages, style)),
        sections(zip(subjects, map(rows, samples), strict=True)),
    )


def _method_cell(name: str, notes: Notes) -> Cell:
    method, alone = METHODS[name], message("notes.not-simultaneous")
    mark = "" if method.simultaneous else notes.symbol(_NOT_SIMULTANEOUS, alone)
    return Cell(text(method.title), mark=mark)


def _coverage_columns(results: Sequence[Coverage], style: Style) -> list[Column]:
    headers = ["coverage"] + ([] if all(r.exact for r in results) else ["standard-error"])
    return [style.column(f"headers.{header}") for header in headers]


def _coverage_cells(result: Coverage, among: Sequence[Coverage], style: Style) -> list[Cell]:
    shown = replace(style, percent=True, digits=2).proportion
    error = style.label("headers.exact") if result.exact else shown(result.standard_error)
    return [shown(result.probability), error][: len(_coverage_columns(among, style))]


def _coverage_note(results: Sequence[Coverage]) -> Message:
    for r in (result for result in results if not result.exact):
        return message("notes.coverage-simulated", resamples=r.n_resamples, seed=str(r.seed))
    return message("notes.coverage")
