"""The space that some respondents' replicate weights span, whose rank gives degrees of freedom."""

import numpy as np

from mnci_report.model.arrays import Floats, Integers
from mnci_report.model.response_patterns import LEAST_EIGENVALUE, significant


class RowSpace:
    """A few rows that span the same space as all the rows that were added."""

    def __init__(self) -> None:
        self.rows: Floats = np.zeros((0, 0))
        self.rank = 0
        """Their rank. In a part of the sample it lags behind while the rows are few."""

    def extend(self, block: Floats, chosen: Integers, whole: "RowSpace | None" = None) -> None:
        """Add some rows of a block. They lie in `whole`, so a span of that rank needs no more."""
        width = block.shape[1]
        most = whole.rank if whole and whole.rank else width
        # A few rows, taken from all over the block, usually reach the highest rank.
        few = np.zeros(len(chosen), dtype=np.bool_)
        few[:: max(len(chosen) // (4 * width), 1)] = True
        for rows in (chosen[few], chosen[~few]):
            if self.rank < most and len(rows):
                self.rows = np.vstack([self.rows.reshape(-1, width), block[rows]])
                if not whole or len(self.rows) > width:
                    self.rows = _independent_rows(self.rows.T @ self.rows)
                    self.rank = len(self.rows)
        if whole and self.rank >= most:
            self.rows = whole.rows


def _independent_rows(products: Floats) -> Floats:
    """Return as few rows as have these cross-products."""
    try:
        # Where this succeeds every eigenvalue is significant, and it is far quicker to find.
        np.linalg.cholesky(products - LEAST_EIGENVALUE * products.trace() * np.eye(len(products)))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(products)
        kept = significant(values)
        return np.asarray(vectors[:, kept] * np.sqrt(values[kept])).T
    return np.asarray(np.linalg.cholesky(products).T, dtype=np.float64)
