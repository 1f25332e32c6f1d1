"""Makes the ranks of a run fail together, so that none waits for ever on one that has stopped."""

from __future__ import annotations

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import TYPE_CHECKING

import numpy as np

from qdsl_compiler.support.errors import QdslError, SimulationError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_POLL_SECONDS = 0.001
_NOTICE_SECONDS = 0.5


@contextmanager
def fail_together(comm: Intracomm, patience: float = 5.0) -> Iterator[None]:
    """Enter this on every rank around a run.

    If the block fails on any rank and all ranks leave it, all raise, and only rank 0 shows the
    error if it goes uncaught. If the others have not left after `patience` seconds, they are
    waiting for the failed one, which then prints its error and aborts the job.
    """
    channel = comm.Dup()  # apart from the run's own messages, which may be left unmatched
    error: BaseException | None = None
    try:
        yield
    except BaseException as raised:
        error = raised
    mine, failed = np.array([error is not None], np.int8), np.zeros(comm.size, np.int8)
    arrival = channel.Iallgather(mine, failed)
    deadline = time.monotonic() + patience
    while error is not None and not arrival.Test():
        if time.monotonic() > deadline:
            _abort(channel, error)
        time.sleep(_POLL_SECONDS)
    arrival.Wait()
    if failed.any() and not failed.all():
        first = int(failed.argmax())
        message = channel.bcast(error and _describe(comm, error), first)
        error = error or SimulationError(message)
    channel.Free()
    if error is not None:
        if comm.rank:
            _keep_quiet_about(error)
        raise error


def _describe(comm: Intracomm, error: BaseException) -> str:
    lines = [str(error)] if isinstance(error, QdslError) else traceback.format_exception(error)
    return f"rank {comm.rank} failed: {''.join(lines).rstrip()}"


def _abort(channel: Intracomm, error: BaseException) -> None:
    """End the job. Of several ranks that come here together, the lowest speaks."""
    for rank in range(channel.rank + 1, channel.size):
        channel.Isend(b"", rank).Free()
    deadline = time.monotonic() + _NOTICE_SECONDS
    while time.monotonic() < deadline:
        if channel.iprobe():
            time.sleep(10 * _NOTICE_SECONDS)  # the lower rank's abort ends this wait
        time.sleep(_POLL_SECONDS)
    print(_describe(channel, error), file=sys.stderr, flush=True)
    time.sleep(_NOTICE_SECONDS)  # the launcher drops output that it has not yet forwarded
    channel.Abort(1)


def _keep_quiet_about(error: BaseException) -> None:
    """Leave it to rank 0 to print this error, should nothing catch it."""
    error.__dict__["_shown_by_rank_0"] = True
    if getattr(sys.excepthook, "__module__", None) == __name__:
        return
    show = sys.excepthook

    def hook(kind: type[BaseException], value: BaseException, trace: TracebackType | None) -> None:
        if not hasattr(value, "_shown_by_rank_0"):
            show(kind, value, trace)

    sys.excepthook = hook
