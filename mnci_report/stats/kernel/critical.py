"""Upper percentage points, computed from the tail so that a tiny α keeps its digits."""

from typing import Any

import numpy as np
from scipy import special

MAX_T_DRAWS = 200_000


def normal_point(tail: Any) -> Any:
    """z(t), for a number or an array."""
    return -special.ndtri(tail)


def bonferroni(alpha: Any, size: int = 1) -> Any:
    """z(α/2M), which is √Q(α/M, 1)."""
    return normal_point(alpha / (2 * size))


def sidak(alpha: float, size: int, sides: int = 2) -> float:
    return float(normal_point(-np.expm1(np.log1p(-alpha) / size) / sides))


def scheffe(alpha: float, df: int) -> float:
    """√Q(α, df)."""
    return float(np.sqrt(special.chdtri(df, alpha)))


def fitzpatrick_scott(alpha: float) -> float:
    """D, from the least favourable number m of equal, non-zero proportions (Thompson 1987)."""
    m = np.arange(2, 100)
    return float(np.max(normal_point(alpha / (2 * m)) * np.sqrt(m - 1) / m))
