"""Tables of intervals for differences, ratios and contrasts."""

from collections.abc import Iterator, Sequence

import numpy as np

from mnci_report.document.model import Cell, Table, Text
from mnci_report.document.style import Style, label_cell, stub
from mnci_report.stats.analyses.linear import row_labels
from mnci_report.stats.results import Contrasts
from mnci_report.tables import notes
from mnci_report.tables.parts import (
    ITEMS_ACROSS,
    batches,
    can_be_null,
    category_name,
    comparison_cells,
    listed,
    numbered_id,
    on_proportion_scale,
    pair_label,
    sections,
    side_by_side,
    subject,
    titled,
)

# kind: the caption's start, the stub's header, the estimate's header
_WORDING = {
    "differences": ("Differences between categories", "Categories", "Difference"),
    "ratios": ("Ratios between categories", "Categories", "Ratio"),
    "log-ratios": ("Log-ratios between categories", "Categories", "Log-ratio"),
    "functions": ("Linear functions of the proportions", "Function", "Estimate"),
    "log-contrasts": ("Contrasts of the log-proportions", "Contrast", "Estimate"),
    "products": ("Products of powers of the proportions", "Product", "Estimate"),
    "contrasts": ("Specified contrasts among groups", "Contrast", "Estimate"),
    "pairs": ("Differences between groups", "Category", "Difference"),
}


def contrast_tables(results: Sequence[Contrasts], style: Style) -> list[Table]:
    if results[0].kind != "pairs":
        return [_list_table(results, style)]
    if len(pairs_of(results[0])) == 1:
        return [_one_pair_table(results, style)]

    def alike(run: list[Contrasts]) -> bool:
        return len(run) <= ITEMS_ACROSS and len({tuple(r.tally.categories) for r in run}) == 1

    runs = batches(results, alike)
    return [
        _pairs_table(numbered_id("contrasts", i, len(runs)), run, style)
        for i, run in enumerate(runs)
    ]


def pairs_of(result: Contrasts) -> list[tuple[str, str]]:
    k = len(result.tally.categories)
    return list(zip(result.keys["first"][::k], result.keys["second"][::k], strict=True))


def _list_table(results: Sequence[Contrasts], style: Style) -> Table:
    first = results[0]
    _, stub_header, estimate_header = _WORDING[first.kind]
    own = style.interval_columns(estimate_header, first.confidence_level)
    rows = [(subject(r.tally), _rows(r, row_labels(r.kind, r.keys), style)) for r in results]
    identifier = "custom-contrasts" if first.kind == "contrasts" else first.kind
    return Table(
        identifier,
        titled(caption(first, style), (subject(r.tally) for r in results)),
        (stub(stub_header), *own),
        sections(rows),
        notes=(*_notes(results, style), *_definitions(results, style)),
        warnings=notes.warnings_of(results),
    )


def _one_pair_table(results: Sequence[Contrasts], style: Style) -> Table:
    first = results[0]
    own = style.interval_columns("Difference", first.confidence_level)
    columns, spanners = side_by_side([stub("Category")], [(pair_label(*pairs_of(first)[0]), own)])
    return Table(
        "contrasts",
        titled(caption(first, style), (r.tally.title for r in results)),
        columns,
        sections([(r.tally.title, _rows(r, r.tally.categories, style)) for r in results]),
        spanners,
        notes=_notes(results, style),
        warnings=notes.warnings_of(results),
    )


def _pairs_table(identifier: str, results: Sequence[Contrasts], style: Style) -> Table:
    """Pairs down, and across them items that have the same categories."""
    first, several = results[0], len(results) > 1
    header = "Diff." if several and not style.one_cell else "Difference"
    own = style.interval_columns(header, first.confidence_level)
    parts = ((r.tally.title if several else "", own) for r in results)
    columns, spanners = side_by_side([stub("Category")], parts)
    categories = first.tally.categories

    def rows(pair: int) -> Iterator[list[Cell]]:
        for row, category in enumerate(categories, start=pair * len(categories)):
            cells = (cell for r in results for cell in comparison_cells(r, row, style))
            yield [label_cell(category), *cells]

    return Table(
        identifier,
        titled(caption(first, style), (r.tally.title for r in results)),
        columns,
        sections([(pair_label(*pair), rows(i)) for i, pair in enumerate(pairs_of(first))]),
        spanners,
        notes=_notes(results, style),
        warnings=notes.warnings_of(results),
    )


def _rows(result: Contrasts, labels: Sequence[str], style: Style) -> Iterator[list[Cell]]:
    for row, label in enumerate(labels):
        yield [label_cell(label), *comparison_cells(result, row, style)]


def caption(result: Contrasts, style: Style) -> str:
    return f"{_WORDING[result.kind][0]}, with {notes.interval_kind(result, style)}"


def _notes(results: Sequence[Contrasts], style: Style) -> tuple[Text, ...]:
    found = list(notes.contrast_notes(results, style))
    if style.in_percent:
        points = (subject(r.tally) for r in results if on_proportion_scale(r))
        unit = ((name, "Values are in percentage points.") for name in points)
        found.extend(notes.pooled(unit, (subject(r.tally) for r in results)))
    found.extend(notes.data_notes([r.tally for r in results], style))
    if any(can_be_null(r, row) for r in results for row in np.flatnonzero(r.significant).tolist()):
        found.append(notes.mark_note(results[0].null_value))
    return tuple(found)


def _definitions(results: Sequence[Contrasts], style: Style) -> tuple[Text, ...]:
    """What each written function is, so that the table stands alone."""
    if "name" not in results[0].keys:
        return ()
    statements = []
    for result in results:
        tally = result.tally
        for name, matrix in zip(result.keys["name"], result.coefficients.to_dense(), strict=True):
            groups_with: dict[tuple[int, float], list[str]] = {}
            for i, j in np.argwhere(matrix).tolist():
                groups_with.setdefault((i, matrix[i, j]), []).append(tally.groups[j])
            terms = (
                f"{style.general(value, 4)} for {category_name(tally.categories[i])}"
                + (f" in {listed(groups)}" if len(tally.groups) > 1 else "")
                for (i, value), groups in groups_with.items()
            )
            statements.append((tally.title, f"Coefficients of “{name}”: {'; '.join(terms)}."))
    return notes.pooled(statements, (r.tally.title for r in results))
