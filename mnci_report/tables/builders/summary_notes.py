"""The few lines that a summary table says of what it shows."""

from collections.abc import Iterator, Sequence

from mnci_report.document.style import Style
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.kernel.effects import DIFFERENCE
from mnci_report.stats.results import Comparisons, Homogeneity, ItemIntervals, ItemTests
from mnci_report.tables.crosstab.columns import ColumnChoice
from mnci_report.tables.crosstab.content import QuestionResults, all_comparisons, is_turned
from mnci_report.tables.crosstab.marks import meaning_of_marks
from mnci_report.tables.parts.interval_notes import effect_name, method_names, scope_of_comparisons
from mnci_report.words.message import Message, message, sentences


def summary_note(
    questions: Sequence[QuestionResults], columns: ColumnChoice, style: Style
) -> Message:
    said = list(_joint_level(questions, columns))
    if style.in_percent and any(kind.effect == DIFFERENCE for kind in columns.of_pairs):
        said.append(message("notes.points"))
    if columns.has_marks:
        differences = [question.differences for question in questions if question.differences]
        said += meaning_of_marks(differences, "summary.letters")
    said += scope_of_comparisons(all_comparisons(questions))
    return sentences(*said, *_tests(questions))


def _joint_level(questions: Sequence[QuestionResults], columns: ColumnChoice) -> Iterator[Message]:
    intervals = [q.intervals for q in questions if q.intervals and q.intervals.simultaneous]
    families = []
    if intervals:
        name = "summary.within-rows" if is_turned(questions[0].data) else "summary.within-groups"
        families.append(message(name, methods=method_names(intervals)))
    for effect in columns.effects:
        families += _families_of([question.comparisons[effect.name] for question in questions])
    if not families:
        return
    has_questions = isinstance(questions[0].data, Tally)
    # Letters rest on intervals that are not shown, and then "CI" needs no explaining.
    form = "level" if columns.shows_intervals or columns.of_pairs else "unseen-level"
    unit = "question" if has_questions else "table"
    level = [*intervals, *all_comparisons(questions)][0].confidence_level
    yield message(f"summary.{form}-{unit}", level=level, families=tuple(families))
    if has_questions and isinstance(questions[-1].data, Ticks):
        yield message("summary.items-together")


def _families_of(results: Sequence[Comparisons]) -> Iterator[Message]:
    """Name the families of one effect. Those of the questions and of the items may differ."""
    effect = results[0].effect
    by_pair = [result for result in results if result.family == "pair"]
    together = [result for result in results if result.family != "pair"]
    for own, name, other in (
        (by_pair, "summary.within-pairs", "summary.effect-within-pairs"),
        (together, "summary.differences", "summary.effect"),
    ):
        if own:
            identifier = name if effect == DIFFERENCE else other
            family = message(identifier, methods=method_names(own), effect=effect_name(effect))
            only_items = len(own) < len(results) and isinstance(own[0], ItemIntervals)
            yield message("summary.for-items", family=family) if only_items else family


def _tests(questions: Sequence[QuestionResults]) -> Iterator[Message]:
    results = [test for question in questions for test in question.tests.values()]
    of_questions = [test for test in results if isinstance(test, Homogeneity)]
    of_items = [test for each in results if isinstance(each, ItemTests) for test in each.tests]
    if tests := of_questions + of_items:
        simulated = "-simulated" if any(test.n_resamples for test in tests) else ""
        yield message(f"summary.test-{tests[0].test}{simulated}")
    if of_items:
        yield message("summary.holm-items" if of_questions else "summary.holm")
