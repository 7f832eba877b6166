"""Frozen results. Each carries its data and options, so notes and checks follow from it alone."""

from mnci_report.stats.results.base import Result
from mnci_report.stats.results.homogeneity import Homogeneity, StrongestContrast
from mnci_report.stats.results.intervals import (
    Comparisons,
    Contrasts,
    Intervals,
    ItemIntervals,
    Proportions,
)
from mnci_report.stats.results.summaries import Coverage, JointLevel, Ranking, SampleSize

__all__ = [
    "Comparisons",
    "Contrasts",
    "Coverage",
    "Homogeneity",
    "Intervals",
    "ItemIntervals",
    "JointLevel",
    "Proportions",
    "Ranking",
    "Result",
    "SampleSize",
    "StrongestContrast",
]
