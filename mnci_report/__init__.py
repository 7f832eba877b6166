"""Simultaneous confidence intervals for categorical data.

The names in `__all__`, the attributes of what they return, and `mnci_report.compat` are public.
Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from mnci_report.base.errors import InputError
    from mnci_report.rbridge.check import crosscheck
    from mnci_report.stats.analyses.coverage import coverage
    from mnci_report.stats.analyses.groups import compare_groups
    from mnci_report.stats.analyses.homogeneity import homogeneity, strongest_contrast
    from mnci_report.stats.analyses.items import compare_items, joint_level
    from mnci_report.stats.analyses.one_sample import (
        differences,
        linear_functions,
        log_contrasts,
        ratios,
    )
    from mnci_report.stats.analyses.planning import length_ratio, qh_error_bound, sample_size
    from mnci_report.stats.analyses.proportions import proportions
    from mnci_report.stats.analyses.ranking import ranking
    from mnci_report.stats.analyses.simulation import item_coverage, simulate_items
    from mnci_report.study.report import build, tabulate

__all__ = [
    "InputError",
    "build",
    "compare_groups",
    "compare_items",
    "coverage",
    "crosscheck",
    "differences",
    "homogeneity",
    "item_coverage",
    "joint_level",
    "length_ratio",
    "linear_functions",
    "log_contrasts",
    "proportions",
    "qh_error_bound",
    "ranking",
    "ratios",
    "sample_size",
    "simulate_items",
    "strongest_contrast",
    "tabulate",
]

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "base.errors": ("InputError",),
    "rbridge.check": ("crosscheck",),
    "stats.analyses.coverage": ("coverage",),
    "stats.analyses.groups": ("compare_groups",),
    "stats.analyses.homogeneity": ("homogeneity", "strongest_contrast"),
    "stats.analyses.items": ("compare_items", "joint_level"),
    "stats.analyses.one_sample": ("differences", "linear_functions", "log_contrasts", "ratios"),
    "stats.analyses.planning": ("length_ratio", "qh_error_bound", "sample_size"),
    "stats.analyses.proportions": ("proportions",),
    "stats.analyses.ranking": ("ranking",),
    "stats.analyses.simulation": ("item_coverage", "simulate_items"),
    "study.report": ("build", "tabulate"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "compat":
            return import_module(f"{__name__}.compat")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "compat"]
