"""The methods paragraph, written from the results."""

from collections.abc import Iterable, Sequence

from mnci_report.document.model import Text
from mnci_report.document.style import Style
from mnci_report.stats.results import Result
from mnci_report.tables.bibliography import keys_in
from mnci_report.tables.methods_text import sampling, standings
from mnci_report.tables.registry import PRESENTATIONS
from mnci_report.words.message import Message, sentences


def methods(
    results: Sequence[Result], shown: Sequence[Result], style: Style, extra: Iterable[Message] = ()
) -> tuple[Text, list[str]]:
    """Return the paragraph, ending with `extra`, and the keys of the sources that it cites.

    All of the results say how the data were sampled, but only those that are shown are described.
    """
    said: list[Message] = []
    for kind, presentation in PRESENTATIONS.items():
        if found := [result for result in shown if type(result) is kind]:
            said.extend(presentation.sentences(found))
    every = [*sampling(results, shown), *said, *standings(shown), *extra]
    paragraph = sentences(*dict.fromkeys(every))
    return style.text(paragraph), sorted(set(keys_in(paragraph)))
