"""What a crosstab shows of a question before any interval: its proportions and their bases."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mnci_report.model.arrays import Floats
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.stats.variance.reliability import nchs_flags


@dataclass(frozen=True, eq=False)
class Description:
    """Every array is shaped like the table, and is computed when it is first read."""

    estimate: Estimate
    nchs: bool = False

    @property
    def data(self) -> Tally | Ticks:
        return self.estimate.data

    @property
    def value(self) -> Floats:
        return self.estimate.value

    @cached_property
    def reliability(self) -> NDArray[np.str_] | None:
        """With `nchs`, the judgement of each proportion by the NCHS presentation standards."""
        return nchs_flags(self.estimate) if self.nchs else None

    @cached_property
    def effective_bases(self) -> Floats:
        """Kish's size, or under a design the whole question's effective size if that is less."""
        estimate = self.estimate
        sizes = estimate.kish_sizes if estimate.data.weighted else estimate.sizes
        if estimate.data.design:
            sizes = np.fmin(sizes, estimate.question_sizes)
        return np.broadcast_to(np.nan_to_num(sizes), estimate.counts.shape)
