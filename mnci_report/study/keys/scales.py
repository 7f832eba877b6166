"""The options of the diverging figure."""

from dataclasses import dataclass

from mnci_report.base.options import option


@dataclass(frozen=True, kw_only=True)
class ScaleOptions:
    """Ordered scales"""

    scales: tuple[tuple[str, ...], ...] = option(
        (),
        "The categories of an ordered scale, from one end to the other. The questions that have "
        "it are drawn as diverging bars.",
        flag="--scale",
        metavar="CATEGORY",
        nargs="+",
    )
    neutral: tuple[str, ...] = option(
        (),
        "The neutral category of a scale, where it is not the middle one.",
        metavar="CATEGORY",
    )
