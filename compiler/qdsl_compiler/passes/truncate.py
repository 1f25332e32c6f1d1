"""Spend an error budget on the smallest parts of lowered rotations.

Lowered and merged, a controlled phase θ leaves a rotation by θ/2 on the parity of its qubits.
With its global phase kept, dropping that costs θ/4, where dropping the gate costs θ.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from qdsl_compiler.analysis.error_bound import SLACK
from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GPHASE, Cost
from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.ir.products import turned
from qdsl_compiler.passes.spending import Approximation, spend

_LARGEST = 2.0**20  # A float beyond this is left alone.
_SMALLEST = 1e-300
# A file that prints its angles to ten digits is this near to the angles that it means.
_PRINTED = 1e-8


def truncate(main: Body, error: float, largest: float) -> Body:
    """Move rotations to the nearest multiple of π/4, the nearest first."""
    return spend(main, _moving(_nearest_eighth_turn), error, largest)


def recognise(main: Body, error: float) -> Body:
    """Move floats to the multiples of π/2 ± π/2ᵏ that they nearly are, as gradients need."""
    return spend(main, _moving(_nearest_rung), error, _PRINTED)


def _nearest_eighth_turn(angle: Angle | float) -> Angle | None:
    multiple = angle.multiple if isinstance(angle, Angle) else angle / math.pi
    return Angle(round(4 * multiple), 4)


def _nearest_rung(angle: Angle | float) -> Angle | None:
    if isinstance(angle, Angle):
        return None
    quarters = round(2 * angle / math.pi)
    rest = angle / math.pi - quarters / 2
    if abs(rest) < 100 * _PRINTED:
        return None
    halvings = -round(math.log2(abs(rest)))
    rung: Angle = Angle(quarters, 2) + Angle(1 if rest > 0 else -1, 2**halvings)
    return rung


def _moving(goal: Callable[[Angle | float], Angle | None]) -> Approximation:
    def planned(gate: Gate) -> tuple[Angle, Angle | float] | None:
        """The new angle, and by how much the old one exceeds it."""
        if gate.controls or not gate.kind.period or gate.kind.cost(gate.angles) < Cost.ROTATION:
            return None
        angle = gate.angles[0]
        if isinstance(angle, Expr) or (isinstance(angle, float) and abs(angle) > _LARGEST):
            return None
        new = goal(angle)
        return None if new is None else (new, angle - new)

    def distance(gate: Gate) -> float | None:
        if not (found := planned(gate)):
            return None
        new, excess = found
        rounding = 4 * math.ulp(float(new)) if new and isinstance(excess, float) else 0
        return max(abs(float(excess)) / 2 * SLACK + rounding, _SMALLEST)

    def replacement(gate: Gate) -> list[Gate]:
        found = planned(gate)
        assert found
        # A phase gate is a rotation times half its angle, and that half is kept.
        phase = [] if gate.kind.axis else [Gate(GPHASE, (), (), (found[1] / 2,))]
        return [*(turned(gate, found[0]) or ()), *phase]

    return Approximation(distance, replacement)
