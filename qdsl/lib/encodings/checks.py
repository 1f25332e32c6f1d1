"""Checks of the numbers that encodings take."""

from __future__ import annotations

import math

from qdsl import QdslError
from qdsl.lib.arguments import integer, real, shown

_MOST_BITS = 64


def finite(number: object, name: str) -> float:
    if not math.isfinite(found := real(number)):
        raise QdslError(
            f"{name} must be a finite real number, not {shown(number)}",
            "give a float that is known while tracing",
        )
    return found


def positive(number: object, name: str) -> float:
    if (found := finite(number, name)) <= 0:
        raise QdslError(f"{name} cannot be {shown(number)}", "give a number above 0")
    return found


def precision_bits(bits: object, name: str, least: int = 1) -> int:
    if (found := integer(bits, name, least)) > _MOST_BITS:
        raise QdslError(
            f"{name} cannot be {found}: a float has no more to give",
            f"give {_MOST_BITS} or fewer",
        )
    return found
