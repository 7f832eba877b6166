"""Every kind of table, in the order of a report that lists none."""

from collections.abc import Callable, Sequence

from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.stats.results import Contrasts
from mnci_report.study.analyses import Analyses
from mnci_report.study.kinds.kind import GROUPS, QUESTIONS, TICKS, TableKind, key_given, never
from mnci_report.study.prepare import group_labels
from mnci_report.study.published import published_table
from mnci_report.tables import figures
from mnci_report.tables.builders import (
    contrasts,
    distributions,
    grids,
    homogeneity,
    planning,
    strongest,
    ticks,
)
from mnci_report.tables.builders.rankings import ranking_tables
from mnci_report.tables.parts.layout import batches, numbered
from mnci_report.words.message import message

_FEW_PAIRS, _MANY_PAIRS = 21, 105  # all pairs of 7 groups, and of 15
_BY_GROUP = (QUESTIONS, GROUPS)


def _unweighted(analyses: Analyses) -> bool:
    return not analyses.dataset.tallies[0].weighted


def _pairs(fewest: int, most: int) -> Callable[[Analyses], bool]:
    def met(analyses: Analyses) -> bool:
        groups = len(group_labels(analyses.dataset))
        pairs = groups - 1 if analyses.study.reference else groups * (groups - 1) // 2
        if pairs > most:
            analyses.say(message("study.many-pairs", pairs=pairs))
        return fewest <= pairs <= most

    return met


def _lettered(analyses: Analyses) -> Sequence[Contrasts]:
    return analyses.contrasts() if analyses.study.letters else ()


def _legends(analyses: Analyses, style: Style) -> Sequence[Block]:
    return numbered(
        distributions.legend_table("legend", one.title, one.header, one.entries, style)
        for one in analyses.study.legends
    )


def _proportions(analyses: Analyses, style: Style) -> list[Block]:
    results = analyses.proportions()
    table = distributions.proportion_table(results, style, _lettered(analyses))
    return [table, figures.proportion_figure(results, style)] if analyses.study.figures else [table]


def _contrasts(results: Sequence[Contrasts], analyses: Analyses, style: Style) -> list[Block]:
    figure = [figures.contrast_figure(results, style)] if analyses.study.figures else []
    return [*contrasts.contrast_tables(results, style), *figure]


def _within_samples(name: str) -> Callable[[Analyses, Style], list[Block]]:
    return lambda a, style: _contrasts(a.within_samples(name), a, style)


def _methods(analyses: Analyses, style: Style) -> Sequence[Block]:
    samples = batches(analyses.methods(), lambda run: run[0].tally is run[-1].tally)
    return planning.method_tables(samples, analyses.method_coverage(), style)


def _ticks(analyses: Analyses, style: Style) -> list[Block]:
    result, study = analyses.ticks(), analyses.study
    figure = [figures.ticks_figure(result, style, study.sort)] if study.figures else []
    return [ticks.ticks_table(result, style, study.sort), *figure]


TABLE_KINDS = {
    "legends": TableKind(_legends, (key_given("legends"),)),
    "frequencies": TableKind(
        lambda a, s: [distributions.frequency_table(a.dataset.tallies, s, _lettered(a))],
        (QUESTIONS,),
        GROUPS.met,
    ),
    "significance": TableKind(
        lambda a, s: grids.significance_tables(a.contrasts(), a.homogeneity(), s),
        _BY_GROUP,
        _pairs(2, _MANY_PAIRS),
    ),
    "pair-tests": TableKind(
        lambda a, s: homogeneity.pair_test_tables(a.pair_tests(), a.study.level, s),
        _BY_GROUP,
        _pairs(2, _FEW_PAIRS),
    ),
    "pair-significance": TableKind(
        lambda a, s: grids.pair_significance_tables(a.contrasts("pair"), a.contrasts("all"), s),
        _BY_GROUP,
        _pairs(2, _FEW_PAIRS),
    ),
    "homogeneity": TableKind(
        lambda a, s: [homogeneity.homogeneity_table(a.homogeneity(), s)], _BY_GROUP
    ),
    "proportions": TableKind(_proportions, (QUESTIONS,)),
    "contrasts": TableKind(
        lambda a, s: _contrasts(a.contrasts(), a, s), _BY_GROUP, _pairs(1, _MANY_PAIRS)
    ),
    "custom-contrasts": TableKind(
        lambda a, s: _contrasts(a.custom_contrasts(), a, s), (*_BY_GROUP, key_given("contrasts"))
    ),
    "strongest": TableKind(
        lambda a, s: strongest.strongest_blocks(a.strongest(), a.undefined_strongest, s),
        _BY_GROUP,
        _unweighted,
    ),
    "differences": TableKind(
        _within_samples("differences"), (QUESTIONS,), key_given("with_proportions").met
    ),
    "ratios": TableKind(_within_samples("ratios"), (QUESTIONS,), never),
    "log-ratios": TableKind(_within_samples("log-ratios"), (QUESTIONS,), never),
    "functions": TableKind(_within_samples("functions"), (QUESTIONS, key_given("functions"))),
    "log-contrasts": TableKind(
        _within_samples("log-contrasts"), (QUESTIONS, key_given("log_contrasts"))
    ),
    "products": TableKind(
        _within_samples("products"), (QUESTIONS, key_given("log_contrasts")), never
    ),
    "ranking": TableKind(lambda a, s: ranking_tables(a.rankings(), s), (QUESTIONS,), never),
    "methods": TableKind(_methods, (QUESTIONS,), key_given("compare_methods").met),
    "coverage": TableKind(
        lambda a, s: [planning.coverage_table(a.coverage(), s)],
        (key_given("expected"), key_given("n")),
    ),
    "sample-size": TableKind(
        lambda a, s: [planning.sample_size_table(a.sample_sizes(), s)], (key_given("half_width"),)
    ),
    "ticks": TableKind(_ticks, (TICKS,)),
    "tick-methods": TableKind(
        lambda a, s: [ticks.baseline_table(a.ticks(), s, a.study.sort)], (TICKS,)
    ),
    "joint-level": TableKind(
        lambda a, s: [ticks.joint_level_table(a.joint_level(), s)], (TICKS,), never
    ),
    "published": TableKind(
        lambda a, s: [published_table(a, s)], (QUESTIONS, key_given("published"))
    ),
}
