"""Spend an error budget on rounding nearly exact angles to their multiples of π/4."""

from __future__ import annotations

import math
from dataclasses import replace

from qdsl_compiler.ir.angles import NEARLY_EXACT_ONCE_LOWERED, ZERO, eighth_turn_near, radians
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateAngle, U, completing
from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.ir.traversal import map_bodies, map_gates, postorder, with_nodes
from qdsl_compiler.passes.spending import Approximation, spend

_REACH = NEARLY_EXACT_ONCE_LOWERED


def round_angles(main: Body, error: float, largest: float) -> Body:
    """Round the nearest first, none that moves further than `largest`, for at most `error`."""
    has_control = any(node.controls for body in postorder(main) for node in body.structure)

    def distance(gate: Gate) -> float | None:
        # A global phase costs nothing, unless a control may yet reach it.
        may_cost = gate.targets or gate.controls or has_control
        if not may_cost or (rounded := _rounded(gate)) is gate:
            return None
        moved = sum(map(_gap, gate.angles, rounded.angles))
        return moved / 2 if gate.kind.axis else moved

    return spend(main, Approximation(distance, _replacement), error, largest)


def as_if_rounded(main: Body) -> Body:
    """Every angle rounded and no error recorded, to compare counts with."""

    def transform(body: Body, _: Body) -> Body:
        return with_nodes(body, map_gates(body.nodes, _replacement))

    return map_bodies(main, transform)


def _replacement(gate: Gate) -> list[Gate]:
    rounded = _rounded(gate)
    return [] if rounded is not gate and rounded.kind.is_identity(rounded.angles) else [rounded]


def _rounded(gate: Gate) -> Gate:
    if gate.kind is U:
        angles = _rounded_euler(*gate.angles)
        is_same = all(new is old for new, old in zip(angles, gate.angles, strict=True))
        return gate if is_same else replace(gate, angles=angles)
    if gate.kind.period and type(angle := gate.angles[0]) is float:
        if exact := eighth_turn_near(angle, _REACH):
            return replace(gate, angles=(exact,))
    return gate


def _rounded_euler(theta: GateAngle, phi: GateAngle, lam: GateAngle) -> tuple[GateAngle, ...]:
    """The circuits for `u` turn by λ + φ and λ − φ too, so those are rounded as well."""

    def sixteenth_turn(angle: GateAngle) -> GateAngle:
        """At odd multiples of π/8, the sum and the difference are both nearly exact."""
        if type(angle) is not float:
            return angle
        if abs(angle) <= _REACH:  # Pruning does not look inside a `u`.
            return ZERO
        twice = eighth_turn_near(2 * angle, 2 * _REACH)
        return twice / 2 if twice else angle

    theta, phi, lam = map(sixteenth_turn, (theta, phi, lam))
    return theta, phi, completing(-phi, completing(phi, lam, _REACH), _REACH)


def _gap(old: GateAngle, new: GateAngle) -> float:
    """A bound on how far an angle moved, with room for the rounding of this subtraction."""
    if old is new:
        return 0.0
    assert not (isinstance(old, Expr) or isinstance(new, Expr))
    x, y = radians(old), radians(new)
    return abs(math.remainder(x - y, 4 * math.pi)) + 2 * math.ulp(max(abs(x), abs(y), math.pi))
