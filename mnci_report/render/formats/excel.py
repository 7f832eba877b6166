"""Excel: a sheet for each table, with numbers as numbers and labels never as formulas."""

import io
import math
import re
from datetime import UTC, datetime
from functools import partial
from typing import Any

import xlsxwriter

from mnci_report.base.errors import InputError
from mnci_report.document.model import (
    Cell,
    Document,
    Figure,
    Prose,
    Span,
    Table,
    Text,
    marked,
    plain,
    text,
)
from mnci_report.render.files import Files, Target
from mnci_report.render.formats.excel_numbers import number_format
from mnci_report.render.layout.align import is_numeric
from mnci_report.render.layout.grid import (
    body_rows,
    ends_in_bar,
    has_column_headers,
    indentation,
    reach,
    spanner_rows,
    under_spanners,
    with_parts_apart,
)
from mnci_report.render.layout.measure import width, wrap
from mnci_report.render.layout.prepare import emphasised, is_a4, one_by_one, words

Look = dict[str, Any]

_POINTS = 11
_LINE_POINTS = 14.5
_TALLEST_ROW = 409
_MOST_COLUMNS = 16_384
# Excel measures a column in digits, of about this many ems.
_DIGIT = 0.46
_WIDEST_COLUMN = 24.0
_NARROWEST_TABLE = 34.0
_PORTRAIT = 52.0
_LANDSCAPE = 115.0
# Columns of single numbers are set flush right, which lines up equal decimals.
_ALIGNMENTS = {"decimal": "right", "center": "center", "left": "left", "prose": "left"}


def write(document: Document, target: Target) -> Files:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        # A fixed date makes the bytes repeatable.
        workbook.set_properties(
            {"title": document.title, "created": datetime(2000, 1, 1, tzinfo=UTC)}
        )
        prose = []
        sheet = partial(_Sheet, workbook, {}, document)
        for item in one_by_one(document):
            if isinstance(item.block, Table):
                _table(sheet(item.label), with_parts_apart(item.block), item.label)
            elif isinstance(item.block, Figure):
                _figure(sheet(item.label), item.block, item.label)
            else:
                prose.append(item.block)
        if prose:
            _prose(sheet(words(document)["passages"]), prose)
    return {target.path: buffer.getvalue()}


class _Sheet:
    """A worksheet that is filled from the top, a row at a time."""

    def __init__(
        self, workbook: Any, formats: dict[object, Any], document: Document, name: str
    ) -> None:
        self.document = document
        self.worksheet = workbook.add_worksheet(_sheet_name(name, workbook))
        self.worksheet.hide_gridlines(2)
        self.worksheet.set_paper(9 if is_a4(document) else 1)
        self.worksheet.fit_to_pages(1, 0)
        self.worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self.row = 0
        self.widths: list[float] = []
        self.marks: list[str] = []
        """The longest in each column."""
        self._workbook = workbook
        self._formats = formats
        self._lines = 1

    def set_widths(self, widths: list[float]) -> None:
        self.widths = widths
        for place, ems in enumerate(widths):
            self.worksheet.set_column(place, place, round(ems / _DIGIT, 1))

    def write(self, spans: Text, start: int, stop: int, look: Look) -> None:
        spans = tuple(span for span in spans if span.text)
        # XlsxWriter would take such a string for its own rich-text XML, and not escape it.
        if len(spans) == 1 and spans[0].text.startswith("<r>"):
            spans = tuple(spans[0]._replace(text=piece) for piece in ("<", spans[0].text[1:]))
        look = {"text_wrap": True, "valign": "top", **look}
        if stop - start > 1:
            self.worksheet.merge_range(self.row, start, self.row, stop - 1, "", self._format(look))
        fonts = [_font(span, look) for span in spans]
        if not spans:
            self.worksheet.write_blank(self.row, start, None, self._format(look))
        elif len(spans) == 1:
            self.worksheet.write_string(
                self.row, start, plain(spans), self._format(look | fonts[0])
            )
        else:
            runs = [x for s, f in zip(spans, fonts, strict=True) for x in (self._format(f), s.text)]
            self.worksheet.write_rich_string(self.row, start, *runs, self._format(look))
        room = sum(self.widths[start:stop]) - look.get("indent", 0)
        self._lines = max(self._lines, len(wrap(plain(spans), room, "arial")))

    def write_number(self, value: float, place: int, look: Look) -> None:
        self.worksheet.write_number(self.row, place, value, self._format({"valign": "top", **look}))

    def end_row(self) -> None:
        # Excel does not grow a row for merged cells.
        self.worksheet.set_row(self.row, min(self._lines * _LINE_POINTS + 2, _TALLEST_ROW))
        self.row += 1
        self._lines = 1

    def across(self, spans: Text, look: Look) -> None:
        self.write(spans, 0, len(self.widths), look)
        self.end_row()

    def caption(self, label: str, caption: Text) -> None:
        theme = self.document.theme
        look = {"align": "center"} if theme.centred_tables else {}
        if theme.run_in_caption:
            self.across(emphasised(text(f"{label}. ", caption), theme.caption), look)
        else:
            self.across(text(Span(label, bold=theme.bold_label)), look)
            self.across(emphasised(caption, theme.caption), look)

    def _format(self, look: Look) -> Any:
        face = "Arial" if self.document.theme.sans_serif else "Times New Roman"
        size = _POINTS - 1 if face == "Arial" else _POINTS
        key = frozenset(look.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(
                {"font_name": face, "font_size": size, **look}
            )
        return self._formats[key]


def _sheet_name(wanted: str, workbook: Any) -> str:
    """Excel restricts names, and a user's word for a table could be anything."""
    name = re.sub(r"[][:*?/\\']", " ", wanted).strip()[-25:]
    taken = {sheet.casefold() for sheet in workbook.sheetnames}
    return f"{name} ({len(taken) + 1})" if name.casefold() in taken else name


def _font(span: Span, look: Look) -> Look:
    return {
        "bold": span.bold or look.get("bold", False),
        "italic": span.italic,
        "font_script": ("", "sup", "sub").index(span.script),
    }


def _table(sheet: _Sheet, table: Table, label: str) -> None:
    if len(table.columns) > _MOST_COLUMNS:
        raise InputError(f"{label} has more than the {_MOST_COLUMNS:,} columns that Excel allows")
    sheet.set_widths(_widths(table))
    columns = zip(*body_rows(table), strict=True)
    sheet.marks = [max((cell.mark for cell in column), key=len) for column in columns]
    sheet.caption(label, table.caption)
    first = sheet.row
    _header(sheet, table)
    if sheet.row > first:
        sheet.worksheet.repeat_rows(first, sheet.row - 1)
    _body(sheet, table)
    for note in table.notes:
        sheet.across(note, {})
    if (ems := sum(sheet.widths)) > _PORTRAIT:
        sheet.worksheet.set_landscape()
        sheet.worksheet.fit_to_pages(math.ceil(ems / _LANDSCAPE), 0)
    if ems > _LANDSCAPE and table.stub:
        sheet.worksheet.repeat_columns(0, table.stub - 1)


def _widths(table: Table) -> list[float]:
    rows = body_rows(table)
    widths = []
    for place, column in enumerate(table.columns):
        cells = {(row[place].text, row[place].mark) for row in rows if place or reach(row) == 1}
        lengths = [width(text(*cell), "arial") for cell in cells]
        header = min(width(column.header, "arial", bold=True), _WIDEST_COLUMN / 2)
        air = 0.4 if column.align == "center" else 1.5
        widths.append(min(max([1.3, header, *lengths]), _WIDEST_COLUMN) + air)
    widths = under_spanners(
        table, widths, lambda spans: min(width(spans, "arial", bold=True) + 1, _WIDEST_COLUMN / 2)
    )
    short = max(_NARROWEST_TABLE - sum(widths), 0)
    return [ems + short / len(widths) for ems in widths]


def _header(sheet: _Sheet, table: Table) -> None:
    look: Look = {"bold": sheet.document.theme.bold_headers, "valign": "bottom", "top": 1}
    # White sides part the rules under neighbouring spanners.
    ruled = {"bottom": 1, "left": 5, "right": 5, "left_color": "white", "right_color": "white"}
    for headings in spanner_rows(table):
        for heading in headings:
            own = look | {"align": "center"} | (ruled if heading.ruled else {})
            sheet.write(heading.text, heading.start, heading.stop, own)
        sheet.end_row()
        look |= {"top": 0}
    if has_column_headers(table):
        for place, column in enumerate(table.columns):
            own = look | {"align": _ALIGNMENTS[table.columns[place].align], "bottom": 1}
            sheet.write(column.header, place, place + 1, own)
        sheet.end_row()
        sheet.worksheet.freeze_panes(sheet.row, table.stub)


def _body(sheet: _Sheet, table: Table) -> None:
    first = sheet.row
    headings = sum(1 for section in table.sections if section.heading)
    last = first + headings + sum(len(section.rows) for section in table.sections) - 1
    if ends_in_bar(table):
        last += 1

    def rules() -> Look:
        is_top = sheet.row == first and not has_column_headers(table)
        return {"top": int(is_top), "bottom": int(sheet.row == last)}

    for section in table.sections:
        if section.heading:
            sheet.across(emphasised(section.heading, sheet.document.theme.headings), rules())
        for row in section.rows:
            shared, covered = rules() | {"italic": row[0].role == "base"}, reach(row)
            for place in (0, *range(covered, len(row))):
                look = shared | {"align": _ALIGNMENTS[table.columns[place].align]}
                if place == 0 and look["align"] == "left":
                    look["indent"] = indentation(row, section)
                if row[place].underscored:
                    look["bottom"] = 5
                _cell(sheet, row[place], place, place + 1 if place else covered, look)
            sheet.end_row()
    if ends_in_bar(table):
        sheet.across((), rules())


def _cell(sheet: _Sheet, cell: Cell, place: int, stop: int, look: Look) -> None:
    if cell.value is not None and math.isfinite(cell.value) and is_numeric(cell):
        pattern = number_format(cell, cell.value, sheet.document.decimal_mark, sheet.marks[place])
        sheet.write_number(cell.value, place, look | {"num_format": pattern})
    else:
        sheet.write(marked(cell.text, cell.mark), place, stop, look)


def _figure(sheet: _Sheet, figure: Figure, label: str) -> None:
    from mnci_report.render.plots.images import pages, png_inches

    sheet.set_widths([_PORTRAIT - 8])
    sheet.caption(label, figure.caption)
    for png in pages(figure, sheet.document, "png"):
        options = {"image_data": io.BytesIO(png), "description": plain(figure.caption)}
        sheet.worksheet.insert_image(sheet.row, 0, f"{figure.id}.png", options)
        sheet.row += math.ceil(png_inches(png) * 72 / 15) + 1
    for note in figure.notes:
        sheet.across(note, {})


def _prose(sheet: _Sheet, passages: list[Prose]) -> None:
    sheet.set_widths([_PORTRAIT - 8])
    for block in passages:
        if block.heading:
            sheet.across(text(block.heading), {"bold": True})
        for paragraph in block.paragraphs:
            sheet.across(paragraph, {})
        sheet.end_row()
