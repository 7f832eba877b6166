"""An option is declared once, as a field of a dataclass. Its flag, help and checks follow."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class Declaration:
    help: str
    """One or two full sentences, for `--help`, the starter study file and the manual."""
    flag: str | None = ""
    """Where it is not the key with hyphens. None is for a key that only a study file can hold."""
    metavar: str | tuple[str, ...] = "NAME"
    nargs: int | Literal["+"] | None = None
    """How many words follow the flag. Without it, the flag of a tuple repeats."""
    choices: Callable[[], Iterable[str]] | None = None
    """The names in a registry. A short fixed list belongs in the field's type, as a Literal."""
    bounds: tuple[float, float] | None = None
    parse: Callable[[Any], Any] | None = None
    """Checks and converts a value that people write in several ways, in place of its type."""
    path: bool = False
    """Whether it names a file, which a study file gives relative to its own folder."""
    always_used: bool = False
    """Whether it is read outside the run, as when a report is saved, and so is never unused."""


def option(default: Any, help: str, **details: Any) -> Any:
    """Declare an option. `details` are the other fields of `Declaration`."""
    metadata = {"declaration": Declaration(help=help, **details)}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def declarations(options: type) -> dict[str, Declaration]:
    """The options of a class, inherited ones included, by key."""
    return {each.name: each.metadata["declaration"] for each in fields(options) if each.metadata}
