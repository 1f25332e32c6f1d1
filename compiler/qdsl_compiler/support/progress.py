"""Progress on a terminal, for work that turns out to be long."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from qdsl_compiler.support.errors import printable

QUIET_SECONDS = 2.0


@dataclass(eq=False, repr=False)
class Task:
    """Set `done` as the work goes. A display reads it from another thread."""

    label: str
    total: float | None = None
    done: float = 0
    is_headline: bool = False  # It stays on show while ordinary tasks inside it come and go.


_tasks: ContextVar[list[Task] | None] = ContextVar("qdsl_tasks", default=None)


@contextmanager
def progress(
    label: str, total: float | None = None, *, is_headline: bool = False
) -> Iterator[Task]:
    """Show the innermost task on standard error, if that is a terminal and the work is slow."""
    task = Task(label, total, is_headline=is_headline)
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
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        shown, bar = None, None
        while not finished.is_set():
            task = next((task for task in tasks[::-1] if task.is_headline), tasks[-1])
            label = escape(printable(task.label))
            if task is not shown or bar is None:
                if bar is not None:
                    bars.remove_task(bar)
                shown, bar = task, bars.add_task(label, total=task.total)
            description = f"{label} ({time.monotonic() - start:.0f} s)"
            bars.update(bar, completed=task.done, total=task.total, description=description)
            finished.wait(0.1)
