"""The space that some respondents' replicate weights span, whose rank gives degrees of freedom."""

import numpy as np

from mnci_report.model.arrays import Floats, Integers
from mnci_report.model.joint import significant


class Span:
    """A few rows that span the same space as all the rows that were added."""

    def __init__(self) -> None:
        self.rows: Floats = np.zeros((0, 0))
        self.rank = 0
        """Their rank. In a part of the sample it lags behind while the rows are few."""

    def extend(self, block: Floats, chosen: Integers, whole: "Span | None" = None) -> None:
        """Add some rows of a block. They lie in `whole`, so a span of that rank needs no more."""
        width = block.shape[1]
        most = whole.rank if whole and whole.rank else width
        # A few rows, taken from all over the block, usually reach the highest rank.
        few = np.zeros(len(chosen), dtype=np.bool_)
        few[:: max(len(chosen) // (2 * width), 1)] = True
        for rows in (chosen[few], chosen[~few]):
            if self.rank < most and len(rows):
                self._add(block[rows], lazily=whole is not None)
        if whole and self.rank >= most:
            self.rows = whole.rows

    def _add(self, rows: Floats, *, lazily: bool) -> None:
        self.rows = np.vstack([self.rows, rows]) if len(self.rows) else rows
        if not lazily or len(self.rows) > rows.shape[1]:
            values, vectors = np.linalg.eigh(self.rows.T @ self.rows)
            kept = significant(values)
            self.rows, self.rank = (vectors[:, kept] * np.sqrt(values[kept])).T, int(kept.sum())
