"""R's objects, parsed from the form in which R saves them. R itself is not needed."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from mnci_report.model.labels import RawCell, cell_of, natural_key, text_of

_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = 86_400
_LATEST_SECOND = 6e10


@dataclass(frozen=True)
class RValue:
    """An R object. The library's own conversion would drop haven's labels."""

    raw: RObject
    encoding: str

    @classmethod
    def parsed(cls, data: bytes, encoding: str | None = None) -> "RValue":
        constructors = {**DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_strings}
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(data, altrep_constructor_dict=constructors)
        return cls(parsed.object, encoding or parsed.extra.encoding or "utf-8")

    @classmethod
    def live(cls, value: Any) -> "RValue":
        """An object of rpy2's takes the way that it would take from an .rds file."""
        from rpy2 import rinterface

        # A file is far quicker than rpy2's own copy of a raw vector, which goes byte by byte.
        with TemporaryDirectory(prefix="mnci-report-") as folder:
            path = Path(folder) / "value.rds"
            rinterface.baseenv["saveRDS"](value, str(path), version=2, compress=False)
            return cls.parsed(path.read_bytes())

    @property
    def is_atomic(self) -> bool:
        return self.raw.info.type in _ATOMIC

    @property
    def is_frame(self) -> bool:
        return "data.frame" in self.listed("class")

    def pairs(self) -> Iterator[tuple[str, "RValue"]]:
        node = self.raw
        while node.info.type is RObjectType.LIST and node.tag:
            yield self._text(self._wrap(node.tag).raw.value) or "", self._wrap(node.value[0])
            node = node.value[1]

    def attribute(self, name: str) -> "RValue | None":
        attributes = self.raw.attributes
        return dict(self._wrap(attributes).pairs()).get(name) if attributes else None

    def listed(self, attribute: str) -> list[RawCell]:
        found = self.attribute(attribute)
        return found.cells() if found else []

    def elements(self) -> list["RValue"]:
        is_list = self.raw.info.type is RObjectType.VEC
        return list(map(self._wrap, self.raw.value)) if is_list else []

    def named_elements(self) -> list[tuple[str, "RValue"]]:
        return list(zip(map(text_of, self.listed("names")), self.elements(), strict=False))

    def numbers(self) -> NDArray[np.float64] | None:
        """The values with NaN for NA, if they are plain numbers."""
        special = {"factor", "Date", "POSIXct", "integer64"}.intersection(self.listed("class"))
        if special or self.raw.info.type not in (RObjectType.INT, RObjectType.REAL):
            return None
        return np.asarray(np.ma.filled(self.raw.value.astype(np.float64), np.nan))

    def cells(self, rows: slice = slice(None)) -> list[RawCell]:
        if not self.is_atomic:
            return []
        values = self.raw.value[rows]
        if self.raw.info.type is RObjectType.STR:
            return list(map(self._text, values))
        classes = self.listed("class")
        if "integer64" in classes:
            values = np.ma.masked_equal(np.asarray(values, np.float64).view(np.int64), -(2**63))
        cells = list(map(cell_of, values.tolist()))
        if "factor" in classes:
            levels = self.listed("levels")
            return [levels[code - 1] if isinstance(code, int) else None for code in cells]
        return self._moments(cells) if {"Date", "POSIXct"}.intersection(classes) else cells

    def labels(self) -> dict[RawCell, str]:
        """A factor's levels, or the codes that haven or foreign labelled, in their order."""
        declared = {level: text_of(level) for level in self.listed("levels")}
        if not declared and (labels := self.attribute("labels") or self.attribute("value.labels")):
            codes = map(self._as_own_type, labels.cells())
            pairs = zip(codes, map(text_of, labels.listed("names")), strict=False)
            declared = dict(sorted(pairs, key=lambda pair: natural_key(text_of(pair[0]))))
        declared.pop(None, None)
        return declared

    def _as_own_type(self, code: RawCell) -> RawCell:
        """Some packages give the codes of a numeric variable as text, or the other way round."""
        if self.raw.info.type is RObjectType.STR:
            return code if code is None or isinstance(code, str) else text_of(code)
        try:
            return float(code) if isinstance(code, str) and self.numbers() is not None else code
        except ValueError:
            return code

    def sides(self) -> tuple[list[str], list[list[RawCell]]]:
        """The title of each dimension of an array, and its labels. An absent one is empty."""
        sizes, dimnames = self.listed("dim"), self.attribute("dimnames")
        titles = list(map(text_of, dimnames.listed("names"))) if dimnames else []
        labels = [side.cells() for side in dimnames.elements()] if dimnames else []
        return titles or [""] * len(sizes), labels or [[] for _ in sizes]

    def _moments(self, cells: list[RawCell]) -> list[RawCell]:
        """As R prints them: in the column's time zone, and with no time if all are at midnight."""
        is_date = "Date" in self.listed("class")
        name = text_of(next(iter(self.listed("tzone")), None))
        zone = UTC if is_date or name in ("UTC", "GMT") else _zone(name) if name else None
        texts: dict[RawCell, str] = {}
        for cell in set(map(cell_of, np.unique(self.raw.value).tolist())):
            seconds = cell * (_DAY if is_date else 1) if isinstance(cell, int | float) else np.inf
            if abs(seconds) < _LATEST_SECOND:
                moment = (_EPOCH + timedelta(seconds=seconds)).astimezone(zone)
                texts[cell] = str(moment.replace(tzinfo=None))
        dates = is_date or all(text.endswith(" 00:00:00") for text in texts.values())
        return [texts[cell][: 10 if dates else None] if cell in texts else None for cell in cells]

    def _wrap(self, raw: RObject) -> "RValue":
        return RValue(raw.referenced_object or raw, self.encoding)

    def _text(self, raw: RObject) -> str | None:
        data: bytes | None = raw.value
        if data is None:
            return None
        marked = "utf-8" if raw.info.gp & CharFlags.UTF8 else self.encoding
        try:
            return data.decode("cp1252" if raw.info.gp & CharFlags.LATIN1 else marked)
        except (UnicodeError, LookupError):
            return data.decode("cp1252", errors="replace")


def _zone(name: str) -> tzinfo:
    """A zone of the tz database, or a POSIX offset such as "UTC+2", which is west of Greenwich."""
    if offset := re.fullmatch(r"[A-Za-z]{3,}([-+]?)(\d\d?)(?::(\d\d))?", name):
        west = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(west if offset[1] == "-" else -west)
    return ZoneInfo(name)


def _deferred_strings(state: RObject) -> tuple[Any, list[RObject]]:
    """R puts off `as.character` of numbers, and the library would write an NA among them as nan."""
    numbers = np.ma.filled(state.value[0].value.astype(np.float64), np.nan)
    known = replace(state.value[0], value=np.ma.filled(state.value[0].value, 0))
    info, texts = DEFAULT_ALTREP_MAP[b"deferred_string"](
        replace(state, value=(known, state.value[1]))
    )
    absent = np.isnan(numbers).tolist()
    return info, [
        replace(t, value=None) if gone else t for t, gone in zip(texts, absent, strict=True)
    ]
