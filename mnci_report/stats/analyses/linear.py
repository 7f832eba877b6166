"""The result of any difference, ratio or contrast of a table, and its warnings."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import numpy as np

from mnci_report.model.observed import Tally
from mnci_report.stats.analyses.cautions import contrast_notes, empty_group_notes
from mnci_report.stats.contrasts.families import comparisons
from mnci_report.stats.contrasts.functions import Functions, Request
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS
from mnci_report.stats.contrasts.sparseness import sparse_notes
from mnci_report.stats.results.intervals import LOGARITHMIC, Contrasts
from mnci_report.stats.variance.estimates import Estimate
from mnci_report.stats.variance.reliability import design_notes
from mnci_report.words.message import Message, Place, message


def intervals(estimate: Estimate, functions: Functions, asked: Request) -> Contrasts:
    assert isinstance(estimate.data, Tally)
    fields, used, shares = comparisons(estimate, functions, asked)
    return Contrasts(
        **fields,
        method=functions.method.name,
        assess=_notes,
        tally=estimate.data,
        kind=functions.kind,
        coefficients=functions.coefficients,
        adjust=asked.adjustment.name,
        adjust_used=used,
        df=functions.dimensions,
        shares=shares,
    )


def _notes(result: Contrasts) -> Iterator[Message]:
    tally, basis = result.tally, result.basis
    assert basis
    yield from empty_group_notes(tally)
    if tally.design:
        yield from design_notes(basis, result.coefficients.used)
    if result.kind in LOGARITHMIC and np.isnan(result.estimate).any():
        empty = tuple(compress(tally.categories, tally.counts[:, 0] == 0))
        key = "zero-counts" if CONTRAST_METHODS[result.method].allows_zeros else "zero-count"
        yield message(f"comparisons.{key}", names=empty).about(Place(category=e) for e in empty)
    pairs, overlapping = result.kind == "pairs", result.overlapping
    wald = CONTRAST_METHODS[result.method].from_errors is not None
    if not tally.design and not overlapping:
        yield from contrast_notes(result)
    elif wald or (overlapping and not tally.paired):
        yield from sparse_notes(basis, result.coefficients, pairs=pairs, overlapping=overlapping)
    if (np.isnan(result.lower) & ~np.isnan(result.estimate) & (result.design_df >= 1)).any():
        yield message("comparisons.no-variance")
    if wald and ((result.standard_error == 0) & ~np.isnan(result.lower)).any():
        yield message("comparisons.no-width")
