"""CSV, TSV and their kin. Small files are held whole; large ones are read in pieces."""

import codecs
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TextIO

from mnci_report.read.files.formats import File
from mnci_report.read.files.text.decoding import blocks_of, encoding_of
from mnci_report.read.files.text.dialect import dialect_of
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.layout import layout_of, source_of_rows
from mnci_report.read.table.source import Source
from mnci_report.words.message import message

LARGE_BYTES = 1 << 20
_FIRST_ROWS = 250
"""Enough of a large file to find its header."""
_SNIFFED_CHARACTERS = 1 << 17


def open_file(given: File, options: ReadOptions) -> Source:
    encoding, messages = encoding_of(given.path, options.encoding)
    path = given.path if encoding.startswith("utf-8") else _as_utf8(given, encoding)
    large = given.path.stat().st_size > LARGE_BYTES
    with _text(path) as file:
        start = file.read(_SNIFFED_CHARACTERS)
        dialect = dialect_of(start, options.separator)
        file.seek(0)
        rows = list(
            islice(dialect.rows(file), _FIRST_ROWS + (options.skip or 0) if large else None)
        )
    source = source_of_rows(rows, options, dialect.separator)
    bare_na = _has_bare_na(path, start, re.escape(dialect.separator))
    source = replace(source, origin=replace(source.origin, encoding=encoding, bare_na=bare_na))
    if bare_na:
        columns = [replace(column, missing_codes=frozenset({"NA"})) for column in source.columns]
        source = replace(source, columns=columns)
        messages.append(message("files.bare-na"))
    if not large:
        return replace(source, messages=[*messages, *source.messages])
    from mnci_report.read.files.text.blocks import LargeText

    # The first rows end in the middle of the table, so what was said of their end is dropped.
    layout = layout_of(rows, options)
    layout.messages[:0] = messages
    text = LargeText(path, dialect, layout, source.sample)
    return replace(
        source,
        pieces=text.pieces,
        sample=text.sample,
        last_row=None,
        messages=layout.messages,
        left_out=layout.left_out,
    )


def _has_bare_na(path: Path, start: str, separator: str) -> bool:
    """R's write.csv quotes every name and label, so that a bare NA can only mean "missing"."""
    if not re.match(rf'"[^"]*"(?:{separator}"[^"]*")*[\r\n]+[^"]*"', start):
        return False
    bare = re.compile(rf"[\n{separator}]NA[\r\n{separator}]".encode())
    quoted = any(b'"NA"' in block for block in blocks_of(path, overlap=3))
    return not quoted and any(map(bare.search, blocks_of(path, overlap=3)))


def _text(path: Path) -> TextIO:
    return path.open(encoding="utf-8-sig", newline="")


def _as_utf8(given: File, encoding: str) -> Path:
    with (given.scratch / "utf-8").open("wb") as copy:
        copy.writelines(map(str.encode, codecs.iterdecode(blocks_of(given.path), encoding)))
    return Path(copy.name)
