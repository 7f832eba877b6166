"""A single result, shown in a terminal, a notebook or a plot."""

from typing import TYPE_CHECKING

from mnci_report.document.model import Block, Document
from mnci_report.document.style import Style
from mnci_report.render.outputs import to_html_fragment, to_text
from mnci_report.stats import results
from mnci_report.tables import contrasts, distributions, figures, homogeneity, planning, ticks
from mnci_report.tables.rankings import ranking_tables
from mnci_report.tables.tidy import tidy

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_SHOWN = 2000


def as_text(result: results.Result) -> str:
    return _too_long(result) or to_text(_document(result)).rstrip()


def as_html(result: results.Result) -> str:
    return _too_long(result) or to_html_fragment(_document(result))


def as_frame(result: results.Result) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(tidy(result))


def as_figure(result: results.Intervals) -> "Figure":
    from mnci_report.render.plots.figures import draw

    match result:
        case results.Proportions():
            return draw(figures.proportion_figure([result], Style()))
        case results.Contrasts():
            return draw(figures.contrast_figure([result], Style()))
        case results.ItemIntervals():
            return draw(figures.ticks_figure(result, Style()))
    raise TypeError(f"{type(result).__name__} has no figure")


def _too_long(result: results.Result) -> str:
    if isinstance(result, results.Intervals) and result.estimate.size > _MOST_SHOWN:
        return (
            f"{result.estimate.size:,} intervals by method {result.method} at level "
            f"{result.confidence_level:g}; to_frame() lists them."
        )
    return ""


def _document(result: results.Result) -> Document:
    return Document(tuple(_blocks(result, Style())))


def _blocks(result: results.Result, style: Style) -> list[Block]:
    match result:
        case results.Proportions():
            return [distributions.proportion_table([result], style)]
        case results.Contrasts():
            return [*contrasts.contrast_tables([result], style)]
        case results.Homogeneity():
            return [homogeneity.homogeneity_table([result], style)]
        case results.StrongestContrast():
            return [*homogeneity.strongest_blocks([result], (), style)]
        case results.Ranking():
            return [*ranking_tables([result], style)]
        case results.Coverage():
            return [planning.coverage_table([result], style)]
        case results.SampleSize():
            return [planning.sample_size_table([result], style)]
        case results.ItemIntervals():
            return [ticks.ticks_table(result, style)]
        case results.JointLevel():
            return [ticks.joint_level_table(result, style)]
    raise TypeError(f"{type(result).__name__} has no table")
