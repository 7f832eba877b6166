"""The account of the rows, and what a report and the terminal say about the reading."""

from collections.abc import Iterator, Mapping, Sequence

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.account import REASONS, Account
from mnci_report.model.observed import Dataset
from mnci_report.model.plan import ColumnPlan, Omission, Plan
from mnci_report.read.apply.columns import missing_codes_of
from mnci_report.read.apply.log import ReadLog
from mnci_report.words.message import Message, message

TOO_MANY, ONE_ANSWER = "too many different answers", "only one answer"
_LONGEST_NAME, _LONGEST_LABEL = 40, 70


def account_of(log: ReadLog, used: int, skipped: Mapping[int, str] | None = None) -> Account:
    if log.rows_read != used + log.left_out.total():
        # This would be our own fault, and no table is better than a wrong one.
        raise RuntimeError(
            f"{log.rows_read} rows were read, {used} used, and {log.left_out} left out"
        )
    return Account(
        read=log.rows_read,
        used=used,
        left_out={reason: log.left_out[reason] for reason in REASONS if log.left_out[reason]},
        merged=tuple(dict.fromkeys(log.merged)),
        skipped=tuple(sorted((skipped or {}).items())),
    )


def of_reading(plan: Plan, dataset: Dataset, log: ReadLog) -> Iterator[Message]:
    account = dataset.account
    assert account
    if plan.origin.cells:
        yield message("reading.cells", cells=plan.origin.cells)
    yield _accounted("account", account)
    yield from _omissions(plan)
    if plan.population and account.population:
        yield _accounted("account-of-population", account.population)
        yield from _omissions(plan.population)
    if log.empty_rows_counted:
        yield message("reading.empty-rows-counted", rows=log.empty_rows_counted)
    yield from log.messages
    if dataset.ungrouped:
        yield message("reading.ungrouped", people=dataset.ungrouped)
    people = plan.population or plan
    if people.shape == "respondents":
        yield from _skipped(people, dict((account.population or account).skipped))
    yield from _bands(plan)
    yield from _missing_codes(plan, log)


def _accounted(entry: str, account: Account) -> Message:
    if not account.left_out:
        return message(f"reading.{entry}-whole", rows=account.read)
    reasons = tuple(
        message(f"reading.rows-{reason}", rows=rows) for reason, rows in account.left_out.items()
    )
    return message(
        f"reading.{entry}",
        rows=account.read,
        used=account.used,
        left_out=account.read - account.used,
        reasons=reasons,
    )


def _omissions(plan: Plan) -> Iterator[Message]:
    """Name each row, column and label that is left out. Empty rows are only counted."""
    by_reason: dict[str, list[Omission]] = {}
    for omission in plan.omissions:
        if omission.reason != "empty":
            by_reason.setdefault(omission.reason, []).append(omission)
    for reason, omissions in by_reason.items():
        if reason == "total":
            yield from (_total(omission, plan) for omission in omissions)
        elif reason == "asked":
            labels = tuple(dict.fromkeys(omission.label for omission in omissions))
            yield from (message("reading.left-out", labels=part) for part in _in_sixes(labels))
        else:
            names = tuple(dict.fromkeys(map(_name, omissions)))
            yield message("reading.omitted", names=names, reason=message(f"reading.as-{reason}"))


def _in_sixes(labels: Sequence[str]) -> Iterator[Sequence[str]]:
    """The labels, six at a time. A longer list in quotation marks would be cut short."""
    return (labels[start : start + 6] for start in range(0, len(labels), 6))


def _total(omission: Omission, plan: Plan) -> Message:
    if plan.shape in ("respondents", "events") and omission.label:
        return message("reading.closing-row", row=omission.row, label=omission.label)
    if omission.label:
        return message("reading.total", label=omission.label)
    return message("reading.blank-totals" if plan.shape == "long" else "reading.unlabelled-total")


def _name(omission: Omission) -> Message:
    label = _cut(omission.label, _LONGEST_LABEL)
    if omission.row:
        return message(f"reading.{'labelled-' if label else ''}row", row=omission.row, label=label)
    if omission.column is not None and label:
        return message("reading.labelled-column", label=label)
    if omission.column is not None:
        return message("reading.column", column=omission.column + 1)
    return message("grammar.quoted", label=label)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _skipped(plan: Plan, late: Mapping[int, str]) -> Iterator[Message]:
    reasons = _by_reason(plan, late)
    listed = tuple(
        message("reading.skipped-because", columns=tuple(names), reason=reason)
        for reason, names in reasons.items()
    )
    if listed:
        boxes = len(reasons.get(ONE_ANSWER, ())) > 1
        yield message("reading.skipped-boxes" if boxes else "reading.skipped", columns=listed)


def _by_reason(plan: Plan, late: Mapping[int, str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for column in plan.columns:
        if reason := late.get(column.position, column.reason):
            name = column.name or f"column {column.position + 1}"
            found.setdefault(reason, []).append(_cut(name, _LONGEST_NAME))
    return found


def no_questions(plan: Plan, late: Mapping[int, str]) -> InputError:
    skipped = _by_reason(plan, late).items()
    tried = "".join(f"; skipped {quoted(names, 8)} ({reason})" for reason, names in skipped)
    return InputError(
        f"no column looks like a question{tried}; name one with ",
        Option("items"),
        " or ",
        Option("ticks"),
    )


def _bands(plan: Plan) -> Iterator[Message]:
    for column in (*plan.columns, *(plan.population.columns if plan.population else ())):
        if column.bands and column.role != "unused":
            labels = tuple(band.label for band in column.bands)
            yield message("reading.bands", column=column.label or column.name, bands=labels)


def _missing_codes(plan: Plan, log: ReadLog) -> Iterator[Message]:
    tables = [plan, plan.population] if plan.population else [plan]
    parts: list[Plan | ColumnPlan] = [*tables, *(c for table in tables for c in table.columns)]
    given = dict.fromkeys(code for part in parts for code in missing_codes_of(part))
    met = log.codes_met
    if codes := tuple(code.shown for code in given if met.get(code)):
        columns = tuple(dict.fromkeys(name for names in met.values() for name in names if name))
        entry = "reading.missing-codes" if columns else "reading.missing-codes-anywhere"
        yield message(entry, codes=codes, columns=columns)
    if unmet := tuple(code.shown for code in given if code not in met):
        yield message("reading.unmatched-codes", codes=unmet)
    yield from like_missing_remarks(log)


def like_missing_remarks(log: ReadLog) -> Iterator[Message]:
    for label, names in sorted(log.like_missing.items()):
        code, columns = Option("missing_codes", label), tuple(dict.fromkeys(names))
        entry = "reading.like-missing" if any(names) else "reading.like-missing-anywhere"
        yield message(entry, label=label, columns=columns, code=code)
