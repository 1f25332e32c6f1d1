"""Finding the user's line behind each node, cheaply enough to leave on."""

from __future__ import annotations

import contextlib
import dis
import linecache
from collections.abc import Callable
from functools import lru_cache
from sys import _getframe
from types import CodeType, FrameType, TracebackType

from qdsl_compiler.support.errors import Site, is_users

# For each code object, by id: itself, and its sites by instruction if it is the user's.
_known: dict[int, tuple[CodeType, dict[int, Site] | None]] = {}
_latest: tuple[CodeType, dict[int, Site] | None] = (lambda: None).__code__, None
_MAX_KNOWN = 10_000


def here() -> Site | None:
    """The user's line that led to the caller of this function.

    It is None inside a library operation, whose body is shared by all the lines that call it.
    """
    global _latest
    frame: FrameType | None = _getframe(2)
    while frame is not None:
        code, sites = _latest
        if frame.f_code is not code:
            code, sites = _latest = _known.get(id(frame.f_code)) or _meet(frame)
        if sites is not None:
            try:
                return sites[frame.f_lasti]
            except KeyError:
                return sites.setdefault(frame.f_lasti, Site(code.co_filename, frame.f_lineno))
        if code is _BOUNDARY:
            return None
        frame = frame.f_back
    return None


def _meet(frame: FrameType) -> tuple[CodeType, dict[int, Site] | None]:
    if len(_known) > _MAX_KNOWN:
        _known.clear()
    return _known.setdefault(id(frame.f_code), (frame.f_code, {} if is_users(frame) else None))


def assigned_name() -> str | None:
    """The variable that is about to take the result of this function's caller."""
    frame = _getframe(2)
    while frame.f_back and frame.f_globals is vars(contextlib):  # As in `ExitStack.enter_context`.
        frame = frame.f_back
    return _name_stored(frame.f_code, frame.f_lasti)


@lru_cache(maxsize=1024)
def _name_stored(code: CodeType, offset: int) -> str | None:
    later = (step for step in dis.get_instructions(code) if step.offset > offset)
    step = next(step for step in later if step.opname != "EXTENDED_ARG")
    if not step.opname.startswith(("STORE_FAST", "STORE_NAME", "STORE_DEREF", "STORE_GLOBAL")):
        return None
    name = step.argval[0] if isinstance(step.argval, tuple) else step.argval  # Two steps in one.
    return None if name == "_" else str(name)


def run_body(
    function: Callable[..., object], args: list[object], kwargs: dict[str, object]
) -> object:
    """Call an operation's function. `here` looks no further out than this."""
    return function(*args, **kwargs)


_BOUNDARY = run_body.__code__


def definition_site(function: object) -> Site | None:
    function = getattr(function, "__wrapped__", function)
    code = getattr(function, "__code__", None)
    if code is None or str(function.__module__).startswith("qdsl."):
        return None
    return _def_line(code.co_filename, code.co_firstlineno)


@lru_cache(maxsize=256)
def _def_line(file: str, line: int) -> Site:
    """Python counts a function from its first decorator."""
    while linecache.getline(file, line).lstrip().startswith("@"):
        line += 1
    return Site(file, line)


def users_traceback(traceback: TracebackType | None) -> TracebackType | None:
    """The traceback without our own frames."""
    entries = []
    while traceback:
        if is_users(traceback.tb_frame):
            entries.append(traceback)
        traceback = traceback.tb_next
    for entry in reversed(entries):
        traceback = TracebackType(traceback, entry.tb_frame, entry.tb_lasti, entry.tb_lineno)
    return traceback
