"""Messages as plain values, so that a stored result prints its notes again, in any wording."""

import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from mnci_report.base.phrases import Option
from mnci_report.words.message import Message, Place, message
from mnci_report.words.wording import Wording


def stored_messages(messages: Iterable[Message]) -> list[dict[str, Any]]:
    """Those that a report prints, each with its English, which outlasts its identifier."""
    texts = ((said, Wording().text(said)) for said in messages)
    return [{"text": text} | _stored(said) for said, text in texts if text]


def restored_messages(entries: Iterable[dict[str, Any]]) -> list[Message]:
    messages = []
    for entry in entries:
        try:
            said = _restored(entry)
            Wording().for_author(said)
        except (LookupError, OSError, TypeError, ValueError):
            said = message("stored.note", text=str(entry["text"]))
        messages.append(said)
    return messages


def _stored(value: object) -> Any:
    if isinstance(value, Message):
        parameters = {name: _stored(own) for name, own in value.parameters}
        return {"id": value.id, "parameters": parameters, "places": list(map(asdict, value.places))}
    if isinstance(value, Option):
        return {"option": value.key, "value": _stored(value.value)}
    if isinstance(value, tuple):
        return list(map(_stored, value))
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_restored, value))
    if not isinstance(value, dict):
        return value
    if "option" in value:
        return Option(value["option"], _restored(value["value"]))
    if not re.fullmatch(r"[\w-]+\.[\w.-]+", value["id"]):
        raise KeyError(value["id"])
    parameters = tuple((name, _restored(own)) for name, own in value["parameters"].items())
    return Message(value["id"], parameters, tuple(Place(**place) for place in value["places"]))
