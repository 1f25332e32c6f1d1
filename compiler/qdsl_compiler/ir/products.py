"""Products and powers of single gates."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import Any

from qdsl_compiler.ir.angles import ZERO, Angle, from_radians, radians
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import (
    GPHASE,
    RZ,
    SWAP,
    GateAngle,
    GateKind,
    P,
    add_angles,
    phase_gate,
    phase_of,
    reduced,
)
from qdsl_compiler.ir.nodes import Gate

# A product of floats rounds. Up to this many repeats it rounds no more than merging them would.
_SMALL_POWER = 1024


def merge(first: Gate, second: Gate) -> list[Gate] | None:
    """Gates for the product of two of one family on the same wires, or None if it is no simpler.

    A global phase comes last.
    """
    kind, other = first.kind, second.kind
    if (kind is RZ or other is RZ) and not first.controls:
        # An arbitrary Rz takes in another, or a fixed phase. This is the commonest merge by far.
        x = first.angles[0] if kind is RZ else _radians(kind)
        y = second.angles[0] if other is RZ else _radians(other)
        if type(x) is float and type(y) is float and x != x + y != y:
            if type(total := from_radians(x + y)) is float:
                gate = Gate(RZ, first.targets, (), (total,), first.site)
                fixed = other if kind is RZ else kind
                return [gate] if fixed is RZ else [gate, _half_phase(fixed)]
    a = first.angles[0] if kind is P else kind.phase
    b = second.angles[0] if other is P else other.phase
    if a is not None and b is not None:
        # A phase does not tell its target from its controls.
        operands = first.targets + first.controls
        if first.controls and set(operands) != set(second.targets + second.controls):
            return None
        return _rotation(first, P, exact_sum(a, b))
    if first.targets != second.targets and (
        kind is not SWAP or first.targets != second.targets[::-1]
    ):
        return None
    if first.controls != second.controls and set(first.controls) != set(second.controls):
        return None
    if kind is other and kind.period:
        return _rotation(first, kind, exact_sum(first.angles[0], second.angles[0]))
    if a is None and b is None:
        undoes = kind.inverse is other and kind.inverse_angles(first.angles) == second.angles
        return [] if undoes else None
    # One is an Rz, and diag(1, e^{iθ}) is Rz(θ) times e^{iθ/2}.
    rotation, phase = (first, b) if a is None else (second, a)
    assert phase is not None
    if first.controls or type(phase) is Expr:
        return None
    merged = _rotation(first, RZ, exact_sum(rotation.angles[0], phase))
    if merged is not None:
        merged.append(Gate(GPHASE, (), (), (phase / 2,), second.site))
    return merged


def total_phase(gates: list[Gate]) -> list[Gate]:
    """Uncontrolled global phases with known angles, as one gate, or two if some are exact."""
    if len(gates) < 2:
        return gates
    angles = [gate.angles[0] for gate in gates]
    numerators: defaultdict[int, int] = defaultdict(int)
    for angle in angles:
        if type(angle) is Angle:
            numerators[angle.denominator] += angle.numerator
    exact = sum((Angle(n, denominator) for denominator, n in numerators.items()), ZERO)
    rest = from_radians(math.fsum(angle for angle in angles if type(angle) is float))
    total = exact_sum(exact, rest) if exact and rest else exact or rest
    parts = [exact, rest] if total is None else [total]
    return [gate for part in parts for gate in _rotation(gates[0], GPHASE, part) or ()]


def gate_power(gate: Gate, times: int) -> list[Gate] | None:
    """Gates for `times` copies of one, or None if they must stay a repeat."""
    kind = gate.kind
    phase = phase_of(kind, gate.angles)
    if phase is None and not kind.period:
        return [gate] * (times % 2) if kind.inverse is kind and not gate.angles else None
    angle = gate.angles[0] if phase is None else phase
    if isinstance(angle, Angle):
        return _rotation(gate, kind if phase is None else P, angle * times)
    if isinstance(angle, Expr) or times.bit_length() > 64:
        return None
    if times > _SMALL_POWER and Fraction(angle) * times != angle * times:
        return None
    return _rotation(gate, kind, from_radians(angle * times))


def exact_sum(a: Any, b: Any) -> GateAngle | None:
    """The sum of two gates' angles, or None where they are better left apart."""
    if type(a) is Angle and type(b) is Angle:
        return Angle(
            a.numerator * b.denominator + b.numerator * a.denominator, a.denominator * b.denominator
        )
    if type(a) is float or type(b) is float:
        if type(a) is Expr or type(b) is Expr:
            return None
        x, y = radians(a), radians(b)
        # Where rounding would swallow one of them whole, merging would be pruning.
        return None if x + y == x or x + y == y else from_radians(x + y)
    # A gate with a known angle keeps its class, so it is not hidden in a run-time one.
    if type(a) is not type(b):
        return None
    return ZERO if a is -b else add_angles(a, b)


def turned(gate: Gate, angle: GateAngle | None) -> list[Gate] | None:
    """A rotation or phase gate with another angle: no gate if that is the identity."""
    return _rotation(gate, gate.kind if gate.kind.axis else P, angle)


def _rotation(like: Gate, kind: GateKind, angle: GateAngle | None) -> list[Gate] | None:
    if angle is None:
        return None
    if type(angle) is float:
        return [Gate(kind, like.targets, like.controls, (angle,), like.site)]
    angles: tuple[GateAngle, ...] = (reduced(angle, kind.period),)
    if type(angle) is Angle and angle.denominator <= 4:
        if kind.is_identity(angles):
            return []
        if kind is P:
            kind, angles = phase_gate(angles[0])
    return [Gate(kind, like.targets, like.controls, angles, like.site)]


@cache
def _radians(kind: GateKind) -> float | None:
    return None if kind.phase is None else radians(kind.phase)


@cache
def _half_phase(kind: GateKind) -> Gate:
    return Gate(GPHASE, (), (), ((kind.phase or ZERO) / 2,))
