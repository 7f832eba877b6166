"""What a result file holds, and what happens to one that was changed."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import mnci_report as mnci
from mnci_report.study.record import changed_analyses
from tests.read.designs.surveys import CLUSTERED, REPLICATED, survey

FIRST = Path(__file__).parent / "1"
PEOPLE = survey(replicates=6).assign(homes=300, t3=lambda d: d.t3.where(d.area != "city"))


def saved(tmp_path, source, name="result.json", **options):
    (path,) = mnci.build(source, check=False, **options).save(tmp_path / name)
    return path, json.loads(path.read_text("utf-8"))


def edited(path, change):
    record = json.loads(path.read_text("utf-8"))
    change(record)
    path.write_text(json.dumps(record), "utf-8")
    return path


@pytest.mark.parametrize(
    ("version", "options"),
    [
        (1, {"items": "vote", "weight": "w", "nets": {"x": ["a", "b"]}}),
        (1, {"items": "vote", "percent_of": "row"}),
        (1, {"ticks": ["t1", "t2"], "resamples": 200}),
        (2, {"items": "vote", "total": True}),
        (2, {"items": "vote", "banner": "area", **REPLICATED}),
        (2, {"items": "vote", "fpc": ["size", "homes"], **CLUSTERED}),
        (2, {"paired": ("vote", "later"), "strata": "stratum"}),
        (2, {"ticks": ["t1", "t3"], "blank": "omit", "resamples": 200}),
        (2, {"ticks": ["t1", "t3"], "blank": "omit", "tick_method": "sidak", **REPLICATED}),
    ],
)
def test_a_result_repeats_its_numbers_and_its_notes(version, options, tmp_path):
    first, record = saved(tmp_path, PEOPLE, by="sex", where="area!=town", **options)
    _, again = saved(tmp_path, first, "again.json")
    assert record["format_version"] == version
    assert record["results"]
    assert changed_analyses(record["results"], again["results"]) == []
    assert [again[key] for key in ("data", "reading")] == [record["data"], record["reading"]]
    assert record["reading"]["notes"], "a report states its filter"


def test_a_stored_design_can_be_regrouped(tmp_path):
    path, _ = saved(tmp_path, PEOPLE, items="vote", by="area", **REPLICATED)
    groups = {"merge": {"rural": ["town", "village"]}}
    stored, fresh = (
        mnci.proportions(tally)
        for tally in (
            mnci.tabulate(path, groups=groups),
            mnci.tabulate(PEOPLE, "vote", by="area", groups=groups, **REPLICATED),
        )
    )
    np.testing.assert_array_equal([stored.lower, stored.upper], [fresh.lower, fresh.upper])


def test_the_plan_is_stored_without_the_place_of_the_file(tmp_path):
    PEOPLE.to_csv(tmp_path / "people.csv", index=False)
    path, record = saved(tmp_path, tmp_path / "people.csv", items="vote", **CLUSTERED)
    roles = {column["name"]: column["role"] for column in record["reading"]["plan"]["columns"]}
    assert (roles["stratum"], roles["psu"], roles["vote"]) == ("strata", "cluster", "question")
    assert tmp_path.name not in path.read_text("utf-8")


@pytest.mark.parametrize("name", ["weighted.json", "ticks.json"])
def test_a_file_of_version_1_opens_with_keys_added(name, tmp_path):
    def add_keys(record):
        data = record["data"]
        for table in (record, record["study"], data, data["ticks"] or data["items"][0]):
            table["remark"] = "added later"

    path = edited(Path(shutil.copy(FIRST / name, tmp_path)), add_keys)
    before = json.loads(path.read_text("utf-8"))
    assert changed_analyses(before["results"], saved(tmp_path, path)[1]["results"]) == []
    assert any("“remark”" in text for text in mnci.build(path, check=False).messages)


def test_an_earlier_weighted_result_keeps_its_uncapped_limits(tmp_path):
    # The rare answer has small weights, so its variance suggests more respondents than there are.
    people = {"vote": ["a"] * 36 + ["b"] * 4, "w": [10.0] * 36 + [1.0] * 4}
    path, record = saved(tmp_path, people, items="vote", weight="w", cap=False)
    assert not any("earlier release" in text for text in mnci.build(path, check=False).messages)
    report = mnci.build(edited(path, lambda record: record["study"].pop("cap")), check=False)
    assert report.results["proportions"][0].effective_n.min() > 40
    assert any("a new run on the data would correct" in text for text in report.messages)
    assert changed_analyses(record["results"], saved(tmp_path, path, "b.json")[1]["results"]) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data["design"].update(df=99),
        lambda data: data["design"]["stages"][0]["sampled"].update(shape=[2]),
        lambda data: data["items"][0].pop("joint"),
        lambda data: data["items"][0]["joint"]["sums"].update(floats="AAAA"),
        lambda data: data["items"][0]["counts"][0].__setitem__(
            0, data["items"][0]["counts"][0][0] + 0.5
        ),
        lambda data: data.pop("design"),
    ],
)
def test_edited_data_are_refused(change, tmp_path):
    path, _ = saved(tmp_path, PEOPLE, items="vote", **CLUSTERED)
    with pytest.raises(mnci.InputError, match="damaged or edited"):
        mnci.build(edited(path, lambda record: change(record["data"])), check=False)


def test_a_note_that_this_release_lacks_is_printed_as_stored(tmp_path):
    path, _ = saved(tmp_path, PEOPLE, items="vote", by="sex")
    note = {"id": "later.note", "parameters": {}, "places": [], "text": "From a {later} release."}
    edited(path, lambda record: record["reading"]["notes"].append(note))
    assert note["text"] in str(mnci.build(path, check=False))


@pytest.mark.parametrize("depth", [60, 100_000])
def test_deep_nesting_is_refused_with_the_limit(depth, tmp_path):
    (tmp_path / "deep.json").write_text('{"a":' * depth + "1" + "}" * depth)
    with pytest.raises(mnci.InputError, match="nested more than 50 levels"):
        mnci.build(tmp_path / "deep.json")
