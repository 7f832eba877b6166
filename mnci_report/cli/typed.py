"""What is typed in place of a file: counts, nets, and the keys of a study."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mnci_report.base.errors import InputError
from mnci_report.study.keys.load import overlaid, toml_keys

_SUMS = {"net": "functions", "net_row": "nets"}


def options_of(arguments: dict[str, Any]) -> dict[str, Any]:
    options = {key: arguments[key] for key in arguments if key not in ("source", "set", *_SUMS)}
    for flag, key in _SUMS.items():
        for name, *categories in arguments.get(flag, ()):
            if not categories:
                raise InputError(f"the net {name!r} needs the categories to add up, after its name")
            options = overlaid(options, {key: {name: categories}})
    for setting in arguments.get("set", ()):
        options = overlaid(options, _setting(setting))
    return options


def _setting(typed: str) -> dict[str, Any]:
    key, _, value = typed.partition("=")
    bare_word = re.fullmatch(r"[^\W\d][\w. -]*", value.strip())
    try:
        return toml_keys(typed)
    except InputError as error:
        if not bare_word:
            raise InputError(f"--set {typed[:60]!r} is not KEY=VALUE: {error}") from None
    return _setting(f'{key}="{value.strip()}"')


def source_of(words: Sequence[str]) -> str | list[float]:
    """One word is a file, unless it is a number or a list of them."""
    if len(words) == 1 and (not re.fullmatch(r"[\d., ]+", words[0]) or Path(words[0]).exists()):
        return words[0]
    if len(words) == 1:
        words = _split_list(words[0])
    counts = []
    for word in words:
        try:
            counts.append(float(word.removesuffix(",")))
        except ValueError:
            raise InputError(f"{word!r} is not a count; give plain counts, or one file") from None
    return counts


def _split_list(typed: str) -> list[str]:
    if any(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+,?", word) for word in typed.split()):
        raise InputError(f"{typed!r} may hold thousands marks; put spaces between plain counts")
    return typed.replace(",", " ").split()
