"""R's .rds and .RData files: data frames, tables, matrices and vectors. R is not needed."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import product
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from mnci_report.base.errors import InputError, choose, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, cell_of, natural_key, text_of
from mnci_report.read.files.formats import File
from mnci_report.read.files.objects import source_of_matrix, source_of_vector
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import Coded, Column, Source, source_of_columns, source_of_lists
from mnci_report.words.message import message

_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)


@dataclass(frozen=True)
class _Value:
    """An R object. The library's own conversion would drop haven's labels."""

    raw: RObject
    encoding: str

    @property
    def is_atomic(self) -> bool:
        return self.raw.info.type in _ATOMIC

    def pairs(self) -> Iterator[tuple[str, "_Value"]]:
        node = self.raw
        while node.info.type is RObjectType.LIST and node.tag:
            yield self._text(self._wrap(node.tag).raw.value) or "", self._wrap(node.value[0])
            node = node.value[1]

    def attribute(self, name: str) -> "_Value | None":
        attributes = self.raw.attributes
        return dict(self._wrap(attributes).pairs()).get(name) if attributes else None

    def listed(self, attribute: str) -> list[Cell]:
        found = self.attribute(attribute)
        return found.cells() if found else []

    def elements(self) -> list["_Value"]:
        is_list = self.raw.info.type is RObjectType.VEC
        return list(map(self._wrap, self.raw.value)) if is_list else []

    def cells(self, rows: slice = slice(None)) -> list[Cell]:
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
        if "Date" in classes:
            return [_moment(cell, seconds=86_400).removesuffix(" 00:00:00") for cell in cells]
        if "POSIXct" in classes:
            return [_moment(cell, seconds=1) for cell in cells]
        return cells

    def _wrap(self, raw: RObject) -> "_Value":
        return _Value(raw.referenced_object or raw, self.encoding)

    def _text(self, raw: RObject) -> str | None:
        data: bytes | None = raw.value
        if data is None:
            return None
        marked = "utf-8" if raw.info.gp & CharFlags.UTF8 else self.encoding
        try:
            return data.decode("cp1252" if raw.info.gp & CharFlags.LATIN1 else marked)
        except (UnicodeError, LookupError):
            return data.decode("cp1252", errors="replace")


def _moment(cell: Cell, seconds: int) -> str:
    """`seconds` is the length of the unit in which the time since 1970 is given."""
    if isinstance(cell, int | float) and abs(cell * seconds) < 6e10:
        return str(datetime(1970, 1, 1) + timedelta(seconds=cell * seconds))
    return ""


def open_file(file: File, options: ReadOptions) -> Source:
    with warnings.catch_warnings(action="ignore"):
        parsed = parse_data(file.path.read_bytes())
    value = _Value(parsed.object, options.encoding or parsed.extra.encoding or "utf-8")
    objects = dict(value.pairs())
    if not objects and not _is_frame(value):
        objects = dict(zip(map(text_of, value.listed("names")), value.elements(), strict=False))
    if "survey.design" in value.listed("class") or not objects:
        if options.sheet is not None:
            raise InputError(Option("sheet"), " does not apply to a file with a single object")
        return _source(value, "", options)
    name = _chosen(objects, options.sheet)
    source = _source(objects[name], name, options)
    if len(objects) == 1:
        return source
    return replace(source, place=f"object {name!r}", messages=[message("files.object", name=name)])


def _is_frame(value: _Value) -> bool:
    return "data.frame" in value.listed("class")


def _chosen(objects: dict[str, _Value], wanted: str | None) -> str:
    if wanted is not None:
        return wanted if wanted in objects else choose("object", wanted, objects)
    tables = [name for name, value in objects.items() if _is_frame(value) or value.listed("dim")]
    names = tables or [name for name in objects if not name.startswith(".")]
    if len(names) != 1:
        raise InputError(f"it holds {quoted(names or objects)}; choose one with ", Option("sheet"))
    return names[0]


def _source(value: _Value, name: str, options: ReadOptions) -> Source:
    if _is_frame(value):
        return _frame(value)
    if not value.is_atomic or "ftable" in value.listed("class"):
        kind = text_of(next(iter(value.listed("class")), "list or function"))
        raise InputError(f"an R {kind} cannot be read; save a data frame, a table or a matrix")
    if value.listed("dim"):
        return _array(value, name, options)
    column = _column(name, value)
    return source_of_vector(column, value.listed("names") or None, value.cells(), options)


def _column(name: str, value: _Value) -> Column:
    declared = {level: text_of(level) for level in value.listed("levels")}
    if labels := value.attribute("labels") or value.attribute("value.labels"):
        pairs = zip(labels.cells(), map(text_of, labels.listed("names")), strict=False)
        declared = declared or dict(sorted(pairs, key=lambda pair: natural_key(text_of(pair[0]))))
    declared.pop(None, None)
    span: list[Any] = value.listed("na_range")
    return Column(
        name,
        text_of(next(iter(value.listed("label")), None)),
        declared,
        frozenset(value.listed("na_values")),
        ((span[0], span[1]),) if len(span) == 2 else (),
    )


def _frame(frame: _Value) -> Source:
    named = zip(map(text_of, frame.listed("names")), frame.elements(), strict=True)
    plain = [(name, v) for name, v in named if v.is_atomic and len(v.listed("dim")) < 2]
    row_names = frame.attribute("row.names")
    if row_names and row_names.raw.info.type is RObjectType.STR:
        plain.insert(0, ("", row_names))
    columns = [_column(name, value) for name, value in plain]
    if labels := frame.attribute("variable.labels"):
        known = dict(zip(labels.listed("names"), map(text_of, labels.cells()), strict=False))
        columns = [replace(c, label=c.label or known.get(c.name, "")) for c in columns]
    size = len(plain[0][1].raw.value) if plain else 0
    return source_of_columns(columns, size, lambda j, rows: Coded.of(plain[j][1].cells(rows)))


def _array(value: _Value, name: str, options: ReadOptions) -> Source:
    sizes = [int(size or 0) for size in value.listed("dim")]
    dimnames = value.attribute("dimnames")
    given = [side.cells() for side in dimnames.elements()] if dimnames else [[] for _ in sizes]
    titles = list(map(text_of, dimnames.listed("names") if dimnames else [])) or [""] * len(sizes)
    sides = [side or list(range(1, size + 1)) for side, size in zip(given, sizes, strict=True)]
    cells = value.cells()
    if len(sizes) == 1:
        return source_of_vector(Column(titles[0] or name), sides[0], cells, options)
    if len(sizes) == 2 and not (options.by and all(titles)) and None not in sides[1]:
        lists = [cells[j * sizes[0] : (j + 1) * sizes[0]] for j in range(sizes[1])]
        return source_of_matrix(titles[0] or name, sides[0], sides[1], lists, options)
    # R varies the first index fastest.
    labels = list(zip(*product(*reversed(sides)), strict=True))[::-1]
    titles = [title or f"Var{k + 1}" for k, title in enumerate(titles)]
    if len(sizes) == 2 and not options.by:
        titles[1] = "group"
    columns = [Column(title) for title in (*titles, "Freq")]
    return replace(source_of_lists(columns, [*labels, cells]), shape="long")
