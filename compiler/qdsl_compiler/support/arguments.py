"""Reading the numbers that users pass, and naming a wrong argument in a message."""

from __future__ import annotations

import inspect
import math
import operator
import sys
from collections.abc import Callable
from typing import Any

from qdsl_compiler.support.errors import QdslError, TraceError


def whole(found: Any) -> int | None:
    """`found` as a Python integer, which cannot overflow as NumPy's do, if it is an integer."""
    try:
        return operator.index(found)
    except (TypeError, QdslError):
        return None


def real(found: Any) -> float:
    """`found` as a float if it is a real number of any type, or else NaN, which fails every
    comparison."""
    if hasattr(found, "__float__") and not getattr(found, "ndim", 0):
        if not (number := complex_number(found)).imag:
            return number.real
    return math.nan


def complex_number(found: Any) -> complex:
    """`found` as a Python complex if it is a number of any type, or else NaN."""
    if not isinstance(found, str | bytes):
        try:
            return complex(found)
        except (TypeError, ValueError, OverflowError, QdslError):
            pass
    return math.nan


def whole_number(found: Any, what: str) -> int:
    try:
        return operator.index(found)
    except TypeError:
        remedy = "use // or int(...)"
        if getattr(found, "free_symbols", None):
            remedy = "for a cost in symbols, count at several sizes with qdsl.sweep(...).formula"
        raise TraceError(f"{what} must be an integer, not {describe(found)}", remedy) from None


def describe(found: object) -> str:
    """What kind of thing an argument is: "the float 0.5", "a list"."""
    if isinstance(found, float | complex | str) or (type(found) is int and abs(found) < 10**20):
        return f"the {type(found).__name__} {found!r:.40}"
    kinds = [kind.__name__ for kind in type(found).__mro__]
    name = "operation" if "Operation" in kinds else next(k for k in kinds if k[0] != "_")
    return "None" if found is None else f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"


def shown(found: Any) -> str:
    """An argument's value, briefly and on one line. A class may give its own with `_shown`."""
    if hasattr(type(found), "_shown"):
        return str(found._shown())
    if isinstance(found, int) and found.bit_length() > 128:
        return f"{'-' * (found < 0)}<{found.bit_length()} bits>"
    if isinstance(shape := getattr(found, "shape", ()), tuple) and len(shape) > 1:
        return f"an array of shape {shape}"
    text = " ".join(repr(found).split())
    return text if len(text) <= 60 else f"{text[:59]}…"


def signature(function: Callable[..., object]) -> inspect.Signature:
    """An annotation may name what only a type checker imports, so none is evaluated."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)
