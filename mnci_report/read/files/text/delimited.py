"""CSV, TSV and their kin. Small files are held whole; large ones are read in pieces."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import TextIO

from mnci_report.model.plan import Origin
from mnci_report.read.files.formats import File
from mnci_report.read.files.text.decoding import blocks_of, encoding_of
from mnci_report.read.files.text.dialect import dialect_of
from mnci_report.read.files.text.scans import has_only_bare_na
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.ranges import cell_range
from mnci_report.read.table.sheet import RawSheet, sheet_of_rows
from mnci_report.read.table.source import NumberedRow
from mnci_report.words.message import message

LARGE_BYTES = 1 << 20
_SNIFFED_CHARACTERS = 1 << 17


def open_file(given: File, options: ReadOptions) -> RawSheet:
    encoding, messages = encoding_of(given.path, options.encoding)
    path = given.path if encoding.startswith("utf-8") else _as_utf8(given, encoding)
    part = cell_range(options.cells)
    with _text(path) as file:
        start = file.read(_SNIFFED_CHARACTERS)
    lines = "".join(islice(start.splitlines(keepends=True), part.above, part.last_row or None))
    dialect = dialect_of(start, options.separator, lines if options.cells else "")

    def rows() -> Iterator[NumberedRow]:
        with _text(path) as file:
            # Whatever follows the last row that is wanted need not even be well formed.
            yield from islice(
                dialect.rows(file), part.last_row - dialect.hinted if part.last_row else None
            )

    if given.path.stat().st_size > LARGE_BYTES:
        from mnci_report.read.files.text.blocks import large_table

        sheet = RawSheet(rows=rows, table=cache(partial(large_table, path, dialect)))
    else:
        sheet = sheet_of_rows(list(rows()))
    bare_na = _has_bare_na(path, start, dialect.separator)
    return replace(
        sheet,
        origin=Origin(encoding=encoding, separator=dialect.separator, bare_na=bare_na),
        missing_codes=frozenset({"NA"} if bare_na else ()),
        messages=[*messages, message("files.bare-na")] if bare_na else messages,
    )


def _has_bare_na(path: Path, start: str, separator: str) -> bool:
    """R's write.csv quotes every name and label, so that a bare NA can only mean "missing"."""
    mark = re.escape(separator)
    header = re.match(rf'"[^"]*"(?:{mark}"[^"]*")*[\r\n]+', start)
    if not header:
        return False
    # Where nothing below the header is quoted, there must be no text that would have been.
    body = start[header.end() : start.rfind("\n") if len(start) == _SNIFFED_CHARACTERS else None]
    words = set(re.findall(r"[^\W\d]+", body)) - {"NA", "TRUE", "FALSE", "NaN", "Inf", "e", "E"}
    return ('"' in body or not words) and has_only_bare_na(path, separator)


def _text(path: Path) -> TextIO:
    return path.open(encoding="utf-8-sig", newline="")


def _as_utf8(given: File, encoding: str) -> Path:
    with (given.scratch / "utf-8").open("wb") as copy:
        copy.writelines(map(str.encode, codecs.iterdecode(blocks_of(given.path), encoding)))
    return Path(copy.name)
