"""The error that an evolution may have."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from qdsl import QdslError, Value
from qdsl.lib.arguments import real, shown

# An angle is a product of a few floats, so it is off by less than this share of itself.
_ANGLE_ROUNDING = 2.0**-49


def checked_error(error: object, time: object, steps: int) -> float:
    if not 0 < real(error) < math.inf:
        raise QdslError(
            f"the error must be a number above 0, not {shown(error)}",
            "give a distance in the operator norm, such as 1e-6",
        )
    if isinstance(time, Value):
        raise QdslError(
            "the steps for an error depend on the time, so that cannot be a Value",
            "give a time that is known while tracing, or give `steps` in place of `error`",
        )
    if steps != 1:
        raise QdslError("`error` chooses the steps, but `steps` is given too", "leave one out")
    return min(real(error), 1.0)


def angle_rounding(error: float, radians: float) -> float:
    """The part of the error that goes to holding angles that add up to `radians` as floats."""
    if not (rounding := _ANGLE_ROUNDING * radians) <= error / 2:
        raise too_fine(2 * rounding)
    return rounding


def exact_rounding(error: float, coefficients: Iterable[float], time: float) -> float:
    """The same for terms that commute, whose only angles are coefficient·time. It may be 0."""
    held = [c for c in coefficients if math.isfinite(c * time)]  # The gates refuse the others.
    rounding = float(sum(abs(Fraction(c) * Fraction(time) - Fraction(c * time)) for c in held))
    if rounding > error:
        raise too_fine(rounding)
    return rounding


def too_fine(least: float) -> QdslError:
    return QdslError(
        f"angles are floats, which cannot promise this evolution an error below about {least:.0e}",
        "allow a larger error, or evolve for a shorter time",
    )
