"""The user's own captions, notes and wording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mnci_report.base.errors import InputError, errors_in, suggestion
from mnci_report.base.options import option
from mnci_report.document.model import Block, Figure, Prose, Table, text
from mnci_report.words.user_wording import checked


def _own_wording(given: Any) -> dict[str, str]:
    if not isinstance(given, dict):
        raise InputError("this must be a table of texts, by the identifiers of their messages")
    return checked(given)


@dataclass(frozen=True, kw_only=True)
class WordingOptions:
    """Your own words"""

    caption: str = option("", "The caption of the first table.", metavar="TEXT")
    note: tuple[str, ...] = option(
        (), "A note to add under every table and figure.", metavar="TEXT"
    )
    captions: dict[str, str] = option(
        {}, "The caption of any table or figure, by its identifier.", flag=None
    )
    notes: dict[str, tuple[str, ...]] = option(
        {}, "Notes to add under a table or figure, by its identifier.", flag=None
    )
    wording: dict[str, str] = option(
        {},
        "Your text for any printed message, by its identifier; 'mnci-report messages' lists them.",
        flag=None,
        parse=_own_wording,
    )
    wording_file: str | None = option(
        None, "A TOML file of such texts, such as a translation.", metavar="FILE", path=True
    )


def with_own_words(blocks: Sequence[Block], options: WordingOptions) -> list[Block]:
    """Set the captions and add the notes. "contrasts" also stands for "contrasts-2"."""
    known = {
        name: None for block in blocks if not isinstance(block, Prose) for name in _names(block)
    }
    for key in ("captions", "notes"):
        if unknown := sorted(getattr(options, key).keys() - known):
            name = unknown[0]
            with errors_in(key):
                raise InputError(f"this report has no {name!r}; {suggestion(name, known)}")
    captions = dict(options.captions)
    if options.caption and known:
        captions[next(iter(known))] = options.caption

    def reworded(block: Table | Figure) -> Table | Figure:
        caption = next((captions[name] for name in _names(block) if name in captions), "")
        added = [note for name in _names(block) for note in options.notes.get(name, ())]
        notes = (*block.notes, *map(text, (*added, *options.note)))
        return replace(block, caption=text(caption) or block.caption, notes=notes)

    return [block if isinstance(block, Prose) else reworded(block) for block in blocks]


def _names(block: Block) -> list[str]:
    kind, _, number = block.id.rpartition("-")
    return [block.id, kind] if number.isdigit() else [block.id]
