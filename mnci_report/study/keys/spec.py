"""A study: every option, and the tables of keys that only a study file or Python can give."""

from dataclasses import dataclass, field
from typing import Any, Literal

from mnci_report.base.options import declarations, option
from mnci_report.read.options import ReadOptions
from mnci_report.study.keys import options
from mnci_report.study.keys.scales import ScaleOptions
from mnci_report.study.keys.summary import SummaryOptions
from mnci_report.study.keys.surveys import SurveyOptions
from mnci_report.study.rows import NetOptions, RowOptions
from mnci_report.study.wording import WordingOptions

FORMAT_VERSION = 1

Quantity = Literal[
    "count", "proportion", "lower", "upper", "x2", "y2", "significant", "significant-in-pair"
]


@dataclass(frozen=True, kw_only=True)
class Recoding:
    merge: dict[str, tuple[str, ...]] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Groups(Recoding):
    meanings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """Either `groups` times `categories`, or `cells` as {group: {category: value}}."""

    groups: Any = None
    categories: Any = None
    cells: Any = None


@dataclass(frozen=True, kw_only=True)
class OwnAnalyses:
    """Your own functions and contrasts"""

    functions: dict[str, Any] = option(
        {}, "Sums of a group's proportions, such as a mean score, by name.", flag=None
    )
    log_contrasts: dict[str, Any] = option(
        {}, "Contrasts of the logarithms of a group's proportions, by name.", flag=None
    )
    contrasts: dict[str, Contrast] = option({}, "Contrasts among the groups, by name.", flag=None)


@dataclass(frozen=True, kw_only=True)
class Item(Recoding, OwnAnalyses, NetOptions):
    """What applies to one question alone."""


@dataclass(frozen=True, kw_only=True)
class Legend:
    title: str
    entries: dict[str, str]
    header: str = "Meaning"


@dataclass(frozen=True, kw_only=True)
class Published:
    """A value printed elsewhere, to be set beside the computed one."""

    where: str
    quantity: Quantity
    printed: str
    item: str = ""
    groups: tuple[str, ...] = ()
    category: str = ""
    comment: str = ""


@dataclass(frozen=True, kw_only=True)
class Study(
    ReadOptions,
    RowOptions,
    options.IntervalOptions,
    options.ComparisonOptions,
    SurveyOptions,
    OwnAnalyses,
    options.PlanningOptions,
    options.NumberOptions,
    options.ReportOptions,
    SummaryOptions,
    ScaleOptions,
    WordingOptions,
    options.OutputOptions,
    options.CheckOptions,
):
    """The study file"""

    format: int = option(
        FORMAT_VERSION, "The version of the study file's format.", flag=None, always_used=True
    )
    data: str | None = option(None, "The data file.", flag=None, path=True, always_used=True)
    labels: dict[str, str] = option(
        {}, "The label to print for a question or a yes/no item, by its column's name.", flag=None
    )
    groups: Groups = option(Groups(), "How to merge, order and label the groups.", flag=None)
    categories: Recoding = option(
        Recoding(), "How to merge, order and label the categories of every question.", flag=None
    )
    item: dict[str, Item] = option({}, "What applies to one question, by its name.", flag=None)
    legends: tuple[Legend, ...] = option((), "Tables that explain codes.", flag=None)
    published: tuple[Published, ...] = option(
        (), "Values printed elsewhere, to be set beside the computed ones.", flag=None
    )


CHANGE_NO_NUMBER = {
    key
    for section in (
        options.NumberOptions,
        options.ReportOptions,
        ScaleOptions,
        WordingOptions,
        options.OutputOptions,
        options.CheckOptions,
    )
    for key in declarations(section)
}
