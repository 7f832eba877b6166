"""What a kind of table declares, and the needs that several kinds have."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mnci_report.base.phrases import Option, Phrase
from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.study.analyses import Analyses
from mnci_report.study.prepare import group_labels

Condition = Callable[[Analyses], object]


@dataclass(frozen=True)
class Need:
    description: Phrase
    """It completes the sentence "The table needs …"."""
    met: Condition


@dataclass(frozen=True)
class TableKind:
    build: Callable[[Analyses, Style], Sequence[Block]]
    needs: tuple[Need, ...]
    usual: Condition = lambda _: True
    """Whether a report that lists no tables has it, once its needs are met."""


def never(_analyses: Analyses) -> bool:
    return False


def key_given(key: str) -> Need:
    def met(analyses: Analyses) -> bool:
        holders = (analyses.study, *analyses.study.item.values())
        return any(getattr(holder, key, None) for holder in holders)

    return Need(Phrase(Option(key)), met)


QUESTIONS = Need(
    Phrase("a question with categories; name one with ", Option("items")),
    lambda analyses: analyses.dataset.tallies,
)
GROUPS = Need(
    Phrase("two or more groups; name their column with ", Option("by")),
    lambda analyses: group_labels(analyses.dataset)[1:],
)
TICKS = Need(
    Phrase("yes/no items; name them with ", Option("ticks")),
    lambda analyses: analyses.dataset.ticks,
)
