"""Angles as other tools leave them: multiples of π/4 with some rounding error."""

from __future__ import annotations

from dataclasses import replace

from qdsl_compiler.ir.angles import eighth_turn_near, from_radians, half_turns, radians
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateAngle, U, completing, rounded_sum
from qdsl_compiler.ir.nodes import Gate

TOLERANCE = 1e-12

Angles = tuple[GateAngle, ...]


def snapped(angle: GateAngle) -> GateAngle:
    """An angle in the form that a gate holds. One that is already exact stays as it is."""
    if isinstance(angle, float):
        return eighth_turn_near(angle, TOLERANCE) or from_radians(angle)
    return angle


def snapped_sum(a: GateAngle, b: GateAngle) -> GateAngle:
    return rounded_sum(a, b, _tolerance(a, b))


def with_snapped_sum(gate: Gate) -> Gate:
    """A `u` whose θ is a multiple of π turns by λ ± φ, so that is the angle to snap."""
    if gate.kind is not U or (turns := half_turns(gate.angles[0])) is None:
        return gate
    theta, phi, lam = gate.angles
    lam = completing(-phi if turns % 2 else phi, lam, _tolerance(phi, lam))
    return replace(gate, angles=(theta, phi, lam))


def _tolerance(*terms: GateAngle) -> float:
    """Less for small terms, whose small sum is meant."""
    return TOLERANCE * min(sum(abs(radians(a)) for a in terms if not isinstance(a, Expr)), 1)
