"""A commented study file to start from."""

import json
import os
from pathlib import Path
from typing import Any, get_args

import jinja2

from mnci_report.base.resources import packaged
from mnci_report.read.describe import describe
from mnci_report.study.load import to_study
from mnci_report.study.prepare import group_labels, read_options
from mnci_report.study.run import open_source
from mnci_report.study.spec import FORMAT_VERSION, TableName


def starter(data: Path, target: Path, options: dict[str, Any]) -> str:
    """The data are read as the file will ask, so that what is written is known to work."""
    dataset = open_source(data, options).data
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(packaged("templates") / "study"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["toml"] = _toml
    return environment.get_template("study.toml.j2").render(
        version=FORMAT_VERSION,
        data=Path(os.path.relpath(data.resolve(), target.resolve().parent)).as_posix(),
        title=data.stem,
        options=options,
        dataset=dataset,
        groups=group_labels(dataset),
        columns=describe(data, read_options(to_study(options))),
        tables=get_args(TableName),
    )


def _toml(value: Any) -> str:
    """JSON's strings, lists, numbers and booleans are also TOML's, but for a bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
