"""Tables of yes/no items."""

from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.stats.analyses.items import joint_level
from mnci_report.study.analyses import Analyses
from mnci_report.study.kinds.kind import ALL_SHOWN, TICKS, TableKind, never
from mnci_report.tables import figures
from mnci_report.tables.builders import ticks


def _ticks(analyses: Analyses, style: Style) -> list[Block]:
    result, study = analyses.ticks(), analyses.study
    figure = [figures.ticks_figure(result, style, study.sort)] if study.figures else []
    return [ticks.ticks_table(result, style, study.sort), *figure]


def _baselines(analyses: Analyses, style: Style) -> list[Block]:
    return [ticks.baseline_table(analyses.ticks(), style, analyses.study.sort)]


def _joint_level(analyses: Analyses, style: Style) -> list[Block]:
    options = analyses.level | analyses.resampled | {"reference": analyses.study.reference}
    (found,) = analyses.once(
        "joint-level", lambda: [analyses.call(joint_level, analyses.dataset.ticks, options)]
    )
    return [ticks.joint_level_table(found, style)]


def _simple_random_samples(analyses: Analyses) -> bool:
    return analyses.dataset.ticks is not None and analyses.dataset.ticks.joint is None


KINDS = {
    "ticks": TableKind(_ticks, (TICKS,)),
    "tick-methods": TableKind(_baselines, (TICKS, ALL_SHOWN), _simple_random_samples),
    "joint-level": TableKind(_joint_level, (TICKS,), never),
}
