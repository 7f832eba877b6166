"""A table of counts without the columns that only accompany it: codes, flags and tests."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import RawCell, is_blank, is_named, label_key, text_of
from mnci_report.model.limits import MOST_GUESSED_ANSWERS
from mnci_report.model.total_names import may_be_total
from mnci_report.read.guess.crosstabs.grid import GridHeading
from mnci_report.read.options import ReadOptions
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import any_number_in, printed_in
from mnci_report.read.table.source import TableSource

COMPANIONS = {
    "numbers": "row numbers",
    "labels": "codes, or one value throughout",
    "tests": "the results of tests",
    "remarks": "remarks",
    "figures": "a figure for each question",
    "marks": "footnote marks",
    "running": "running totals",
}
"""What each kind of column holds."""

_CODE_NAME = re.compile(r"(?:.*[ _.])?(?:code|fips|iso\d?|key)", re.IGNORECASE)
_CODE = re.compile(r"[A-Z]{1,4}-?\d+[A-Z]?")
_WORDS = re.compile(r"(?!n\.?s\.?$|na$|ref)[^\W\d].*", re.IGNORECASE)
_CUMULATIVE = re.compile(r"[ck]um(?:ul|\b)", re.IGNORECASE)
_REMARKS = {"remark", "remarks", "comment", "comments", "note", "notes", "description"}
_TEST = re.compile(
    r"p[ ._-]?val(?:ue)?s?\W*\d?|q-value|smd|sig\.?|significance"
    r"|(?:test )?statistic|chi-?squared?|χ[2²]"
    r"|(?:\d\d% )?(?:ci|confidence interval)\W*",
    re.IGNORECASE,
)
_FLAGS = re.compile(
    r"flags?\b|footnotes?|symbols?|markers?|obs_status|annotations?|\bnotes?\b", re.I
)
_MARKS = re.compile(r"(?:[\[(](?:note )?\w{1,3}[\])]|[*†‡§#^¹²³⁰-⁹ᵃ-ᶻ]+|[, ])+", re.IGNORECASE)
_NUMBERINGS = {
    "",
    "unnamed:0",
    "1",
    "x",
    "index",
    "#",
    "no",
    "nr",
    "s/n",
    "sn",
    "s.no",
    "sl.no",
    "nº",
    "row",
    "obs",
}
_NUMBERED_LABELS = {
    "year",
    "dose",
    "age",
    "score",
    "wave",
    "code",
    "grade",
    "stage",
    "rating",
    "rank",
}


def as_table(source: TableSource, options: ReadOptions) -> tuple[TableSource, dict[int, str]]:
    """The table with its labels first, and what each column that was taken out holds."""
    named = (*options.named_columns, options.count, options.weight)
    asked = {source.find(name) for name in named if name}
    kept = set(map(label_key, options.keep))
    asked |= {j for j, column in enumerate(source.columns) if label_key(column.name) in kept}
    width = len(source.columns)
    others = {
        j: why for j in range(1, width) if j not in asked and (why := _accompanies(source, j))
    }
    rest = [j for j in range(1, width) if j not in others]
    if 0 not in asked and _numbers_the_rows(source, rest):
        others[0] = "numbers"
    if not (
        options.by or options.banner or options.count or options.where or options.shape == "long"
    ):
        second = _second_labels(source, [j for j in range(width) if j not in others])
        others |= {j: "labels" for j in second if j not in asked}
    source = _with_shares(source, [j for j in range(width) if j not in asked], options)
    order = [j for j in range(width) if j not in others]
    first = source.sample(order[0])
    if source.stubs is None and len(first) <= MOST_GUESSED_ANSWERS and roles.is_numeric(first):
        words = [j for j in order if _holds_words(source, j)]
        numbering = 0 in others or roles.labels_rows(source.columns[order[0]], first)
        if len(words) == 1 and not roles.repeats(source.sample(words[0])) and not numbering:
            order.sort(key=lambda j: j not in words)
    return (source if order == list(range(width)) else source.rearranged(order)), others


def _holds_words(source: TableSource, j: int) -> bool:
    cells = source.sample(j)
    return roles.has_answers(cells) and (
        bool(source.columns[j].declared) or not roles.holds_figures(cells)
    )


def _accompanies(source: TableSource, j: int) -> str | None:
    column, cells = source.columns[j], source.sample(j)
    name = column.heading[-1] if column.heading else column.name
    if _TEST.fullmatch(name) and _holds_results(cells):
        return "tests"
    if _CUMULATIVE.match(name) and _is_running_total(source, j):
        return "running"
    if is_named(name, _NUMBERINGS - {"1", "x"} | {"code"}) and j == 1 and _is_serial(cells):
        return "numbers" if len(source.columns) > 3 and _holds_words(source, 0) else None
    if (is_named(name, _REMARKS) or _FLAGS.search(name)) and _tells_rows_apart(source, j):
        return None
    if is_named(name, _REMARKS) and not roles.is_numeric(cells):
        return "remarks"
    if not any(map(is_blank, set(cells))) and not _FLAGS.search(name) and name:
        return None
    texts = roles.answered(cells)
    if is_named(name, {"p", "test", "missing", "n"}) and _is_once_for_each_question(source, j):
        return "figures"
    marks = all(map(_MARKS.fullmatch, texts))
    letters = all(len(text) <= 3 and not text.isdigit() for text in texts) and not roles.is_numeric(
        [t for t in texts if t.isascii()]
    )
    after_figures = j > 1 and roles.holds_figures(source.sample(j - 1))
    if (_FLAGS.search(name) and not roles.is_numeric(cells)) or (
        texts and after_figures and (marks or (letters and not name))
    ):
        return "marks"
    return None


def _is_running_total(source: TableSource, j: int) -> bool:
    """Whether a column adds up one to its left, to within the rounding of percentages."""
    own = [number for cell in source.sample(j) if (number := any_number_in(cell)) is not None]
    steps = [b - a for a, b in pairwise([0.0, *own])]
    slack = 0 if all(map(float.is_integer, own)) else 0.11
    return len(own) > 1 and any(
        all(
            abs(step - (any_number_in(cell) or 0)) <= slack
            for step, cell in zip(steps, source.sample(k), strict=False)
        )
        for k in range(1, j)
    )


def _is_serial(cells: Sequence[RawCell]) -> bool:
    return len(cells) > 2 and all(text_of(cell) == str(i) for i, cell in enumerate(cells, 1))


def _holds_results(cells: Sequence[RawCell]) -> bool:
    """Whether a column's cells could be the results of a statistic.

    Neither words nor whole numbers in most rows are: CI is also Côte d'Ivoire.
    """
    texts = roles.answered(cells)
    worded = sum(times for text, times in texts.items() if _WORDS.fullmatch(text))
    if 2 * worded > texts.total():
        return False
    return not roles.are_whole(cells) or 2 * texts.total() <= len(cells)


def _tells_rows_apart(source: TableSource, j: int) -> bool:
    """Whether a column is needed as a label, whatever it is called."""
    if any(map(is_blank, source.sample(j))) or not _holds_words(source, j):
        return False
    labels = [
        k for k in range(len(source.columns)) if k != j and (not k or _holds_words(source, k))
    ]
    rows = list(zip(*map(source.sample, labels), strict=True))
    return len(set(rows)) < len(set(zip(rows, source.sample(j), strict=True)))


def _is_once_for_each_question(source: TableSource, j: int) -> bool:
    """Whether a column is empty beside counts that have percentages, as in a "Table 1"."""
    neighbours = [k for k in range(max(1, j - 3), min(j + 3, len(source.columns))) if k != j]
    rows = zip(source.sample(j), *map(source.sample, neighbours), strict=True)
    return any(
        is_blank(own) and any(printed_in(cell).percent for cell in cells) for own, *cells in rows
    )


def _numbers_the_rows(source: TableSource, rest: list[int]) -> bool:
    """Whether the first column only numbers the rows, as R's write.csv and pandas make it do."""
    column, texts = source.columns[0], list(map(text_of, source.sample(0)))
    if len(rest) < 2 or source.stubs is not None or not is_named(column.name, _NUMBERINGS):
        return False
    if not all(map(str.isdigit, texts)) or len(set(texts)) < len(texts):
        return False
    following, cells = source.columns[rest[0]], source.sample(rest[0])
    if not _holds_words(source, rest[0]):
        numbered = is_named(following.name, _NUMBERED_LABELS) or roles.labels_rows(following, cells)
        return numbered and not roles.repeats(cells) and len(texts) <= MOST_GUESSED_ANSWERS
    # "No." may also number people, so it goes only if the rest is plainly a table.
    unnamed = is_named(column.name, {"", "unnamed:0", "1", "x"})
    return unnamed or (
        not roles.repeats(cells) and not any(_holds_words(source, j) for j in rest[1:])
    )


def _second_labels(source: TableSource, order: Sequence[int]) -> list[int]:
    """Codes and constants among a crosstab's labels, where one column of words names the rows."""
    words = [k for k, j in enumerate(order) if _holds_words(source, j)]
    size = len(source.sample(0))
    if not words or not 1 < size <= MOST_GUESSED_ANSWERS or source.stubs is not None:
        return []
    side, figures = order[: words[-1] + 1], order[words[-1] + 1 :]
    distinct = {j: len(roles.answered(source.sample(j))) for j in side}
    constant = [j for j in side if len(set(source.sample(j))) == distinct[j] == 1]
    codes = [j for j in side if distinct[j] == size and _holds_codes(source, j)]
    naming = [j for j in side if j not in constant and j not in codes]
    if len(naming) != 1 or distinct[naming[0]] < size or not _holds_words(source, naming[0]):
        return []
    if not figures or not all(roles.holds_figures(source.sample(j)) for j in figures):
        return []
    # One constant before the labels is the name of their question.
    return (
        []
        if not codes and side == [*constant[:1], *naming] and _holds_words(source, side[0])
        else [*constant, *codes]
    )


def _holds_codes(source: TableSource, j: int) -> bool:
    column, cells = source.columns[j], source.sample(j)
    if roles.is_identifier(column, cells, first=not j):
        return False
    return bool(_CODE_NAME.fullmatch(column.name)) or all(map(_CODE.fullmatch, map(text_of, cells)))


def _with_shares(
    source: TableSource, candidates: Sequence[int], options: ReadOptions
) -> TableSource:
    """Mark whole numbers under a name like "Share" as percentages if they follow from counts."""
    columns = list(source.columns)
    for j in candidates:
        if source.is_sampled or not roles.may_be_shares(columns[j], source.sample(j)):
            continue
        shares = [any_number_in(cell) for cell in source.sample(j)]
        beside = [
            k
            for k in (j - 1, j + 1)
            if 0 <= k < len(columns) and roles.holds_figures(source.sample(k))
        ]
        if any(_follow_from(shares, source, k) for k in beside):
            columns[j] = replace(columns[j], unit="%")
        elif (
            beside
            and len(shares) > 1
            and abs(sum(filter(None, shares)) - 100) <= 1
            and columns[j].name not in options.leave_out
            and not options.shape
        ):
            raise InputError(
                f"the numbers under {columns[j].name!r} add up to about 100, but do not follow "
                "from the counts beside them; if they are percentages give ",
                Option("leave_out", columns[j].name),
                ", and if they are counts give ",
                Option("keep", columns[j].name),
            )
    return replace(source, columns=columns)


def _follow_from(shares: Sequence[float | None], source: TableSource, k: int) -> bool:
    """Whether they are the counts of a column out of its stated base, or of some sum of counts."""
    column, counts = source.columns[k], [any_number_in(cell) or 0 for cell in source.sample(k)]
    sides = [list(map(text_of, source.sample(i))) for i in range(k) if _holds_words(source, i)]
    plain = [not any(own[i] and may_be_total(own[i]) for own in sides) for i in range(len(counts))]
    stated = GridHeading(" ".join(column.heading or [column.name]), unit=column.unit).base
    candidates = [[stated] * len(counts)]
    for keys in ([""] * len(counts), *sides):
        sums = dict.fromkeys(keys, 0.0)
        for key, count, counted in zip(keys, counts, plain, strict=True):
            sums[key] += count if counted else 0
        candidates.append([sums[key] for key in keys])
    printed = [i for i, share in enumerate(shares) if share is not None]
    # Shares of only 0 and 100 show nothing.
    return len({shares[i] for i in printed} - {0, 100}) > 0 and any(
        all(
            bases[i] > 0 and abs(100 * counts[i] / bases[i] - (shares[i] or 0)) < 1 for i in printed
        )
        for bases in candidates
    )
