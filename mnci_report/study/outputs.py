"""Where a report goes."""

import os
from collections.abc import Iterable
from pathlib import Path

from mnci_report.base.errors import InputError, suggestion
from mnci_report.render.outputs import SUFFIXES

_SUFFIXES = (*SUFFIXES, ".csv", ".json", ".bib", ".R")
_IN_A_FOLDER = ("report.html", "report.tex")


def output_paths(outputs: Iterable[str | os.PathLike[str]], inputs: Iterable[Path]) -> list[Path]:
    """A suffix picks the format, and a folder gets HTML and LaTeX."""
    paths: list[Path] = []
    for output in outputs:
        path = Path(output).expanduser()
        if path.is_dir() or not path.suffix or os.fspath(output).endswith(("/", os.sep)):
            paths.extend(path / name for name in _IN_A_FOLDER)
        elif path.suffix.casefold() in map(str.casefold, _SUFFIXES):
            paths.append(path)
        else:
            hint = suggestion(path.suffix, _SUFFIXES)
            raise InputError(f"{path}: no format has the suffix {path.suffix!r}; {hint}")
    for source in inputs:
        for path in paths:
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(f"{path}: this is the input; give the output another name")
    return paths
