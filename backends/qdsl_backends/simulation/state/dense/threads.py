"""Shares independent tasks among threads. The tasks release the GIL in Numba or in NumPy."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from threading import Thread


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

    pool = _pool(os.getpid(), threads - 1)
    workers = []
    try:
        for _ in range(min(pool.size, count - 1)):
            workers.append(pool.submit(work))
        work(report)
    finally:
        todo.clear()
        started = [worker for worker in workers if not worker.cancel()]
        if started:
            wait(started)
    for worker in started:
        worker.result()


class _Pool:
    """Python's own pool takes no work once the main thread has ended, though others still run."""

    def __init__(self, size: int) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], None], Future[None]]] = SimpleQueue()
        self.size = 0
        with suppress(RuntimeError):  # No more threads may start, so make do with fewer.
            while self.size < size:
                Thread(target=self._serve, name="qdsl", daemon=True).start()
                self.size += 1

    def submit(self, job: Callable[[], None]) -> Future[None]:
        future: Future[None] = Future()
        self._jobs.put((job, future))
        return future

    def _serve(self) -> None:
        while True:
            _run(*self._jobs.get())  # A variable here would keep the last job's state in memory.


def _run(job: Callable[[], None], future: Future[None]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            job()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)


@cache
def _pool(process: int, size: int) -> _Pool:
    """One pool for each process, since threads do not survive a fork."""
    return _Pool(size)
