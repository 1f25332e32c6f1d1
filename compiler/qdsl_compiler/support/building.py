"""The interpreter's settings for work that builds or walks a lot of IR."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qdsl_compiler.support.progress import progress
from qdsl_compiler.support.recursion import RECURSION_LIMIT

_MANY_OBJECTS, _MOST_UNSCANNED = 10_000, 10_000_000


class _TunedInterpreter:
    """No garbage collection, since the IR has no cycles, and a deeper stack. Both are shared by
    all threads, so the last to leave puts them back."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._inside = self._unscanned = 0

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
                    self._age_at_once()
                    gc.enable()

    def _age_at_once(self) -> None:
        """File a great many new objects as old, where ageing would scan each of them twice."""
        young = gc.get_count()[0]
        if young > _MANY_OBJECTS and not gc.get_freeze_count():
            self._unscanned += young
            if self._unscanned > _MOST_UNSCANNED:
                # The collector does not know that they are new, so it would never come to them.
                self._unscanned = 0
                gc.collect()
            gc.freeze()
            gc.unfreeze()


_tuned_interpreter = _TunedInterpreter()


@contextmanager
def building(label: str) -> Iterator[None]:
    with _tuned_interpreter, progress(label):
        yield
