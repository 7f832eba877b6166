"""One part of a table as a Word table, with rules and repeating header rows."""

from functools import lru_cache
from math import fsum
from typing import Any, NamedTuple

from mnci_report.document.model import Cell, Section, Span, Text, plain
from mnci_report.document.themes import Emphasis, Theme
from mnci_report.render.formats.word_xml import element, runs, twips
from mnci_report.render.layout.align import Blank, is_numeric
from mnci_report.render.layout.fit import INDENT, Part, cell_width
from mnci_report.render.layout.grid import ends_in_bar, has_column_headers, spanner_rows
from mnci_report.render.layout.measure import Font, mark_width, string_width
from mnci_report.render.layout.prepare import emphasised

# Rules are measured in eighths of a point.
_THIN, _THICK, _BAR = 4, 8, 14


class _Box(NamedTuple):
    """How Word is to set a cell. The indents are in ems."""

    start: int
    stop: int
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


_Row = list[tuple[Text, _Box]]


def table_xml(part: Part, font: Font, theme: Theme) -> str:
    header = _header_rows(part, "bold" if theme.bold_headers else "plain")
    sections = zip(part.table.sections, part.paging.holds, strict=True)
    body = [row for s, holds in sections for row in _section_rows(part, s, holds, font, theme)]
    if ends_in_bar(part.table):
        _restyle(body, -1, held=True)
        body.append(([((), _Box(i, i + 1)) for i in range(len(part.widths))], _Look()))
    _restyle(header, -1, ruled=True)
    _restyle(body, 0, before=3)
    _restyle(body, -1, after=3, held=bool(part.table.notes))
    grid = (element("gridCol", w=twips(width * part.size)) for width in part.widths)
    rows = (_row(row, look, part, font) for row, look in header + body)
    return element("tbl", _table_properties(part, theme), element("tblGrid", *grid), *rows)


def _restyle(rows: list[tuple[_Row, _Look]], place: int, **changes: Any) -> None:
    if rows:
        rows[place] = rows[place][0], rows[place][1]._replace(**changes)


def _table_properties(part: Part, theme: Theme) -> str:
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


def _alignment(part: Part, place: int) -> str:
    return "left" if part.table.columns[place].align in ("left", "prose") else "center"


def _header_rows(part: Part, emphasis: Emphasis) -> list[tuple[_Row, _Look]]:
    # The inset keeps the rules under neighbouring spanners apart.
    inset = max(0.35 - part.gap / 2, 0)
    rows = []
    for headings in spanner_rows(part.table):
        boxes = [_Box(h.start, h.stop, "center", inset, inset, h.ruled) for h in headings]
        texts = [emphasised(heading.text, emphasis) for heading in headings]
        rows.append((list(zip(texts, boxes, strict=True)), _Look(True, before=2.5, after=0)))
    if has_column_headers(part.table):
        row = [
            (emphasised(column.header, emphasis), _Box(place, place + 1, _alignment(part, place)))
            for place, column in enumerate(part.table.columns)
        ]
        rows.append((row, _Look(True, before=2.5, after=2.5)))
    return rows


def _section_rows(
    part: Part, section: Section, holds: tuple[bool, ...], font: Font, theme: Theme
) -> list[tuple[_Row, _Look]]:
    rows = []
    if section.heading:
        heading = emphasised(section.heading, theme.headings)
        rows.append(([(heading, _Box(0, len(part.widths)))], _Look()))
    indent = INDENT if section.heading and _alignment(part, 0) == "left" else 0
    for cells, held in zip(section.rows, holds, strict=True):
        row = [_cell(part, i, cell, font, 0 if i else indent) for i, cell in enumerate(cells)]
        rows.append((row, _Look(held=held)))
    _restyle(rows, 0, before=5)
    return rows


def _cell(part: Part, place: int, cell: Cell, font: Font, indent: float) -> tuple[Text, _Box]:
    """Numbers are set flush left, at the indent that centres their column and aligns them."""
    spans = (*cell.text, Span(cell.mark, script="sup")) if cell.mark else cell.text
    align, right = _alignment(part, place), 0.0
    if part.table.columns[place].align == "decimal" and is_numeric(cell):
        taken = cell_width(cell, font) + mark_width(part.marks[place], font)
        indent = max(part.widths[place] - part.gap - taken, 0) / 2
        indent += string_width(spans[0].like, font) if isinstance(spans[0], Blank) else 0
        # Letting a number into the margin keeps it on one line should a wider font stand in.
        align, right = "left", -part.gap / 2
    return spans, _Box(place, place + 1, align, indent, right, False, cell.underscored)


def _row(row: _Row, look: _Look, part: Part, font: Font) -> str:
    # A row that is only a bar is half as tall.
    half_points = round(part.size * (2 if any(spans for spans, _ in row) else 1))
    cells = [
        _opening(box, look, fsum(part.widths[box.start : box.stop]), part.size, half_points)
        + f"{runs(spans, part.size, font)}</w:p></w:tc>"
        for spans, box in row
    ]
    return element(
        "tr", element("trPr", "<w:cantSplit/>", "<w:tblHeader/>" * look.is_header), *cells
    )


@lru_cache(maxsize=8192)
def _opening(box: _Box, look: _Look, width: float, size: float, half_points: int) -> str:
    """All of a cell that comes before its text."""
    rule = _rule("bottom", _BAR if box.underscored else _THIN)
    cell = element(
        "tcPr",
        element("tcW", w=twips(width * size), type="dxa"),
        element("gridSpan", val=box.stop - box.start) if box.stop - box.start > 1 else "",
        element("tcBorders", rule) if box.underscored or look.ruled else "",
        element("vAlign", val="bottom") if look.is_header else "",
    )
    paragraph = element(
        "pPr",
        element("pStyle", val="TableText"),
        "<w:keepNext/>" * look.held,
        # A paragraph's rule stops at the cell's margins, which parts it from the next spanner's.
        element("pBdr", _rule("bottom", _THIN, space=2)) if box.ruled else "",
        element("spacing", before=twips(look.before), after=twips(look.after)),
        element("ind", left=twips(box.left * size), right=twips(box.right * size)),
        element("jc", val=box.align),
        element("rPr", element("sz", val=half_points)),
    )
    return f"<w:tc>{cell}<w:p>{paragraph}"
