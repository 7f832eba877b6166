"""Which tables a study gets, and what each is built from."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from mnci_report.base.errors import InputError, quoted
from mnci_report.document.model import Block, Table, Text, text
from mnci_report.document.style import Style
from mnci_report.stats.analyses.items import ITEM_METHODS
from mnci_report.stats.results import Contrasts
from mnci_report.study.analyses import Analyses
from mnci_report.study.prepare import group_labels
from mnci_report.study.published import published_table
from mnci_report.study.spec import Study, TableName
from mnci_report.tables import (
    contrasts,
    distributions,
    figures,
    grids,
    homogeneity,
    planning,
    ticks,
)
from mnci_report.tables.parts import batches, numbered_id
from mnci_report.tables.rankings import ranking_tables


@dataclass(frozen=True)
class _Need:
    words: str
    met: Callable[[Analyses], object]


@dataclass(frozen=True)
class _Entry:
    build: Callable[[Analyses, Style], Sequence[Block]]
    needs: tuple[_Need, ...]
    usual: Callable[[Analyses], object] = lambda _: True
    """Whether it is in a report that does not list its tables, once its needs are met."""


def style_of(study: Study) -> Style:
    return Style(
        name=study.style,
        percent=study.percent,
        digits=study.digits,
        decimal_comma=study.decimal_comma,
        low_base=study.low_base,
        group_meanings=study.groups.meanings,
    )


def blocks(analyses: Analyses) -> list[Block]:
    style = style_of(analyses.study)
    built = [block for name in _chosen(analyses) for block in _TABLES[name].build(analyses, style)]
    return _captioned_apart(built)


def _captioned_apart(built: list[Block]) -> list[Block]:
    """Where the items needed several tables of one kind, number those."""
    totals = Counter(block.caption for block in built if isinstance(block, Table))
    seen: Counter[Text] = Counter()
    for i, block in enumerate(built):
        if isinstance(block, Table) and (total := totals[block.caption]) > 1:
            seen[block.caption] += 1
            part = f" ({seen[block.caption]} of {total})"
            built[i] = replace(block, caption=text(block.caption, part))
    return built


def _chosen(analyses: Analyses) -> list[TableName]:
    study = analyses.study
    for key, need in (("reference", _GROUPS), ("letters", _GROUPS), ("letters", _ITEMS)):
        if getattr(study, key) and not need.met(analyses):
            raise InputError(f"{key!r} needs {need.words}")
    if study.method and analyses.dataset.ticks and not analyses.dataset.tallies:
        choices = quoted(ITEM_METHODS)
        raise InputError(f"method {study.method!r} is not for yes/no items; choose from {choices}")
    if not (group_labels(analyses.dataset) or study.expected or study.half_width):
        raise InputError("there is nothing to report; name the data file under 'data'")
    for name in study.tables:
        for need in _TABLES[name].needs:
            if not need.met(analyses):
                raise InputError(f"the table {name!r} needs {need.words}")
    chosen = list(dict.fromkeys(study.tables)) or [
        name
        for name, entry in _TABLES.items()
        if all(need.met(analyses) for need in entry.needs) and entry.usual(analyses)
    ]
    if not chosen:
        raise InputError("'expected' needs 'n' for coverage, or 'half_width' for a sample size")
    if not study.tables and _all_yes_or_no(analyses):
        analyses.messages.add(
            "Each item is a family of its own; for one family of yes/no items, use --ticks."
        )
    for name in study.contrast_shares.keys() - set(chosen):
        raise InputError(f"contrast_shares: the report has no table {name!r}")
    return chosen


def _key(name: str) -> _Need:
    def met(analyses: Analyses) -> bool:
        holders = (analyses.study, *analyses.study.item.values())
        return any(getattr(holder, name, None) for holder in holders)

    return _Need(f"the key {name!r}", met)


def _all_yes_or_no(analyses: Analyses) -> bool:
    tallies = analyses.dataset.tallies
    return len(tallies) > 2 and all(len(t.categories) == 2 and not t.weights for t in tallies)


def _never(_analyses: Analyses) -> bool:
    return False


def _unweighted(analyses: Analyses) -> bool:
    return not analyses.dataset.tallies[0].weights


def _pairs(fewest: int, most: int) -> Callable[[Analyses], bool]:
    def met(analyses: Analyses) -> bool:
        groups = len(group_labels(analyses.dataset))
        pairs = groups - 1 if analyses.study.reference else groups * (groups - 1) // 2
        if pairs > most:
            analyses.messages.add(
                f"With {pairs:,} pairs of groups some pairwise tables are left out; "
                "ask for them with --table, or compare with one group by --reference."
            )
        return fewest <= pairs <= most

    return met


def _lettered(analyses: Analyses) -> Sequence[Contrasts]:
    return analyses.contrasts() if analyses.study.letters else ()


def _legends(analyses: Analyses, _style: Style) -> list[Block]:
    legends = analyses.study.legends
    return [
        distributions.legend_table(
            numbered_id("legend", i, len(legends)), legend.title, legend.header, legend.entries
        )
        for i, legend in enumerate(legends)
    ]


def _proportions(analyses: Analyses, style: Style) -> list[Block]:
    results = analyses.proportions()
    table = distributions.proportion_table(results, style, _lettered(analyses))
    return [table, figures.proportion_figure(results, style)] if analyses.study.figures else [table]


def _contrasts(results: Sequence[Contrasts], analyses: Analyses, style: Style) -> list[Block]:
    figure = [figures.contrast_figure(results, style)] if analyses.study.figures else []
    return [*contrasts.contrast_tables(results, style), *figure]


def _within_samples(name: TableName) -> Callable[[Analyses, Style], list[Block]]:
    return lambda a, style: _contrasts(a.within_samples(name), a, style)


def _methods(analyses: Analyses, style: Style) -> Sequence[Block]:
    samples = batches(analyses.methods(), lambda run: run[0].tally is run[-1].tally)
    return planning.method_tables(samples, analyses.method_coverage(), style)


def _ticks(analyses: Analyses, style: Style) -> list[Block]:
    result, study = analyses.ticks(), analyses.study
    figure = [figures.ticks_figure(result, style, study.sort)] if study.figures else []
    return [ticks.ticks_table(result, style, study.sort), *figure]


_ITEMS = _Need(
    "a categorical item; name one with --item, or use build for yes/no items",
    lambda a: a.dataset.tallies,
)
_GROUPS = _Need("two or more groups; name them with --by", lambda a: group_labels(a.dataset)[1:])
_TICKS = _Need("yes/no items; name them with --ticks", lambda a: a.dataset.ticks)
_TABLE = (_ITEMS, _GROUPS)
_FEW_PAIRS, _MANY_PAIRS = 21, 105  # all pairs of 7 groups, and of 15

_TABLES: dict[TableName, _Entry] = {
    "legends": _Entry(_legends, (_key("legends"),)),
    "frequencies": _Entry(
        lambda a, s: [distributions.frequency_table(a.dataset.tallies, s, _lettered(a))],
        (_ITEMS,),
        _GROUPS.met,
    ),
    "significance": _Entry(
        lambda a, s: grids.significance_tables(a.contrasts(), a.homogeneity(), s),
        _TABLE,
        _pairs(2, _MANY_PAIRS),
    ),
    "pair-tests": _Entry(
        lambda a, s: homogeneity.pair_test_tables(a.pair_tests(), a.study.level, s),
        _TABLE,
        _pairs(2, _FEW_PAIRS),
    ),
    "pair-significance": _Entry(
        lambda a, s: grids.pair_significance_tables(a.contrasts("pair"), a.contrasts("all"), s),
        _TABLE,
        _pairs(2, _FEW_PAIRS),
    ),
    "homogeneity": _Entry(lambda a, s: [homogeneity.homogeneity_table(a.homogeneity(), s)], _TABLE),
    "proportions": _Entry(_proportions, (_ITEMS,)),
    "contrasts": _Entry(
        lambda a, s: _contrasts(a.contrasts(), a, s), _TABLE, _pairs(1, _MANY_PAIRS)
    ),
    "custom-contrasts": _Entry(
        lambda a, s: _contrasts(a.custom_contrasts(), a, s), (*_TABLE, _key("contrasts"))
    ),
    "strongest": _Entry(
        lambda a, s: homogeneity.strongest_blocks(a.strongest(), a.undefined_strongest, s),
        _TABLE,
        _unweighted,
    ),
    "differences": _Entry(_within_samples("differences"), (_ITEMS,), _key("with_proportions").met),
    "ratios": _Entry(_within_samples("ratios"), (_ITEMS,), _never),
    "log-ratios": _Entry(_within_samples("log-ratios"), (_ITEMS,), _never),
    "functions": _Entry(_within_samples("functions"), (_ITEMS, _key("functions"))),
    "log-contrasts": _Entry(_within_samples("log-contrasts"), (_ITEMS, _key("log_contrasts"))),
    "products": _Entry(_within_samples("products"), (_ITEMS, _key("log_contrasts")), _never),
    "ranking": _Entry(lambda a, s: ranking_tables(a.rankings(), s), (_ITEMS,), _never),
    "methods": _Entry(_methods, (_ITEMS,), _key("compare_methods").met),
    "coverage": _Entry(
        lambda a, s: [planning.coverage_table(a.coverage(), s)], (_key("expected"), _key("n"))
    ),
    "sample-size": _Entry(
        lambda a, s: [planning.sample_size_table(a.sample_sizes(), s)], (_key("half_width"),)
    ),
    "ticks": _Entry(_ticks, (_TICKS,)),
    "tick-methods": _Entry(
        lambda a, s: [ticks.baseline_table(a.ticks(), s, a.study.sort)], (_TICKS,)
    ),
    "joint-level": _Entry(
        lambda a, s: [ticks.joint_level_table(a.joint_level(), s)], (_TICKS,), _never
    ),
    "published": _Entry(lambda a, s: [published_table(a, s)], (_ITEMS, _key("published"))),
}
