"""The same people in each layout that can hold them, and each layout in each kind of source."""

import csv
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import strategies as st

from mnci_report.read.files.text import blocks, delimited
from tests.laws.people import WORDS, people, tickers

GRIDS = ("csv", "large csv", "xlsx")
MEDIA = (*GRIDS, "frame", "parquet")
LAYOUTS = (
    "respondents",
    "long",
    "long with totals",
    "crosstab",
    "crosstab with totals",
    "turned crosstab",
    "turned crosstab with totals",
)
MARKS = {
    "1/0": (1, 0),
    "Yes/No": ("Yes", "No"),
    "Y/N": ("Y", "N"),
    "1/empty": (1, None),
    "x/empty": ("x", None),
}
TICK_LAYOUTS = (*MARKS, "own text", "one cell")
YES_OR_NO = ("Y", "N", "T", "Yes", "No", "NO", "S", "None")
"""Words that mean yes or no in some language, so that they cannot also stand for an item."""
REFUSED = "Refused"


@dataclass(frozen=True)
class Table:
    """A header and its rows. A cell is text, a number or None."""

    header: list
    rows: list
    flags: dict
    """Everything that a user could say of it."""
    needed: dict
    """The least that they must say: what no reader could know from the cells."""
    left_out: dict = field(default_factory=dict)
    """The rows that are nobody or are counted elsewhere, by reason."""
    ungrouped_rows: int = 0
    lines: tuple = ()
    """In a table of counts, each answer's counts by its label, and each group's."""

    def account(self, total=False):
        left_out = Counter(self.left_out)
        if not total:
            left_out["no-group"] += self.ungrouped_rows
        read = len(self.rows)
        return {"read": read, "used": read - left_out.total(), "left_out": dict(+left_out)}


def cell(label):
    return int(label) if label and label.isdigit() else label


def is_empty(row):
    return all(value is None for value in row)


def loses_somebody(rows, boxes=()):
    """Whether somebody who answered nothing would be an empty row, and so nobody."""
    filled = [row for row in rows if not is_empty(row)]
    if len(filled) == len(rows):
        return False
    columns = (column for j, column in enumerate(zip(*filled, strict=True)) if j not in boxes)
    return is_empty(rows[0]) or is_empty(rows[-1]) or any(None not in own for own in columns)


def numbered(header, rows):
    return ["respondent_id", *header], [[1001 + i, *row] for i, row in enumerate(rows)]


def respondents(drawn, identified=False, groups_first=True):
    header, rows = [drawn.grouping, drawn.question], [list(map(cell, row)) for row in drawn.rows]
    if not groups_first:
        header, rows = header[::-1], [row[::-1] for row in rows]
    if identified or loses_somebody(rows):
        header, rows = numbered(header, rows)
    names = {"items": (drawn.question,), "by": (drawn.grouping,)}
    # A column in which no answer occurs twice is taken for free text unless it is named.
    given = Counter(answer for _, answer in drawn.rows if answer)
    needed = {"by": names["by"]} if max(given.values()) > 1 else names
    ungrouped = sum(group is None for group, _ in drawn.rows)
    return Table(header, rows, {"shape": "respondents", **names}, needed, {}, ungrouped)


def axes(drawn):
    """The groups and the answers, each with None at the end if somebody has none."""
    groups, answers = list(drawn.groups), list(drawn.answers)
    if any(group is None for group, _ in drawn.cells):
        groups.append(None)
    if any(answer is None for _, answer in drawn.cells):
        answers.append(None)
    return groups, answers


def lines_of(drawn):
    seen, (groups, answers) = Counter(drawn.rows), axes(drawn)
    return (
        {a: [seen[g, a] for g in groups] for a in answers},
        {g: [seen[g, a] for a in answers] for g in groups},
    )


def long_counts(drawn, totals=(), count="count", zeros=True, shuffle=None):
    """`totals` may hold "groups" and "answers", for the rows that sum over each."""
    seen, (groups, answers) = Counter(drawn.rows), axes(drawn)
    for (group, answer), n in list(seen.items()):
        seen["Total", answer] += n
        seen[group, "Total"] += n
        seen["Total", "Total"] += n
    # With few rows, an empty group could be one that is written only on the first of its rows.
    zeros = zeros or None in groups
    if "groups" in totals:
        groups.append("Total")
    if "answers" in totals:
        answers.append("Total")
    rows = [[cell(g), cell(a), seen[g, a]] for g in groups for a in answers if seen[g, a] or zeros]
    if shuffle is not None:
        Random(shuffle).shuffle(rows)
    if count.casefold() in (drawn.grouping.casefold(), drawn.question.casefold()):
        count = "count"
    by = {"by": (drawn.grouping,)}
    return Table(
        [drawn.grouping, drawn.question, count],
        rows,
        {"shape": "long", "items": (drawn.question,), "count": count, **by},
        by,
        {"total": sum("Total" in row for row in rows)},
        sum(row[0] is None and "Total" not in row for row in rows),
        lines_of(drawn),
    )


def crosstab(drawn, totals=(), turned=False):
    """Missing answers have a label of their own. Nobody's group may be missing."""
    by_answer, by_group = lines_of(drawn)
    assert None not in by_group
    needed = {"missing_codes": (REFUSED,)} if None in by_answer else {}
    by_answer = {answer or REFUSED: counts for answer, counts in by_answer.items()}
    if turned:
        needed["groups_in"] = "rows"
        header, down, row_of_sums = [drawn.grouping, *by_answer], by_group, "groups"
    else:
        header, down, row_of_sums = [drawn.question, *by_group], by_answer, "answers"
    lines = {cell(label): list(counts) for label, counts in down.items()}
    if row_of_sums in totals:
        lines["Total"] = [sum(column) for column in zip(*lines.values(), strict=True)]
    if set(totals) - {row_of_sums}:
        header.append("Total")
        for counts in lines.values():
            counts.append(sum(counts))
    return Table(
        header,
        [[label, *counts] for label, counts in lines.items()],
        {"shape": "crosstab", **needed},
        needed,
        {"total": int(row_of_sums in totals)},
        lines=(by_answer, by_group),
    )


def tick_table(drawn, layout, identified=False):
    header = [drawn.grouping, *drawn.items]
    needed = {"ticks": drawn.items, "by": (drawn.grouping,)}
    rows = [[cell(group), *marks(drawn.items, own, layout)] for group, *own in drawn.rows]
    boxes = ()
    if layout == "one cell":
        header = [drawn.grouping, "Options chosen"]
        needed |= {"ticks": ("Options chosen",), "tick_separator": ";"}
        identified = identified or any(map(is_empty, rows))
    elif layout == "own text" or None in MARKS[layout]:
        boxes = range(1, len(header))
    elif any(None in row[1:] for row in drawn.rows):
        needed["blank"] = "omit"
    if identified or loses_somebody(rows, boxes):
        header, rows = numbered(header, rows)
    ungrouped = sum(row[0] is None for row in drawn.rows)
    return Table(header, rows, {"shape": "respondents", **needed}, needed, {}, ungrouped)


def ungrouped_tick_table(drawn, layout):
    """The items alone, so that a row may be empty, or the same as the header."""
    table = tick_table(drawn, layout)
    start = table.header.index(drawn.grouping) + 1
    header, rows = table.header[start:], [row[start:] for row in table.rows]
    says_no = layout in MARKS and None not in MARKS[layout]
    if loses_somebody(rows, boxes=() if says_no else range(len(header))):
        header, rows = numbered(header, rows)
    needed = {key: value for key, value in table.needed.items() if key != "by"}
    return Table(header, rows, {"shape": "respondents", **needed}, needed)


def marks(items, answers, layout):
    ticked = [item if answer else None for item, answer in zip(items, answers, strict=True)]
    if layout == "own text":
        return ticked
    if layout == "one cell":
        return [";".join(filter(None, ticked)) or None]
    yes, no = MARKS[layout]
    return [{True: yes, False: no, None: None}[answer] for answer in answers]


def people_for(layout, **choices):
    """People whom the layout can hold."""
    return people(missing_groups="crosstab" not in layout, **choices)


@st.composite
def arrangements(draw, layout):
    """A function and its keywords, which lay out any people in one way."""
    totals = ()
    if layout.endswith("with totals"):
        totals = draw(st.sampled_from([("groups", "answers"), ("answers",), ("groups",)]))
    if layout == "respondents":
        return respondents, {"identified": draw(st.booleans()), "groups_first": draw(st.booleans())}
    if layout.startswith("long"):
        count = draw(st.sampled_from(["count", "n", "Freq"]))
        return long_counts, {"totals": totals, "count": count, "zeros": draw(st.booleans())}
    return crosstab, {"totals": totals, "turned": layout.startswith("turned")}


@st.composite
def tables(draw, layout, **choices):
    """Some people, and a table of them."""
    drawn = draw(people_for(layout, **choices))
    lay_out, keywords = draw(arrangements(layout))
    return drawn, lay_out(drawn, **keywords)


@st.composite
def tick_tables(draw, layout):
    """Some people who answered yes/no items, and a table of them."""
    if layout in MARKS:
        gaps = None not in MARKS[layout] and draw(st.booleans())
        drawn = draw(tickers(missing_answers=gaps))
    else:
        drawn = draw(tickers(items=tuple(word for word in WORDS if word not in YES_OR_NO)))
    return drawn, tick_table(drawn, layout, identified=draw(st.booleans()))


@contextmanager
def as_large_files():
    """Within this, a small text file is read as a large one is, in many pieces."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "LARGE_BYTES", 10)
        patch.setattr(blocks, "BLOCK_BYTES", 128)
        patch.setattr(blocks, "HELD_BYTES", 300)
        yield


@contextmanager
def written(grid, medium):
    """A source that holds these rows, of which the first is the header in a frame or Parquet."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"table.{medium.removeprefix('large ')}"
        if medium == "frame":
            yield frame_of(grid)
        elif medium == "parquet":
            frame_of(grid).to_parquet(path, index=False)
            yield path
        elif medium == "xlsx":
            yield write_workbook(grid, path)
        elif medium == "large csv":
            with as_large_files():
                yield write_text(grid, path)
        else:
            yield write_text(grid, path)


def write_text(grid, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(grid)
    return path


def write_workbook(grid, path):
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(grid):
            sheet.write_row(i, 0, row)
    return path


def frame_of(grid):
    """Each column has one type, and a name of its own."""
    (first, *others), *rows = grid
    names = [f"{first} (label)" if first in others else first, *others]
    columns = {}
    is_all_numbers = not any(isinstance(value, str) for row in rows for value in row)
    for name, values in zip(names, zip(*rows, strict=True), strict=True):
        # In a frame of nothing but numbers, the index labels the rows.
        if any(isinstance(value, str) for value in values) or (is_all_numbers and not columns):
            values = [None if value is None else str(value) for value in values]
        columns[name] = list(values)
    return pd.DataFrame(columns)
