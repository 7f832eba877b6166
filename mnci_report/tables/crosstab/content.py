"""What a crosstab is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.kernel.effects import DIFFERENCE
from mnci_report.stats.results import Comparisons, Description, Homogeneity, ItemTests
from mnci_report.stats.results.intervals import CellIntervals


@dataclass(frozen=True, eq=False)
class QuestionResults:
    """One question, or the set of yes/no items, with the results that a table shows of it."""

    description: Description
    intervals: CellIntervals | None = None
    comparisons: Mapping[str, Comparisons] = field(default_factory=dict)
    """By the name of the effect."""
    tests: Mapping[tuple[int, ...], Homogeneity | ItemTests] = field(default_factory=dict)
    """By the positions of the columns tested."""

    @property
    def data(self) -> Tally | Ticks:
        return self.description.data

    @property
    def differences(self) -> Comparisons | None:
        """The comparisons on which letters and arrows rest."""
        return self.comparisons.get(DIFFERENCE.name)


def is_turned(data: Tally | Ticks) -> bool:
    """Tell whether the question and its groups have changed places, for row percentages."""
    return isinstance(data, Tally) and data.percent_of == "row"


def all_comparisons(questions: Sequence[QuestionResults]) -> list[Comparisons]:
    return [result for question in questions for result in question.comparisons.values()]
