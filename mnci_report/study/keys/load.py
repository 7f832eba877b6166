"""Study files and keyword options become a validated `Study`."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mnci_report.base.errors import InputError, choose, errors_in
from mnci_report.base.options import declarations
from mnci_report.base.phrases import Option
from mnci_report.stats.kernel.methods import METHODS, method_named
from mnci_report.study.keys.spec import FORMAT_VERSION, Study
from mnci_report.study.keys.validation import nested_too_deeply, validated
from mnci_report.words.user_wording import checked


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


def toml_keys(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub("\r+\n?", "\n", text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}") from None
    except RecursionError:
        raise nested_too_deeply() from None


def read_study_file(path: Path) -> dict[str, Any]:
    """The file's keys, with its paths taken from the file's own folder."""
    text = read_text(path)
    with errors_in(path):
        keys = toml_keys(text)
        study = to_study(keys)
    for key, declaration in declarations(Study).items():
        if declaration.path and (names := getattr(study, key)):
            single = isinstance(names, str)
            paths = [
                path.parent / Path(name).expanduser() for name in ([names] if single else names)
            ]
            keys[key] = paths[0] if single else paths
    return keys


def with_wording_file(study: Study) -> Study:
    """Take the file's texts into the study, so that a stored result opens without the file."""
    if not study.wording_file:
        return study
    text = read_text(Path(study.wording_file))
    with errors_in(study.wording_file):
        return replace(study, wording=checked(toml_keys(text)) | study.wording, wording_file=None)


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; anything else is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = overlaid(base[key], value) if both_tables else value
    return merged


def to_study(keys: Mapping[str, Any]) -> Study:
    if isinstance(keys.get("format"), int) and keys["format"] > FORMAT_VERSION:
        raise InputError(f"format {keys['format']} is from a later release; upgrade mnci-report")
    if isinstance(keys.get("groups"), str | list):
        raise InputError(
            "groups: this is a table of labels and order; name the column with ", Option("by")
        )
    study = validated(_with_method_passed_on(dict(keys)))
    # Methods for the coverage of differences are checked where that is computed.
    compared = study.compare_methods if len(study.n) < 2 else ()
    for name in filter(None, (study.method, *compared)):
        method_named(name)
    return study


def _with_method_passed_on(keys: dict[str, Any]) -> dict[str, Any]:
    """`method` also takes the names of the methods for differences and for yes/no items."""
    named = keys.get("tick_method")
    homes = {
        name: key
        for key in ("ratio_method", "difference_method", "contrast_method", "tick_method")
        for name in (declarations(Study)[key].choices or list)()
        if name not in METHODS
    }
    with suppress(InputError):
        name = choose("method", keys.get("method"), homes)
        keys[homes[name]] = name
        del keys["method"]
    if keys.get("tick_method") != named and not keys.get("ticks"):
        raise InputError(
            f"method {keys['tick_method']!r} is for yes/no items; name them with ", Option("ticks")
        )
    return keys
