"""A child process that cannot outlive its use, nor its parent."""

import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# The pipe closes when its owner dies in any way, SIGKILL included; the guard then ends its group.
_GUARD = ("/bin/sh", "-c", "read -r _; kill -s KILL 0")


@contextmanager
def child(
    command: Sequence[str], environment: Mapping[str, str], log: Path
) -> Iterator["subprocess.Popen[bytes]"]:
    """Start a command, and end it and all that it started when the block is left."""
    with ExitStack() as stack:
        process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=stack.enter_context(log.open("wb")),
            process_group=stack.enter_context(_guarded_group()),
        )
        try:
            yield process
        finally:
            if sys.platform == "win32":
                tree = ("taskkill", "/F", "/T", "/PID", str(process.pid))
                subprocess.run(tree, capture_output=True, check=False)
            process.kill()
            process.wait()


def ending(status: int) -> str:
    """Say how a process ended."""
    if -status in list(signal.Signals):
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}"


@contextmanager
def _guarded_group() -> Iterator[int | None]:
    if sys.platform == "win32":
        yield None
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        _GUARD, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
    ) as guard:
        try:
            yield guard.pid
        finally:
            # Closing is not enough where a fork of the caller holds the pipe too.
            with suppress(BrokenPipeError):
                guard.communicate(b"\n")
            guard.wait()
