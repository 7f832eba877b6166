"""Options that do not fit a table's shape are refused."""

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import name_key
from mnci_report.read.design_options import DESIGN_KEYS
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import TableSource

_NAMES = {"respondents": "one row a respondent", "long": "long counts", "crosstab": "a crosstab"}
_ROWS, _COUNTS = ("respondents", "long"), ("crosstab", "long")
_SHAPES_FOR = {
    "weight": ("respondents",),
    "ticks": _ROWS,
    "count": ("long",),
    "by": _ROWS,
    "where": _ROWS,
    "bands": _ROWS,
    "groups_in": ("crosstab",),
    "blocks": ("crosstab",),
    "leave_out": _COUNTS,
    "base": _COUNTS,
    **dict.fromkeys(DESIGN_KEYS, _ROWS),
    "banner": _ROWS,
}
_TURNED = Option("groups_in", "rows")


def refuse_unusable(shape: str, source: TableSource, options: ReadOptions) -> None:
    for key, shapes in _SHAPES_FOR.items():
        given = getattr(options, key) not in (None, (), "columns" if key == "groups_in" else None)
        if given and shape not in shapes and not (key == "by" and names_spanner(source, options)):
            cause = Phrase(Option(key), f" cannot be used with these data, read as {_NAMES[shape]}")
            if key in (*DESIGN_KEYS, "banner"):
                cause = Phrase(Option(key), " needs respondents or long counts, not a crosstab")
            if key == "leave_out":
                raise InputError(cause, "; give ", Option("where"), " or ", Option("missing_codes"))
            if key == "by":
                cause = Phrase(cause, ", whose groups are its columns, or its rows with ", _TURNED)
            if options.shape or options.count:
                raise InputError(cause)
            raise InputError(cause, "; if that is wrong, give ", Option("shape", shapes[0]))


def names_spanner(source: TableSource, options: ReadOptions) -> bool:
    """Whether the groups asked for are those under one heading of a crosstab."""
    spanners = {name_key(part) for column in source.columns for part in column.heading[:-1]}
    return any(name_key(name) in spanners and source.find(name) is None for name in options.by)
