"""A progress bar that shows only on a terminal, and only once a run turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0
_TICK_SECONDS = 0.25


@contextmanager
def progress(description: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount of work done.

    With no `total`, the amount done is shown, or with no `unit` either, only the time taken.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda _done: None
        return
    from tqdm import tqdm

    bar = tqdm(
        desc=description,
        total=total,
        unit=unit,
        unit_scale=True,
        delay=_QUIET_SECONDS,
        leave=False,
        miniters=0,
        bar_format=None if total or unit else "{desc}… {elapsed}",
    )
    finished, lock = threading.Event(), threading.Lock()

    def advance(done: int) -> None:
        with lock:
            bar.update(done)

    def keep_time() -> None:
        """One call into a library may take long, and reports nothing meanwhile."""
        while not finished.wait(_TICK_SECONDS):
            advance(0)

    clock = threading.Thread(target=keep_time, daemon=True)
    clock.start()
    try:
        yield advance
    finally:
        finished.set()
        clock.join()
        bar.close()
