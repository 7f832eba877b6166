"""One part of a table as a Word table, with rules and repeating header rows."""

from collections.abc import Iterator
from functools import lru_cache
from math import fsum
from typing import NamedTuple

from mnci_report.document.model import Text, marked, plain
from mnci_report.document.themes import Emphasis, Theme
from mnci_report.render.formats.word_xml import element, runs, twips
from mnci_report.render.layout.align import holds_numbers
from mnci_report.render.layout.column_widths import INDENT, padded_width
from mnci_report.render.layout.fit import TablePart
from mnci_report.render.layout.grid import ends_in_bar, has_column_headers, spanner_rows
from mnci_report.render.layout.measure import REMEMBERED, Font, mark_width, string_width
from mnci_report.render.layout.prepare import emphasised
from mnci_report.render.layout.slots import CellSlot, placed_rows, slots

# Rules are measured in eighths of a point.
_THIN, _THICK, _BAR = 4, 8, 14


class _Box(NamedTuple):
    """How Word is to set a cell. Lengths are in ems."""

    width: float
    reach: int = 1
    align: str = "left"
    left: float = 0
    right: float = 0
    ruled: bool = False
    underscored: bool = False


class _Look(NamedTuple):
    """How Word is to set a row. The spaces are in points."""

    is_header: bool = False
    held: bool = True
    """Whether it stays on the page of the next row."""
    before: float = 1
    after: float = 1
    ruled: bool = False
    is_low: bool = False
    """A row that is only a bar is half as tall."""


def table_xml(part: TablePart, font: Font, theme: Theme) -> Iterator[str]:
    grid = (element("gridCol", w=twips(width * part.size)) for width in part.widths)
    yield f"<w:tbl>{_table_properties(part, theme)}{element('tblGrid', *grid)}"
    yield from _header_rows(part, "bold" if theme.bold_headers else "plain")
    yield from _body_rows(part, font, theme)
    yield "</w:tbl>"


def _table_properties(part: TablePart, theme: Theme) -> str:
    weight, margin = _THIN if theme.thin_rules else _THICK, twips(part.gap / 2 * part.size)
    return element(
        "tblPr",
        element("tblW", w=twips(part.width * part.size), type="dxa"),
        element("jc", val="center" if theme.centred_tables else "left"),
        element("tblBorders", _rule("top", weight), _rule("bottom", weight)),
        element("tblLayout", type="fixed"),
        element("tblCellMar", *(element(side, w=margin, type="dxa") for side in ("left", "right"))),
        element("tblCaption", val=plain(part.table.caption)[:255]),
    )


def _rule(side: str, weight: int, space: int = 0) -> str:
    return element(side, val="single", sz=weight, space=space, color="000000")


def _alignment(align: str) -> str:
    return "left" if align in ("left", "prose") else "center"


def _header_rows(part: TablePart, emphasis: Emphasis) -> Iterator[str]:
    # The inset keeps the rules under neighbouring spanners apart.
    inset = max(0.35 - part.gap / 2, 0)
    rows = [
        [
            (
                h.text,
                _Box(
                    fsum(part.widths[h.start : h.stop]),
                    h.stop - h.start,
                    "center",
                    inset,
                    inset,
                    h.ruled,
                ),
            )
            for h in headings
        ]
        for headings in spanner_rows(part.table)
    ]
    if has_column_headers(part.table):
        columns = zip(part.table.columns, part.widths, strict=True)
        rows.append([(c.header, _Box(width, 1, _alignment(c.align))) for c, width in columns])
    for count, row in enumerate(rows, 1):
        is_last = count == len(rows)
        look = _Look(is_header=True, before=2.5, after=2.5 if is_last else 0.0, ruled=is_last)
        yield _row([_boxed(emphasised(s, emphasis), box, look, part.size) for s, box in row], look)


def _body_rows(part: TablePart, font: Font, theme: Theme) -> Iterator[str]:
    table, columns, is_barred = part.table, slots(part), ends_in_bar(part.table)
    closing = _Look(held=bool(table.notes), after=3)
    for number, (section, holds) in enumerate(zip(table.sections, part.paging.holds, strict=True)):
        before = 5 if number else 3
        if section.heading:
            look, box = _Look(before=before), _Box(part.width, len(columns))
            yield _row(
                [_boxed(emphasised(section.heading, theme.headings), box, look, part.size)], look
            )
            before = 1
        rows = zip(section.rows, placed_rows(section, columns), holds, strict=True)
        for count, (cells, row, held) in enumerate(rows, 1):
            look = _Look(False, held, before, is_low=not any(cell.text for cell in cells))
            if number == len(table.sections) - 1 and count == len(holds):
                look = look._replace(held=True) if is_barred else closing._replace(before=before)
            yield _row(
                [
                    _cell(c.text, c.mark, c.underscored, slot, look, part.size, font)
                    for c, slot in row
                ],
                look,
            )
            before = 1
    if is_barred:
        look = closing._replace(is_low=True)
        yield _row([_boxed((), _Box(width), look, part.size) for width in part.widths], look)


def _row(cells: list[str], look: _Look) -> str:
    header = "<w:tblHeader/>" if look.is_header else ""
    return f"<w:tr><w:trPr><w:cantSplit/>{header}</w:trPr>{''.join(cells)}</w:tr>"


@lru_cache(maxsize=REMEMBERED)
def _cell(
    spans: Text, mark: str, underscored: bool, slot: CellSlot, look: _Look, size: float, font: Font
) -> str:
    """The XML of one cell of a table's body.

    Numbers are set flush left, at the indent that centres their column and aligns them.
    """
    align, left, right = _alignment(slot.align), slot.indent * INDENT, 0.0
    if slot.align == "decimal" and holds_numbers(spans):
        taken = padded_width(spans, font) + mark_width(slot.widest_mark, font)
        left = max(slot.width - slot.gap - taken, 0) / 2
        left += string_width(spans[0].like, font)
        # Letting a number into the margin keeps it on one line should a wider font stand in.
        align, right = "left", -slot.gap / 2
    box = _Box(slot.width, slot.reach, align, left, right, False, underscored)
    return _boxed(marked(spans, mark), box, look, size, font)


def _boxed(spans: Text, box: _Box, look: _Look, size: float, font: Font = "times") -> str:
    return f"{_opening(box, look, size)}{runs(spans, size, font)}</w:p></w:tc>"


@lru_cache(maxsize=8192)
def _opening(box: _Box, look: _Look, size: float) -> str:
    """All of a cell that comes before its text."""
    rule = _rule("bottom", _BAR if box.underscored else _THIN)
    cell = element(
        "tcPr",
        element("tcW", w=twips(box.width * size), type="dxa"),
        element("gridSpan", val=box.reach) if box.reach > 1 else "",
        element("tcBorders", rule) if box.underscored or look.ruled else "",
        element("vAlign", val="bottom") if look.is_header else "",
    )
    paragraph = element(
        "pPr",
        element("pStyle", val="TableText"),
        "<w:keepNext/>" if look.held else "",
        # A paragraph's rule stops at the cell's margins, which parts it from the next spanner's.
        element("pBdr", _rule("bottom", _THIN, space=2)) if box.ruled else "",
        element("spacing", before=twips(look.before), after=twips(look.after)),
        element("ind", left=twips(box.left * size), right=twips(box.right * size)),
        element("jc", val=box.align),
        element("rPr", element("sz", val=round(size * (1 if look.is_low else 2)))),
    )
    return f"<w:tc>{cell}<w:p>{paragraph}"
