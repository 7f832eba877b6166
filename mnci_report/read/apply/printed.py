"""A published table becomes rows with a count, which are then counted as any others are."""

from collections.abc import Iterator
from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.model.labels import RawCell, is_blank, text_of
from mnci_report.model.plan import ColumnPlan, Plan, PrintedCategory, PrintedQuestion
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.table.numerals import fault_in, number_in, printed_in
from mnci_report.read.table.source import FileColumn, TableSource, source_of_lists

DASHES = frozenset({"-", "–", "—"})
YES_OR_NO = ("Yes", "No")

_QUESTION, _CATEGORY, _GROUP, _COUNT = range(4)

_Counts = dict[tuple[int, int], int]
"""By row and column."""


def rows_with_a_count(plan: Plan, table: TableSource, log: ReadLog) -> tuple[Plan, TableSource]:
    """A row for each question, category and group, and the plan that counts those rows."""
    counts = _counts_in(plan, table, log)
    rows = [
        (question.name, category, group, count)
        for question in plan.printed
        for category, own in _categories(question, counts)
        for group, count in zip(plan.groups, own, strict=True)
    ]
    names = ["question", "", "group", "count"]
    roles = Plan(
        shape=plan.shape,
        missing_codes=plan.missing_codes,
        missing_ranges=plan.missing_ranges,
        missing=plan.missing,
        keep_case=plan.keep_case,
        sorts_labels=False,
        count=_COUNT,
    )
    if plan.waves:
        waves = (_GROUP, _CATEGORY) if plan.later_first else (_CATEGORY, _GROUP)
        names[waves[0]], names[waves[1]] = plan.waves
        roles = replace(roles, paired=waves)
    else:
        roles = replace(
            roles, stack=_QUESTION, questions=(_CATEGORY,), by=(_GROUP,), total=plan.total
        )
    planned = [ColumnPlan(position=j, name=name) for j, name in enumerate(names)]
    labels = plan.having("labels")
    planned[_CATEGORY] = replace(
        planned[_CATEGORY],
        missing_codes=tuple(code for column in labels for code in column.missing_codes),
        missing_ranges=tuple(limits for column in labels for limits in column.missing_ranges),
    )
    source = source_of_lists(list(map(FileColumn, names)), list(zip(*rows, strict=True)))
    return replace(roles, columns=tuple(planned)), source


def rows_used(plan: Plan) -> set[int]:
    return {row for category in _printed_categories(plan) for row in category.rows}


def columns_used(plan: Plan) -> set[int]:
    return {j for category in _printed_categories(plan) for j in category.columns}


def _printed_categories(plan: Plan) -> Iterator[PrintedCategory]:
    return (own for question in plan.printed for own in (*question.categories, *question.outside))


def _counts_in(plan: Plan, table: TableSource, log: ReadLog) -> _Counts:
    wanted = {
        place
        for category in _printed_categories(plan)
        for place in zip(category.rows, category.columns, strict=True)
    }
    counts, used = {}, rows_used(plan)
    for piece in table.pieces(sorted(columns_used(plan))):
        numbers = piece.rows.tolist()
        log.left_out["unused"] += sum(row not in used for row in numbers)
        for j, coded in piece.columns.items():
            for row, cell in zip(numbers, coded.cells(), strict=True):
                if (row, j) in wanted:
                    counts[row, j] = _count_in(cell, row, plan.columns[j], plan.decimal)
    if absent := wanted - counts.keys():
        raise InputError(f"the plan has counts in row {min(absent)[0]}, and the table has none")
    return counts


def _count_in(cell: RawCell, row: int, column: ColumnPlan, decimal: str) -> int:
    count = printed_in(cell).count
    if is_blank(count) or text_of(count) in DASHES:
        return 0
    if fault := fault_in(count, decimal, "count"):
        raise InputError(f"row {row}, column {column.name!r}: ", fault)
    return int(number_in(count, decimal) or 0)


def _categories(
    question: PrintedQuestion, counts: _Counts
) -> Iterator[tuple[str | None, list[int]]]:
    """Each category's count in each group. Missing answers have no label."""

    def of(category: PrintedCategory) -> list[int]:
        return [counts[place] for place in zip(category.rows, category.columns, strict=True)]

    if question.out_of:
        yes = of(question.categories[0])
        yield YES_OR_NO[0], yes
        yield YES_OR_NO[1], [base - own for base, own in zip(question.out_of, yes, strict=True)]
    else:
        yield from ((category.label, of(category)) for category in question.categories)
    yield from ((None, of(category)) for category in question.outside)
    if question.unlisted:
        yield None, list(question.unlisted)
