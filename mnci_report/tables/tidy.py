"""Results as rows at full precision, for DataFrames, CSV and JSON."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mnci_report.stats import results
from mnci_report.tables.registry import PRESENTATIONS


def tidy(result: results.Result) -> dict[str, list[Any]]:
    given = PRESENTATIONS[type(result)].tidy(result)
    lists = {
        name: np.ravel(v).tolist() if isinstance(v, np.ndarray) else v for name, v in given.items()
    }
    size = max((len(v) for v in lists.values() if isinstance(v, list)), default=1)
    return {name: v if isinstance(v, list) else [v] * size for name, v in lists.items()}


def records(found: Iterable[results.Result]) -> list[dict[str, Any]]:
    """Rows for CSV and JSON: what is not estimable is None, and each row has its warnings."""
    rows = []
    for result in found:
        columns = tidy(result)
        warnings = " ".join(result.warnings)
        for values in zip(*columns.values(), strict=True):
            row = dict(zip(columns, map(_finite_or_word, values), strict=True))
            rows.append(row | {"warnings": warnings})
    return rows


def rectangular(rows: list[dict[str, Any]]) -> tuple[list[str], list[list[Any]]]:
    """Every column that any row has, with the warnings last."""
    columns = sorted(dict.fromkeys(key for row in rows for key in row), key="warnings".__eq__)
    return columns, [[row.get(column) for column in columns] for row in rows]


def _finite_or_word(value: Any) -> Any:
    if not isinstance(value, float) or math.isfinite(value):
        return value
    return None if math.isnan(value) else "Inf" if value > 0 else "-Inf"
