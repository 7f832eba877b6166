"""What the NCHS standards withhold is in neither verify.R, its output nor a verdict."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from mnci_report.rbridge.script import verification_script
from tests.examples import item_proportions
from tests.rbridge.examples import crosscheck, rscript

# No proportion of the 13 people in the small group has a short decimal form.
PEOPLE = pd.DataFrame(
    {
        "g": ["big"] * 301 + ["small"] * 13 + ["vast"] * 401,
        "y": np.resize(["a", "b", "b"], 715),
        "t": np.resize([1, 0, 0, 1, 1], 715),
        "w": np.resize([1, 1.25, 1.5, 2], 715),
    }
)


def results_of(**design):
    tally = mnci.tabulate(PEOPLE, "y", by="g", **design)
    ticks = mnci.tabulate(PEOPLE, ticks=["t"], by="g", **design)
    return [
        mnci.proportions(tally, nchs=True),
        mnci.compare_groups(tally, nchs=True),
        item_proportions(ticks, nchs=True),
        mnci.compare_items(ticks, method="sidak", nchs=True),
    ]


def values_in(text, result, chosen):
    """The numbers of the chosen intervals that the text holds."""
    found = np.abs(np.array(re.findall(r"\d\.\d{6,}", text), dtype=float))
    names = ("estimate", "lower", "upper", "standard_error")
    values = np.abs([getattr(result, name)[chosen] for name in names]).ravel()
    return [value for value in values if np.isclose(found, value, rtol=0, atol=1e-7).any()]


def run(results, folder):
    script = verification_script(results)
    (folder / "verify.R").write_text(script)
    return script, rscript(folder / "verify.R")


@pytest.mark.parametrize("design", [{}, {"weight": "w"}], ids=["simple", "weighted"])
def test_the_script_leaves_them_out_and_says_so(tmp_path, design):
    results = results_of(**design)
    script, done = run(results, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "NCHS standards withhold" in script
    assert done.stdout.count("| agrees |") == done.stdout.count("withheld values were not compared")
    for result in results:
        assert result.suppressed.any()
        assert values_in(script + done.stdout, result, result.suppressed) == []
        assert values_in(script, result, ~result.suppressed)


@pytest.mark.parametrize("design", [{}, {"weight": "w"}], ids=["simple", "weighted"])
def test_the_live_check_compares_them_and_names_no_value(design):
    for result in results_of(**design):
        wrong = replace(result, upper=result.upper + np.where(result.suppressed, 1e-4, 0))
        row = crosscheck(wrong).comparisons[0]
        assert row.verdict == "differs"
        assert re.fullmatch(r"upper \[.*small.*\]: the values are withheld", row.detail)


def test_the_script_still_objects_to_a_value_that_is_shown(tmp_path):
    result = results_of(weight="w")[0]
    _, done = run(replace(result, upper=result.upper + 1e-4), tmp_path)
    assert done.returncode == 1
    assert re.search(r"upper \[(big|vast): .\]: ours 0\.", done.stdout)
    assert "small" not in done.stdout


def test_a_quantity_that_is_wholly_withheld_is_not_claimed(tmp_path):
    _, done = run(mnci.proportions([5, 8], nchs=True), tmp_path)
    assert done.returncode == 3
    assert "every value is withheld, so none was compared" in done.stdout
