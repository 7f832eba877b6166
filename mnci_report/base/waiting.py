"""A sign of life on a terminal while another program works, and cannot say how far it has got."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TICK_SECONDS = 1.0


@contextmanager
def waiting(description: str) -> Iterator[None]:
    """Show the time that has passed, once it is more than a moment."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    finished = threading.Event()

    def tick() -> None:
        with tqdm(
            desc=description, bar_format="{desc}: {elapsed}", delay=_TICK_SECONDS / 2, leave=False
        ) as bar:
            while not finished.wait(_TICK_SECONDS):
                bar.update()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
