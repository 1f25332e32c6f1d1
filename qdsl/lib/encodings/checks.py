"""Checks of the numbers that encodings take."""

from __future__ import annotations

import math

from qdsl import QdslError
from qdsl.lib.arguments import real, shown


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
