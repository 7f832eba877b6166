"""A single result, shown in a terminal, a notebook, a DataFrame or a plot."""

from typing import TYPE_CHECKING, Any

from mnci_report.document.model import Document
from mnci_report.document.style import Style
from mnci_report.render.outputs import to_html_fragment, to_text
from mnci_report.stats.results import Intervals, Result
from mnci_report.tables.registry import PRESENTATIONS
from mnci_report.tables.tidy import records, tidy

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_SHOWN = 2000


def as_text(result: Result) -> str:
    return _too_long(result) or to_text(_document(result)).rstrip()


def as_html(result: Result) -> str:
    return _too_long(result) or to_html_fragment(_document(result))


def as_frame(result: Result) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(tidy(result))


def as_r(result: Result) -> Any:
    from mnci_report.rbridge.rds import data_frame, live

    return live(data_frame(records([result])))


def as_figure(result: Result) -> "Figure":
    from mnci_report.render.plots.figures import draw

    figure = PRESENTATIONS[type(result)].figure
    if figure is None:
        raise TypeError(f"{type(result).__name__} has no figure")
    return draw(figure(result, Style()))


def _too_long(result: Result) -> str:
    if isinstance(result, Intervals) and result.estimate.size > _MOST_SHOWN:
        return (
            f"{result.estimate.size:,} intervals by method {result.method} at level "
            f"{result.confidence_level:g}; to_frame() lists them."
        )
    return ""


def _document(result: Result) -> Document:
    return Document(tuple(PRESENTATIONS[type(result)].tables(result, Style())))
