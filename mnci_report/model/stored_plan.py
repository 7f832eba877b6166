"""A plan and its account as plain values, for a result file and for `inspect`."""

from typing import Any

import msgspec

from mnci_report.model.account import Account
from mnci_report.model.plan import Plan


def plain_plan(plan: Plan, account: Account | None = None) -> dict[str, Any]:
    """The plan's own fields, and the summaries that readers of the JSON have been promised."""
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(plan))
    omissions = plan.omissions
    # These summaries name a crosstab's totals by label, and those of a table's cells only once.
    by_row = ("note", "statistics") if plan.shape == "crosstab" else ("note", "total")
    plain["rows_left_out"] = sorted(o.row for o in omissions if o.row and o.reason in by_row)
    crossed = {*(plan.by if len(plan.by) > 1 else ()), *(c.position for c in plan.having("summed"))}
    named = (o for o in omissions if o.reason in ("total", "asked") and plan.shape != "respondents")
    plain["totals"] = list(dict.fromkeys(o.label for o in named))
    for column in plain["columns"]:
        column["totals"], column["merged"] = [], []
    for omission in omissions:
        if omission.in_column in crossed and omission.reason == "total":
            plain["columns"][omission.in_column]["totals"].append(omission.label)
    if account:
        for position, spelling, label in account.merged:
            plain["columns"][position]["merged"].append([spelling, label])
        for position, reason in account.skipped:
            plain["columns"][position] |= {"role": "unused", "reason": reason}
    if plan.population:
        plain["population"] = plain_plan(plan.population, account and account.population)
    return plain


def plain_account(account: Account | None) -> dict[str, Any] | None:
    if account is None:
        return None
    plain: dict[str, Any] = {
        "read": account.read,
        "used": account.used,
        "left_out": account.left_out,
    }
    return plain | ({"population": plain_account(account.population)} if account.population else {})


def restored_plan(plain: dict[str, Any]) -> Plan:
    return msgspec.convert(plain, Plan)
