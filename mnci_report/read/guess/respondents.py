"""The plan for one row a respondent."""

from collections.abc import Sequence
from dataclasses import dataclass

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.read.count.reading_notes import no_questions
from mnci_report.read.files.options import NO_SEPARATOR
from mnci_report.read.guess.closing_total import without_total_rows
from mnci_report.read.guess.design import with_sample
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.hidden_counts import refuse_hidden_counts, refuse_unknown_table
from mnci_report.read.guess.known_surveys import known_design
from mnci_report.read.guess.layout.non_data_rows import refuse_workings, with_empty_rows
from mnci_report.read.guess.repeated_ids import refuse_repeated_people
from mnci_report.read.guess.ticks.items import tick_columns, with_items
from mnci_report.read.guess.ticks.separators import lists_clearly, separator_of_ticks
from mnci_report.read.table.roles import A_WEIGHT, why_not_a_question
from mnci_report.words.message import message


@dataclass(frozen=True)
class _Choice:
    questions: list[int]
    ticks: list[int]
    skipped: dict[int, str]
    named: bool


def as_respondents(draft: Draft) -> Draft:
    """Plan to read one row for each person.

    The draft of a population already has its `subject`, and takes its items from the events.
    """
    of_events = draft.plan.subject is not None
    draft = with_groups(with_sample(without_total_rows(draft)))
    if not draft.table.sample(0):
        raise InputError("there is a header but no rows of data")
    choice = _choose(draft, of_events=of_events)
    if not of_events:
        _refuse_non_people(draft, choice)
    draft = with_empty_rows(draft.with_roles(choice.questions, "question"))
    for reason in dict.fromkeys(choice.skipped.values()):
        skipped = [j for j, own in choice.skipped.items() if own == reason]
        draft = draft.with_columns(skipped, reason=reason)
    if not (choice.named or choice.questions or choice.ticks):
        raise no_questions(draft.plan, {})
    if choice.ticks:
        draft = with_items(draft, choice.ticks)
    if hint := known_design(draft.table.columns, draft.options):
        draft.say(hint)
    if not of_events:
        draft.notes.insert(0, message("reading.respondents"))
    return draft.revised(
        shape="respondents", questions=tuple(choice.questions), questions_named=choice.named
    )


def with_groups(draft: Draft) -> Draft:
    """Add the columns that the user named as groups, or as paired answers."""
    options, table = draft.options, draft.table
    amounts = [j for j in (draft.plan.count, draft.plan.weight) if j is not None]
    by = table.matching(options.by, "by", amounts)
    banner = table.matching(options.banner, "banner", [*by, *amounts])
    paired = [table.position(name, "paired") for name in options.paired]
    # A stratum that is also the group is listed as the group.
    draft = draft.with_roles(banner, "banner").with_roles(paired, "paired").with_roles(by, "group")
    return draft.revised(
        by=tuple(by), banner=tuple(banner), paired=tuple(paired), total=options.total
    )


def _taken(draft: Draft) -> list[int]:
    return [c.position for c in draft.plan.columns if c.role not in ("unused", "subject")]


def _choose(draft: Draft, *, of_events: bool) -> _Choice:
    options, table, plan, taken = draft.options, draft.table, draft.plan, _taken(draft)
    ticks = tick_columns(table, options, taken) if options.ticks and not of_events else []
    barred = [*plan.by, *([] if plan.weight is None else [plan.weight])]
    candidates = table.matching(options.items, "items", barred, passed_over=taken)
    named = bool(candidates or options.ticks or options.paired)
    if not named:
        candidates = [j for j in range(len(table.columns)) if j not in taken]
    splitting = options.tick_separator != NO_SEPARATOR
    marks = {j: separator_of_ticks(table.sample(j)) for j in candidates if splitting}
    # These separators seldom stand in a single answer.
    lists = {j: mark for j, mark in marks.items() if mark in (";", "|")}
    clear = {j: lists_clearly(table.sample(j), mark) for j, mark in lists.items()}
    listing = [j for j in lists if clear[j] is not False]
    if not options.ticks and len(listing) == 1 and options.missing == "omit":
        if clear[listing[0]] is None:
            raise _one_answer_or_several(table.columns[listing[0]].name, lists[listing[0]])
        ticks = listing
        candidates = [j for j in candidates if j not in ticks]
    skipped = {} if named else _non_questions(draft, candidates, listing)
    members = set() if named else {j for column in table.columns for j in column.members}
    questions = [j for j in candidates if j not in skipped and j not in members]
    for name in table.names(j for j in questions if marks.get(j) and j not in ticks):
        draft.say(message("reading.may-hold-ticks", name=name, ticks=Option("ticks", name)))
    return _Choice(questions, ticks, skipped, named)


def _one_answer_or_several(name: str, mark: str) -> InputError:
    return InputError(
        f"a cell of {name!r} that holds {mark!r} could be one answer or a list of several; to "
        "split the cells give ",
        Option("ticks", name),
        ", and to keep them whole give ",
        Option("tick_separator", NO_SEPARATOR),
    )


def _non_questions(draft: Draft, candidates: Sequence[int], lists: Sequence[int]) -> dict[int, str]:
    """Why each column that does not look like a question is skipped."""
    table, skipped = draft.table, {}
    names = table.names(range(len(table.columns)))
    members = {j for column in table.columns for j in column.members}
    for j in candidates:
        if j in lists:
            skipped[j] = "several ticks in a cell"
        elif j not in members and (
            why := why_not_a_question(table.columns[j], table.sample(j), names)
        ):
            skipped[j] = why
    weights = table.names(j for j, reason in skipped.items() if reason == A_WEIGHT)
    if not draft.options.weight and (name := min(weights, key=len, default="")):
        draft.say(message("reading.unweighted", name=name, weight=Option("weight", name)))
    return skipped


def _refuse_non_people(draft: Draft, choice: _Choice) -> None:
    options, plan = draft.options, draft.plan
    table = draft.table
    refuse_workings(draft)
    if not (options.shape or table.shape or options.ticks or options.has_design):
        refuse_hidden_counts(table, [] if plan.weight is None else [plan.weight])
        if plan.weight is None:
            asked = [*choice.questions, *plan.by, *plan.banner, *plan.paired]
            refuse_unknown_table(table, asked, named=choice.named)
    if not (options.cluster or options.replicates):
        used = {*_taken(draft), *(choice.questions if choice.named else [])}
        refuse_repeated_people(
            draft, plan.by or plan.banner, [*choice.questions, *choice.ticks], used
        )
