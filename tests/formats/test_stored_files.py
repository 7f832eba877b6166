"""Files as each format version wrote them. Never edit these: a new version gets a new folder."""

import json
from pathlib import Path

import pytest

import mnci_report as mnci
from mnci_report.study.record import changed_analyses

STUDIES = sorted(Path(__file__).parent.glob("*/*.toml"))


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: f"{path.parent.name}-{path.stem}")
@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_it_opens_whole(study, suffix, tmp_path):
    (path,) = mnci.build(study.with_suffix(suffix)).save(tmp_path / "now.json")
    then, now = (json.loads(p.read_text("utf-8")) for p in (study.with_suffix(".json"), path))
    assert then["results"]
    assert changed_analyses(then["results"], now["results"]) == []
    assert now["format_version"] == then["format_version"]
    # The last digits of a matrix factor of replicate weights depend on the machine.
    if suffix == ".json" or not then["study"].get("replicates"):
        assert now["data_sha256"] == then["data_sha256"]
