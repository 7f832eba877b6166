"""The methods paragraph, written from the results."""

from collections.abc import Iterable

from mnci_report.document.model import Text
from mnci_report.document.style import Style
from mnci_report.stats.results import Result
from mnci_report.tables.bibliography import keys_in
from mnci_report.tables.parts.sentences import sampling, standings
from mnci_report.tables.parts.statements import sentences
from mnci_report.tables.registry import PRESENTATIONS
from mnci_report.words.message import Message


def methods(
    results: Iterable[Result], style: Style, extra: Iterable[Message] = ()
) -> tuple[Text, list[str]]:
    """The paragraph, ending with `extra`, and the keys of the sources that it cites."""
    every, said = list(results), list[Message]()
    for kind, presentation in PRESENTATIONS.items():
        if found := [result for result in every if type(result) is kind]:
            said.extend(presentation.sentences(found))
    paragraph = sentences(*dict.fromkeys([*sampling(every), *said, *standings(every), *extra]))
    return style.text(paragraph), sorted(set(keys_in(paragraph)))
