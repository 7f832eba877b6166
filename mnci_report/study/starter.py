"""A commented study file to start from."""

import json
import os
from pathlib import Path
from typing import Any

import jinja2

from mnci_report.base.resources import packaged
from mnci_report.read.describe import describe
from mnci_report.study.kinds.registry import TABLE_KINDS
from mnci_report.study.prepare import group_labels
from mnci_report.study.run import open_source


def starter(data: Path, target: Path, options: dict[str, Any]) -> str:
    """The data are read as the file will ask, so that what is written is known to work."""
    opened = open_source(data, options)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(packaged("templates") / "study"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["toml"] = _toml
    return environment.get_template("study.toml.j2").render(
        data=_seen_from(target, data),
        title=data.stem,
        version=opened.study.format,
        options=options,
        dataset=opened.data,
        groups=group_labels(opened.data),
        columns=describe(data, opened.study),
        tables=TABLE_KINDS,
    )


def _seen_from(study: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), study.resolve().parent)).as_posix()
    except ValueError:
        # On Windows no relative path leads to another drive.
        return file.resolve().as_posix()


def _toml(value: Any) -> str:
    """JSON's strings, lists, numbers and booleans are also TOML's, but for a bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
