"""Study files and keyword options become a validated `Study`."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from mnci_report.base.errors import InputError, choose, suggestion
from mnci_report.stats.analyses.items import ITEM_METHODS
from mnci_report.stats.kernel.methods import method_named
from mnci_report.study.level import typed_level
from mnci_report.study.spec import FORMAT_VERSION, Study

_SCHEMA = inspect.type_info(Study)
_SYNONYMS = {"left": "greater", "right": "less", "scheffé": "scheffe", "šidák": "sidak"}
# What people write for a key that is spelled quite differently.
_MEANT = {
    "alpha": "level",
    "confidence": "level",
    "conf_level": "level",
    "file": "data",
    "source": "data",
    "group": "by",
    "sides": "alternative",
    "rng": "seed",
}
_WANTED: dict[type[inspect.Type], tuple[tuple[type, ...], str]] = {
    inspect.StrType: ((str,), "text in quotes"),
    inspect.BoolType: ((bool,), "true or false"),
    inspect.IntType: ((int,), "a whole number"),
    inspect.FloatType: ((int, float), "a number"),
    inspect.DictType: ((dict,), "a table of names and values"),
    inspect.StructType: ((dict,), "a table"),
}


@contextmanager
def placed(place: object) -> Iterator[None]:
    """Put the file or item at the start of any message raised inside."""
    try:
        yield
    except InputError as error:
        if not place or str(error).startswith(f"{place}"):
            raise
        raise InputError(f"{place}: {error}") from None


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8; save the file as UTF-8"
        ) from None


def read_study_file(path: Path) -> dict[str, Any]:
    """The file's keys, checked, with its paths taken from the file's own folder."""
    with placed(path):
        try:
            keys = tomllib.loads(re.sub("\r+\n?", "\n", read_text(path)))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}") from None
        study = to_study(keys)
    for key in ("data", "templates"):
        if given := getattr(study, key):
            keys[key] = str(path.parent / Path(given).expanduser())
    keys["outputs"] = [str(path.parent / Path(name).expanduser()) for name in study.outputs]
    return keys


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; anything else is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = overlaid(base[key], value) if both_tables else value
    return merged


def to_study(keys: Mapping[str, Any]) -> Study:
    keys = {key: value for key, value in keys.items() if value is not None}
    if isinstance(keys.get("format"), int) and keys["format"] > FORMAT_VERSION:
        raise InputError(f"format {keys['format']} is from a later release; upgrade mnci-report")
    if isinstance(keys.get("groups"), str | list):
        raise InputError("groups: this is a table of labels and order; name the column with 'by'")
    if "level" in keys:
        with placed("level"):
            keys["level"] = typed_level(keys["level"])
    try:
        study = msgspec.convert(_conformed(_routed(keys), _SCHEMA, ""), Study)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        raise InputError(
            f"{place}: {cause.lower().replace('int ', '').replace('float ', '')}"
        ) from None
    for name in filter(None, (study.method, *study.compare_methods)):
        method_named(name)
    return study


def _routed(keys: dict[str, Any]) -> dict[str, Any]:
    """`method` also takes the names of the methods for contrasts and for yes/no items."""
    homes = {"newcombe": "contrast_method"}
    if keys.get("ticks"):
        homes |= dict.fromkeys(ITEM_METHODS, "tick_method")
    elif keys.get("method") in ITEM_METHODS:
        raise InputError(f"method {keys['method']!r} is for yes/no items; name them with --ticks")
    with suppress(InputError):
        name = choose("method", keys.get("method"), homes)
        keys[homes[name]] = name
        del keys["method"]
    return keys


def _conformed(value: Any, expected: inspect.Type, place: str) -> Any:
    """Forgive what has one meaning (a lone item for a list, 1 for "1"), and place each error."""
    value = _builtin(value)
    match expected, value:
        case inspect.UnionType(types=(kind, _)), _:
            return _conformed(value, kind, place)
        case inspect.StructType(), dict():
            return _conformed_table(value, expected, place)
        case inspect.DictType(), dict():
            return {
                _conformed(key, expected.key_type, place): _conformed(
                    entry, expected.value_type, f"{place}.{key}"
                )
                for key, entry in value.items()
            }
        case inspect.VarTupleType(), list():
            numbered = isinstance(expected.item_type, inspect.StructType)
            return [
                _conformed(entry, expected.item_type, f"{place}[{i}]" if numbered else place)
                for i, entry in enumerate(value, start=1)
            ]
        case inspect.VarTupleType(), _:
            return [_conformed(value, expected.item_type, place)]
        case inspect.LiteralType(), _:
            known = [str(name) for name in expected.values]
            synonyms = {word: name for word, name in _SYNONYMS.items() if name in known}
            with placed(place):
                return value if value in known else choose("value", value, known, synonyms)
        case inspect.StrType(), int() | float() if not isinstance(value, bool):
            return str(value)
    return _checked(value, expected, place)


def _conformed_table(table: dict[str, Any], expected: inspect.StructType, place: str) -> Any:
    fields = {field.name: field for field in expected.fields}
    prefix = f"{place}: " if place else ""
    conformed = {}
    for given, value in table.items():
        key = given.replace("-", "_")
        if key not in fields:
            hint = suggestion(_MEANT.get(key, key) if not place else key, fields)
            if place and key in Study.__struct_fields__:
                hint = "move it above the first [table] of the file"
            raise InputError(f"{prefix}unknown key {given!r}; {hint}")
        if value is not None:
            conformed[key] = _conformed(value, fields[key].type, f"{place}.{key}".lstrip("."))
    for key, field in fields.items():
        if field.required and key not in conformed:
            raise InputError(f"{prefix}the key {key!r} is missing")
    return conformed


def _checked(value: Any, expected: inspect.Type, place: str) -> Any:
    types, words = _WANTED.get(type(expected), ((type(value),), ""))
    if type(value) not in types:
        raise InputError(f"{place}: expected {words}, not {value!r}")
    return value


def _builtin(value: Any) -> Any:
    """Arrays, frames and paths as the plain values that a study file would hold."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "items"):
        return {str(key): _builtin(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_builtin(entry) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value
