"""Tables that compare the categories within each group."""

from collections.abc import Callable, Sequence

from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally
from mnci_report.stats.analyses import one_sample
from mnci_report.stats.analyses.ranking import ranking
from mnci_report.stats.results import Contrasts
from mnci_report.study.analyses import Analyses, Options
from mnci_report.study.keys.spec import Study
from mnci_report.study.kinds.groups import contrast_blocks
from mnci_report.study.kinds.kind import (
    ALL_SHOWN,
    QUESTIONS,
    TWO_SIDED,
    TableKind,
    key_given,
    never,
)
from mnci_report.study.prepare import item_keys
from mnci_report.tables.builders.rankings import ranking_tables

Builder = Callable[[Analyses, Style], Sequence[Block]]


def _within_samples(
    name: str, analysis: Callable[..., Contrasts], own: Callable[[Study, Tally], Options | None]
) -> Builder:
    """`own` gives the analysis's own options for a sample, or None to pass over that sample."""

    def build(analyses: Analyses, style: Style) -> Sequence[Block]:
        def analyse(sample: Tally) -> list[Contrasts]:
            options = own(analyses.study, sample)
            adjusted = analyses.adjusted(name)
            return [analyses.call(analysis, sample, adjusted | options)] if options else []

        return contrast_blocks(analyses.each(name, analyses.samples(), analyse), analyses, style)

    return build


def _differences(study: Study, _sample: Tally) -> Options:
    return {"with_proportions": study.with_proportions, "method": study.difference_method}


def _ratios(name: str, *, log: bool) -> Builder:
    return _within_samples(
        name, one_sample.ratios, lambda study, _: {"log": log, "method": study.ratio_method}
    )


def _functions(study: Study, sample: Tally) -> Options | None:
    written = study.functions | item_keys(study, sample).functions
    return {"functions": written} if written else None


def _log_contrasts(name: str, *, exponentiate: bool) -> Builder:
    def options(study: Study, sample: Tally) -> Options | None:
        written = study.log_contrasts | item_keys(study, sample).log_contrasts
        return {"contrasts": written, "exponentiate": exponentiate} if written else None

    return _within_samples(name, one_sample.log_contrasts, options)


def _rankings(analyses: Analyses, style: Style) -> Sequence[Block]:
    options = analyses.level | {"method": analyses.study.method, "shares": analyses.study.shares}
    found = analyses.each(
        "ranking", analyses.samples(), lambda sample: [analyses.call(ranking, sample, options)]
    )
    return ranking_tables(found, style)


_LOG_CONTRASTS = (QUESTIONS, key_given("log_contrasts"))

KINDS = {
    "differences": TableKind(
        _within_samples("differences", one_sample.differences, _differences),
        (QUESTIONS,),
        key_given("with_proportions").met,
    ),
    "ratios": TableKind(_ratios("ratios", log=False), (QUESTIONS,), never),
    "log-ratios": TableKind(_ratios("log-ratios", log=True), (QUESTIONS,), never),
    "functions": TableKind(
        _within_samples("functions", one_sample.linear_functions, _functions),
        (QUESTIONS, key_given("functions")),
    ),
    "log-contrasts": TableKind(_log_contrasts("log-contrasts", exponentiate=False), _LOG_CONTRASTS),
    "products": TableKind(_log_contrasts("products", exponentiate=True), _LOG_CONTRASTS, never),
    "ranking": TableKind(_rankings, (QUESTIONS, TWO_SIDED, ALL_SHOWN), never),
}
