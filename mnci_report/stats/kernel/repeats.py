"""Counts repeat across questions and samples, and an exact limit need be found only once."""

import numpy as np

from mnci_report.model.arrays import Floats, Integers


def distinct_columns(table: Floats) -> tuple[Floats, Integers]:
    """Return the distinct columns, and the place among them of each column of the table.

    `numpy.unique` does the same along an axis, but takes several times as long.
    """
    order = np.lexsort(table)
    ordered, is_new = table[:, order], np.ones(len(order), dtype=np.bool_)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.cumsum(is_new) - 1
    return ordered[:, is_new], places
