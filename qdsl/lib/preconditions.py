"""Checks of the classical arguments and operations that the library's routines take."""

from __future__ import annotations

import inspect
from numbers import Integral
from typing import Any

from qdsl import QdslError


def at_least(least: int, number: Any, name: str) -> int:
    """`number` as a Python integer, which must be `least` or more."""
    if not isinstance(number, Integral) or int(number) < least:
        raise QdslError(f"{name} cannot be {number!r:.40}", f"give an integer of {least} or more")
    return int(number)


def require_operation(op: object, name: str) -> None:
    if not callable(op):
        raise QdslError(
            f"{name} must be an operation, but got {op!r:.40}",
            "pass the operation itself, without calling it, and before the qubits",
        )


def require_parameters(op: Any, parameters: tuple[str, ...], name: str, remedy: str = "") -> None:
    """Refuse an operation that cannot be called with one argument for each of `parameters`."""
    require_operation(op, name)
    try:
        signature = inspect.signature(op)
    except ValueError:  # Python cannot tell, so the call will.
        return
    try:
        signature.bind(*parameters)
    except TypeError:
        raise QdslError(
            f"{name} is called with ({', '.join(parameters)}), but "
            f"{getattr(op, '__name__', 'this one')} takes ({', '.join(signature.parameters)})",
            remedy or "fix its other arguments with op.partial(...) or a lambda",
        ) from None
