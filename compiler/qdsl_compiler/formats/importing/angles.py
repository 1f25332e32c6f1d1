"""Angles as other tools leave them: multiples of π/4 with some rounding error."""

from __future__ import annotations

import math

from qdsl_compiler.ir.angles import ZERO, Angle, from_radians
from qdsl_compiler.ir.gates import GateAngle, add_angles

TOLERANCE = 1e-12
# Beyond this, a float division could pick the wrong multiple.
_LARGEST = 2.0**40

Angles = tuple[GateAngle, ...]


def eighth_turn_near(x: float) -> Angle | None:
    """The multiple of π/4 that `x` misses only by rounding. Never 0, as small angles are meant.

    >>> eighth_turn_near(math.pi / 4 + 9e-16), eighth_turn_near(1e-15)
    (pi/4, None)
    """
    # The sine reduces its argument exactly, which subtracting a rounded multiple would not.
    if 0.5 < abs(x) < _LARGEST and abs(math.sin(4 * x)) <= 4 * TOLERANCE:
        return Angle(round(4 * x / math.pi), 4)
    return None


def snapped(angle: GateAngle) -> GateAngle:
    """An angle in the form that a gate holds. One that is already exact stays as it is."""
    if isinstance(angle, float):
        return eighth_turn_near(angle) or from_radians(angle)
    return angle


def snapped_sum(a: GateAngle, b: GateAngle) -> GateAngle:
    """What rounding leaves of two opposite angles is 0."""
    total = add_angles(a, b)
    if isinstance(total, float) and isinstance(a, float | Angle):
        if abs(total) <= TOLERANCE * min(abs(float(a)), 1):
            return ZERO
    return snapped(total)
