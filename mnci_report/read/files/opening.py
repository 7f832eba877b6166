"""Recognise a source's format, by its content where that tells, and open it."""

import bz2
import gzip
import lzma
import os
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from mnci_report.base.errors import InputError, quoted, suggestion
from mnci_report.read.files.decoding import checked_encoding
from mnci_report.read.files.delimited import open_delimited
from mnci_report.read.files.objects import open_object
from mnci_report.read.options import ReadOptions
from mnci_report.read.table.source import Source

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma}
_COMPRESSIONS |= {b"BZh%d1AY&SY" % level: bz2 for level in range(1, 10)}
_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "workbook",
    (b"$FL2", b"$FL3"): "sav",
    (b"<stata_dta>",): "dta",
    (b"\0" * 12 + b"\xc2\xea\x81\x60",): "sas7bdat",
    (b"HEADER RECORD*******LIB",): "xport",
    (b"PAR1\x15",): "parquet",
    (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0"): "r",
}
_SUFFIXES = {".por": "por", ".dta": "dta", ".sav": "sav", ".zsav": "sav", ".xpt": "xport"}
_SUFFIXES |= {".sas7bdat": "sas7bdat", ".parquet": "parquet"}
_SUFFIXES |= {".rds": "r", ".rdata": "r", ".rda": "r"}
_FORMATS = {
    "text": ("a text file", ("encoding", "separator")),
    "workbook": ("a workbook", ("sheet",)),
    "sav": ("an SPSS file", ("encoding",)),
    "por": ("an SPSS portable file", ()),
    "dta": ("a Stata file", ("encoding",)),
    "sas7bdat": ("a SAS file", ("encoding",)),
    "xport": ("a SAS transport file", ("encoding",)),
    "parquet": ("a Parquet file", ()),
    "r": ("an R data file", ("encoding", "sheet")),
    "object": ("data in memory", ()),
}


@contextmanager
def opened(data: object, options: ReadOptions) -> Iterator[Source]:
    """Open a source. Every InputError raised meanwhile gets the file's name in front."""
    if not isinstance(data, str | os.PathLike):
        _refuse_unusable("object", options)
        yield _remembering(open_object(data, options))
        return
    given = os.fsdecode(data)
    name = "standard input" if given == "-" else given
    try:
        with TemporaryDirectory(prefix="mnci-report-") as scratch:
            source = _open_file(given, options, Path(scratch))
            name += f", {source.place}" if source.place else ""
            yield _remembering(source)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or str(error)).lower()}") from None


def _remembering(source: Source) -> Source:
    if not source.columns:
        raise InputError("there is nothing in it")
    return replace(source, sample=cache(source.sample))


def _refuse_unusable(kind: str, options: ReadOptions) -> None:
    description, usable = _FORMATS[kind]
    for option in ("sheet", "encoding", "separator"):
        if getattr(options, option) is not None and option not in usable:
            raise InputError(f"--{option} does not apply to {description}")
    if options.encoding:
        checked_encoding(options.encoding)


def _open_file(given: str, options: ReadOptions, scratch: Path) -> Source:
    original = Path(given).expanduser()
    path = _on_disk(given, original, scratch)
    with _blaming("a compressed file"):
        path, suffix = _unpacked(path, original, scratch)
    start = _start(path)
    if not start:
        raise InputError("there is nothing in it")
    by_content = (kind for marks, kind in _SIGNATURES.items() if start.startswith(marks))
    kind = next(by_content, _SUFFIXES.get(suffix, "text"))
    _refuse_unusable(kind, options)
    if kind == "text":
        return open_delimited(path, options, scratch)
    description = _FORMATS[kind][0]
    with _blaming(description):
        source = _open_binary(path, kind, options, original)

    def pieces(positions: Any) -> Any:
        with _blaming(description):
            yield from source.pieces(positions)

    def sample(position: int) -> Any:
        with _blaming(description):
            return source.sample(position)

    return replace(source, pieces=pieces, sample=sample)


def _open_binary(path: Path, kind: str, options: ReadOptions, original: Path) -> Source:
    if kind == "workbook":
        from mnci_report.read.files.workbook import open_workbook

        return open_workbook(path, options)
    if kind == "parquet":
        from mnci_report.read.files.arrow import open_parquet

        return open_parquet(path)
    if kind == "r":
        from mnci_report.read.files.rfiles import open_rfile

        return open_rfile(path, options)
    from mnci_report.read.files.statfiles import open_statfile

    return open_statfile(path, kind, options.encoding, original)


@contextmanager
def _blaming(description: str) -> Iterator[None]:
    """The libraries raise errors of every type, Rust panics too, on a damaged file."""
    try:
        yield
    except (InputError, ImportError, MemoryError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        about_text = isinstance(error, UnicodeError) or "encoding" in cause
        cure = "try --encoding" if about_text else "it may be damaged or protected by a password"
        raise InputError(f"this cannot be read as {description} ({cause}); {cure}") from None


def _on_disk(given: str, path: Path, scratch: Path) -> Path:
    """Pipes are copied, since a file is passed over more than once."""
    if given == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in")
        if not hasattr(sys.stdin, "buffer"):
            (scratch / "input").write_bytes(sys.stdin.read().encode())
            return scratch / "input"
        return _copied(sys.stdin.buffer, scratch / "input")
    if path.is_dir():
        raise InputError("this is a folder, not a file")
    if not path.exists():
        near = suggestion(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError("there is no such file" + (f"; {near}" if near.endswith("?") else ""))
    if path.is_file():
        return path
    with path.open("rb") as pipe:
        return _copied(pipe, scratch / "input")


def _unpacked(path: Path, original: Path, scratch: Path) -> tuple[Path, str]:
    """The content of a compressed file or of a zip of one file, and its suffix."""
    start, suffix = _start(path), original.suffix.lower()
    for mark, module in _COMPRESSIONS.items():
        if start.startswith(mark):
            with module.open(path) as packed:
                inner = suffix if suffix in _SUFFIXES else Path(original.stem).suffix.lower()
                return _copied(packed, scratch / "unpacked"), inner
    if not start.startswith(b"PK\x03\x04") or suffix in (".xlsx", ".xlsm", ".xlsb", ".ods"):
        return path, suffix
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        names = [name for name in names if not name.startswith("__MACOSX/")]
        if {"[Content_Types].xml", "content.xml"}.intersection(names):
            return path, suffix
        if len(names) != 1:
            raise InputError(f"this archive holds {quoted(names, 5)}; unpack it and name one file")
        with archive.open(names[0]) as packed:
            return _copied(packed, scratch / "unpacked"), Path(names[0]).suffix.lower()


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(64)


def _copied(stream: IO[bytes], target: Path) -> Path:
    with target.open("wb") as file:
        shutil.copyfileobj(stream, file)
    return target
