"""The interpreter's settings for work that builds or walks a lot of IR."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qdsl_compiler.support.progress import progress
from qdsl_compiler.support.recursion import RECURSION_LIMIT


class _TunedInterpreter:
    """No garbage collection, since the IR has no cycles, and a deeper stack. Both are shared by
    all threads, so the last to leave puts them back."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._inside = 0

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside == 1:
                self._was_collecting, self._limit = gc.isenabled(), sys.getrecursionlimit()
                gc.disable()
                sys.setrecursionlimit(max(self._limit, RECURSION_LIMIT))

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                sys.setrecursionlimit(self._limit)
                if self._was_collecting:
                    gc.enable()


_tuned_interpreter = _TunedInterpreter()


@contextmanager
def building(label: str) -> Iterator[None]:
    with _tuned_interpreter, progress(label):
        yield
