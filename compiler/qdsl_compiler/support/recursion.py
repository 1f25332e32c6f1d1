"""Room for recursion that goes deeper than Python's stack."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar, TypeVarTuple

from qdsl_compiler.support.errors import QdslError, calling_site

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

# Enough for a walk over the most deeply nested blocks of one body. `building` sets it.
RECURSION_LIMIT = 4000
_FRAMES_PER_STACK = 500
_STACK_BYTES = 16 << 20


def with_room(function: Callable[[*Ts], T], *args: *Ts) -> T:
    """`function(*args)`. A recursion over calls goes through this, and may then be of any depth."""
    try:
        sys._getframe(_FRAMES_PER_STACK)
    except ValueError:
        pass
    else:
        return _on_fresh_stack(lambda: function(*args))
    return function(*args)


def _on_fresh_stack(function: Callable[[], T]) -> T:
    """Run `function` on a new thread and wait for it. Only one of the two runs at a time."""
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(function())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True)
    usual = threading.stack_size(_STACK_BYTES)
    try:
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    if errors:
        if isinstance(errors[0], QdslError):
            errors[0].caller = errors[0].caller or calling_site()
        raise errors.pop()
    return results[0]
