"""Law 4, second half. Showing more, or showing it another way, changes no other number."""

import re
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from mnci_report import InputError
from tests.laws import choices
from tests.laws.refusals import foreseen, must_be_listed

APPEARANCE = ("letters", "figures", "style", "percent", "digits", "decimal_comma", "sort")
FORMATS = (".html", ".md", ".txt", ".tex", ".typ", ".xlsx", ".docx")
KEYS = ("item", "variable", "group", "category", "first", "second", "subject", "name")


def showing_changes_no_number(case, shown, hand, random):
    changes = _changes(case, random)
    if not changes:
        return
    fewer, more = random.choice(changes)
    other = more if fewer is case else fewer
    try:
        built = other.build()
    except InputError as error:
        must_be_listed(other, error)
        return
    before, after = (shown, built) if fewer is case else (built, shown)
    said = f"from {fewer.options} to {more.options}"
    _keeps(_numbers(fewer, before), _numbers(more, after), said)


def _changes(case, random):
    """Pairs of cases, of which the second shows all that the first does."""
    options = {name: random.choice(choices.values_of(name, case.survey)) for name in APPEARANCE}
    names = random.sample(APPEARANCE, 2)
    larger = [case.changed(**{name: options[name] for name in names if name not in case.options})]
    if case["tables"]:
        for table in random.sample(choices.values_of("tables", case.survey), 2):
            tables = [table, *case["tables"]]
            larger.append(case.changed(tables=list(dict.fromkeys(tables))))
    if case.has("summary") and case["columns"]:
        column = random.choice(choices.values_of("columns", case.survey))
        larger += [case.changed(columns=list(dict.fromkeys([*case["columns"], column])))] * 2
    larger += [case.changed(total=True), case.changed(total=True), case.changed(letters=True)]
    pairs = [(case, other) for other in larger]
    pairs += [(case.without(name), case) for name in ("total", "total", "letters", "figures")]
    return [(a, b) for a, b in pairs if a.options != b.options and not (foreseen(a) or foreseen(b))]


def _numbers(case, shown):
    """Each analysis's rows by what they are about, with the coverage that their warnings give."""
    found, seen = {}, Counter()
    for row in shown.rows:
        name = row["analysis"]
        if case["tables"] == ["summary"]:
            name = f"summary-{name}"
        key = (name, *(row.get(each) for each in KEYS))
        seen[key] += 1
        estimated = re.findall(r"estimated at (.*?), rather than", row["warnings"])
        coverage = set(re.findall(r"[\d.]+%", " ".join(estimated)))
        found.setdefault(name, {})[key, seen[key]] = row | {"warnings": coverage}
    return found


def _keeps(before, after, said):
    # A report that names no tables chooses them to suit its columns, so it may lose some.
    for name in before.keys() & after.keys():
        for key, row in before[name].items():
            assert key in after[name], f"{said}, {key} is lost"
            now = after[name][key]
            # An empty group has no interval, and so no use for a critical value.
            ignored = {"analysis"} if "estimate" in row else {"analysis", "critical_value"}
            for column, value in row.items():
                same = column in ignored or _same(value, now.get(column))
                assert same, f"{said}, {column} of {key} went from {value} to {now.get(column)}"


def _same(before, now):
    if isinstance(before, set):
        return before <= now
    if isinstance(before, float) and isinstance(now, float | int):
        return before == now or abs(before - now) <= 1e-9 * max(1, abs(before))
    return before == now


def a_format_changes_no_number(case, shown, hand, random):
    """The CSV has the same numbers after another format was written from the same report."""
    if shown.figures or random.random() > 0.25:
        return
    with TemporaryDirectory() as folder:
        other, csv = Path(folder, "report" + random.choice(FORMATS)), Path(folder, "numbers.csv")
        shown.report.save(other, csv)
        if not shown.rows:
            return
        saved = pd.read_csv(csv).to_dict("records")
    for row, written in zip(shown.rows, saved, strict=True):
        for column, value in row.items():
            if isinstance(value, float):
                assert _same(value, float(written[column])), f"the CSV has {written}, not {row}"
