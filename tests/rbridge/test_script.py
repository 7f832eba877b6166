"""verify.R runs alone, says what the bridge says, and fails on a difference."""

import os
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mnci_report as mnci
from mnci_report.model.observed import Tally, Ticks
from mnci_report.rbridge.checks.references import REFERENCE_FILES
from mnci_report.rbridge.script import _DEFINITION, verification_script
from tests.conftest import ROOT
from tests.rbridge.examples import (
    COUNTS,
    TABLE,
    about,
    crosscheck,
    every_kind,
    responses,
    rscript,
)

AWKWARD = (
    'say "yes"',
    "it's `quoted`",
    "two\nlines\r\tand a tab",
    "back\\slash \\u12",
    '"); writeLines("", "ran"); ("',
    "\nwriteLines('', 'ran') #",
    "{{ 7 * 7 }} %s é1 好 😀 \u202e \0",
    "NA",
)


@pytest.fixture
def run(tmp_path):
    def run(results, title="", **variables):
        (tmp_path / "verify.R").write_text(verification_script(results, title=title), "ascii")
        return rscript("verify.R", cwd=tmp_path, env=os.environ | variables, errors="replace")

    return run


def test_every_kind_is_confirmed(run):
    kinds = every_kind()
    done = run([about(name, result) for name, result in kinds.items()], LC_ALL="C.UTF-8")
    assert (done.returncode, done.stderr) == (0, "")
    sections = done.stdout.split("\n\n")[1:-1]
    subjects = [section.splitlines()[0] for section in sections]
    # Each test of a yes/no item has that item as its subject.
    assert [subject for subject in subjects if subject not in [*"wxyz"]] == list(kinds)
    assert all("| agrees |" in section for section in sections)
    reasons = re.findall(r"\| not checked\n +(.*)", done.stdout)
    assert all(reason.endswith("is not installed") for reason in reasons)


def test_a_difference_is_named_and_exits_with_1(run):
    result = mnci.proportions(COUNTS)
    done = run(replace(result, lower=result.lower + np.array([0, 1e-6, 0, 0])))
    assert done.returncode == 1
    assert re.search(r"stats::prop.test [\d.]+ \| differs .*\n +lower \[b\]: ours", done.stdout)


def test_an_edited_count_is_caught_in_every_table_that_uses_it(tmp_path):
    tables = [TABLE, TABLE.of_groups([0, 1]), TABLE.of_groups([2, 0])]
    script = verification_script([mnci.homogeneity(table) for table in tables])
    assert script.count('"low",    60,') == 1
    (tmp_path / "verify.R").write_text(script.replace('"low",    60,', '"low",    61,'))
    done = rscript(tmp_path / "verify.R")
    assert done.returncode == 1
    assert done.stdout.endswith("\ndiffers: 4\n")


def test_nothing_checked_exits_with_3(run):
    assert run(mnci.homogeneity([[4, 5], [0, 0]])).returncode == 3


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_labels_stay_text(run, tmp_path, locale):
    counts = np.arange(10, 10 + 3 * len(AWKWARD)).reshape(-1, 3)
    tally = Tally(counts, AWKWARD, AWKWARD[4:7], AWKWARD[5])
    ticks = Ticks((responses(1), responses(2)), AWKWARD[:4], AWKWARD[4:6], AWKWARD[2])
    results = [
        mnci.proportions(tally),
        mnci.compare_groups(tally, reference=AWKWARD[5]),
        mnci.strongest_contrast(tally),
        mnci.linear_functions(tally.of_groups([0]), {AWKWARD[4]: list(AWKWARD[:2])}),
        mnci.compare_items(ticks, method="sidak"),
    ]
    done = run(results, title="".join(AWKWARD), LC_ALL=locale)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("| agrees |") >= 6
    assert done.stdout.startswith('say "yes"it\'s `quoted`two\nlines')
    assert locale == "C" or "{{ 7 * 7 }} %s é1 好 😀" in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["verify.R"]
    assert crosscheck(results).unconfirmed == ()


def test_it_holds_only_the_code_that_it_needs():
    script = verification_script(mnci.homogeneity(TABLE))
    assert "chisq.test(" in script
    assert "MultinomCI" not in script
    assert "boot::" not in script


@pytest.mark.parametrize("path", REFERENCE_FILES, ids=lambda path: path.name)
def test_the_reference_code_is_nothing_but_definitions(path):
    """Anything else would run in the bridge and be left out of the script."""
    rest = _DEFINITION.sub("", path.read_text())
    assert [line for line in rest.splitlines() if line and not line.startswith("#")] == []


def test_no_name_is_defined_twice():
    """All the files, and the script's own code, share one environment."""
    texts = [path.read_text() for path in (*REFERENCE_FILES, ROOT / "templates/r/verify.R.j2")]
    names = Counter(name for text in texts for name in set(re.findall(r"(?m)^(\w+) <- ", text)))
    assert [name for name, times in names.items() if times > 1] == []
