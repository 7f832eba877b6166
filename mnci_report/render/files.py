"""Write a report's files: all of them, or none."""

import os
import re
import shutil
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from mnci_report.base.errors import InputError


def sidecar(path: Path, block_id: str, page: int, suffix: str) -> Path:
    """Name a figure's file beside `path`, in characters that TeX and links take as they are."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "-", path.stem)
    if stem != path.stem:
        stem = f"{stem.strip('-')}{zlib.crc32(os.fsencode(path.stem)):08x}"
    return path.with_name(f"{stem}-{block_id}{f'_{page + 1}' if page else ''}{suffix}")


def write_all(files: Mapping[Path, bytes]) -> None:
    """Stage every file before replacing any, and put the old ones back if a later one fails."""
    batch = _Batch()
    path = Path()
    try:
        for path, content in files.items():
            batch.stage(path, content)
        for path in files:
            batch.replace(path)
    except BaseException as error:
        batch.undo()
        if isinstance(error, OSError):
            raise InputError(f"{path}: cannot be written: {_reason(error)}") from error
        raise
    batch.discard_spares()


def _reason(error: OSError) -> str:
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a file stands where its folder should be"
    return (error.strerror or str(error)).lower()


class _Batch:
    def __init__(self) -> None:
        self._targets: dict[Path, Path] = {}
        self._staged: dict[Path, Path] = {}
        self._backups: dict[Path, Path] = {}
        self._replaced: list[Path] = []
        self._folders: list[Path] = []

    def stage(self, path: Path, content: bytes) -> None:
        # Write through a link, not over it.
        target = self._targets[path] = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise OSError("it is a folder" if target.is_dir() else "it is not an ordinary file")
        for folder in reversed(target.parents):
            if not folder.is_dir():
                folder.mkdir(exist_ok=True)
                self._folders.append(folder)
        staged = self._staged[path] = _spare_name(target)
        with staged.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, staged)
            self._backups[path] = _spare_name(target)
            shutil.copy2(target, self._backups[path])

    def replace(self, path: Path) -> None:
        self._replaced.append(path)
        self._staged[path].replace(self._targets[path])

    def undo(self) -> None:
        for path in self._replaced:
            with suppress(OSError):
                if path in self._backups:
                    self._backups[path].replace(self._targets[path])
                else:
                    self._targets[path].unlink()
        self.discard_spares()
        for folder in reversed(self._folders):
            with suppress(OSError):
                folder.rmdir()

    def discard_spares(self) -> None:
        for spare in (*self._staged.values(), *self._backups.values()):
            with suppress(OSError):
                spare.unlink()


def _spare_name(target: Path) -> Path:
    return target.with_name(f".mnci-{os.urandom(8).hex()}.tmp")
