"""The cross-check as a table, and the one sentence that may be said of it."""

from collections.abc import Sequence

from mnci_report.document.model import Cell, Column, Prose, Section, Span, Table, Text, text
from mnci_report.document.style import DASH, Style, label_cell, stub
from mnci_report.model.verdicts import Comparison, CrossCheck
from mnci_report.tables.parts import Footnotes, listed

_TITLE = "Cross-check against R"
_RETYPED = "†"
_MOST_NAMED = 4


def check_block(check: CrossCheck, style: Style) -> Table | Prose:
    """A table, whose rows pool the items; or a sentence, where R did not run."""
    if not check.route or not check.comparisons:
        return Prose("cross-check", (text(check_statement(check)),), _TITLE)
    pools: dict[tuple[object, ...], list[Comparison]] = {}
    for c in check.comparisons:
        pools.setdefault((c.quantity, c.reference, c.verdict, c.detail), []).append(c)
    places = list(dict.fromkeys(comparison.quantity for comparison in check.comparisons))
    footnotes, subjects = Footnotes(), {comparison.subject for comparison in check.comparisons}
    ordered = sorted(pools.values(), key=lambda pool: places.index(pool[0].quantity))
    rows = tuple(_row(pool, footnotes, len(subjects) > 1, style) for pool in ordered)
    notes = [text(check_statement(check)), *footnotes.notes()]
    if any(cell.mark == _RETYPED for row in rows for cell in row):
        notes.append(text(f"{_RETYPED} Our own formula retyped in R, which is a weaker check."))
    numbers = (Column(text(header)) for header in ("Values", "Largest difference", "Tolerance"))
    return Table(
        "cross-check",
        text(_TITLE),
        (stub("Quantity"), stub("R function and version"), *numbers, stub("Verdict")),
        (Section(rows),),
        notes=tuple(notes),
    )


def check_statement(check: CrossCheck) -> str:
    """It claims no more than R did."""
    software = f"R {check.r_version} (through {check.route})"
    if check.verdict == "differs":
        return f"The results are not confirmed: {software} differs on {_differing(check)}."
    if check.verdict != "agrees":
        reason = check.reason or "no reference in R agreed or differed"
        return f"The results were not checked against R: {reason.rstrip('.')}."
    if not check.unconfirmed:
        return f"The results were recomputed in {software}, and agree."
    unconfirmed = _listed_briefly([quantity for _, quantity in check.unconfirmed])
    stopped = f" {check.reason[0].upper()}{check.reason[1:].rstrip('.')}." if check.reason else ""
    return (
        f"Some results were recomputed in {software}, and agree; "
        f"these were not confirmed: {unconfirmed}.{stopped}"
    )


def _differing(check: CrossCheck) -> str:
    return _listed_briefly([c.quantity for c in check.comparisons if c.verdict == "differs"])


def _listed_briefly(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_NAMED
    return listed([*distinct[:_MOST_NAMED], f"{more} more"] if more > 1 else distinct)


def _row(
    pool: Sequence[Comparison], footnotes: Footnotes, several: bool, style: Style
) -> tuple[Cell, ...]:
    first = pool[0]
    detail = first.detail and first.detail[0].upper() + first.detail[1:].rstrip(".") + "."
    if several and detail and first.verdict not in ("agrees", "not checked"):
        detail = f"{_listed_briefly([comparison.subject for comparison in pool])} — {detail}"
    measured = [c for c in pool if c.largest_difference is not None]
    worst = max(measured, key=lambda c: c.largest_difference or 0, default=first)
    values = sum(comparison.values for comparison in pool)
    return (
        label_cell(first.quantity),
        Cell(
            text(f"{first.reference} {first.version}".strip() or "—"),
            mark="" if first.independent else _RETYPED,
        ),
        style.count(values) if values else DASH,
        _small(worst.largest_difference, style),
        _small(worst.tolerance, style),
        Cell(
            text(Span(first.verdict, bold=first.verdict == "differs")), mark=footnotes.mark(detail)
        ),
    )


def _small(value: float | None, style: Style) -> Cell:
    if value is None:
        return DASH
    if not 0 < value < float("inf"):
        return style.number(value, 0)
    mantissa, exponent = f"{value:.1e}".split("e")
    power: Text = text(" × 10", Span(str(int(exponent)).replace("-", "−"), script="sup"))
    return Cell(text(Span(style.decimal(float(mantissa), 1), number=True), power), value)
