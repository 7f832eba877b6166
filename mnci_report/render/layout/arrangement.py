"""Choose how a table is set. It stays in one piece if it can.

In turn its type is reduced, its labels are wrapped, its limits go under their estimates, and the
page is turned. Only then are its columns split among several parts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import fsum

from mnci_report.document.model import Table
from mnci_report.render.layout.align import aligned, stacked
from mnci_report.render.layout.column_widths import ColumnWidths, column_needs, least_widths
from mnci_report.render.layout.page import Page, Setting

_FEWEST_LABEL_LETTERS = 14
# Intervals that stand closer than this run together.
_GAP_BETWEEN_INTERVALS = 0.5


@dataclass(frozen=True)
class Arrangement:
    table: Table
    needs: list[ColumnWidths]
    setting: Setting


def arranged(table: Table, page: Page, decimal_mark: str) -> tuple[Arrangement, list[list[int]]]:
    """The most generous arrangement that fits, and the columns of each of its parts."""
    tried = []
    for way in _ways(table, page, decimal_mark):
        if fsum(least_widths(way.table, way.needs, page, way.setting.gap)) <= way.setting.room:
            return way, [list(range(len(table.columns)))]
        tried.append(way)
    upright = [replace(tried[0], setting=s) for s in page.settings[:3] if not s.landscape]
    splits = [(way, _split(way.table, way.needs, page, way.setting)) for way in upright]
    best = min(splits, key=lambda split: len(split[1]))
    # Turned pages are harder to read, so they must halve the number of parts.
    for way in [way for way in tried if way.setting.landscape][-1:]:
        if 2 * len(groups := _split(way.table, way.needs, page, way.setting)) <= len(best[1]):
            return way, groups
    return best


def _ways(table: Table, page: Page, decimal_mark: str) -> Iterator[Arrangement]:
    """The best first. Most tables fit at once, so the rest are measured only when reached."""
    flat = aligned(table, decimal_mark)
    needs = column_needs(flat, page)
    yield Arrangement(flat, needs, page.settings[0])
    tall = stacked(table)
    clear = [s for s in page.settings if not tall or s.gap >= _GAP_BETWEEN_INTERVALS]
    narrow = replace(page, label_letters=_FEWEST_LABEL_LETTERS)
    for landscape in (False, True):
        settings = [setting for setting in clear if setting.landscape == landscape]
        yield from (Arrangement(flat, needs, setting) for setting in settings)
        yield from (Arrangement(flat, column_needs(flat, narrow), s) for s in settings[-1:])
        if tall and settings:
            tall_table = aligned(tall, decimal_mark)
            tall_needs = column_needs(tall_table, page)
            yield from (Arrangement(tall_table, tall_needs, setting) for setting in settings)
            yield Arrangement(tall_table, column_needs(tall_table, narrow), settings[-1])


def _split(
    table: Table, needs: Sequence[ColumnWidths], page: Page, setting: Setting
) -> list[list[int]]:
    widths = least_widths(table, needs, page, setting.gap)
    stub = list(range(table.stub))
    room = setting.room - fsum(widths[: table.stub])
    return [stub + g for g in _groups(table, table.stub, len(widths), 0, widths, room)] or [stub]


def _groups(
    table: Table, start: int, stop: int, level: int, widths: Sequence[float], room: float
) -> list[list[int]]:
    """Runs of columns that fit the room, cut between spanners wherever that can be done."""
    if level == len(table.spanners):
        return _packed_evenly([[place] for place in range(start, stop)], widths, room)
    inner = {place for s in table.spanners[level] for place in range(s.start + 1, s.stop)}
    edges = [start, *(place for place in range(start + 1, stop) if place not in inner), stop]
    units = []
    for left, right in pairwise(edges):
        if fsum(widths[left:right]) <= room:
            units.append(list(range(left, right)))
        else:
            units += _groups(table, left, right, level + 1, widths, room)
    return _packed_evenly(units, widths, room)


def _packed_evenly(units: list[list[int]], widths: Sequence[float], room: float) -> list[list[int]]:
    """Narrow the room for as long as that costs no further part, to make the parts alike."""
    groups = _packed(units, widths, room)
    while room > 0 and len(tighter := _packed(units, widths, room - 0.5)) == len(groups):
        groups, room = tighter, room - 0.5
    return groups


def _packed(units: list[list[int]], widths: Sequence[float], room: float) -> list[list[int]]:
    groups: list[list[int]] = []
    for unit in units:
        if groups and fsum(widths[place] for place in groups[-1] + unit) <= room:
            groups[-1] = groups[-1] + unit
        else:
            groups.append(unit)
    return groups
