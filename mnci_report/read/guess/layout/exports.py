"""The extra header rows of survey tools, and answers that they spread over several columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from mnci_report.model.labels import is_blank, label_key
from mnci_report.model.plan import ColumnPlan
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table.source import Coded, FileColumn, TableSource
from mnci_report.words.message import Message, message

Texts = Sequence[Sequence[str]]
"""Rows that are not empty, as text, all of one width."""

_FILLERS = {"Response", "Open-Ended Response"}
_WRITE_IN = re.compile(r"other\b|.*\bspecify", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    columns: list[FileColumn]
    start: int
    stop: int
    messages: tuple[Message, ...] = ()


def qualtrics_header(rows: Texts, start: int) -> Header | None:
    """Names, then the questions, then in a CSV file a row of identifiers."""
    if len(rows) < start + 2:
        return None
    names, questions, *rest = rows[start : start + 3]
    third = any(cell.startswith(('{"ImportId"', "{'ImportId'")) for row in rest for cell in row)
    # The second row spells out what the first abbreviates.
    spelled = {("StartDate", "Start Date"), ("EndDate", "End Date"), ("V1", "ResponseID")}
    spelled |= {("ResponseId", "Response ID"), ("RecordedDate", "Recorded Date")}
    dated = "ResponseId" in names and names[0] == "StartDate" and questions[0][:1].isalpha()
    if not (third or dated or spelled.intersection(zip(names, questions, strict=True))):
        return None
    columns = [FileColumn(name, label) for name, label in zip(names, questions, strict=True)]
    return Header(columns, start, start + 2 + third, (message("reading.qualtrics"),))


def options_header(rows: Texts, start: int) -> Header | None:
    """Questions, then "Response" or the option that each column stands for, as SurveyMonkey has."""
    candidates = [start - 1] if start and not rows[start][0] else []
    for top in (*candidates, start):
        if len(rows) > top + 1 and rows[top][0] and _lists_options(rows[top], rows[top + 1 :]):
            columns, question = [], ""
            for name, option in zip(rows[top], rows[top + 1], strict=True):
                question = name or question
                plain = not option or option in _FILLERS
                own = FileColumn(f"{question} [{option}]", heading=(question, option))
                columns.append(FileColumn(name) if plain else own)
            return Header(columns, top, top + 2, (message("reading.surveymonkey"),))
    return None


def _lists_options(questions: Sequence[str], rows: Texts) -> bool:
    options, *below = rows
    if _FILLERS.intersection(options):
        # In a trial, "Response" is an answer, and then comes again further down.
        again = any(_FILLERS.intersection(cells) for cells in below)
        return not again and (not options[0] or options.count("Response") > 2)
    unnamed = [j for j, name in enumerate(questions) if not name and any(row[j] for row in below)]
    if not unnamed or not all(options[j] for j in unnamed) or (options[0] and questions[1]):
        return False
    # Those who chose an option have its text, or one code, in its column.
    chosen = [{row[j] for row in below} for j in unnamed]
    own = [values - {""} == {options[j]} for j, values in zip(unnamed, chosen, strict=True)]
    coded = [len(values) == 2 and "" in values for values in chosen]
    return any(own) or (all(coded) and len(below) > 4 and not options[0])


def with_spread_answers(draft: Draft) -> Draft:
    """Add a column for each question whose options have a column each, if nobody chose two."""
    table, columns = draft.table, list(draft.plan.columns)
    runs = groupby(table.columns, lambda column: column.heading[:-1])
    for question, run in ((question, list(run)) for question, run in runs if question):
        if len(run) > 1 and _are_alternatives(table, run):
            members = tuple((column.position, column.heading[-1]) for column in run)
            name = ", ".join(question)
            columns.append(ColumnPlan(position=len(columns), name=name, members=members))
    return draft.revised(columns=tuple(columns))


def _are_alternatives(source: TableSource, run: Sequence[FileColumn]) -> bool:
    if any(column.name != "{} [{}]".format(*column.heading[-2:]) for column in run):
        return False
    chosen = np.zeros(len(source.sample(0)), dtype=np.int64)
    for column in run:
        coded = Coded.of(source.sample(column.position))
        texts = {label_key(str(cell)) for cell in coded.values if not is_blank(cell)}
        if len(texts) > 1 and not _WRITE_IN.match(column.heading[-1]):
            return False
        chosen += coded.filled()
    return bool(chosen.any()) and int(chosen.max()) == 1
