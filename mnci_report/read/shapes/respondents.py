"""One row a respondent."""

from dataclasses import dataclass, field

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import text_of
from mnci_report.model.observed import Dataset, Tally
from mnci_report.read.designs.tallier import Tallier
from mnci_report.read.files.options import NO_SEPARATOR
from mnci_report.read.shapes.counting import fault_in_tally
from mnci_report.read.shapes.people import refuse_hidden_counts, refuse_repeated_people
from mnci_report.read.shapes.ticks import TickReader, tick_columns
from mnci_report.read.table.answers import Answers, Grouping, Reading
from mnci_report.read.table.batches import batches
from mnci_report.read.table.roles import A_WEIGHT, MOST_GUESSED_ANSWERS, why_not_a_question
from mnci_report.read.table.source import Source
from mnci_report.read.ticks.separators import separator_of_ticks
from mnci_report.words.message import message

_SPELLINGS_OF_AN_ANSWER = 4
_TOO_MANY, _ONE_ANSWER = "too many different answers", "only one answer"


@dataclass
class _Choice:
    """The positions of the columns that are read."""

    by: list[int]
    ticks: list[int]
    questions: list[int]
    guessed: bool
    skipped: dict[int, str] = field(default_factory=dict)


def read_respondents(
    source: Source, reading: Reading, ticks: TickReader | None = None, count: int | None = None
) -> Dataset:
    """`ticks` is for events, and `count` for a column that says how many each row stands for."""
    source = _without_closing_total(source, reading)
    tallier = Tallier(source, reading, count)
    choice = _choose(source, reading, tallier.roles, has_events=ticks is not None)
    if count is None and ticks is None:
        _refuse_non_people(source, choice, tallier.roles, reading)
    if choice.guessed and not choice.questions and not choice.ticks and source.sample(0):
        raise _no_questions(source, choice)
    ticks = ticks or (TickReader(source, choice.ticks, reading) if choice.ticks else None)
    grouping = Grouping(source, choice.by)
    rows = _count(source, choice, tallier, ticks, grouping, reading)
    groups = grouping.groups(reading, natural=True)
    tallies = _tallies(tallier, groups, choice, reading)
    if choice.guessed and not tallies and not ticks:
        raise _no_questions(source, choice)
    _record(source, choice, tallier, reading)
    if not reading.options.subject:
        reading.messages.insert(0, message("reading.respondents", rows=rows))
    found = ticks.ticks(groups) if ticks else None
    return tallier.finish(Dataset(tallies, found, "respondents", tallier.ungrouped(groups)), groups)


def _without_closing_total(source: Source, reading: Reading) -> Source:
    total = source.closing_total()
    if total is None or reading.keeps(label := text_of(total[1][0])):
        return source
    reading.say(message("reading.closing-row", row=total[0], label=label))
    reading.rows_left_out.append(total[0])
    return source.without([total[0]], slice(-1))


def _choose(
    source: Source, reading: Reading, roles: dict[int, str], *, has_events: bool
) -> _Choice:
    options = reading.options
    amounts = [j for j, role in roles.items() if role in ("weight", "count")]
    by = source.matching(options.by, "by", amounts)
    ticks = [] if has_events or not options.ticks else tick_columns(source, reading, [*by, *roles])
    candidates = source.matching(options.items, "items", by + amounts, passed_over=roles)
    choice = _Choice(by, ticks, [], guessed=not (candidates or options.ticks or options.paired))
    if choice.guessed:
        candidates = [j for j in range(len(source.columns)) if j not in by and j not in roles]
    splitting = options.tick_separator != NO_SEPARATOR
    marks = {j: separator_of_ticks(source.sample(j)) for j in candidates if splitting}
    # These separators seldom stand in a single answer.
    lists = [j for j in marks if marks[j] in (";", "|")]
    if not options.ticks and len(lists) == 1 and options.missing == "omit":
        choice.ticks = lists
    choice.questions = [j for j in candidates if ticks or j not in choice.ticks]
    if choice.guessed:
        _skip_non_questions(source, choice, lists, reading)
    for name in source.names(j for j in choice.questions if marks.get(j) and j not in ticks):
        reading.say(message("reading.may-hold-ticks", name=name, ticks=Option("ticks", name)))
    return choice


def _skip_non_questions(
    source: Source, choice: _Choice, lists: list[int], reading: Reading
) -> None:
    names = source.names(range(len(source.columns)))
    members = {j for column in source.columns for j in column.members}
    for j in choice.questions:
        if j in lists:
            choice.skipped[j] = "several ticks in a cell"
        elif j not in members and (
            why := why_not_a_question(source.columns[j], source.sample(j), names)
        ):
            choice.skipped[j] = why
    choice.questions = [j for j in choice.questions if j not in choice.skipped and j not in members]
    weights = source.names(j for j, reason in choice.skipped.items() if reason == A_WEIGHT)
    if not reading.options.weight and (name := min(weights, key=len, default="")):
        reading.say(message("reading.unweighted", name=name, weight=Option("weight", name)))


def _refuse_non_people(
    source: Source, choice: _Choice, roles: dict[int, str], reading: Reading
) -> None:
    options = reading.options
    if not (options.shape or source.shape or options.ticks or options.has_design):
        refuse_hidden_counts(source, [j for j, role in roles.items() if role == "weight"])
    if not (options.cluster or options.replicates):
        named = [] if choice.guessed else choice.questions
        used = {*roles, *choice.by, *named}
        refuse_repeated_people(source, reading, choice.by, [*choice.questions, *choice.ticks], used)


def _count(
    source: Source,
    choice: _Choice,
    tallier: Tallier,
    ticks: TickReader | None,
    grouping: Grouping,
    reading: Reading,
) -> int:
    """Pass over the rows, and return how many there are."""
    positions = [*choice.questions, *tallier.roles, *(ticks.positions if ticks else ())]
    tallier.start(choice.questions, ticks=ticks is not None)
    rows, most = 0, _SPELLINGS_OF_AN_ANSWER * MOST_GUESSED_ANSWERS
    for batch in batches(source, positions, grouping, reading):
        rows += len(batch.whole.rows)
        for j in list(choice.questions) if choice.guessed else ():
            met = 0 if source.columns[j].recode else len(batch.piece.columns[j].values)
            if max(met, tallier.distinct(j)) > most:
                choice.questions.remove(j)
                choice.skipped[j] = _TOO_MANY
                tallier.drop(j)
        tallier.add(
            batch, ticks.add(batch.piece, batch.groups) if ticks and len(batch.groups) else None
        )
    if not rows:
        raise InputError("there is a header but no rows of data")
    return rows


def _tallies(
    tallier: Tallier, groups: Answers, choice: _Choice, reading: Reading
) -> tuple[Tally, ...]:
    tallies = []
    for j in choice.questions:
        tally = tallier.tally(j, groups)
        many = len(tally.categories) > MOST_GUESSED_ANSWERS
        fault = _fault(tally, many, reading)
        if choice.guessed and (fault or many):
            few = _ONE_ANSWER if tally.counts.any() else "no answers"
            choice.skipped[j] = _TOO_MANY if many else few
        elif fault:
            raise InputError(f"column {tally.name!r} ", fault)
        else:
            tallies.append(tally)
    return tuple(tallies)


def _fault(tally: Tally, many: bool, reading: Reading) -> Phrase | str | None:
    if many and tally.counts.sum(axis=1).max() == 1:
        return f"has {len(tally.categories):,} answers, all different: an identifier or free text"
    if tally.weighted and not tally.counts.any() and len(tally.categories) > 1:
        return "was answered only by people whose weight is zero"
    fault = fault_in_tally(tally, reading)
    if fault and len(tally.categories) == 1 and tally.missing is not None and tally.missing.any():
        return Phrase(fault, "; if it is a tick box, name it with ", Option("ticks"))
    return fault


def _record(source: Source, choice: _Choice, tallier: Tallier, reading: Reading) -> None:
    roles = dict.fromkeys(choice.questions, "question")
    # A stratum that is also the group is listed as the group.
    for j, role in (tallier.roles | roles | dict.fromkeys(choice.by, "group")).items():
        reading.assign(source, j, role)
    for amounts in filter(None, (tallier.sample.weight, tallier.sample.count)):
        reading.record(source.columns[amounts.position], decimal=amounts.decimal)
    reading.by = tuple(source.columns[j].position for j in choice.by)
    for j, reason in choice.skipped.items():
        reading.assign(source, j, "unused", reason=reason)
    listed = tuple(
        message("reading.skipped-because", columns=tuple(names), reason=reason)
        for reason, names in _by_reason(source, choice).items()
    )
    if listed:
        boxes = list(choice.skipped.values()).count(_ONE_ANSWER) > 1
        reading.say(
            message("reading.skipped-boxes" if boxes else "reading.skipped", columns=listed)
        )


def _by_reason(source: Source, choice: _Choice) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for j, reason in sorted(choice.skipped.items()):
        name = source.columns[j].name or f"column {j + 1}"
        found.setdefault(reason, []).append(name if len(name) <= 40 else f"{name[:39]}…")
    return found


def _no_questions(source: Source, choice: _Choice) -> InputError:
    skipped = _by_reason(source, choice).items()
    tried = "".join(f"; skipped {quoted(names, 8)} ({reason})" for reason, names in skipped)
    return InputError(
        f"no column looks like a question{tried}; name one with ",
        Option("items"),
        " or ",
        Option("ticks"),
    )
