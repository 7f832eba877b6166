"""A table's records and its survey design, as r/designs/moments.R takes them."""

from typing import Any

import numpy as np

from mnci_report.model.design import Design
from mnci_report.model.observed import Tally, Ticks
from mnci_report.model.response_patterns import ResponsePatterns
from mnci_report.rbridge.checks.references import Data, matrix, numbers
from mnci_report.rbridge.process.wire import Matrix, Value

MOST_ENTRIES = 20_000_000
"""R refuses more records times cells than this, so they are not sent."""


def records_data(data: Tally | Ticks) -> Data:
    """Positions are counted from 1, as in R."""
    joint = data.as_joint()
    title, rows, unions = (
        (data.title, data.categories, data.nets)
        if isinstance(data, Tally)
        else (data.name, data.items, data.unions)
    )
    size = len(joint.counts) * len(rows) * len(data.groups)
    if size > MOST_ENTRIES:
        return Data(title, size=size)
    families = np.arange(len(data.groups))
    for before, after in data.wave_pairs():
        families[after] = before
    return Data(
        title,
        size=size,
        items=isinstance(data, Ticks),
        unions=_positions(unions),
        families=_positions(families),
        waves=_positions(joint.waves),
        yes=[_by_record(wave, rows) for wave in joint.yes],
        asked=None if joint.asked is None else _by_record(joint.asked, rows),
        members=_by_record(joint.members, data.groups),
        people=numbers(joint.counts),
        sums=numbers(joint.sums),
        squares=numbers(joint.squares),
        weighted=joint.weighted,
        respondents=joint.respondents,
        units=_positions(joint.units),
        design=_design(joint.design) if joint.design else None,
        **_replicates(joint),
    )


def _design(design: Design) -> dict[str, Value]:
    if replication := design.replication:
        return {
            "type": "other" if replication.own_scales else replication.kind,
            "rho": replication.rho,
            "scales": numbers(replication.scales),
            "centre": replication.centre,
            "df": design.df,
        }
    stages: list[Value] = [
        {
            "strata": _positions(stage.strata),
            "sampled": numbers(stage.sampled),
            "fractions": numbers(stage.fractions),
            "parents": _positions(stage.parents),
            "of_respondents": stage.of_respondents,
        }
        for stage in design.stages
    ]
    return {"stages": stages, "lonely": design.lonely, "df": design.df}


def _replicates(joint: ResponsePatterns) -> dict[str, Value]:
    """Records that are in the same bases share one span, of no more rows than replicates."""
    if joint.replicates is None or joint.span_numbers is None:
        return {}
    bases = joint.members if joint.asked is None else np.hstack([joint.members, joint.asked])
    classes = np.unique(bases, axis=0, return_inverse=True)[1].ravel()
    names, spans = [""] * joint.replicates.shape[1], []
    for number in range(classes.max() + 1):
        own = np.unique(joint.span_numbers[(classes == number) & (joint.counts > 0)])
        rows = np.vstack([np.zeros(len(names)), *(joint.spans[i] for i in own)])
        spans.append(_by_record(np.linalg.qr(rows, mode="r"), names))
    return {
        "replicates": _by_record(joint.replicates, names),
        "spans": spans,
        "span_numbers": _positions(classes),
    }


def _by_record(cells: Any, columns: Any) -> Matrix:
    return matrix(cells, [""] * len(cells), columns)


def _positions(positions: Any) -> Value:
    return numbers(np.add(positions, 1))
