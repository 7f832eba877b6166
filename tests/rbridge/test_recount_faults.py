"""R objects to a wrong reading, and to a wrong account of a right one."""

from dataclasses import replace

from mnci_report.model import recode
from mnci_report.rbridge.checks import counts
from mnci_report.read.apply import filters, printed
from mnci_report.read.apply.filters import Filter
from mnci_report.read.count import counting
from mnci_report.read.table.source import FileColumn
from mnci_report.study.recount import file_counts
from mnci_report.study.run import open_source
from tests.rbridge.recounts import STUDIES, check_of, failures, judged, people


def test_errors_in_our_reader_are_found(csv, events, monkeypatch):
    def lose_a_row(mask):
        """The row is blamed on a filter, so that our own figures still add up."""

        def mutated(self, piece):
            kept = mask(self, piece) & (piece.rows != 4)
            self.remaining[:] = [len(kept), int(kept.sum())]
            return kept

        return mutated

    def ignore_codes(is_missing):
        return lambda self, value: value != "99.0" and is_missing(self, value)

    def ignore_filters(mask):
        return lambda self, piece, among: mask(self, piece, among) | True

    def merge_too_little(add):
        return lambda self, *given, **named: add(
            replace(self, members=[members[:1] for members in self.members]), *given, **named
        )

    def misread_a_cell(count_in):
        return lambda cell, *place: count_in(cell, *place) + (cell == "20 (44%)")

    def skip_a_question(fault):
        return lambda tally, *rest: "is lost" if tally.name == "owner" else fault(tally, *rest)

    path, of_events = events
    table = csv.with_name("table.csv")
    table.write_text("answer,North,South\nYes,30 (75%),20 (44%)\nNo,10 (25%),25 (56%)\n")
    mutations = {
        "a lost row": (Filter, "mask", lose_a_row, csv, {"items": "owner"}),
        "a lost row of ticks": (Filter, "mask", lose_a_row, csv, {"ticks": "has_a"}),
        "a lost event": (Filter, "mask", lose_a_row, path, of_events),
        "a missing code": (
            FileColumn,
            "is_missing",
            ignore_codes,
            csv,
            {"items": "score", "missing_codes": "99..100"},
        ),
        "a filter": (filters._Test, "mask", ignore_filters, csv, STUDIES["filters"]),
        "a cell of a crosstab": (printed, "_count_in", misread_a_cell, table, {}),
        "a skipped question": (counting, "_fault", skip_a_question, csv, {}),
        "a merge": (recode._Regrouping, "add", merge_too_little, csv, STUDIES["merges"]),
    }
    checks = {}
    for name, (owner, function, mutate, source, options) in mutations.items():
        checks[f"without {name}"] = check_of(source, **options)
        with monkeypatch.context() as patch:
            patch.setattr(owner, function, mutate(getattr(owner, function)))
            checks[name] = check_of(source, **options)
    for name, row in judged(checks).items():
        assert row.verdict == ("agrees" if name.startswith("without") else "differs"), name


def test_a_misread_weight_is_found(csv):
    check = check_of(csv, **STUDIES["weights"])
    people().assign(w=lambda frame: frame.w * 1.0001).to_csv(csv, index=False)
    assert failures({"": check})[""].startswith("squares [view | ")


def check_with(change, source, **options):
    """The check of a dataset that was changed after it was read."""
    opened = open_source(source, options)
    (check,) = counts.checks(file_counts(change(opened.data), opened.study))
    return check


def test_errors_in_our_account_are_found(csv, events):
    def account(**figures):
        return lambda data: replace(data, account=replace(data.account, **figures))

    def population(data):
        return account(population=replace(data.account.population, read=91, used=91))(data)

    young = int((people().age < 30).sum())
    changes = {
        "a row too many": account(read=91, left_out={"filter": young, "note": 1}),
        "the wrong reason": account(left_out={"note": young}),
        "a row that was used": account(used=89 - young, left_out={"filter": young + 1}),
        "no sum": account(left_out={}),
    }
    checks = {
        name: check_with(change, csv, items="owner", where="age>=30")
        for name, change in changes.items()
    }
    checks["population"] = check_with(population, events[0], **events[1])
    rows = judged(checks)
    assert {row.verdict for row in rows.values()} == {"differs"}
    assert all(row.detail.startswith("count [(rows") for row in rows.values())
    assert rows["no sum"].detail == f"count [(rows) | unaccounted for]: ours {young}, R's 0"


def test_a_lost_question_is_found(csv, tmp_path):
    def without_the_last(data):
        return replace(data, tallies=data.tallies[:-1])

    stacked = tmp_path / "long.csv"
    stacked.write_text("question,answer,count\nQ1,Yes,31\nQ1,No,12\nQ2,Yes,7\nQ2,No,9\n")
    checks = {
        "owner": check_with(without_the_last, csv, items=["view", "owner"]),
        "Q2": check_with(without_the_last, stacked),
    }
    for name, row in judged(checks).items():
        assert row.verdict == "differs"
        assert row.detail.startswith(f"only one side has {name} | ")
