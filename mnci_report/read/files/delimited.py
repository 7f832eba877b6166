"""CSV, TSV and their kin. Small files are held whole; large ones are read in pieces."""

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import TextIO

from mnci_report.base.progress import progress
from mnci_report.read.files.decoding import blocks_of, encoding_of
from mnci_report.read.files.dialect import Dialect, dialect_of
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.layout import Layout, layout_of, source_of_rows
from mnci_report.read.table.source import SAMPLE_ROWS, Piece, Source, pieces_of_rows

LARGE_BYTES = 1 << 20
_SNIFFED_CHARACTERS = 1 << 17


def open_delimited(path: Path, options: ReadOptions, scratch: Path) -> Source:
    encoding, messages = encoding_of(path, options.encoding)
    large = path.stat().st_size > LARGE_BYTES
    if large and not encoding.startswith("utf-8"):
        path, encoding = _as_utf8(path, encoding, scratch / "utf-8"), "utf-8"
    with _text(path, encoding) as file:
        dialect = dialect_of(file.read(_SNIFFED_CHARACTERS), options.separator)
    with _text(path, encoding) as file:
        rows = list(islice(dialect.rows(file), SAMPLE_ROWS if large else None))
    source = source_of_rows(rows, options, dialect.separator)
    if _has_bare_na(path, source, encoding):
        columns = [replace(column, missing_codes=frozenset({"NA"})) for column in source.columns]
        source = replace(source, columns=columns)
        messages.append("Read NA as missing, since the file quotes its text and leaves NA bare.")
    if not large:
        return replace(source, messages=[*messages, *source.messages])
    layout = layout_of(rows, options)
    layout.messages[:0] = messages
    return replace(
        source,
        pieces=lambda positions: _pieces(path, dialect, layout, positions),
        last_row=None,
        messages=layout.messages,
    )


def _has_bare_na(path: Path, source: Source, encoding: str) -> bool:
    """R's write.csv quotes every name and label, so that a bare NA can only mean "missing"."""
    with _text(path, encoding) as file:
        text = file.read(_SNIFFED_CHARACTERS)
        mark = re.escape(source.separator)
        if not re.match(rf'"[^"]*"(?:{mark}"[^"]*")*[\r\n]+[^"]*"', text):
            return False
        bare = False
        while text:
            if '"NA"' in text:
                return False
            bare = bare or ("NA" in text and bool(re.search(rf"[\n{mark}]NA[\r\n{mark}]", text)))
            more = file.read(LARGE_BYTES)
            text = more and text[-3:] + more
    return bare


def _text(path: Path, encoding: str) -> TextIO:
    """Open a file after any byte-order mark."""
    file = path.open(encoding=encoding, newline="")
    if file.read(1) != "\ufeff":
        file.seek(0)
    return file


def _as_utf8(path: Path, encoding: str, target: Path) -> Path:
    with _text(path, encoding) as file, target.open("w", encoding="utf-8", newline="") as copy:
        shutil.copyfileobj(file, copy)
    return target


def _pieces(
    path: Path, dialect: Dialect, layout: Layout, positions: Sequence[int]
) -> Iterator[Piece]:
    """Arrow reads the regular rows fast. From the first irregular one on, Python takes over."""
    from mnci_report.read.files.arrow import regular_pieces

    with progress("Reading", path.stat().st_size, "B") as advance:
        reached = 0

        def reach(offset: int) -> None:
            nonlocal reached
            advance(max(0, offset - reached))
            reached = max(reached, offset)

        done: int | None = layout.header_end
        if not dialect.padded and len(layout.columns) > 1 and _quotes_pair_up(path):
            lines = _lines_in_header(path, dialect, layout)
            done = yield from regular_pieces(
                path, dialect.separator, layout, lines, positions, reach
            )
        if done is None:
            return
        last = done
        with _text(path, "utf-8") as file:
            rest = dropwhile(lambda row: row[0] <= last, dialect.rows(file))
            for piece in pieces_of_rows(layout.body(rest), positions):
                reach(file.buffer.tell())
                yield piece


def _quotes_pair_up(path: Path) -> bool:
    return sum(block.count(b'"') for block in blocks_of(path) if b'"' in block) % 2 == 0


def _lines_in_header(path: Path, dialect: Dialect, layout: Layout) -> int:
    """A question in the header may run over several lines."""
    with _text(path, "utf-8") as file:
        cells = chain.from_iterable(islice(dialect.split(file), layout.header_end))
        breaks = (cell.count("\n") + cell.count("\r") - cell.count("\r\n") for cell in cells)
        return layout.header_end + sum(breaks)
