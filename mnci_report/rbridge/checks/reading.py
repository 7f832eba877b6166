"""A reading plan, in the form that `r/reading/` follows, and why R cannot always follow it."""

import codecs
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from mnci_report.model.labels import NO_ANSWER
from mnci_report.model.plan import ColumnPlan, Plan, Range
from mnci_report.rbridge.process.wire import Value

READERS = {
    "text": "base::scan",
    "workbook": "readxl::read_excel",
    "sav": "haven::read_sav",
    "por": "haven::read_por",
    "dta": "haven::read_dta",
    "sas7bdat": "haven::read_sas",
    "xport": "haven::read_xpt",
    "r": "base::readRDS",
}
_SINGLE_ROLES = ("count", "weight", "stack", "subject", "section")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")
# Where iconv's name for an encoding does not follow from Python's.
_ENCODINGS = {"utf-8-sig": "UTF-8", "mac-roman": "MACINTOSH", "shift_jis": "SHIFT_JIS"}


def obstacle_to(plan: Plan, labels: Iterable[str]) -> str:
    """Why R cannot count from this file, or nothing. `labels` are those that we found in it."""
    origin = plan.origin
    if not origin.path:
        return "the data did not come from a file"
    if plan.shape == "crosstab":
        return "R reads files of respondents, events and long counts, but not crosstabs"
    if origin.format not in READERS:
        return f"base R, haven and readxl cannot read {origin.format.capitalize()} files"
    if not path_of(plan).is_file():
        return "the data came from a stream, or their file has gone"
    if origin.catalogue and origin.format != "sas7bdat":
        return "haven cannot apply a SAS catalogue to a transport file"
    named = [*labels, *(value for condition in plan.conditions for value in condition.values)]
    for column in (c for c in plan.columns if c.item or c.separator is not None):
        named += [*column.yes, *column.no, *column.missing_codes, *plan.missing_codes]
    if origin.format == "workbook" and any(map(_SPREADSHEET_ERROR.fullmatch, named)):
        return "readxl cannot tell an error such as #N/A from an empty cell"
    return ""


def path_of(plan: Plan) -> Path:
    return Path(plan.origin.path).expanduser().resolve()


def table_of(plan: Plan, needed: Iterable[int]) -> dict[str, Value]:
    """Where the data lie, and how to read the columns at the `needed` positions."""
    origin = plan.origin
    roles = {role: next((c.position for c in plan.having(role)), None) for role in _SINGLE_ROLES}
    used = {*needed, *roles.values(), *(condition.position for condition in plan.conditions)}
    used |= {omission.in_column for omission in plan.omissions}
    used |= {member for c in plan.columns if c.position in used for member, _ in c.members}
    return {
        "format": origin.format,
        "encoding": _iconv_name(origin.encoding) if origin.encoding else None,
        "separator": origin.separator,
        "sheet": origin.sheet or None,
        "catalogue": origin.catalogue or None,
        "header_end": origin.header_end,
        "left": origin.left,
        "width": sum(not column.members for column in plan.columns),
        "merged_down": [[first, last, j + 1] for first, last, j in origin.merged_down],
        "rows_left_out": [omission.row for omission in plan.omissions if omission.row],
        "totals": [],
        "bare_na": origin.bare_na,
        "keep_case": plan.keep_case,
        "missing_codes": plan.missing_codes,
        "missing_ranges": list(map(_ends, plan.missing_ranges)),
        "no_answer": NO_ANSWER if plan.missing == "category" else None,
        "conditions": [
            {"position": c.position + 1, "operator": c.operator, "values": c.values}
            for c in plan.conditions
        ],
        **{role: None if j is None else j + 1 for role, j in roles.items()},
        "columns": [_column(column) for column in plan.columns if column.position in used],
    }


def _column(column: ColumnPlan) -> dict[str, Value]:
    bands: list[Value] = [
        {
            "label": band.label,
            "ends": _ends((band.low, band.high)),
        }
        for band in column.bands
    ]
    lists = ("missing_codes", "item", "yes", "no", "empty")
    flags = ("name", "decimal", "filled_down", "empty_is_no", "write_in")
    details: Mapping[str, Value] = {
        "position": column.position + 1,
        **{name: getattr(column, name) for name in (*flags, *lists)},
        "missing_ranges": list(map(_ends, column.missing_ranges)),
        "bands": bands,
        "members": [position + 1 for position, _ in column.members],
        "options": [label for _, label in column.members],
    }
    separator = {} if column.separator is None else {"separator": column.separator}
    return {**{name: value for name, value in details.items() if value}, **separator}


def _ends(limits: Range) -> list[float]:
    low, high = limits
    return [-math.inf if low is None else low, math.inf if high is None else high]


def _iconv_name(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    usual = re.sub(r"-(?=[lb]e$)", "", name).replace("iso8859", "iso-8859").replace("_", "-")
    return _ENCODINGS.get(name, usual.upper())
