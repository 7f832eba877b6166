"""Yes/no items: which columns hold them, and whether as boxes or as lists of options."""

from collections.abc import Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import name_key, text_of
from mnci_report.read.apply.marks import Meaning
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.ticks.columns import with_item_columns
from mnci_report.read.guess.ticks.lists import with_lists
from mnci_report.read.guess.ticks.meanings import plain_meaning
from mnci_report.read.guess.ticks.separators import separator_of_ticks
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import ResponseSet, TableSource


def tick_columns(source: TableSource, options: ReadOptions, taken: Sequence[int]) -> list[int]:
    """The columns that `ticks` names, one by one or as an SPSS multiple-response set."""
    chosen = _response_set(source, options.ticks)
    return source.matching(chosen.columns if chosen else options.ticks, "ticks", taken)


def _response_set(source: TableSource, names: Sequence[str]) -> ResponseSet | None:
    sets = {name_key(name.lstrip("$")): found for name, found in source.response_sets.items()}
    named = [n for n in names if name_key(n.lstrip("$")) in sets and source.find(n) is None]
    if named and len(names) > 1:
        raise InputError(f"the set {named[0]!r} must be the only value of ", Option("ticks"))
    return sets[name_key(named[0].lstrip("$"))] if named else None


def with_items(draft: Draft, positions: Sequence[int]) -> Draft:
    options, table = draft.options, draft.table
    if both := set(options.yes) & set(options.no):
        raise InputError(f"{both.pop()!r} is given to both ", Option("yes"), " and ", Option("no"))
    if chosen := _response_set(table, options.ticks):
        draft = _with_set(draft, chosen, positions)
        assert draft.plan.items
        name = chosen.label or options.ticks[0].lstrip("$")
        return draft.revised(items=replace(draft.plan.items, name=name))
    lone = len(positions) == 1 and not options.yes
    lists = (_names_options(table, j, options) for j in positions)
    if options.tick_separator and len(positions) > 1 and not all(lists):
        raise InputError(Option("tick_separator"), " does not apply to columns of yes and no")
    if options.tick_separator or (lone and all(lists)):
        whole = "" if options.subject else None
        return with_lists(draft, positions, options.tick_separator or whole)
    return with_item_columns(draft, positions, options)


def _with_set(draft: Draft, chosen: ResponseSet, positions: Sequence[int]) -> Draft:
    options, table = draft.options, draft.table
    if chosen.counted is None:
        return with_lists(draft, positions, "")
    if not options.yes:
        # As in SPSS, every answer but the counted one is a no.
        answers = {
            text_of(cell)
            for piece in table.pieces(positions)
            for j in positions
            for cell in piece.columns[j].values
            if not table.columns[j].is_missing(cell)
        }
        yes = text_of(chosen.counted)
        options = replace(options, yes=(yes,), no=tuple(sorted(answers - {yes})))
    return with_item_columns(draft, positions, options)


def _names_options(source: TableSource, position: int, options: ReadOptions) -> bool:
    """Whether a lone column names the options chosen, and is not itself a yes/no item.

    A lone column is yes/no, stray codes and all, if any of its answers says yes or no.
    """
    column, cells = source.columns[position], set(source.sample(position))
    if separator_of_ticks(cells) or any(isinstance(c, str) and ";" in c for c in cells):
        return True
    # An option called "None" may be given as `no`, which does not make the column a yes/no one.
    usual = replace(options, yes=(), no=())
    meanings = [plain_meaning(cell, column, usual) for cell in cells]
    answers = meanings.count(Meaning.YES) + meanings.count(Meaning.NO)
    return not answers or bool(options.subject and meanings.count(None) > answers)
