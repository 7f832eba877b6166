"""The command that shows how a file is read."""

import json
import shutil
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mnci_report.base.errors import errors_in
from mnci_report.cli.commands import DONE, TERMINAL, Arguments
from mnci_report.model.observed import Dataset
from mnci_report.model.plan import Plan
from mnci_report.study.keys.load import to_study

if TYPE_CHECKING:
    from mnci_report.read.describe import ColumnSummary, FileDescription

_SHAPES = {
    "respondents": "one row a respondent",
    "long": "long counts",
    "crosstab": "a crosstab",
    "events": "one row an event",
    "": "not settled",
}
_CHANGES = {
    "respondents": "Name questions with --item, yes/no items with --ticks, groups with --by and "
    "weights with --weight. Exclude rows with --where and codes with --missing-code.",
    "long": "Name the categories with --item, the groups with --by and the counts with --count. "
    "Keep or omit a label with --keep or --leave-out, and exclude rows with --where.",
    "crosstab": "Choose questions with --item. Keep or omit a label with --keep or --leave-out, "
    "and settle the base with --base.",
    "events": "Name the events with --ticks, the people with --subject and the groups with --by.",
}
_WIDEST_NAME, _NARROWEST_ANSWERS, _MOST_QUESTIONS = 32, 30, 40


def inspect(arguments: Arguments) -> int:
    """Show how a file is read, and the flag that changes each choice."""
    from mnci_report.read.describe import description_of

    source, form = arguments.pop("source"), arguments.pop("format")
    found = description_of(source, to_study(arguments))
    if form == "json":
        print(json.dumps(_as_plain(found), indent=1, ensure_ascii=False))
    else:
        print("\n".join(_lines(found)))
    if found.error:
        with errors_in(source):
            raise found.error
    return DONE


def _as_plain(found: "FileDescription") -> dict[str, Any]:
    from mnci_report.model.stored_plan import plain_account, plain_plan

    account = found.dataset.account if found.dataset else None
    return plain_plan(found.plan, account) | {"account": plain_account(account)}


def _lines(found: "FileDescription") -> Iterator[str]:
    plan, dataset = found.plan, found.dataset
    yield from _aligned(list(_choices(plan)))
    yield ""
    rows = [("", "Column", "Role", "First answers, with their counts")]
    rows += [(str(j), *_column(column)) for j, column in enumerate(found.columns, 1)]
    yield from _aligned(rows)
    if any(column.sampled for column in found.columns):
        yield "Counts marked ~ are of the first rows only."
    if dataset is None:
        return
    yield from ("", *_aligned(list(_bases(dataset))))
    for heading, printed in (("The report will state", True), ("Remarks", False)):
        said = [
            TERMINAL.for_author(m) for m in dataset.messages if bool(TERMINAL.text(m)) == printed
        ]
        if said:
            yield from ("", f"{heading}:", *(f"  {sentence}" for sentence in said))
    yield from ("", _CHANGES[plan.shape])


def _choices(plan: Plan) -> Iterator[tuple[str, ...]]:
    origin = plan.origin
    yield "Shape", _SHAPES[plan.shape], "--shape"
    if plan.groups_in:
        yield "Groups", f"in {plan.groups_in}", "--groups-in"
    yield "Format", origin.format, ""
    separator = origin.separator if origin.separator.isprintable() else ""
    separator = "tab" if origin.separator == "\t" else separator and repr(separator)
    for name, value in (
        ("Sheet", origin.sheet),
        ("Encoding", origin.encoding),
        ("Separator", separator),
    ):
        if value:
            yield name, value, f"--{name.lower()}"
    if origin.header_start:
        rows = _rows(range(origin.header_start, origin.header_end + 1)) or "none"
        yield "Header", rows, "--skip, --header-rows"
    for mark in sorted({plan.decimal, *(column.decimal for column in plan.columns)} - {""}):
        yield "Decimal mark", repr(mark), "--decimal"
    if origin.cells:
        yield "Cells", origin.cells, "--cells"
    if left_out := sorted(omission.row for omission in plan.omissions if omission.row):
        yield "Left out", _rows(left_out), "--keep, --cells"
    if plan.population:
        yield "Population", plan.population.origin.path, "--population"


def _rows(numbers: Sequence[int]) -> str:
    listed = ", ".join(map(str, numbers[:8])) + (", …" if len(numbers) > 8 else "")
    return listed and f"{'rows' if len(numbers) > 1 else 'row'} {listed}"


def _column(column: "ColumnSummary") -> tuple[str, str, str]:
    mark = "~" if column.sampled else ""
    counted = [f"{a} ({mark}{n:,})" for a, n in zip(column.answers, column.counts, strict=False)]
    name = f"{column.name}: {column.label}" if column.label else column.name
    return _cut(name, _WIDEST_NAME), column.role, "; ".join(counted or column.answers)


def _bases(dataset: Dataset) -> Iterator[tuple[str, ...]]:
    yield "Question", "Categories", "Base in each group"
    for tally in dataset.tallies[:_MOST_QUESTIONS]:
        bases = (f"{g} ({n:,})" for g, n in zip(tally.groups, tally.sizes.tolist(), strict=True))
        listed = _cut("; ".join(tally.categories), _WIDEST_NAME)
        yield _cut(tally.name, _WIDEST_NAME), listed, "; ".join(bases)
    if len(dataset.tallies) > _MOST_QUESTIONS:
        yield f"and {len(dataset.tallies) - _MOST_QUESTIONS:,} more", "", ""
    if ticks := dataset.ticks:
        for i, item in enumerate(ticks.items[:_MOST_QUESTIONS]):
            cells = zip(
                ticks.groups, ticks.counts[i].tolist(), ticks.bases[i].tolist(), strict=True
            )
            yield (
                _cut(item, _WIDEST_NAME),
                "yes/no",
                "; ".join(f"{g} ({x:,} of {n:,})" for g, x, n in cells),
            )


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Rows of cells as lines, with their columns aligned.

    The last cell of each row takes what is left of the terminal's width.
    """
    widths = [max(map(len, cells)) for cells in list(zip(*rows, strict=True))[:-1]]
    room = shutil.get_terminal_size((140, 24)).columns - sum(widths) - 2 * len(widths)
    for *cells, last in rows:
        padded = (cell.ljust(width) for cell, width in zip(cells, widths, strict=True))
        yield "  ".join([*padded, _cut(last, max(room, _NARROWEST_ANSWERS))]).rstrip()


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"
