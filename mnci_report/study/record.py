"""Result JSON: the numbers, and all that is needed to repeat the run."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from mnci_report.base.errors import InputError
from mnci_report.model.observed import Dataset, Tally, Ticks, Weights
from mnci_report.study.load import read_text
from mnci_report.study.spec import Study

FORMAT = "mnci-report"
FORMAT_VERSION = 1
# These name places on one machine, and change no number.
_LOCAL_KEYS = ("data", "outputs", "templates", "layout", "engine")


def options_of(study: Study) -> dict[str, Any]:
    """Every key, defaults included, so that a later change of default cannot alter a repeat."""
    keys: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(study))
    return {key: value for key, value in keys.items() if key not in _LOCAL_KEYS}


def stored(dataset: Dataset) -> dict[str, Any]:
    """The data as tallied, before any recoding."""
    return {
        "items": [_stored_tally(tally) for tally in dataset.tallies],
        "ticks": dataset.ticks and _stored_ticks(dataset.ticks),
        "ungrouped": dataset.ungrouped,
    }


def data_hash(dataset: Dataset) -> str:
    """The same answers give the same hash, whatever file held them."""
    canonical = json.dumps(stored(dataset), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def changed_analyses(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """The analyses whose stored numbers a repeat does not give."""
    return [name for name, rows in before.items() if not _same(rows, now.get(name))]


def read_record(path: Path) -> tuple[dict[str, Any], Dataset, dict[str, Any]]:
    """The study keys, data and results of a result file."""
    try:
        record = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path}: not a result file of mnci-report; save the data as CSV")
    if (version := record.get("format_version")) != FORMAT_VERSION:
        raise InputError(f"{path}: format version {version!r} is unknown; upgrade mnci-report")
    try:
        data, keys, results = record["data"], dict(record["study"]), dict(record["results"])
        dataset = Dataset(
            tuple(map(_tally, data["items"])),
            data["ticks"] and _ticks(data["ticks"]),
            ungrouped=data["ungrouped"],
        )
        intact = stored(dataset) == data and data_hash(dataset) == record["data_sha256"]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        intact = False
    if not intact:
        raise InputError(f"{path}: its data are damaged or edited: they do not match data_sha256")
    return keys, dataset, results


def _same(before: Any, now: Any) -> bool:
    """Later releases may add columns, and reword warnings."""
    if isinstance(before, list):
        return isinstance(now, list) and len(before) == len(now) and all(map(_same, before, now))
    if isinstance(before, dict):
        keys = before.keys() - {"warnings"}
        return isinstance(now, dict) and all(_same(before[key], now.get(key)) for key in keys)
    if isinstance(before, float) and isinstance(now, float):
        # Simulated critical values pass through single precision.
        return math.isclose(before, now, rel_tol=1e-5, abs_tol=1e-12)
    return bool(before == now)


def _stored_tally(tally: Tally) -> dict[str, Any]:
    parts = ("name", "label", "categories", "groups", "counts", "missing", "weights")
    known = {"missing": [0] * len(tally.groups)} if tally.missing is None else {}
    values = {part: getattr(tally, part) for part in parts} | known
    return dict(json.loads(msgspec.json.encode(values, enc_hook=lambda array: array.tolist())))


def _tally(item: dict[str, Any]) -> Tally:
    weights = item["weights"]
    return Tally(
        np.array(item["counts"], dtype=np.int64),
        tuple(item["categories"]),
        tuple(item["groups"]),
        item["name"],
        item["label"],
        np.array(item["missing"], dtype=np.int64),
        weights
        and Weights(
            np.array(weights["sums"]), np.array(weights["squares"]), weights["respondents"]
        ),
    )


def _stored_ticks(ticks: Ticks) -> dict[str, Any]:
    """For each group, how many gave each pattern of answers, such as "0110"."""
    patterns = []
    for responses in ticks.responses:
        digits = np.ascontiguousarray(responses, dtype=np.uint8) + np.uint8(ord("0"))
        words, people = np.unique(digits.view(f"S{len(ticks.items)}"), return_counts=True)
        patterns.append(dict(zip(words.astype(str).tolist(), people.tolist(), strict=True)))
    return {
        "name": ticks.name,
        "items": list(ticks.items),
        "groups": list(ticks.groups),
        "blank": ticks.blank,
        "blanks": [int(count) for count in ticks.blanks],
        "patterns": patterns,
    }


def _ticks(ticks: dict[str, Any]) -> Ticks:
    def responses(patterns: dict[str, int]) -> Any:
        rows = np.frombuffer("".join(patterns).encode(), np.uint8) == ord("1")
        return np.repeat(rows.reshape(-1, len(ticks["items"])), list(patterns.values()), axis=0)

    return Ticks(
        tuple(map(responses, ticks["patterns"])),
        tuple(ticks["items"]),
        tuple(ticks["groups"]),
        ticks["name"],
        ticks["blank"],
        tuple(ticks["blanks"]),
    )
