"""Objects of rpy2's become their counterparts in pandas, with their labels and their NAs."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.labels import Cell, text_of

if TYPE_CHECKING:
    from mnci_report.model.rvalues import RValue


def is_r_object(value: object) -> bool:
    return any(kind.__module__.startswith("rpy2.rinterface") for kind in type(value).__mro__)


def from_r(value: Any) -> Any:
    """Anything that is not an object of rpy2's comes back as it is.

    A named vector or a one-way table becomes a Series; a two-way table, a matrix with names or a
    data frame a DataFrame; a named list a dict; and a factor or a labelled vector a categorical
    Series.
    """
    if not is_r_object(value):
        return value
    from mnci_report.model.rvalues import RValue

    return _converted(RValue.live(value))


def _converted(value: "RValue") -> Any:
    import pandas as pd

    if value.is_frame:
        rows = value.attribute("row.names")
        index = rows.cells() if rows and rows.numbers() is None else None
        columns = [pd.Series(_vector(v), index, name=name) for name, v in value.named_elements()]
        return pd.concat(columns, axis=1) if columns else pd.DataFrame()
    classes = value.listed("class")
    if not value.is_atomic and value.elements() and not classes:
        named = {name: _converted(element) for name, element in value.named_elements()}
        named = {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in named.items()}
        return named or list(map(_converted, value.elements()))
    shape = [int(size or 0) for size in value.listed("dim")]
    if not value.is_atomic or "ftable" in classes or len(shape) > 2:
        kind = f"{len(shape)}-way table" if len(shape) > 2 else next(iter(classes), "object")
        raise InputError(f"an R {kind} cannot be used here; give it to build or tabulate")
    cells = _vector(value)
    if not shape:
        names = value.listed("names")
        return pd.Series(cells, names or None) if names or value.labels() else cells.tolist()
    titles, sides = value.sides()
    table = np.reshape(cells, shape, order="F")
    if not any(sides):
        return table
    axes = [
        pd.Index(side or range(1, size + 1), dtype=object, name=title or None)
        for title, side, size in zip(titles, sides, shape, strict=True)
    ]
    found: Any = pd.DataFrame(table, axes[0], axes[1]) if axes[1:] else pd.Series(table, axes[0])
    # A table's row or column for NA holds the missing answers, which are outside the base.
    for axis, labels in enumerate(axes):
        found = found.take(np.flatnonzero(labels.notna()), axis=axis)
    return found


def _vector(value: "RValue") -> Any:
    import pandas as pd

    if not value.is_atomic or len(value.listed("dim")) > 2:
        raise InputError("a column of this R data frame is a list; leave it out")
    numbers, labels = value.numbers(), value.labels()
    if numbers is not None and not labels and not value.listed("na_values"):
        return numbers
    cells = value.cells()
    span: list[Any] = value.listed("na_range")
    codes = value.listed("na_values")

    def label(cell: Cell) -> str | None:
        missing = cell is None or cell in codes or (span and span[0] <= cell <= span[1])
        return None if missing else labels.get(cell) or text_of(cell)

    if not labels and not codes:
        return np.array(cells, dtype=object)
    found = {cell: label(cell) for cell in dict.fromkeys([*labels, *cells])}
    levels = dict.fromkeys(text for text in found.values() if text is not None)
    return pd.Categorical([found[cell] for cell in cells], list(levels))
