"""Where R is installed."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# The folders in which Windows' installer puts R: for all users, and for one.
_WINDOWS_FOLDERS = {"PROGRAMFILES": "R", "LOCALAPPDATA": "Programs/R", "USERPROFILE": "Documents/R"}


def find_rscript() -> str | None:
    """Look in R_HOME and then on PATH, as rpy2 does, and last where Windows installs R."""
    found = (shutil.which("Rscript", path=folder) for folder in _folders())
    return next(filter(None, found), None)


def _folders() -> Iterator[Path | None]:
    if home := os.environ.get("R_HOME"):
        yield Path(home, "bin")
    yield None
    yield from (Path(home, "bin") for home in _registered_homes())
    homes = [
        home
        for variable, folder in _WINDOWS_FOLDERS.items()
        if (root := os.environ.get(variable))
        for home in Path(root, folder).glob("R-*")
    ]
    homes.sort(key=lambda home: list(map(int, re.findall(r"\d+", home.name))), reverse=True)
    yield from (home / "bin" for home in homes)


def _registered_homes() -> list[str]:
    """The current R in Windows' registry: the user's own, and then the machine's."""
    homes: list[str] = []
    if sys.platform == "win32":
        import winreg

        for root in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with suppress(OSError), winreg.OpenKey(root, r"Software\R-core\R") as key:
                homes.append(winreg.QueryValueEx(key, "InstallPath")[0])
    return homes
