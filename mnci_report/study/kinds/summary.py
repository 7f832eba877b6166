"""The summary table: which columns it has, and which analyses they need."""

from dataclasses import replace

from mnci_report.base.errors import InputError, errors_in, suggestion
from mnci_report.base.phrases import Option, Phrase
from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.analyses.survey_items import item_proportions, item_tests
from mnci_report.study.analyses import Analyses
from mnci_report.study.keys.spec import Study
from mnci_report.study.kinds.kind import Need, TableKind, never
from mnci_report.tables import figures
from mnci_report.tables.builders.summary import MEASURES, summary_table, two_answers
from mnci_report.tables.parts.summary_notes import Findings
from mnci_report.words.message import message

_MOST_ACROSS = 4


def _build(analyses: Analyses, style: Style) -> list[Block]:
    study, dataset = analyses.study, analyses.dataset
    first = dataset.tallies[0] if dataset.tallies else dataset.ticks
    assert first
    turned = isinstance(first, Tally) and first.percent_of == "row"
    columns = tuple(dict.fromkeys(study.columns)) or _usual_columns(first, study, turned)
    _refuse_unsuitable(columns, first, turned)
    _refuse_unknown_answers(study, dataset.tallies)
    if len(first.groups) > _MOST_ACROSS and not (study.columns or turned):
        analyses.say(message("summary.wide", columns=len(first.groups)))
    # Other tables keep their usual methods, so the summary has analyses of its own.
    own = Analyses(replace(study, safe=study.safe is not False), dataset)
    found = _findings(own, columns)
    prefix = "summary-" if len(study.tables) > 1 else ""
    analyses.computed.update({prefix + name: each for name, each in own.computed.items()})
    analyses.notes.update(own.notes)
    table = summary_table(found, columns, style, one_row=study.one_row, sort=study.sort)
    return [table, *(_figures(found, study, style.preferring_percent()) if study.figures else ())]


def _findings(analyses: Analyses, columns: tuple[str, ...]) -> Findings:
    compared, tested = "difference" in columns or "letters" in columns, "p" in columns
    found, ticks = Findings(), analyses.dataset.ticks
    if analyses.dataset.tallies:
        found = Findings(
            proportions=analyses.proportions(),
            contrasts=analyses.contrasts() if compared else (),
            tests=analyses.homogeneity() if tested else (),
        )
    if not ticks:
        return found
    keys = ("method", "safe", "guard", "cap", "nchs")
    options = analyses.sided | {key: getattr(analyses.study, key) for key in keys}
    (items,) = analyses.once("tick-proportions", lambda: [item_proportions(ticks, **options)])
    if tested:
        tests = analyses.once("tick-tests", lambda: item_tests(ticks, **analyses.resampled))
        found = replace(found, item_tests=tests)
    return replace(found, items=items, item_differences=analyses.ticks() if compared else None)


def _figures(found: Findings, study: Study, style: Style) -> list[Block]:
    drawn = [figures.proportion_figure(found.proportions, style)] if found.proportions else []
    if found.item_differences:
        drawn.append(figures.ticks_figure(found.item_differences, style, study.sort))
    return [replace(figure, id=f"summary-{figure.id}") for figure in drawn]


def _usual_columns(data: Tally | Ticks, study: Study, turned: bool) -> tuple[str, ...]:
    if not _comparable(data):
        return MEASURES
    if turned:
        return (*MEASURES, "p")
    one_pair = [len(part) for part in data.partitions()] == [2]
    chosen = data.paired or study.reference or study.against
    letters = not data.paired and (study.letters or not (one_pair or chosen))
    return (*MEASURES, "letters" if letters else "difference", "p")


def _comparable(data: Tally | Ticks) -> bool:
    return data.paired or any(len(part) > 1 for part in data.partitions())


def _refuse_unsuitable(columns: tuple[str, ...], data: Tally | Ticks, turned: bool) -> None:
    named = Option("columns")
    if not set(columns) & set(MEASURES):
        raise InputError(named, " needs at least one of 'n', 'percent' and 'interval'")
    for name in (name for name in columns if name not in MEASURES):
        if not _comparable(data):
            raise InputError(
                f"the column {name!r} needs two or more groups; name them with ", Option("by")
            )
        if name != "p" and turned:
            raise InputError(
                f"the column {name!r} compares groups, but row percentages are compared between "
                "rows; for that, add ",
                Option("tables", "contrasts"),
            )
    if "letters" in columns and "percent" not in columns:
        raise InputError("letters mark the percentages, so ", named, " needs 'percent' too")


def _refuse_unknown_answers(study: Study, tallies: tuple[Tally, ...]) -> None:
    known = [answer for tally in tallies for answer in two_answers(tally)]
    for answer in (answer for answer in study.one_row if answer not in known):
        with errors_in("one_row"):
            remedy = suggestion(answer, known) if known else "no question has just two answers"
            raise InputError(f"{answer!r} is not one of a question's two answers; {remedy}")


_ANSWERS = Need(
    Phrase("a question or yes/no items; name them with ", Option("items"), " or ", Option("ticks")),
    lambda analyses: analyses.dataset.tallies or analyses.dataset.ticks,
)
KINDS = {"summary": TableKind(_build, (_ANSWERS,), never)}
