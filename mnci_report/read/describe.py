"""A look at a file's columns, from which to start a study file."""

from dataclasses import dataclass

from mnci_report.model.labels import natural_key
from mnci_report.read.dataset import DEFAULTS
from mnci_report.read.files.opening import opened
from mnci_report.read.options import ReadOptions
from mnci_report.read.steps import dataset_of
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.preparing import prepared
from mnci_report.read.table.source import Source


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    label: str
    answers: tuple[str, ...]
    role: str


def describe(path: object, options: ReadOptions = DEFAULTS) -> list[ColumnSummary]:
    """Summarise each column of respondents, or each question of a table of counts."""
    with opened(path, options) as source:
        dataset = dataset_of(prepared(source, reading := Reading(options)), reading)
        if dataset.shape == "respondents":
            return [_column(source, j) for j, column in enumerate(source.columns) if column.name]
    tallies = dataset.tallies
    return [ColumnSummary(t.name, t.label, tuple(t.categories), "question") for t in tallies]


def _column(source: Source, j: int) -> ColumnSummary:
    column, cells = source.columns[j], source.sample(j)
    reason = roles.why_not_a_question(column, cells, [c.name for c in source.columns])
    answers = column.declared.values() or sorted(set(roles.answered(cells)), key=natural_key)
    return ColumnSummary(
        column.name, column.label, () if reason else tuple(answers), reason or "question"
    )
