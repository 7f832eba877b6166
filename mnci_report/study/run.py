"""From a source and options to a report."""

import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy
import scipy

from mnci_report import __version__
from mnci_report.base.errors import InputError, quoted
from mnci_report.model.observed import Dataset, Tally
from mnci_report.model.verdicts import CrossCheck
from mnci_report.read.dataset import read
from mnci_report.read.options import ReadOptions
from mnci_report.study import contents
from mnci_report.study.analyses import Analyses
from mnci_report.study.load import overlaid, placed, read_study_file, to_study
from mnci_report.study.outputs import output_paths
from mnci_report.study.prepare import read_options, recoded
from mnci_report.study.record import changed_analyses, read_record
from mnci_report.study.report import Report
from mnci_report.study.spec import Study
from mnci_report.tables.tidy import records

# Python callers may use the spellings of the other functions.
_KEYWORDS = {"confidence_level": "level", "rng": "seed", "n_resamples": "resamples"}
# Keys that change no stored number.
_NEUTRAL = {"check", "route", "timeout", "outputs", "layout", "templates", "engine", "title"}
_NEUTRAL |= {"style", "percent", "digits", "decimal_comma", "figures", "sort"}


@dataclass(frozen=True)
class Opened:
    study: Study
    data: Dataset
    """As read, before any recoding."""
    inputs: tuple[Path, ...]
    name: str
    """What a message should call the source."""
    stored: Mapping[str, Any]
    """The results that a result file holds, where this run should repeat them."""


def build(source: Any = None, /, **options: Any) -> Report:
    """Analyse a data file, a DataFrame, counts, a study file or a result JSON.

    `options` are the keys of a study file, and override those of one. Unless `check=False`, R
    recomputes the results where it can be found.

    >>> report = build({"bus": 91, "bicycle": 49, "walk": 37}, check=False)
    >>> report.results["proportions"][0].family_size
    3
    """
    opened = open_source(source, options)
    study = opened.study
    with placed(opened.name):
        analyses = Analyses(study, recoded(opened.data, study))
        blocks = tuple(contents.blocks(analyses))
    check = CrossCheck(reason="the check was turned off")
    if study.check:
        from mnci_report.rbridge.check import crosscheck

        found = [result for each in analyses.computed.values() for result in each]
        check = crosscheck(found, timeout=study.timeout, route=study.route)
    software = {
        "mnci-report": __version__,
        "Python": platform.python_version(),
        "NumPy": numpy.__version__,
        "SciPy": scipy.__version__,
    }
    repeated = {name: records(analyses.computed.get(name, ())) for name in opened.stored}
    changed = tuple(changed_analyses(opened.stored, repeated))
    messages = (*opened.data.messages, *sorted(analyses.messages))
    if changed:
        messages += (f"This run does not repeat the stored numbers of {quoted(changed)}.",)
    return Report(
        results=analyses.computed,
        crosscheck=check,
        messages=messages,
        _study=study,
        _data=opened.data,
        _blocks=blocks,
        _software=software,
        _inputs=opened.inputs,
        _not_repeated=changed,
    )


def tabulate(source: Any, item: str | None = None, **options: Any) -> Tally:
    """Count one item of a file or DataFrame, for `proportions`, `compare_groups` and the rest.

    `options` are the reading keys of a study file, such as `by`, `weight` and `missing`.

    >>> import pandas as pd
    >>> people = pd.DataFrame({"vote": list("aabab"), "sex": list("fmfmm")})
    >>> tabulate(people, "vote", by="sex").counts.tolist()
    [[1, 2], [1, 1]]
    """
    opened = open_source(source, options | {"items": item} if item else options)
    with placed(opened.name):
        tallies = recoded(opened.data, opened.study).tallies
        if len(tallies) != 1:
            names = quoted(tally.name for tally in tallies) or "none"
            raise InputError(f"name one item; the items found are {names}")
    return tallies[0]


def open_source(source: Any, options: Mapping[str, Any]) -> Opened:
    given = {_KEYWORDS.get(key, key): value for key, value in options.items() if value is not None}
    if not isinstance(given.get("item", {}), Mapping):
        given["items"] = given.pop("item")
    if isinstance(given.get("seed"), numpy.random.Generator):
        given["seed"] = int(given["seed"].integers(2**31))
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    keys: dict[str, Any] = {}
    stored: dict[str, Any] = {}
    data = None
    if path and path.suffix.casefold() == ".toml":
        keys, source = read_study_file(path), None
    elif path and path.suffix.casefold() == ".json":
        keys, data, stored = read_record(path)
        for key in given.keys() & {"data", *(field.name for field in fields(ReadOptions))}:
            raise InputError(f"{path}: holds tallied data, to which {key!r} cannot apply")
    study = to_study(overlaid(keys, given))
    source = study.data if source is None else source
    inputs = tuple(Path(name) for name in (path, study.data) if name)
    output_paths(study.outputs, inputs)
    if data is None:
        data = Dataset() if source is None else read(source, read_options(study))
    return Opened(study, data, inputs, str(path or ""), stored if given.keys() <= _NEUTRAL else {})
