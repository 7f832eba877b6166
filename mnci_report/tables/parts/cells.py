"""The cells of estimates and their limits."""

from dataclasses import replace

import numpy as np

from mnci_report.document.model import Cell
from mnci_report.document.style import Style
from mnci_report.model.observed import Flags
from mnci_report.stats.results import Comparisons, Contrasts

EXCLUDES_NULL = "*"


def with_mark(cell: Cell, mark: str) -> Cell:
    return replace(cell, mark=",".join(filter(None, (cell.mark, mark)))) if mark else cell


def comparison_cells(result: Comparisons, style: Style) -> list[tuple[Cell, ...]]:
    """Each estimate with its limits. Limits that exclude the null value never round to it."""
    null, as_difference = result.null_value, on_proportion_scale(result)
    digits = 2 if style.digits is None or style.in_percent else style.digits

    def cell(value: float, clear_of: float | None) -> Cell:
        if as_difference:
            return style.difference(value, clear_of=clear_of)
        # A small ratio must not read as 0.
        return style.number(value, digits, clear_of=0 if null == 1 and value < 0.5 else clear_of)

    rows = []
    columns = result.estimate, result.lower, result.upper, result.significant, starred(result)
    for *values, excludes, star in zip(*(column.tolist() for column in columns), strict=True):
        estimate, lower, upper = (cell(value, null if excludes else None) for value in values)
        rows.append(style.interval_cells(with_mark(estimate, EXCLUDES_NULL * star), lower, upper))
    return rows


def on_proportion_scale(result: Comparisons) -> bool:
    """Whether percentages make sense: not for ratios, nor for a mean score."""
    if not isinstance(result, Contrasts) or result.kind in ("differences", "pairs"):
        return True
    linear = result.kind in ("functions", "contrasts")
    return linear and bool(abs(result.coefficients.values).max() <= 1)


def starred(result: Comparisons) -> Flags:
    """A net or a proportion is above 0 as a matter of course, so it earns no mark."""
    if not isinstance(result, Contrasts):
        return result.significant
    values = result.coefficients.values.reshape(len(result.estimate), -1)
    marks: Flags = result.significant & np.any(values < 0, axis=1) & np.any(values > 0, axis=1)
    return marks
