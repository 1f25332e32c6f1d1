"""The frame that gates are recorded into, in this thread."""

from __future__ import annotations

from contextvars import ContextVar
from typing import TYPE_CHECKING

from qdsl_compiler.support.errors import TraceError

if TYPE_CHECKING:
    from qdsl.tracing.frames import Frame

active: ContextVar[Frame | None] = ContextVar("qdsl_frame", default=None)


def current() -> Frame:
    """Inner loops write `active.get() or current()`, which saves this call."""
    if frame := active.get():
        return frame
    raise TraceError(
        "gates and operations can run only while a program is traced",
        "call this from an @operation, and pass that to qdsl.trace, qdsl.count or qdsl.run",
    )
