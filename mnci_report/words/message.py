"""A note as data: which sentence, with what values, about which cells."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Place:
    """The cells that a message is about. An empty field stands for all of its kind.

    The labels are for readers. A table finds the cells by `row` and `column`, which are their
    positions in the data of the result that has the message.
    """

    question: str = ""
    group: str = ""
    category: str = ""
    row: int | None = None
    column: int | None = None


@dataclass(frozen=True)
class Message:
    """An entry of the catalogue, and the values that complete it."""

    id: str
    """The catalogue's file and key, such as "data.missing-answers"."""
    parameters: tuple[tuple[str, object], ...] = ()
    places: tuple[Place, ...] = ()

    def about(self, places: Iterable[Place]) -> "Message":
        return replace(self, places=tuple(places))


def message(identifier: str, /, **parameters: object) -> Message:
    """Make a message. Values are text, numbers, options, messages, or tuples of those."""
    return Message(identifier, tuple(parameters.items()))


def sentences(*each: Message) -> Message:
    """Join messages into one paragraph."""
    return message("grammar.sentences", each=each)
