"""Each declared option becomes a flag. A flag that is not given leaves its study key alone."""

import argparse
import shlex
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

from mnci_report.base.options import declarations
from mnci_report.base.phrases import Option
from mnci_report.study.keys.spec import Study
from mnci_report.study.keys.validation import required_type
from mnci_report.study.kinds.registry import TABLE_KINDS
from mnci_report.study.outputs import OUTPUT_SUFFIXES

_DECLARED = declarations(Study)
_HINTS = get_type_hints(Study)
# These registries are built on the options, which therefore cannot name them.
_LATER_CHOICES = {"tables": TABLE_KINDS, "outputs": OUTPUT_SUFFIXES}


def flags_of(key: str) -> list[str]:
    if "." in key:  # It is a key of one question, in a study file.
        return []
    flag = _DECLARED[key].flag if key in _DECLARED else ""
    return [] if flag is None else flag.split() or [f"--{key.replace('_', '-')}"]


def as_flag(option: Option) -> str:
    """Spell an option as it is typed on the command line, or else as in a study file."""
    flag = next(iter(flags_of(option.key)), "")
    if not flag:
        return f"the study key {option.key!r}"
    if isinstance(option.value, bool | None):
        return flag.replace("--", "--no-") if option.value is False else flag
    values = option.value if isinstance(option.value, tuple | list) else [option.value]
    typed = [shlex.quote(str(value)) for value in values]
    if option.key in _DECLARED and _DECLARED[option.key].nargs:
        return " ".join([flag, *typed])
    return " ".join(f"{flag}={word}" if word[0] == "-" else f"{flag} {word}" for word in typed)


@cache
def sections() -> dict[str, list[str]]:
    """The keys under each heading. A class of options has its heading as its docstring."""
    classes = [each for each in Study.__mro__[1:-1] if each.__doc__] + [Study]
    return {str(each.__doc__): [*vars(each).get("__annotations__", ())] for each in classes}


def description_of(key: str) -> str:
    declaration, kind = _DECLARED[key], required_type(_HINTS[key])
    choices = declaration.choices() if declaration.choices else _LATER_CHOICES.get(key, ())
    choices = get_args(kind) if get_origin(kind) is Literal else choices
    listed = f" The choices are {', '.join(f'`{name}`' for name in choices)}." if choices else ""
    return declaration.help + listed


def add_flags(command: argparse.ArgumentParser, keys: Iterable[str]) -> None:
    wanted = set(keys)
    for heading, own in sections().items():
        group = command.add_argument_group(heading)
        for key in own:
            if key in wanted and flags_of(key):
                group.add_argument(*flags_of(key), dest=key, **_settings(key))


class _LastValue(argparse.Action):
    """Keep a flag's last value, and list any other that it replaces under "replaced"."""

    def __call__(self, _parser: object, namespace: object, values: Any, *_: object) -> None:
        given = vars(namespace)
        if given.get(self.dest, values) != values:
            both = Option(self.dest, given[self.dest]), Option(self.dest, values)
            given.setdefault("replaced", []).append(both)
        given[self.dest] = values


def fraction(typed: str) -> float:
    top, _, bottom = typed.replace("%", "/100").partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(
            f"{typed!r} is not a number like 0.05, 5% or 1/20"
        ) from None


def _settings(key: str) -> dict[str, Any]:
    declaration, kind = _DECLARED[key], required_type(_HINTS[key])
    settings: dict[str, Any] = {"help": description_of(key).replace("%", "%%").replace("`", "")}
    if kind is bool:
        return settings | {"action": argparse.BooleanOptionalAction}
    settings["action"] = _LastValue
    if get_origin(kind) is tuple:
        kind = get_args(kind)[0]
        if not declaration.nargs or get_origin(kind) is tuple:
            settings |= {"action": "append", "help": f"{settings['help']} It may be repeated."}
    # A list with no declared type holds numbers.
    convert = {int: int, float: fraction}.get(
        float if kind is Any and declaration.nargs else kind, str
    )
    numeric = convert is not str and declaration.metavar == "NAME"
    return settings | {
        "type": str if declaration.parse else convert,
        "nargs": declaration.nargs,
        "metavar": "NUMBER" if numeric else declaration.metavar,
    }
