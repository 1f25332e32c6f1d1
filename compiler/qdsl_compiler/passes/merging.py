"""Products and powers of single gates."""

from __future__ import annotations

from fractions import Fraction

from qdsl_compiler.ir.angles import Angle, from_radians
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
from qdsl_compiler.ir.nodes import Gate, new_gate

# A product of floats rounds. Up to this many repeats it rounds no more than merging them would.
_SMALL_POWER = 1024


def merge(first: Gate, second: Gate) -> list[Gate] | None:
    """Gates for the product of two of one family on the same wires, or None if it is no simpler."""
    a, b = phase_of(first.kind, first.angles), phase_of(second.kind, second.angles)
    if a is not None and b is not None:
        # A phase does not tell its target from its controls.
        if {*first.targets, *first.controls} != {*second.targets, *second.controls}:
            return None
        return _rotation(first, P, exact_sum(a, b))
    same_targets = first.targets == second.targets or (
        first.kind is SWAP and first.targets == second.targets[::-1]
    )
    if not same_targets or set(first.controls) != set(second.controls):
        return None
    if first.kind is second.kind and first.kind.period:
        return _rotation(first, first.kind, exact_sum(first.angles[0], second.angles[0]))
    if first.kind.inverse is second.kind:
        return [] if first.kind.inverse_angles(first.angles) == second.angles else None
    if RZ in (first.kind, second.kind) and not first.controls:
        rotation, phase = (first, b) if first.kind is RZ else (second, a)
        assert phase is not None
        merged = _rotation(first, RZ, exact_sum(rotation.angles[0], phase))
        if merged is not None:
            return [*merged, Gate(GPHASE, (), (), (phase / 2,), second.site)]
    return None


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


def exact_sum(a: GateAngle, b: GateAngle) -> GateAngle | None:
    """The sum of two gates' angles, or None where they are better left apart."""
    if isinstance(a, Expr) or isinstance(b, Expr):
        # A gate with a known angle keeps its class, so it is not hidden in a run-time one.
        if not (isinstance(a, Expr) and isinstance(b, Expr)):
            return None
        return Angle(0) if a is -b else add_angles(a, b)
    total = add_angles(a, b)
    # Where rounding would swallow one of them whole, merging would be pruning.
    return None if type(total) is float and total in (a, b) else total


def turned(gate: Gate, angle: GateAngle | None) -> list[Gate] | None:
    """A rotation or phase gate with another angle: no gate if that is the identity."""
    return _rotation(gate, gate.kind if gate.kind.axis else P, angle)


def _rotation(like: Gate, kind: GateKind, angle: GateAngle | None) -> list[Gate] | None:
    if angle is None:
        return None
    angles: tuple[GateAngle, ...] = (reduced(angle, kind.period),)
    if kind.is_identity(angles):
        return []
    if kind is P:
        kind, angles = phase_gate(angles[0])
    return [new_gate((kind, like.targets, like.controls, angles, like.site))]
