"""Run a command, and turn its outcome into an exit code."""

import os
import sys
from collections.abc import Sequence

from mnci_report.base.errors import InputError
from mnci_report.cli.arguments import parser

BAD_INPUT = 2
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    _write_unicode()
    try:
        given = vars(parser().parse_args(arguments))
        from mnci_report.cli import commands

        code: int = getattr(commands, given.pop("command").replace("-", "_"))(given)
        sys.stdout.flush()
    except InputError as error:
        print(f"mnci-report: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("mnci-report: stopped", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants; Python must not flush to it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return code


def _write_unicode() -> None:
    """Redirected output is UTF-8 on every system, so that no label is lost or stops the run."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(
                encoding=None if stream.isatty() else "utf-8", errors="backslashreplace"
            )
