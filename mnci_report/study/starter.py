"""A commented study file to start from."""

import json
import os
import textwrap
from pathlib import Path
from typing import Any

import jinja2

from mnci_report.base.options import declarations
from mnci_report.base.resources import packaged
from mnci_report.read.describe import describe, settled_options
from mnci_report.study.keys.spec import Study
from mnci_report.study.kinds.registry import TABLE_KINDS
from mnci_report.study.outputs import OUTPUT_SUFFIXES
from mnci_report.study.prepare import group_labels
from mnci_report.study.run import open_source
from mnci_report.words.wording import Wording


def starter(data: Path, target: Path, options: dict[str, Any]) -> str:
    """The data are read as the file will ask, so that what is written is known to work."""
    opened = open_source(data, options)
    declared, plan = declarations(Study), opened.data.plan
    assert plan
    assert opened.data.account
    settled = settled_options(plan, dict(opened.data.account.skipped))
    keys = {
        key: _seen_from(target, Path(value)) if declared[key].path else value
        for key, value in ({"data": data} | settled | options).items()
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(packaged("templates") / "study"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(toml=_toml, comment=_comment)
    return environment.get_template("study.toml.j2").render(
        title=data.stem,
        version=opened.study.format,
        keys=keys,
        declared=declared,
        stated=[*filter(None, map(Wording().text, opened.data.messages))],
        dataset=opened.data,
        groups=group_labels(opened.data),
        columns=describe(data, opened.study),
        tables=TABLE_KINDS,
        suffixes=OUTPUT_SUFFIXES,
    )


def _seen_from(study: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), study.resolve().parent)).as_posix()
    except ValueError:
        # On Windows no relative path leads to another drive.
        return file.resolve().as_posix()


def _comment(sentences: str) -> str:
    """Nothing in a label can end the comment, or put a control character into the file."""
    printable = "".join(letter if letter.isprintable() else " " for letter in sentences)
    return textwrap.fill(
        printable, 100, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )


def _toml(value: Any) -> str:
    """JSON's strings, lists, numbers and booleans are also TOML's, but for a bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
