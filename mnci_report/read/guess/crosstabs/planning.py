"""The plan for a crosstab: the cell of every count, and a reason for every other row and column."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError, suggestion
from mnci_report.base.phrases import Option
from mnci_report.model.labels import UNNAMED_QUESTION, label_key, name_key
from mnci_report.model.limits import MOST_GROUPS
from mnci_report.model.plan import Omission, PrintedCategory, PrintedQuestion
from mnci_report.read.apply.printed import columns_used, rows_used
from mnci_report.read.guess.crosstabs.attempt_findings import CrosstabFindings
from mnci_report.read.guess.crosstabs.base_rows import without_weighted_bases
from mnci_report.read.guess.crosstabs.columns import count_columns, stub_width
from mnci_report.read.guess.crosstabs.count_rows import grid_of
from mnci_report.read.guess.crosstabs.grid import CountGrid, Line
from mnci_report.read.guess.crosstabs.orientation import Attempt, either_way
from mnci_report.read.guess.crosstabs.sections import CrosstabQuestion
from mnci_report.read.guess.crosstabs.statistics import without_statistics
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.false_counts import AFTER_ALL, refuse_other_units
from mnci_report.read.guess.shape import Shape
from mnci_report.read.table import roles
from mnci_report.read.table.source import Coded, FileColumn, TableSource
from mnci_report.words.message import message

_STATISTICS = re.compile(r"[,:–— -]* ?\(?(?:(?:n|no\.?) ?(?:/ ?N )?\(%\)|\(%\))\)?$", re.IGNORECASE)
_IN_PERCENT = re.compile(r"\(%\)|\bin %|, %|(?<!\d )\bper ?cent", re.IGNORECASE)
_COUNTED = re.compile(r"\b(?:n|no\.|numbers?|counts?|frequency) ?(?:\(|and\b)", re.IGNORECASE)
_ROLES = {"percentages": "percentages", "base": "base"}


def as_crosstab(draft: Draft, shape: Shape) -> Draft:
    try:
        return _planned(draft, shape, trimmed=False)
    except InputError:
        if not draft.options.leave_out:
            raise
    # What is to be left out may be the very thing that stopped the reading.
    return _planned(draft, shape, trimmed=True)


def _planned(draft: Draft, shape: Shape, *, trimmed: bool) -> Draft:
    options, findings = draft.options, CrosstabFindings(draft.options)
    table = shape.panels.table if shape.panels else shape.table
    stubs = stub_width(table)
    columns = count_columns(table, stubs, findings)
    counts = [table.columns[column.position].position for column in columns]
    refuse_other_units(draft, counts)
    positions = shape.panels.positions if shape.panels else None
    grid, decimal = grid_of(table, stubs, columns, findings, positions=positions, trimmed=trimmed)
    if not table.shape:
        grid = without_weighted_bases(
            without_weighted_bases(grid, findings).turned(), findings
        ).turned()
    corner = table.columns[stubs - 1] if stubs else FileColumn("")
    groups_in = "rows" if stubs == 0 and len(grid.columns) > 1 else options.groups_in

    def attempt(own: CountGrid) -> Attempt:
        return either_way(own, groups_in, corner.name, options)

    found = attempt(grid) if table.shape else without_statistics(grid, attempt, findings)
    findings.notes += found.findings.notes
    findings.left_out |= found.findings.left_out
    questions = _chosen(_named(found, corner, table.title), options.items)
    groups, printed = _printed(_without_asked(questions, findings), found.groups_in, findings)
    _refuse_shares(questions, (corner.name, *draft.around), findings)
    draft = shape.without_companions(draft).revised(
        shape="crosstab", groups_in=found.groups_in, decimal=decimal, groups=groups, printed=printed
    )
    labels = [column.position for column in table.columns[:stubs] if column.position >= 0]
    draft = draft.with_roles(labels, "labels")
    draft = draft.with_columns({*counts, *columns_used(draft.plan)}, role="count")
    for line, reason in findings.left_out.items():
        if line.column is not None and reason in _ROLES:
            draft = draft.with_roles([line.column], _ROLES[reason])
    draft = draft.without(_omissions(draft, shape, findings))
    draft = _paired(draft, findings) if options.paired else draft
    if not table.shape:
        turned = found.groups_in == "rows"
        draft.notes.insert(0, message("reading.crosstab-turned" if turned else "reading.crosstab"))
    draft.notes.extend(findings.notes)
    return draft.revised(total=options.total and len(groups) > 1 and not options.paired)


def _named(
    found: Attempt, corner: FileColumn, title: str
) -> list[tuple[FileColumn, CrosstabQuestion]]:
    """Give each question a name of its own, and any label."""
    named, uses = [], Counter[str]()
    for question in found.questions:
        name, label = question.name, _STATISTICS.sub("", question.name)
        if not name and found.groups_in == "columns":
            name, label = corner.name, corner.label
        if not question.name and (not name or (title and len(found.questions) > 1)):
            name = title or UNNAMED_QUESTION
        uses[label_key(name)] += 1
        if (times := uses[label_key(name)]) > 1:
            name += f" ({times})"
        named.append(
            (FileColumn(name, label if label != question.name and times == 1 else ""), question)
        )
    return named


def _chosen(
    questions: Sequence[tuple[FileColumn, CrosstabQuestion]], names: Sequence[str]
) -> Sequence[tuple[FileColumn, CrosstabQuestion]]:
    known = {
        label_key(name): k
        for k, (column, _) in enumerate(questions)
        for name in (column.label, column.name)
        if name
    }
    if unknown := [name for name in names if label_key(name) not in known]:
        advice = suggestion(unknown[0], (column.name for column, _ in questions))
        raise InputError(
            f"there is no question {unknown[0]!r} for ", Option("items"), f"; {advice}"
        )
    return [
        questions[k] for k in dict.fromkeys(known[label_key(name)] for name in names)
    ] or questions


def _without_asked(
    questions: Sequence[tuple[FileColumn, CrosstabQuestion]], findings: CrosstabFindings
) -> list[tuple[FileColumn, CrosstabQuestion]]:
    """Without the questions, categories and groups that the user asked to leave out."""
    kept = []
    for column, question in questions:
        inside = question.inside
        whole = findings.is_asked_away(column.name)
        rows = [r.line for r in inside.rows if whole or findings.is_asked_away(r.text, r.name)]
        groups = [not findings.is_asked_away(c.text, c.name) for c in inside.columns]
        lines = [
            *rows,
            *(c.line for c, stays in zip(inside.columns, groups, strict=True) if not stays),
        ]
        findings.leave_out([Line(column.name)] if whole else [], "asked")
        findings.leave_out(lines, "asked")
        if len(rows) < len(inside.rows) and any(groups):
            out_of = None if question.out_of is None else question.out_of[groups]
            rest = replace(
                question,
                inside=inside.without(lines),
                outside=question.outside.without(lines),
                out_of=out_of,
                unlisted=question.unlisted[groups],
            )
            kept.append((column, rest))
    for given in findings.options.leave_out:
        labels = (
            part for line in findings.left_out for part in (line.label, *line.label.split(", "))
        )
        if label_key(given) not in map(label_key, labels):
            raise InputError(Option("leave_out", given), " matches no category or group")
    if not kept:
        raise InputError(Option("leave_out"), " leaves nothing")
    return kept


def _printed(
    questions: Sequence[tuple[FileColumn, CrosstabQuestion]],
    groups_in: str,
    findings: CrosstabFindings,
) -> tuple[tuple[str, ...], tuple[PrintedQuestion, ...]]:
    every = {tuple(column.name for column in own.inside.columns) for _, own in questions}
    if len(every) > 1:
        raise InputError("the questions have different groups; choose one with ", Option("items"))
    groups = every.pop()
    down, across = ("row", "column") if groups_in == "columns" else ("column", "row")
    _refuse_twins(groups, across)
    if len(groups) > MOST_GROUPS:
        raise InputError(f"there are over {MOST_GROUPS:,} groups, which is the limit")
    if "" in groups:
        unnamed = f"group {groups.index('') + 1} has no name; give it one, or read the others with "
        raise InputError(unnamed, Option("cells"))
    if len(questions) > 1 and all(
        len(own.inside.rows) == 1 and own.out_of is None for _, own in questions
    ):
        raise InputError(
            f"each row, such as {questions[0][0].name!r}, would be a question with only one "
            "category; if two columns label the same rows, start at the second with ",
            Option("cells"),
        )
    printed = []
    for column, own in questions:
        _refuse_twins([row.text for row in own.inside.rows], down)
        if len(groups) > 1 and _adds_up_to_100(own):
            findings.say(message("reading.about-100"))
        printed.append(
            PrintedQuestion(
                name=column.name,
                label=column.label,
                categories=_categories(own.inside),
                outside=_categories(own.outside),
                out_of=() if own.out_of is None else tuple(own.out_of.tolist()),
                unlisted=tuple(own.unlisted.tolist()) if own.unlisted.any() else (),
            )
        )
    return groups, tuple(printed)


def _adds_up_to_100(question: CrosstabQuestion) -> bool:
    sizes = question.inside.counts.sum(axis=0)
    return question.out_of is None and not question.by_percents and (abs(sizes - 100) <= 1).all()


def _refuse_shares(
    questions: Sequence[tuple[FileColumn, CrosstabQuestion]],
    titles: Sequence[str],
    findings: CrosstabFindings,
) -> None:
    says = [title for title in titles if _IN_PERCENT.search(title) and not _COUNTED.search(title)]
    if says and findings.options.base != "sum" and all(_adds_up_to_100(q) for _, q in questions):
        raise InputError(
            f"the numbers add up to about 100, and {says[0]!r} suggests that they are "
            "percentages, where intervals need counts",
            AFTER_ALL,
        )


def _refuse_twins(labels: Sequence[str], kind: str) -> None:
    if twice := [label for label, times in Counter(labels).items() if times > 1]:
        raise InputError(
            f"more than one {kind} is labelled {twice[0]!r}; give each its own label, or read one "
            "table at a time with ",
            Option("cells"),
        )


def _categories(grid: CountGrid) -> tuple[PrintedCategory, ...]:
    return tuple(
        PrintedCategory(row.text, tuple(places[:, 0].tolist()), tuple(places[:, 1].tolist()))
        for row, places in zip(grid.rows, grid.places, strict=True)
    )


def _omissions(draft: Draft, shape: Shape, findings: CrosstabFindings) -> Iterator[Omission]:
    """Every row and column that gives no count, whether or not a guess gave a reason."""
    rows, columns = rows_used(draft.plan), columns_used(draft.plan)
    for line, reason in findings.left_out.items():
        if line.row in rows or line.column in columns or (line.row, line.column) == (None, None):
            # It is left out of one question, and gives a count to another.
            if line.label and reason != "heading":
                yield Omission(reason=reason, label=line.label)
            continue
        rows.add(line.row or 0)
        columns.add(-1 if line.column is None else line.column)
        yield Omission(reason=reason, label=line.label, row=line.row, column=line.column)
    table, stubs = shape.table, stub_width(shape.table)
    for piece in table.pieces(range(len(table.columns))):
        filled = [coded.filled() for coded in piece.columns.values()]
        for i, number in enumerate(piece.rows.tolist()):
            if number not in rows:
                reason = "unused" if any(own[i] for own in filled) else "empty"
                yield Omission(
                    reason=reason, label=_label(table, piece.columns, stubs, i), row=number
                )
    for j, column in enumerate(table.columns[stubs:], stubs):
        if column.position not in columns and roles.holds_figures(table.sample(j)):
            yield Omission(reason="unused", label=column.name, column=column.position)


def _label(table: TableSource, columns: Mapping[int, Coded], stubs: int, i: int) -> str:
    labels = (
        table.columns[j].label_of(columns[j].values[columns[j].codes[i]]) for j in range(stubs)
    )
    return ", ".join(filter(None, labels))


def _paired(draft: Draft, findings: CrosstabFindings) -> Draft:
    """Plan a crosstab of earlier answers against later ones.

    The categories are the earlier answers, unless they bear the name of the later ones.
    """
    plan = draft.plan
    if len(plan.printed) > 1:
        raise InputError(
            Option("paired"),
            " reads one table, and this crosstab holds several; name one with ",
            Option("cells"),
        )
    waves = draft.options.paired
    later_first = name_key(plan.printed[0].name) == name_key(waves[1])
    down, across = waves[::-1] if later_first != (plan.groups_in == "rows") else waves
    findings.say(message("designs.paired-crosstab", down=down, across=across))
    return draft.revised(waves=tuple(waves), later_first=later_first)
