"""One name has one meaning: no class or type alias is defined in two modules."""

import ast
from pathlib import Path

import mnci_report

PACKAGE = Path(mnci_report.__file__).parent


def defined_names(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign):
        targets = statement.targets
    elif isinstance(statement, ast.AnnAssign):
        targets = [statement.target]
    else:
        return []
    names = [target.id for target in targets if isinstance(target, ast.Name)]
    return [name for name in names if is_written_as_a_type(name)]


def is_written_as_a_type(name: str) -> bool:
    """Whether a name is in CamelCase, which tells an alias from a constant or a variable."""
    return name.lstrip("_")[:1].isupper() and not name.isupper()


def test_no_type_is_defined_in_two_modules():
    modules: dict[str, set[str]] = {}
    for path in PACKAGE.rglob("*.py"):
        for statement in ast.parse(path.read_text(encoding="utf-8")).body:
            for name in defined_names(statement):
                modules.setdefault(name, set()).add(path.relative_to(PACKAGE).as_posix())
    assert {"InputError", "RawCell", "Counts"} <= modules.keys()
    repeated = {name: sorted(paths) for name, paths in modules.items() if len(paths) > 1}
    assert repeated == {}
