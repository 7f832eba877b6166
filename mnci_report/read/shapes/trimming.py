"""A table of counts without the columns that only accompany it: row numbers, flags and tests."""

import re

from mnci_report.model.labels import is_blank, is_named, text_of
from mnci_report.read.options import ReadOptions
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import printed_in
from mnci_report.read.table.source import Source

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


def as_table(source: Source, options: ReadOptions) -> tuple[Source, dict[int, str]]:
    """The table with its labels first, and what each column that was taken out holds."""
    named = (*options.named_columns, options.count, options.weight)
    asked = {source.find(name) for name in named if name}
    width = len(source.columns)
    others = {
        j: why for j in range(1, width) if j not in asked and (why := _accompanies(source, j))
    }
    if 0 not in asked and _numbers_the_rows(
        source, [j for j in range(1, width) if j not in others]
    ):
        others[0] = "row numbers"
    order = [j for j in range(width) if j not in others]
    first = source.sample(order[0])
    if (
        source.stubs is None
        and len(first) <= roles.MOST_GUESSED_ANSWERS
        and roles.is_numeric(first)
    ):
        words = [j for j in order if _holds_words(source, j)]
        numbering = 0 in others or roles.labels_rows(source.columns[order[0]], first)
        if len(words) == 1 and not roles.repeats(source.sample(words[0])) and not numbering:
            order.sort(key=lambda j: j not in words)
    return (source if order == list(range(width)) else source.rearranged(order)), others


def _holds_words(source: Source, j: int) -> bool:
    cells = source.sample(j)
    return roles.has_answers(cells) and (
        bool(source.columns[j].declared) or not roles.holds_figures(cells)
    )


def _accompanies(source: Source, j: int) -> str | None:
    column, cells = source.columns[j], source.sample(j)
    name = column.heading[-1] if column.heading else column.name
    if _TEST.fullmatch(name) and not (is_named(name, {"statistic"}) and _holds_words(source, j)):
        return "the results of tests"
    if is_named(name, _REMARKS) and not roles.is_numeric(cells):
        return "remarks"
    if not any(map(is_blank, set(cells))) and not _FLAGS.search(name) and name:
        return None
    texts = roles.answered(cells)
    if is_named(name, {"p", "test", "missing", "n"}) and _is_once_for_each_question(source, j):
        return "a figure for each question"
    marks = all(map(_MARKS.fullmatch, texts))
    letters = all(len(text) <= 3 and not text.isdigit() for text in texts) and not roles.is_numeric(
        [t for t in texts if t.isascii()]
    )
    after_figures = j > 1 and roles.holds_figures(source.sample(j - 1))
    if (_FLAGS.search(name) and not roles.is_numeric(cells)) or (
        texts and after_figures and (marks or (letters and not name))
    ):
        return "footnote marks"
    return None


def _is_once_for_each_question(source: Source, j: int) -> bool:
    """Whether a column is empty beside counts that have percentages, as in a "Table 1"."""
    neighbours = [k for k in range(max(1, j - 3), min(j + 3, len(source.columns))) if k != j]
    rows = zip(source.sample(j), *map(source.sample, neighbours), strict=True)
    return any(
        is_blank(own) and any(printed_in(cell).percent for cell in cells) for own, *cells in rows
    )


def _numbers_the_rows(source: Source, rest: list[int]) -> bool:
    """As R's write.csv and pandas do, before a column that has the real labels."""
    column, texts = source.columns[0], list(map(text_of, source.sample(0)))
    if len(rest) < 2 or source.stubs is not None or not is_named(column.name, _NUMBERINGS):
        return False
    if not all(map(str.isdigit, texts)) or len(set(texts)) < len(texts):
        return False
    following, cells = source.columns[rest[0]], source.sample(rest[0])
    if not _holds_words(source, rest[0]):
        numbered = is_named(following.name, _NUMBERED_LABELS) or roles.labels_rows(following, cells)
        return numbered and not roles.repeats(cells) and len(texts) <= roles.MOST_GUESSED_ANSWERS
    # "No." may also number people, so it goes only if the rest is plainly a table.
    unnamed = is_named(column.name, {"", "unnamed:0", "1", "x"})
    return unnamed or (
        not roles.repeats(cells) and not any(_holds_words(source, j) for j in rest[1:])
    )
