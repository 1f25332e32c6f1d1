"""Shares independent tasks among threads. The tasks release the GIL in Numba or in NumPy."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache


def default_threads() -> int:
    """`OMP_NUM_THREADS`, which clusters set, or else the processors that this process may use."""
    setting = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]
    if setting.isdecimal() and int(setting):
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def for_each(count: int, task: Callable[[int], None], threads: int) -> None:
    """Call `task(k)` for each k below `count`, in any order.

    The caller's thread works too, so it sees Ctrl-C between two tasks and can stop the others.
    """
    todo = deque(range(count))

    def work() -> None:
        try:
            while True:
                try:
                    k = todo.popleft()
                except IndexError:
                    return
                task(k)
        finally:
            todo.clear()

    helpers = [_pool(os.getpid()).submit(work) for _ in range(min(threads, count) - 1)]
    try:
        work()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        if started:
            wait(started)
    for helper in started:
        helper.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork. They start on demand."""
    return ThreadPoolExecutor(1024, "qdsl")
