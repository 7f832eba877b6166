"""Excel and OpenDocument workbooks."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mnci_report.base.errors import InputError, choose
from mnci_report.model import limits
from mnci_report.model.labels import Cell, cell_of
from mnci_report.read.files.formats import File
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.layout import source_of_rows
from mnci_report.read.table.source import Source
from mnci_report.words.message import message

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def open_file(file: File, options: ReadOptions) -> Source:
    if zipfile.is_zipfile(file.path):
        _refuse_oversized(file.path)
    with file.path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    messages = []
    if options.sheet is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        sheet = _first_with_a_table(book, names)
        if others := tuple(name for name in names if name != sheet.name):
            messages.append(message("files.sheet", name=sheet.name, others=others))
    else:
        sheet = book.get_sheet_by_name(_chosen(options.sheet, [sheet.name for sheet in sheets]))
    source = source_of_rows(list(enumerate(_cells(sheet), 1)), options)
    place = f"sheet {sheet.name!r}" if len(sheets) > 1 else ""
    return replace(source, place=place, messages=[*messages, *source.messages])


def _chosen(wanted: str, names: list[str]) -> str:
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    return wanted if wanted in names else choose("sheet", wanted, names, numbered)


def _first_with_a_table(book: CalamineWorkbook, names: list[str]) -> CalamineSheet:
    """A sheet of one column is more often a cover or notes than the data."""
    sheets = map(book.get_sheet_by_name, names)
    table = next((sheet for sheet in sheets if sheet.width > 1 and sheet.height > 1), None)
    return table or max(map(book.get_sheet_by_name, names), key=lambda sheet: sheet.height)


def _cells(sheet: CalamineSheet) -> list[list[Cell]]:
    bottom, right = sheet.end or (0, 0)
    _refuse_area(bottom + 1, right + 1)
    rows = [list(map(cell_of, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (last, _) in sheet.merged_cell_ranges or ():
        # A label merged down the side belongs to every row that it covers.
        if top <= bottom and left <= right and isinstance(rows[top][left], str):
            for row in rows[top + 1 : last + 1]:
                row[left] = rows[top][left] if any(row) else None
    return rows


def _refuse_oversized(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MOST_WORKBOOK_BYTES:
            raise InputError(
                f"the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{limits.MOST_WORKBOOK_BYTES / 1e6:,.0f} MB; save the sheet as CSV"
            )
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _refuse_stray_cell(archive, name)


def _refuse_stray_cell(archive: zipfile.ZipFile, name: str) -> None:
    """One far-off cell would make the library set aside memory for the whole rectangle."""
    with archive.open(name) as member:
        block = member.read(4096)
        declared = re.search(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', block)
        if declared and _column_number(declared[1]) * int(declared[2]) <= limits.MOST_SHEET_CELLS:
            return
        height = width = 0
        while block:
            if found := _FILLED_CELL.findall(block):
                height = max(height, int(found[-1][1]))
                width = max(width, *map(_column_number, {letters for letters, _ in found}))
                _refuse_area(height, width)
            more = member.read(1 << 20)
            block = more and block[-200:] + more


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * int(26**k) for k, letter in enumerate(reversed(letters)))


def _refuse_area(height: int, width: int) -> None:
    if height * width > limits.MOST_SHEET_CELLS:
        raise InputError(
            f"a sheet reaches row {height:,} and column {width:,}, and the limit is "
            f"{limits.MOST_SHEET_CELLS:,} cells; delete any stray cell, or save it as CSV"
        )
