"""Evidence that what would be read as respondents is a table of counts in an unknown layout."""

from collections.abc import Collection, Sequence
from math import prod

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import FEW_ROWS, RawCell, is_named, is_total
from mnci_report.model.totals import FEW_PEOPLE
from mnci_report.read.guess.repeated_ids import identifies_people
from mnci_report.read.options import AS_CROSSTAB, AS_RESPONDENTS
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import any_number_in, printed_in, without_percentage
from mnci_report.read.table.source import TableSource

_MOST_COLUMNS = 40
_MUCH_THE_SAME = 0.9
_SEVERAL = Phrase("; if these are a crosstab's columns, read one table with ", Option("cells"))
_AMOUNTS = {"value", "obsvalue", "observation", "number", "total", "population", "persons"}


def refuse_unknown_table(source: TableSource, questions: Sequence[int], *, named: bool) -> None:
    """Stop if columns of large whole numbers come with a sign that only a table has.

    `questions` would be counted if these were people, and the user may have `named` them.
    """
    if source.is_sampled or len(source.columns) > _MOST_COLUMNS or len(source.sample(0)) < 2:
        return
    columns = enumerate(source.columns)
    identified = any(roles.is_identifier(c, source.sample(j), first=not j) for j, c in columns)
    amounts = [j for j in range(len(source.columns)) if _holds_amounts(source, j)]
    if identified and (named or len(amounts) < 2):
        return
    if not amounts or (named and set(amounts) & set(questions)):
        return
    if sign := _sign_of_a_table(source, amounts, questions, named=named):
        raise InputError(
            f"{sign}, so the numbers under {quoted(source.names(amounts), 3)} may be counts in a "
            "layout that is not recognised; for counts give ",
            AS_CROSSTAB,
            ", with ",
            Option("cells"),
            " for one column of labels and the counts beside it, or give ",
            Option("count"),
            "; if each row is one person, give ",
            AS_RESPONDENTS,
        )


def _holds_amounts(source: TableSource, j: int) -> bool:
    column, cells = source.columns[j], source.sample(j)
    if column.declared or column.recode or roles.has_measurement_name(column):
        return False
    if not roles.is_numeric(cells) or not roles.are_whole(cells):
        return False
    numbers = {any_number_in(without_percentage(cell)) or 0 for cell in set(cells)}
    numbered = roles.numbers_rows(column, cells, first=not j)
    return max(numbers) > FEW_PEOPLE and 2 * len(numbers) > len(cells) and not numbered


def _sign_of_a_table(
    source: TableSource, amounts: list[int], questions: Sequence[int], *, named: bool
) -> str:
    counts = np.array(
        [[any_number_in(without_percentage(c)) or 0 for c in source.sample(j)] for j in amounts]
    ).T
    if (
        len(amounts) > 1
        and len(counts) > 2
        and (2 * counts == counts.sum(axis=0)).all(axis=1).any()
    ):
        return "one row is the sum of all the others"
    if any(printed_in(cell).percent for j in amounts for cell in source.sample(j)):
        return "percentages are printed beside them"
    worded = [j for j in questions if not roles.is_numeric(source.sample(j))]
    answers = [roles.answered(source.sample(j)) for j in worded or questions]
    varied = [texts for texts in answers if len(texts) > 1]
    if varied and all(len(texts) == texts.total() for texts in varied):
        return "no answer occurs twice"
    totalled = any(is_total(text) for texts in answers for text in texts)
    return "a row is called a total" if totalled and len(amounts) > 1 and not named else ""


def refuse_hidden_counts(source: TableSource, weight: Collection[int]) -> None:
    """Stop if labels that never occur together twice stand beside a column of large numbers."""
    rows, width = len(source.sample(0)), len(source.columns)
    if not 3 <= width <= _MOST_COLUMNS or rows < 4:
        return
    amounts, labels = [], {}
    for j, column in enumerate(source.columns):
        cells = source.sample(j)
        texts = roles.answered(cells)
        if identifies_people(source, j) and len(texts) == rows:
            return
        varied = 2 * len(texts) > min(rows, 200) and roles.is_numeric(cells) and not column.declared
        if varied or (is_named(column.name, _AMOUNTS) and roles.is_numeric(cells)):
            numbers = [any_number_in(text) or 0.0 for text in texts]
            large = max(numbers) >= 20 and min(numbers) >= 0 and all(map(float.is_integer, numbers))
            # Counts of different combinations are never all much the same.
            alike = rows > FEW_ROWS and min(numbers) >= _MUCH_THE_SAME * max(numbers)
            measured = alike or roles.has_measurement_name(column)
            if large and not measured and not roles.numbers_rows(column, cells, first=not j):
                amounts.append(j)
        elif 1 < len(texts) < rows and 2 * texts.total() > rows:
            labels[j] = cells
    if amounts and (crossed := _crossed(labels, rows)):
        names = source.names([j for j in amounts if j in weight] or amounts)
        raise InputError(
            f"each combination of {quoted(source.names(crossed), 5)} occurs once, so each row "
            f"could be as many people as {' or '.join(map(repr, names[:3]))} says; give ",
            Option("count", names[0] if len(names) == 1 else None),
            " or ",
            AS_RESPONDENTS,
            _SEVERAL if len(names) > 1 else "",
        )


def _crossed(labels: dict[int, Sequence[RawCell]], rows: int) -> list[int]:
    """The columns, if their combinations are listed in a way that people's answers would not be."""

    def combinations(positions: Sequence[int]) -> int:
        return len(set(zip(*(labels[j] for j in positions), strict=True)))

    kept = list(labels)
    if combinations(kept) < rows:
        return []
    for j in labels:
        # A code beside its name, or a region beside its district, adds nothing.
        if any(k != j and combinations([j, k]) == combinations([k]) for k in kept):
            kept.remove(j)
    possible = prod(combinations([j]) for j in kept)
    # Among people, so many rows would almost surely give some combination twice.
    dense = rows >= 0.75 * possible or rows * (rows - 1) >= 10 * possible
    return kept if dense and len(kept) > 1 else []
