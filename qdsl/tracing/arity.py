"""Our own message for a gate or a functor that got the wrong arguments.

Python raises the TypeError before any code of ours runs, so it is translated on its way out of
the trace. Calls that are right then pay nothing for the check.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

from qdsl.tracing.source_lines import users_traceback
from qdsl_compiler.support.errors import Site, TraceError

F = TypeVar("F", bound=Callable[..., Any])

_FUNCTIONS: dict[str, Callable[..., Any]] = {}
_COMPLAINT = re.compile(r"([\w.<>]+)\(\) ((?:takes|missing|got) .*)")


class WrongArguments(TraceError, TypeError):
    pass


def explained(function: F) -> F:
    _FUNCTIONS[function.__qualname__] = function
    return function


def explain(error: TypeError) -> WrongArguments | None:
    complaint = _COMPLAINT.fullmatch(str(error))
    function = _FUNCTIONS.get(complaint[1]) if complaint else None
    entry = users_traceback(error.__traceback__)
    if not (complaint and function and entry):
        return None
    while entry.tb_next:
        entry = entry.tb_next
    name = function.__name__
    remedy = f"write {name}({', '.join(inspect.signature(function).parameters)})"
    if name in ("adjoint", "controlled", "power"):
        remedy += ", and call what it returns, as in controlled(X)(control, target)"
    site = Site(entry.tb_frame.f_code.co_filename, entry.tb_lineno)
    return WrongArguments(f"wrong arguments for {name}: it {complaint[2]}", remedy, site)
