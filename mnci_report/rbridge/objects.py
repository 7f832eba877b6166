"""R's help with a saved object that Python cannot parse."""

import os
from pathlib import Path

from mnci_report.rbridge.process.session import SCRIPTS, ask, one_line

_SECONDS = 300


def resave_data(source: Path, target: Path) -> None:
    """Have R save the data in an .RData or .rds file again, without its models and functions.

    Raises OSError, with the reason, if R is missing or cannot read the file.
    """
    paths = {"source": os.fspath(source.resolve()), "target": os.fspath(target.resolve())}
    reply = ask([("resave_data", paths)], [SCRIPTS / "resave.R"], timeout=_SECONDS, route="Rscript")
    if problem := reply.failure or reply.answers[0].get("error"):
        raise OSError(one_line(problem))
