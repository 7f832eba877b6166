"""Results as R's data frames: in an .rds file, which needs no R, or live through rpy2."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_python_to_r_data
from rdata.missing import R_FLOAT_NA
from rdata.unparser import unparse_fileobj

_OPEN_LIMITS = ("Inf", "-Inf")
_LABELS = ("analysis", "item", "group", "category", "first", "second", "name")
_LARGEST_INTEGER = 2**31 - 1


def data_frame(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Give each column one of R's types, with NA where a row has no value."""
    names = dict.fromkeys(name for row in rows for name in row)
    return pd.DataFrame(
        {name: _column(name, [row.get(name) for row in rows]) for name in names},
        index=pd.RangeIndex(1, len(rows) + 1),
    )


def strings(values: Sequence[str]) -> Any:
    return np.array(values, dtype=str)


def serialized(value: object) -> bytes:
    """The bytes that `readRDS` and `unserialize` read. A dict becomes a named list."""
    stream = io.BytesIO()
    unparse_fileobj(stream, convert_python_to_r_data(value), file_format="xdr", file_type="rds")
    return stream.getvalue()


def live(value: object) -> Any:
    try:
        from rpy2 import robjects
    except ImportError as error:
        raise ImportError(
            "to_r() needs R and rpy2, which the extra 'r' installs. "
            "Saving a report as an .rds file needs neither."
        ) from error
    # A converter that the caller has switched on would turn the result back into pandas.
    with robjects.conversion.localconverter(robjects.default_converter):
        return robjects.baseenv["unserialize"](robjects.vectors.ByteVector(serialized(value)))


def _column(name: str, values: list[Any]) -> Any:
    known = [value for value in values if value is not None]
    kinds = {type(value) for value in known if name in _LABELS or value not in _OPEN_LIMITS}
    if str in kinds:
        texts = [None if value is None else str(value) for value in values]
        return pd.array(texts, dtype="string[python]")
    if kinds == {bool}:
        return pd.array(values, dtype="boolean")
    if kinds == {int} and all(isinstance(v, int) and abs(v) <= _LARGEST_INTEGER for v in known):
        return pd.array(values, dtype="Int32")
    return np.array([R_FLOAT_NA if value is None else float(value) for value in values])
