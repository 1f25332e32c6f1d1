"""One gate as gates of a basis. It follows the gate's definition, unless a cheaper way is known."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from qdsl_compiler.decompositions.and_tree import and_tree
from qdsl_compiler.decompositions.definitions import around, expanded, frame_and_core, placed
from qdsl_compiler.decompositions.toffoli import (
    AND_CIRCUIT,
    RELATIVE_TOFFOLI,
    doubly_controlled_phase,
    measured_erasure,
)
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import PI, eighth_turns, half_turns, radians
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import Circuit, GateAngle, GateKind, add_angles, rounded_sum
from qdsl_compiler.ir.nodes import Allocate, Gate, Node, inverse
from qdsl_compiler.ir.wires import wire_of

_CCZ = doubly_controlled_phase(PI)


@dataclass(frozen=True, eq=False, repr=False)
class Decomposer:
    """Writes one gate in a basis."""

    basis: str
    free: int  # The first wire that may be an ancilla.
    up_to_diagonal: bool = False  # Whether a Toffoli may be off by a diagonal that will be undone.
    by_ands: bool = False  # Whether to spend an AND to leave one rotation of a controlled one.

    def __call__(self, gate: Gate) -> Sequence[Node]:
        kind, controls, angles = gate.kind, gate.controls, gate.angles
        if not controls and (kind.is_basic or (kind.width == 1 and self.basis == "cx")):
            return [gate]
        if kind.is_identity(angles):
            return []
        if negative := [~control for control in controls if control < 0]:
            positive = gate.with_controls(tuple(map(wire_of, controls)))
            return around([_on(gate, gates.X, wire) for wire in negative], self(positive))
        if kind is gates.GPHASE:
            return self.phase(
                replace(gate, targets=controls[-1:], controls=controls[:-1]), angles[0]
            )
        if (phase := gates.phase_of(kind, angles)) is not None:
            return self.phase(gate, phase)
        if kind.flips:
            return self.flip(gate)
        if len(controls) > 1 and (angles or len(frame_and_core(gate)[1]) > 1):
            return self.with_controls(1, gate, controls, gate.with_controls)
        if kind is gates.RZ and self.saves_rotations(angles[0]):
            return [*self.phase(gate, angles[0]), _phase(gate, -angles[0] / 2, *controls)]
        if kind is gates.RZ:
            half, flip = angles[0] / 2, gates.X(0, 1)
            steps = gates.RZ(1, by=half), flip, gates.RZ(1, by=-angles[0] / 2), flip
            return placed(steps, controls + gate.targets, gate.site)
        return self.euler(gate) if kind is gates.U else self.each(expanded(gate))

    def each(self, steps: Iterable[Gate]) -> list[Node]:
        return [node for step in steps for node in self(step)]

    def saves_rotations(self, angle: GateAngle) -> bool:
        return self.by_ands and eighth_turns(angle / 2) is None

    def with_controls(
        self, keep: int, gate: Gate, controls: tuple[int, ...], core: Callable[..., Gate]
    ) -> Sequence[Node]:
        """AND the controls down to `keep`, and give those to `core`."""
        ancillas, ands, left = and_tree(controls, keep, self.free, gate.site)
        inside = replace(self, free=ancillas.wires.stop)
        return [Allocate(ancillas, tuple(inside.each(around(ands, [core(left)]))), gate.site)]

    def flip(self, gate: Gate) -> Sequence[Node]:
        controls, wires, site = gate.controls, gate.controls + gate.targets, gate.site
        if len(controls) > 2:
            return self.with_controls(2, gate, controls, gate.with_controls)
        if len(controls) == 1 or self.basis == "toffoli":
            return [gate]
        if gate.kind is gates.AND:
            return placed(AND_CIRCUIT, wires, site)
        if gate.kind is gates.ANDDG and self.basis == "cx":
            return inverse(placed(AND_CIRCUIT, wires, site))
        if gate.kind is gates.ANDDG:
            return [measured_erasure(gate)]
        if self.up_to_diagonal:
            return placed(RELATIVE_TOFFOLI, wires, site)
        return placed([gates.H(2), *_CCZ, gates.H(2)], wires, site)

    def phase(self, gate: Gate, angle: GateAngle) -> Sequence[Node]:
        (target,), controls = gate.targets, gate.controls
        if not controls:
            return [_phase(gate, angle, target)]
        turns = eighth_turns(angle)
        if turns is not None and turns % 8 == 4:
            z = _on(gate, gates.Z, target, *controls)
            if len(controls) == 1 and self.basis != "cx":
                return [z]
            if len(controls) == 1 or self.basis == "toffoli":
                return self.each(expanded(z))
        elif len(controls) == 1 and not self.saves_rotations(angle):
            half, flip = angle / 2, _on(gate, gates.X, target, *controls)
            both = [_phase(gate, half, controls[0]), _phase(gate, half, target)]
            return [*both, flip, _phase(gate, -half, target), flip]
        elif self.basis != "cx":
            # One more AND is far cheaper than the two rotations that it saves.
            wires = (*controls, target)
            return self.with_controls(1, gate, wires, lambda left: _phase(gate, angle, left[0]))
        if len(controls) > 2:
            return self.with_controls(2, gate, controls, _phase(gate, angle, target).with_controls)
        return placed(doubly_controlled_phase(angle), (*controls, target), gate.site)

    def euler(self, gate: Gate) -> Sequence[Node]:
        """`u` under one control or none."""
        # A gate and its inverse get mirror images, so that it does not matter which comes first.
        if _rank(gate) < _rank(gate.inverse()):
            return inverse(self.euler(gate.inverse()))
        if gate.controls:
            steps = placed(_controlled_u(*gate.angles), gate.controls + gate.targets, gate.site)
        else:
            steps = expanded(gate)
        return self.each(_named(step) for step in steps if not step.kind.is_identity(step.angles))


def _controlled_u(theta: GateAngle, phi: GateAngle, lam: GateAngle) -> Circuit:
    """On the places (control, target), in at most two CX."""
    p, ry, flip = gates.P, gates.RY, gates.X(0, 1)
    total, difference = rounded_sum(lam, phi), rounded_sum(lam, -phi)
    turns = half_turns(theta)
    if turns is None:
        before = p(1, by=difference / 2), flip, p(1, by=-(total / 2)), ry(1, by=-theta / 2)
        return *before, flip, ry(1, by=theta / 2), p(1, by=phi), p(0, by=total / 2)
    if turns % 2 == 0:
        return p(0, 1, by=total), p(0, by=theta / 2)
    # Up to a phase it is X, turned about Z.
    turn, phase = add_angles(difference, -PI) / 2, add_angles(total, (turns - 2) * PI) / 2
    return p(1, by=turn), flip, p(1, by=-turn), p(0, by=phase)


def _rank(gate: Gate) -> list[float]:
    return [-(a.op == "neg") if isinstance(a, Expr) else radians(a) for a in gate.angles]


def _named(gate: Gate) -> Gate:
    """A bare phase under its usual name."""
    is_bare_phase = gate.kind is gates.P and not gate.controls
    return _phase(gate, gate.angles[0], *gate.targets) if is_bare_phase else gate


def _on(like: Gate, kind: GateKind, target: int, *controls: int) -> Gate:
    return Gate(kind, (target,), controls, (), like.site)


def _phase(like: Gate, angle: GateAngle, target: int) -> Gate:
    kind, angles = gates.phase_gate(angle)
    return Gate(kind, (target,), (), angles, like.site)
