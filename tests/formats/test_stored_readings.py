"""2-reading/ holds what the second release wrote about how it read four kinds of table.

Never edit these files. Later releases may add keys, but may not drop or change one. That the
results open and repeat, and that the study files give their numbers, is tested for every folder in
test_stored_files.py.
"""

import json
from pathlib import Path

import pytest

import mnci_report as mnci
from mnci_report.cli.main import main

STORED = Path(__file__).with_name("2-reading")
FLAGS = {
    "crosstab": "",
    "long": "--item answer --by site",
    "respondents": "--item vote --by age --weight w --where status=complete --band age=40,60",
    "events": "--ticks TERM --section SOC --subject USUBJID --population population.csv --by ARM",
}


def stored(name):
    return json.loads((STORED / name).read_text("utf-8"))


def differences(then, now, place=""):
    """Each key of `then` that `now` has lost or changed."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for i, (before, after) in enumerate(zip(then, now, strict=True)):
            yield from differences(before, after, f"{place}[{i}]")
    elif then != now:
        yield f"{place} was {then!r}, and is {now!r}"


def test_only_added_keys_are_no_difference():
    assert list(differences({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}], "d": 3})) == []
    assert len(list(differences({"a": [{"b": 1}], "c": [], "d": 3}, {"a": [{}], "c": [1]}))) == 3


def test_every_study_is_here():
    assert {path.stem for path in STORED.glob("*.toml")} == set(FLAGS)


@pytest.mark.parametrize("name", FLAGS)
def test_a_result_that_is_saved_again_keeps_its_reading(name, tmp_path):
    (path,) = mnci.build(STORED / f"{name}.json").save(tmp_path / "again.json")
    then, now = stored(f"{name}.json"), json.loads(path.read_text("utf-8"))
    assert then["reading"]["plan"]
    assert list(differences(then["reading"], now["reading"])) == []


@pytest.mark.parametrize("name", FLAGS)
def test_a_result_still_prints_its_notes(name):
    printed = " ".join(repr(mnci.build(STORED / f"{name}.json")).split())
    for note in stored(f"{name}.json")["reading"]["notes"]:
        assert note["text"] in printed


@pytest.mark.parametrize("name", FLAGS)
def test_inspect_keeps_every_key_and_value(name, capsys, monkeypatch):
    monkeypatch.chdir(STORED)
    assert main(["inspect", f"{name}.csv", *FLAGS[name].split(), "--format", "json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert list(differences(stored(f"{name}.inspect.json"), now)) == []
