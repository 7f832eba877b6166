"""Law 8. A stored result repeats, and R agrees with it."""

from pathlib import Path
from tempfile import TemporaryDirectory

import mnci_report as mnci
from tests.laws.law_6_options import differences
from tests.laws.printed import Shown


def the_stored_result_repeats(case, shown, hand, random):
    with TemporaryDirectory() as folder:
        (stored,) = shown.report.save(Path(folder, "result.json"))
        again = Shown(mnci.build(stored))
    said = [*again.report.messages, *again.report.warnings]
    assert not any("does not repeat" in words for words in said), said
    changed = differences(shown, again)
    assert not changed, f"the stored result changes {changed}"
    assert again.report.methods == shown.report.methods, "the stored result has other methods"
    # An option that had no effect is not stored, so it is not warned of again.
    warnings = tuple(words for words in shown.report.warnings if "had no effect" not in words)
    assert again.report.warnings == warnings, "the stored result has other warnings"


def r_agrees(case, shown, hand, random):
    checked = case.build(check=True)
    found = checked.report.crosscheck
    assert found.route or not shown.rows, f"R did not run: {found.reason}"
    differing = [each for each in found.comparisons if each.verdict == "differs"]
    assert not differing, f"R differs: {differing}"
    assert checked.rows == shown.rows, "the cross-check changed a number"
