"""Checks of the arguments that the library's routines take."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral, Rational
from typing import Any

from qdsl import PI, Program, QdslError, Qubit, Register, Value
from qdsl_compiler.support.arguments import (
    complex_number as complex_number,
    real as real,
    shown as shown,
    signature,
    whole as whole,
)
from qdsl_compiler.support.wording import counted as counted

_ORDER = "check the order of the arguments"
_MOST_BITS = 64


def integer(number: Any, name: str, least: int | None = None) -> int:
    found = whole(number)
    if found is not None and (least is None or found >= least):
        return found
    wanted = "an integer" if least is None else f"an integer of {least} or more"
    if isinstance(number, Value):
        remedy = f"give {wanted} that is known while tracing, and not a Value"
    else:
        remedy = _ORDER if isinstance(number, Qubit | Register) else f"give {wanted}"
    raise QdslError(f"{name} cannot be {shown(number)}", remedy)


def integer_or_value(k: Any, name: str) -> int | Value:
    return k if isinstance(k, Value) else integer(k, name)


def qubits(found: Any, name: str) -> Register:
    """A qubit, or any sequence of them, as a register."""
    if (register := _as_register(found)) is None:
        raise QdslError(f"{name} cannot be {shown(found)}", "give a register or a list of qubits")
    return register


def number_or_register(found: Any, name: str) -> int | Value | Register:
    """An operand that may be classical or quantum."""
    if isinstance(found, Value):
        return found
    if (number := whole(found)) is not None:
        return number
    if (register := _as_register(found)) is None:
        raise QdslError(f"{name} cannot be {shown(found)}", "give qubits, an integer or a Value")
    return register


def _as_register(found: Any) -> Register | None:
    try:
        return Register(found)
    except (QdslError, TypeError):
        return None


def plain(number: Any) -> Any:
    """A real number as a float, since its own type may have no arithmetic or a coarser one.

    Integers, fractions and multiples of PI stay exact. A Value, or anything else, is left alone.
    """
    if isinstance(number, Integral):
        return int(number)  # NumPy's integers overflow.
    if isinstance(number, Rational | type(PI)) or math.isnan(converted := real(number)):
        return number
    return converted


def require_real(number: Any, name: str) -> Any:
    """A finite number that can go into an angle, made `plain`."""
    if not isinstance(number, Value):
        finite(number, name, "exp(−iHt) is unitary only for a real t and a Hermitian H")
    return plain(number)


def finite(number: object, name: str, remedy: str = "") -> float:
    if not math.isfinite(found := real(number)):
        raise QdslError(
            f"{name} must be a finite real number, not {shown(number)}",
            remedy or "give a float that is known while tracing",
        )
    return found


def positive(number: object, name: str) -> float:
    if (found := finite(number, name)) <= 0:
        raise QdslError(f"{name} cannot be {shown(number)}", "give a number above 0")
    return found


def precision_bits(bits: object, name: str, least: int = 1) -> int:
    if (found := integer(bits, name, least)) > _MOST_BITS:
        raise QdslError(
            f"{name} cannot be {found}: a float has no more to give", f"give {_MOST_BITS} or fewer"
        )
    return found


def require_method(method: object, known: Collection[str]) -> None:
    if not isinstance(method, str) or method not in known:
        raise QdslError(
            f"there is no method {shown(method)}", f"choose from {', '.join(map(repr, known))}"
        )


def require_width(r: Register, width: int, purpose: str, remedy: str = "") -> None:
    if len(r) < width:
        raise QdslError(
            f"{shown(r)} is too narrow for {purpose}",
            remedy or f"give it {counted(width, 'qubit')}",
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
        accepted = signature(op)
    except ValueError:  # Python cannot tell, so the call will.
        return
    try:
        accepted.bind(*parameters)
    except TypeError:
        raise QdslError(
            f"{name} is called with ({', '.join(parameters)}), but "
            f"{getattr(op, '__name__', 'this one')} takes ({', '.join(accepted.parameters)})",
            remedy or "fix its other arguments with op.partial(...) or a lambda",
        ) from None
