"""Any gate in the gates of the original qelib1.inc, with no ancilla and up to a global phase."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from qdsl_compiler.decompositions.bases import Decomposer
from qdsl_compiler.decompositions.definitions import expanded
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import PI, Angle, radians
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.gates import GateAngle, controlled_name
from qdsl_compiler.ir.nodes import Gate, Node
from qdsl_compiler.support.errors import LimitError

MAX_CONTROLS = 100  # With no ancilla, k controls take about 4k² gates.

_SAME_NAME = ("id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz")
_NAMES = {name: name for name in (*_SAME_NAME, "cx", "cy", "cz", "ch", "crz", "ccx")}
_NAMES |= {"p": "u1", "cp": "cu1", "u": "u3", "and": "ccx", "anddg": "ccx"}


def loses_sign(angle: Angle | float) -> bool:
    """Whether a rotation may change its sign in Q#, which takes every angle modulo 2π."""
    turn = radians(angle)
    return not (0 <= turn < 1 or math.sin(turn / 2) > 1e-3)


def original_name(gate: Gate) -> str | None:
    """cu3 is never used, since tools disagree about its phase."""
    if gate.controls and min(gate.controls) < 0:
        return None
    name = _NAMES.get(controlled_name(gate.kind, len(gate.controls)))
    if name == "crz":
        (angle,) = gate.angles
        return None if isinstance(angle, Expr) or loses_sign(angle) else name
    return name


def in_original_gates(gate: Gate) -> list[Gate]:
    if len(gate.controls) > MAX_CONTROLS:
        raise LimitError(
            f"OpenQASM 2 would need too many gates for {len(gate.controls)} controls; "
            f"the limit is {MAX_CONTROLS}",
            'write version 3, or compile with basis="toffoli", which adds ancillas',
            gate.site,
        )
    return [step for step in _Original("cx", 0)(gate) if type(step) is Gate]


class _Original(Decomposer):
    def __call__(self, gate: Gate) -> Sequence[Node]:
        if original_name(gate):
            return [gate]
        if gate.kind.define and (not gate.controls or (gate.kind is gates.U and gate.controls[1:])):
            return self.each(expanded(gate))
        return super().__call__(gate)

    def phase(self, gate: Gate, angle: GateAngle) -> Sequence[Node]:
        if len(gate.controls) == 1:
            return [replace(gate, kind=gates.P, angles=(angle,))]
        if len(gate.controls) == 2 and angle == PI:
            return self.each(expanded(replace(gate, kind=gates.Z, angles=())))
        return super().phase(gate, angle)

    def with_controls(
        self, keep: int, gate: Gate, controls: tuple[int, ...], core: Callable[..., Gate]
    ) -> Sequence[Node]:
        gate = core(controls)
        if gate.kind is gates.RZ:
            return _rz(gate.angles[0], controls, gate.targets[0])
        if gate.kind.flips:
            hadamard = Gate(gates.H, gate.targets)
            return [hadamard, *self(replace(gate, kind=gates.Z)), hadamard]
        # A phase is Rz on the target, times half that phase on the last control.
        angle, wires = gates.phase_of(gate.kind, gate.angles), [*controls, *gate.targets]
        if angle is None:
            return self.each(expanded(gate))
        out: list[Node] = []
        while len(wires) > 2:
            out += _rz(angle, wires[:-1], wires.pop())
            angle = angle / 2
        return [*out, Gate(gates.P, (wires[1],), (wires[0],), (angle,))]


def _rz(angle: GateAngle, controls: Sequence[int], target: int) -> list[Gate]:
    """Four quarter rotations, which add up only where both halves of the controls flip them."""
    a, b = controls[: len(controls) // 2], controls[len(controls) // 2 :]
    back, forth = (Gate(gates.RZ, (target,), (), (turn,)) for turn in (-angle / 4, angle / 4))
    return 2 * [*_flip(a, target, b), back, *_flip(b, target, a), forth]


def _flip(controls: Sequence[int], target: int, idle: Sequence[int]) -> list[Gate]:
    """X under k controls, borrowing k − 2 qubits (Barenco et al., quant-ph/9503016, Lemma 7.2)."""
    if len(controls) <= 2:
        return [Gate(gates.X, (target,), tuple(controls))]
    chain = [controls[0], *idle[: len(controls) - 2], target]
    *ladder, top = (
        Gate(gates.X, (chain[k],), (controls[k], chain[k - 1])) for k in range(1, len(controls))
    )
    return 2 * [top, *ladder[:0:-1], *ladder]
