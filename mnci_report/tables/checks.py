"""The cross-check as a table, and what may be said of it."""

from collections.abc import Iterable, Sequence

from mnci_report.document.model import Cell, Prose, Section, Span, Table, text
from mnci_report.document.style import DASH, Style, label_cell
from mnci_report.model.verdicts import Comparison, CrossCheck
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message
from mnci_report.words.wording import Wording


def check_block(check: CrossCheck, style: Style) -> Table | Prose:
    """A table whose rows pool the questions; or a sentence, where R did not run."""
    if not check.route or not check.comparisons:
        return Prose("cross-check", (style.text(check_message(check)),), style.words("check.title"))
    pools: dict[tuple[object, ...], list[Comparison]] = {}
    for c in check.comparisons:
        pools.setdefault((c.quantity, c.reference, c.verdict, c.detail), []).append(c)
    notes = Notes(style)
    notes.add(check_message(check))
    rows = tuple(_row(pool, notes, style) for pool in pools.values())
    numbers = (style.column(f"check.{key}") for key in ("values", "difference", "tolerance"))
    names = style.stub("check.quantity"), style.stub("check.reference")
    columns = (*names, *numbers, style.stub("check.verdict"))
    return notes.table("cross-check", style.say("check.title"), columns, [Section(rows)])


def check_statement(check: CrossCheck) -> str:
    return Wording().text(check_message(check))


def check_message(check: CrossCheck) -> Message:
    """The verdict in a sentence, which claims no more than R did."""
    run = {"version": check.r_version, "route": check.route, "reason": check.reason.rstrip(".")}
    if check.verdict == "differs":
        differing = _distinct(c.quantity for c in check.comparisons if c.verdict == "differs")
        return message("check.not-confirmed", quantities=differing, **run)
    if check.verdict != "agrees":
        return message("check.not-run" if check.reason else "check.no-verdict", **run)
    unconfirmed = _distinct(quantity for _, quantity in check.unconfirmed)
    return message(f"check.{'partly-' * bool(unconfirmed)}confirmed", quantities=unconfirmed, **run)


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _row(pool: Sequence[Comparison], notes: Notes, style: Style) -> tuple[Cell, ...]:
    first = pool[0]
    subjects = _distinct(c.subject for c in pool if c.subject and c.values)
    detail = message(
        f"check.detail{'-of' * bool(subjects)}", subjects=subjects, detail=first.detail.rstrip(".")
    )
    worst = max(pool, key=lambda c: c.largest_difference or 0)
    values = sum(comparison.values for comparison in pool)
    verdict = style.words(f"check.{first.verdict.replace(' ', '-')}")
    return (
        label_cell(first.quantity),
        Cell(
            text(f"{first.reference} {first.version}".strip()),
            mark="" if first.independent else notes.symbol("†", message("check.retyped")),
        ),
        style.count(values) if values else DASH,
        _small(worst.largest_difference, style),
        _small(worst.tolerance, style),
        Cell(
            text(Span(verdict, bold=first.verdict == "differs")),
            mark=first.detail and notes.footnote(detail),
        ),
    )


def _small(value: float | None, style: Style) -> Cell:
    if not value:
        return DASH if value is None else style.number(0, 0)
    mantissa, exponent = f"{value:.1e}".split("e")
    power = Span(str(int(exponent)).replace("-", "−"), script="sup")
    return Cell(text(style.number(float(mantissa), 1).text, " × 10", power), value)
