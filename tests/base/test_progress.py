import io
import threading

import pytest

from mnci_report.base import progress as module


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawn = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "Reading" in text:
            self.drawn.set()
        return super().write(text)


@pytest.mark.parametrize(("total", "unit"), [(10, " rows"), (None, " rows"), (None, "")])
def test_a_step_that_reports_nothing_still_shows(monkeypatch, total, unit):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr(module, "_QUIET_SECONDS", 0.01)
    monkeypatch.setattr(module, "_TICK_SECONDS", 0.02)
    with module.progress("Reading", total, unit):
        assert terminal.drawn.wait(30)


def test_nothing_is_written_to_a_pipe(capsys, monkeypatch):
    monkeypatch.setattr(module, "_QUIET_SECONDS", 0)
    with module.progress("Reading", 10, " rows") as advance:
        advance(10)
    assert capsys.readouterr().err == ""
