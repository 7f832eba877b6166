"""One part of a table as a Word table, with rules and repeating header rows."""

from dataclasses import dataclass, replace
from math import fsum

from docx.oxml import OxmlElement

from mnci_report.document.model import Cell, Section, Span, Text, plain, text
from mnci_report.render.formats.word_xml import Element, add, add_runs, twips
from mnci_report.render.layout.align import Blank, is_numeric
from mnci_report.render.layout.fit import INDENT, Part, cell_width
from mnci_report.render.layout.grid import ends_in_bar, has_column_headers, spanner_rows
from mnci_report.render.layout.measure import Font, mark_width, string_width

# Rules are measured in eighths of a point.
_THIN, _THICK, _BAR = 4, 8, 14


@dataclass(frozen=True)
class _Box:
    """A cell as Word will set it."""

    text: Text
    start: int
    stop: int
    align: str = "left"
    indent: float = 0
    bold: bool = False
    italic: bool = False
    ruled: bool = False
    underscored: bool = False
    unwrapped: bool = False


@dataclass
class _Row:
    boxes: list[_Box]
    is_header: bool = False
    held: bool = True
    """Whether it stays on the page of the next row."""
    before: float = 1
    after: float = 1
    ruled: bool = False


def table_element(part: Part, font: Font, style: str) -> Element:
    header = _header_rows(part, style)
    sections = zip(part.table.sections, part.paging.holds, strict=True)
    body = [row for s, holds in sections for row in _section_rows(part, s, holds, font, style)]
    if ends_in_bar(part.table):
        body[-1].held = True
        body.append(_Row([_Box((), place, place + 1) for place in range(len(part.widths))]))
    if header:
        header[-1].ruled = True
    if body:
        body[0].before = body[-1].after = 3
        body[-1].held = bool(part.table.notes)
    table = _empty_table(part, style)
    for row in header + body:
        _add_row(table, row, part, font)
    return table


def _empty_table(part: Part, style: str) -> Element:
    table = OxmlElement("w:tbl")
    properties = add(table, "tblPr")
    add(properties, "tblW", w=twips(part.width * part.size), type="dxa")
    add(properties, "jc", val="center" if style == "florida" else "left")
    borders = add(properties, "tblBorders")
    for side in ("top", "bottom"):
        _rule(borders, side, _THIN if style == "apa" else _THICK)
    add(properties, "tblLayout", type="fixed")
    margins = add(properties, "tblCellMar")
    for side in ("left", "right"):
        add(margins, side, w=twips(part.gap / 2 * part.size), type="dxa")
    add(properties, "tblCaption", val=plain(part.table.caption)[:255])
    grid = add(table, "tblGrid")
    for width in part.widths:
        add(grid, "gridCol", w=twips(width * part.size))
    return table


def _rule(borders: Element, side: str, weight: int, space: int = 0) -> None:
    add(borders, side, val="single", sz=weight, space=space, color="000000")


def _alignment(part: Part, place: int) -> str:
    return "left" if part.table.columns[place].align in ("left", "prose") else "center"


def _header_rows(part: Part, style: str) -> list[_Row]:
    bold = style == "medical"
    rows = [
        [_Box(h.text, h.start, h.stop, "center", bold=bold, ruled=h.ruled) for h in headings]
        for headings in spanner_rows(part.table)
    ]
    header = [_Row(boxes, is_header=True, before=2.5, after=0) for boxes in rows]
    if has_column_headers(part.table):
        boxes = [
            _Box(column.header, place, place + 1, _alignment(part, place), bold=bold)
            for place, column in enumerate(part.table.columns)
        ]
        header.append(_Row(boxes, is_header=True, before=2.5, after=2.5))
    return header


def _section_rows(
    part: Part, section: Section, holds: tuple[bool, ...], font: Font, style: str
) -> list[_Row]:
    rows = []
    if section.heading:
        bold, italic = style == "medical", style == "florida"
        rows.append(_Row([_Box(section.heading, 0, len(part.widths), bold=bold, italic=italic)]))
    for cells, held in zip(section.rows, holds, strict=True):
        boxes = [_box(part, place, cell, font) for place, cell in enumerate(cells)]
        if section.heading and part.table.columns[0].align in ("left", "prose"):
            boxes[0] = replace(boxes[0], indent=INDENT)
        rows.append(_Row(boxes, held=held))
    if rows:
        rows[0].before = 5
    return rows


def _box(part: Part, place: int, cell: Cell, font: Font) -> _Box:
    """Numbers are set flush left, at the indent that centres their column and aligns them."""
    spans = text(cell.text, Span(cell.mark, script="sup"))
    box = _Box(spans, place, place + 1, _alignment(part, place), underscored=cell.underscored)
    if part.table.columns[place].align != "decimal" or not is_numeric(cell):
        return box
    spare = (
        part.room(place, place + 1) - cell_width(cell, font) - mark_width(part.marks[place], font)
    )
    lead = string_width(spans[0].like, font) if isinstance(spans[0], Blank) else 0
    return replace(box, align="left", indent=max(spare / 2, 0) + lead, unwrapped=True)


def _add_row(table: Element, row: _Row, part: Part, font: Font) -> None:
    element = add(table, "tr")
    properties = add(element, "trPr")
    add(properties, "cantSplit")
    if row.is_header:
        add(properties, "tblHeader")
    for box in row.boxes:
        cell = add(element, "tc")
        _cell_properties(add(cell, "tcPr"), box, row, part)
        paragraph = add(cell, "p")
        _paragraph_properties(add(paragraph, "pPr"), box, row, part)
        add_runs(paragraph, box.text, bold=box.bold, italic=box.italic, size=part.size, font=font)


def _cell_properties(properties: Element, box: _Box, row: _Row, part: Part) -> None:
    add(properties, "tcW", w=twips(fsum(part.widths[box.start : box.stop]) * part.size), type="dxa")
    if box.stop - box.start > 1:
        add(properties, "gridSpan", val=box.stop - box.start)
    if box.underscored or row.ruled:
        _rule(add(properties, "tcBorders"), "bottom", _BAR if box.underscored else _THIN)
    if row.is_header:
        add(properties, "vAlign", val="bottom")


def _paragraph_properties(properties: Element, box: _Box, row: _Row, part: Part) -> None:
    add(properties, "pStyle", val="TableText")
    if row.held:
        add(properties, "keepNext")
    # A paragraph's rule stops at the cell's margins, which parts it from the next spanner's.
    if box.ruled:
        _rule(add(properties, "pBdr"), "bottom", _THIN, space=2)
    add(properties, "spacing", before=twips(row.before), after=twips(row.after))
    # Letting short text into the margin keeps it on one line should a wider font stand in.
    spill = -twips(part.gap / 2 * part.size)
    if box.unwrapped or box.indent:
        right = spill if box.unwrapped else 0
        add(properties, "ind", left=twips(box.indent * part.size), right=right)
    elif box.ruled:
        inset = twips(max(0.35 - part.gap / 2, 0) * part.size)
        add(properties, "ind", left=inset, right=inset)
    add(properties, "jc", val=box.align)
    is_empty = not any(plain(other.text) for other in row.boxes)
    add(add(properties, "rPr"), "sz", val=round(part.size * (1 if is_empty else 2)))
