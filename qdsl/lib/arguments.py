"""Checks of the arguments that the library's routines take, and words for what was found."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Collection
from contextlib import suppress
from numbers import Real
from typing import Any

from qdsl import PI, Program, QdslError, Qubit, Register, Value

_ORDER = "check the order of the arguments"


def shown(found: object) -> str:
    """An argument as a message names it: briefly, and on one line."""
    if isinstance(found, Qubit):
        return "a qubit"
    if isinstance(found, Register):
        return f"a register of {_qubits(len(found))}"
    if isinstance(found, int) and found.bit_length() > 128:
        return f"{'-' * (found < 0)}<{found.bit_length()} bits>"
    if len(shape := getattr(found, "shape", ())) > 1:
        return f"an array of shape {shape}"
    text = " ".join(repr(found).split())
    return text if len(text) <= 60 else f"{text[:59]}…"


def integer(number: Any, name: str, least: int | None = None) -> int:
    """`number` as a Python integer, which cannot overflow as NumPy's do, and is `least` or more."""
    if not isinstance(number, Value):
        with suppress(TypeError):
            whole = operator.index(number)
            if least is None or whole >= least:
                return whole
    wanted = "an integer" if least is None else f"an integer of {least} or more"
    if isinstance(number, Value):
        remedy = f"give {wanted} that is known while tracing, and not a Value"
    else:
        remedy = _ORDER if isinstance(number, Qubit | Register) else f"give {wanted}"
    raise QdslError(f"{name} cannot be {shown(number)}", remedy)


def integer_or_value(k: Any, name: str) -> int | Value:
    return k if isinstance(k, Value) else integer(k, name)


def require_real(number: Any, name: str) -> None:
    """A finite number that can go into an angle: a float, a multiple of PI or a Value."""
    if getattr(number, "shape", None) == ():
        number = number.item()
    is_finite = isinstance(number, Real) and abs(number) < 1e308  # type: ignore[operator]
    if not (is_finite or isinstance(number, Value | type(PI))):
        raise QdslError(
            f"{name} must be a finite real number, not {shown(number)}",
            "exp(−iHt) is unitary only for a real t and a Hermitian H",
        )


def require_method(method: object, known: Collection[str]) -> None:
    if not isinstance(method, str) or method not in known:
        raise QdslError(
            f"there is no method {shown(method)}", f"choose from {', '.join(map(repr, known))}"
        )


def require_width(r: Register, width: int, purpose: str, remedy: str = "") -> None:
    if len(r) < width:
        raise QdslError(
            f"{shown(r)} is too narrow for {purpose}", remedy or f"give it {_qubits(width)}"
        )


def require_callable(op: object, name: str, remedy: str = "") -> None:
    """Refuse anything but a function, with the likeliest reason if there is no `remedy`."""
    if callable(op):
        return
    if isinstance(op, Program):
        remedy = "make an operation of it with qdsl.as_operation(program)"
    elif isinstance(op, Qubit | Register):
        remedy = _ORDER
    raise QdslError(
        f"{name} must be a function or an operation, but got {shown(op)}",
        remedy or "pass the operation itself, without calling it, and before the qubits",
    )


def require_parameters(op: Any, parameters: tuple[str, ...], name: str, remedy: str = "") -> None:
    """Refuse an operation that cannot be called with one argument for each of `parameters`."""
    require_callable(op, name)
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


def _qubits(count: int) -> str:
    return f"{count} qubit{'s' * (count != 1)}"
