"""The cross-check as a table, and what may be said of it."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from mnci_report.document.model import Cell, Prose, Section, Span, Table, Text, text
from mnci_report.document.style import DASH, Style
from mnci_report.model.crosscheck import FILE_COUNTS, Comparison, CrossCheck, Part
from mnci_report.tables.parts.notes import Notes
from mnci_report.words.message import Message, message
from mnci_report.words.wording import Wording

Key = TypeVar("Key", bound=Hashable)

# A row shows the first of these that any of its comparisons has.
_VERDICTS = ("differs", "known fault in the reference", "agrees", "not checked")


def check_block(check: CrossCheck, style: Style) -> Table | Prose:
    """A row for each kind of quantity and reference; or a sentence, where R did not run."""
    if not check.route or not check.comparisons:
        return Prose("cross-check", (style.text(_verdict(check)),), style.words("check.title"))
    notes = Notes(style)
    notes.add(_verdict(check))
    rows = tuple(
        _row(pool, notes, style)
        for of_kind in _grouped(check.comparisons, _kind).values()
        for pool in _grouped(of_kind, lambda c: c.reference).values()
    )
    names = (style.stub(f"check.{key}") for key in ("quantity", "reference", "computed"))
    numbers = (style.column(f"check.{key}") for key in ("values", "difference", "tolerance"))
    columns = (*names, *numbers, style.stub("check.verdict"))
    return notes.table("cross-check", style.say("check.title"), columns, [Section(rows)], stub=2)


def check_message(check: CrossCheck) -> Message:
    """For the methods text: the verdict, and what any agreement rests on."""
    said = [_verdict(check)]
    if check.verdict == "agrees":
        read = check.file_counts == "agrees"
        said += [message("check.read-file" if read else "check.given-counts"), *_grounds(check)]
    return message("grammar.sentences", each=tuple(said))


def check_statement(check: CrossCheck) -> str:
    """For the terminal: the verdict, without the list of what was independent."""
    said = [_verdict(check)]
    if check.verdict == "agrees":
        if check.file_counts == "agrees":
            said.append(message("check.read-file"))
        said += [one for one in _grounds(check) if one.id == "check.retyped-kinds"]
    return " ".join(map(Wording().text, said))


def _verdict(check: CrossCheck) -> Message:
    run = {"version": check.r_version, "route": check.route, "reason": check.reason.rstrip(".")}
    if check.verdict == "differs":
        differing = _quantities(check, lambda c: c.verdict == "differs")
        return message("check.not-confirmed", quantities=differing, **run)
    if check.verdict != "agrees":
        return message("check.not-run" if check.reason else "check.no-verdict", **run)
    unconfirmed = set(check.unconfirmed)
    left = _quantities(check, lambda c: (c.subject, c.quantity) in unconfirmed)
    return message("check.partly-confirmed" if left else "check.confirmed", quantities=left, **run)


def _quantities(check: CrossCheck, chosen: Callable[[Comparison], bool]) -> tuple[Message, ...]:
    """Each kind that has chosen comparisons, with their subjects unless that is all of them."""
    named = []
    for kind, every in _grouped(check.comparisons, _kind).items():
        if some := list(filter(chosen, every)):
            partly = 0 < len(_subjects(some)) < len(_subjects(every))
            of_some = message("check.of-subjects", kind=kind, subjects=_subjects(some))
            named.append(of_some if partly else kind)
    return tuple(named)


def _grounds(check: CrossCheck) -> Iterator[Message]:
    """Worded from the declarations of the references that agreed.

    A part is claimed for a kind of quantity only if it holds for every quantity of that kind.
    """
    agreeing = (c for c in check.comparisons if c.verdict == "agrees" and c.kind != FILE_COUNTS)
    claims: dict[tuple[tuple[Message, ...], tuple[str, ...]], list[Message]] = {}
    retyped = []
    for kind, every in _grouped(agreeing, _kind).items():
        quantities = _grouped(every, lambda c: (c.subject, c.quantity)).values()
        computed = [{part for c in same for part in c.computes} for same in quantities]
        if not all(computed):
            retyped.append(kind)
        elif parts := _parts(computed):
            functions = (name for c in every if c.computes for name in (c.reference, *c.also))
            packages = tuple(dict.fromkeys(name.partition("::")[0] for name in functions))
            claims.setdefault((parts, packages), []).append(kind)
    if claims:
        each = (
            message("check.claim", kinds=tuple(kinds), parts=parts, packages=packages)
            for (parts, packages), kinds in claims.items()
        )
        yield message("check.independent", claims=tuple(each))
        yield message("check.other-steps")
    if retyped:
        yield message("check.retyped-kinds", kinds=tuple(retyped))


def _row(pool: Sequence[Comparison], notes: Notes, style: Style) -> tuple[Cell, ...]:
    first = pool[0]
    ran = [c for c in pool if c.verdict != "not checked"]
    worst = max(ran, key=lambda c: c.largest_difference or 0, default=first)
    values = sum(comparison.values for comparison in pool)
    parts = _parts(c.computes for c in ran) if ran else ()
    package = first.reference.partition("::")[0]
    also = dict.fromkeys(name.removeprefix(f"{package}::") for c in pool for name in c.also)
    return (
        Cell(_capitalized(style.text(_kind(first)))),
        Cell(
            text(", ".join([f"{first.reference} {worst.version}".strip(), *also])),
            mark=notes.symbol("†", message("check.retyped"))
            if ran and not first.independent
            else "",
        ),
        Cell(text(", ".join(map(style.wording.text, parts)))) if parts else DASH,
        style.count(values) if values else DASH,
        _small(worst.largest_difference, style),
        _small(worst.tolerance, style),
        _verdict_cell(pool, notes, style),
    )


def _verdict_cell(pool: Sequence[Comparison], notes: Notes, style: Style) -> Cell:
    by_verdict = _grouped(pool, lambda c: str(c.verdict))
    shown = min(by_verdict, key=_VERDICTS.index)
    verdict = _entry(shown)
    if len(by_verdict) > 1:
        count = len(by_verdict[shown])
        verdict = message("check.verdict-of-some", verdict=verdict, count=count, total=len(pool))
    details = (_detail(same, len(pool)) for same in by_verdict.values() if same[0].detail)
    words = Span(style.wording.text(verdict), bold=shown == "differs")
    return Cell(text(words), mark=",".join(map(notes.footnote, details)))


def _detail(same: Sequence[Comparison], total: int) -> Message:
    """One footnote for all the comparisons of a row that share a verdict."""
    skipped, alike = same[0].verdict == "not checked", len({c.detail for c in same}) == 1
    entry = "check.because" if skipped else "check.detail"
    if _subjects(same) and not (skipped and alike and len(same) == total):
        entry += "-of" if alike or len(_subjects(same)) == 1 else "-of-first"
        return message(entry, subjects=_subjects(same), detail=same[0].detail.rstrip("."))
    return message(entry, detail=same[0].detail.rstrip("."))


def _kind(comparison: Comparison) -> Message:
    kind = comparison.kind
    return message(kind) if kind else message("grammar.own", words=comparison.quantity)


def _parts(declarations: Iterable[Iterable[str]]) -> tuple[Message, ...]:
    """The parts that all the declarations have."""
    shared = set(map(str, Part)).intersection(*declarations)
    return tuple(_entry(part) for part in Part if part in shared)


def _entry(name: str) -> Message:
    return message(f"check.{name.replace(' ', '-')}")


def _subjects(comparisons: Iterable[Comparison]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(c.subject for c in comparisons if c.subject))


def _grouped(
    comparisons: Iterable[Comparison], key: Callable[[Comparison], Key]
) -> dict[Key, list[Comparison]]:
    groups: dict[Key, list[Comparison]] = {}
    for comparison in comparisons:
        groups.setdefault(key(comparison), []).append(comparison)
    return groups


def _capitalized(words: Text) -> Text:
    first, *rest = words
    return (Span(first.text[:1].upper() + first.text[1:], first.italic), *rest)


def _small(value: float | None, style: Style) -> Cell:
    if not value:
        return DASH if value is None else style.number(0, 0)
    mantissa, exponent = f"{value:.1e}".split("e")
    power = Span(str(int(exponent)).replace("-", "−"), script="sup")
    factor = () if mantissa == "1.0" else text(style.number(float(mantissa), 1).text, " × ")
    return Cell(text(factor, "10", power), value)
