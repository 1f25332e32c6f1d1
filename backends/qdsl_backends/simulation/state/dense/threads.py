"""Shares independent tasks among threads. The tasks release the GIL in Numba or in NumPy."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache


def requested_threads() -> int | None:
    """`OMP_NUM_THREADS`, which is how clusters say how many threads to use."""
    setting = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]
    return int(setting) if setting.isdecimal() else None


def processors() -> int:
    """How many this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def for_each(
    count: int,
    task: Callable[[int], None],
    threads: int,
    report: Callable[[float], None] | None = None,
) -> None:
    """Call `task(k)` for each k below `count`, in any order.

    The caller's thread works too. Between two tasks it reports the fraction begun, and it sees
    Ctrl-C and stops the others.
    """
    if count == 1:
        return task(0)
    todo = deque(range(count))

    def work(report: Callable[[float], None] | None = None) -> None:
        while True:
            try:
                k = todo.popleft()
            except IndexError:
                return
            task(k)
            if report:
                report(k / count)

    workers = []
    try:
        for _ in range(min(threads, count) - 1):
            workers.append(_pool(os.getpid(), threads - 1).submit(work))
        work(report)
    finally:
        todo.clear()
        started = [worker for worker in workers if not worker.cancel()]
        if started:
            wait(started)
    for worker in started:
        worker.result()


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(size, "qdsl")
