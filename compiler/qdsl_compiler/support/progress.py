"""Progress on a terminal, for work that turns out to be long."""

from __future__ import annotations

import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from qdsl_compiler.ir.nodes import MAX_NESTING

QUIET_SECONDS = 2.0
_MANY_OBJECTS = 20_000
_MOST_UNSCANNED = 20_000_000
_unscanned = 0


@dataclass
class Task:
    """Set `done` as the work goes. A display reads it from another thread."""

    label: str
    total: float | None = None
    done: float = 0


_tasks: ContextVar[list[Task] | None] = ContextVar("qdsl_tasks", default=None)


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Task]:
    """Show the innermost task on standard error, if that is a terminal and the work is slow."""
    task = Task(label, total)
    if tasks := _tasks.get():
        tasks.append(task)
        try:
            yield task
        finally:
            tasks.pop()
    elif not (sys.stderr and sys.stderr.isatty()):
        yield task
    else:
        token = _tasks.set(tasks := [task])
        finished = threading.Event()
        display = threading.Thread(target=_display, args=(tasks, finished), daemon=True)
        display.start()
        try:
            yield task
        finally:
            finished.set()
            display.join()
            _tasks.reset(token)


def _display(tasks: list[Task], finished: threading.Event) -> None:
    start = time.monotonic()
    if finished.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        shown, bar = None, None
        while not finished.is_set():
            task = tasks[-1]
            if task is not shown or bar is None:
                if bar is not None:
                    bars.remove_task(bar)
                shown, bar = task, bars.add_task(task.label, total=task.total)
            description = f"{task.label} ({time.monotonic() - start:.0f} s)"
            bars.update(bar, completed=task.done, total=task.total, description=description)
            finished.wait(0.1)


@contextmanager
def building(label: str) -> Iterator[None]:
    """`progress` for work that builds or walks a lot of IR.

    The IR has no cycles, so the garbage collector would only rescan it over and over. Walks
    recurse over nested blocks, so they get room for the deepest that is allowed.
    """
    collecting, limit = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(max(limit, 16 * MAX_NESTING))
    try:
        with progress(label):
            yield
    finally:
        sys.setrecursionlimit(limit)
        if collecting:
            _age_at_once()
            gc.enable()


def _age_at_once() -> None:
    """File a great many new objects as old, where ageing would scan each of them twice."""
    global _unscanned
    young = gc.get_count()[0]
    if young > _MANY_OBJECTS and not gc.get_freeze_count():
        _unscanned += young
        if _unscanned > _MOST_UNSCANNED:
            # The collector does not know that these are new, so it would never come back to them.
            _unscanned = 0
            gc.collect()
        gc.freeze()
        gc.unfreeze()
