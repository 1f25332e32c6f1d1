import gc
import io
import sys
import time

import pytest

from qdsl_compiler.support import progress
from qdsl_compiler.support.building import building


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_only_on_a_terminal(is_terminal, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := Stream(is_terminal))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress("outer"), progress.progress("inner", 10):
        for _ in range(1000 if is_terminal else 10):
            if "inner" not in stream.getvalue():
                time.sleep(0.02)
    assert ("inner" in stream.getvalue()) == is_terminal


def test_short_work_shows_nothing_and_settings_are_restored(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := Stream(True))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 60)
    limit = sys.getrecursionlimit()
    with pytest.raises(KeyError), building("work"):
        raise KeyError
    assert (stream.getvalue(), gc.isenabled(), sys.getrecursionlimit()) == ("", True, limit)


def test_a_headline_stays_on_show_as_plain_text(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := Stream(True))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress("at [/x]\a", is_headline=True), progress.progress("inner"):
        for _ in range(1000):
            if "at [/x]" not in stream.getvalue():
                time.sleep(0.02)
    assert r"at [/x]\x07" in stream.getvalue() and "inner" not in stream.getvalue()
