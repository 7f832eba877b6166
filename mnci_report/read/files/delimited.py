"""CSV, TSV and their kin. Small files are held whole; large ones are read in pieces."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

from mnci_report.base.progress import progress
from mnci_report.read.files.decoding import blocks_of, encoding_of
from mnci_report.read.files.dialect import Dialect, dialect_of
from mnci_report.read.files.formats import File
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.layout import Layout, layout_of, source_of_rows
from mnci_report.read.table.source import SAMPLE_ROWS, Piece, Source, pieces_of_rows
from mnci_report.words.message import message

LARGE_BYTES = 1 << 20
_SNIFFED_CHARACTERS = 1 << 17


def open_file(given: File, options: ReadOptions) -> Source:
    encoding, messages = encoding_of(given.path, options.encoding)
    path = given.path if encoding.startswith("utf-8") else _as_utf8(given, encoding)
    large = given.path.stat().st_size > LARGE_BYTES
    with _text(path) as file:
        start = file.read(_SNIFFED_CHARACTERS)
        dialect = dialect_of(start, options.separator)
        file.seek(0)
        rows = list(islice(dialect.rows(file), SAMPLE_ROWS if large else None))
    source = source_of_rows(rows, options, dialect.separator)
    if _has_bare_na(path, start, re.escape(dialect.separator)):
        columns = [replace(column, missing_codes=frozenset({"NA"})) for column in source.columns]
        source = replace(source, columns=columns)
        messages.append(message("files.bare-na"))
    if not large:
        return replace(source, messages=[*messages, *source.messages])
    layout = layout_of(rows, options)
    layout.messages[:0] = messages
    pieces = partial(_pieces, path, dialect, layout)
    return replace(source, pieces=pieces, last_row=None, messages=layout.messages)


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


def _pieces(
    path: Path, dialect: Dialect, layout: Layout, positions: Sequence[int]
) -> Iterator[Piece]:
    """Arrow reads the regular rows fast. From the first irregular one on, Python takes over."""
    from mnci_report.read.files.arrow import regular_pieces

    done: int | None = layout.header_end
    with progress("Reading", path.stat().st_size, "B") as advance:
        if not dialect.padded and len(layout.columns) > 1 and _quotes_pair_up(path):
            done = yield from regular_pieces(path, dialect.separator, layout, positions, advance)
        if done is None:
            return
        with _text(path) as file:
            rest = (row for row in dialect.rows(file) if row[0] > done)
            offset = file.buffer.tell()
            for piece in pieces_of_rows(layout.body(rest), positions):
                advance(file.buffer.tell() - offset)
                offset = file.buffer.tell()
                yield piece


def _quotes_pair_up(path: Path) -> bool:
    return sum(block.count(b'"') for block in blocks_of(path) if b'"' in block) % 2 == 0
