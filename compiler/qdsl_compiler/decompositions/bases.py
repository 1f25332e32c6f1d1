"""One gate as gates of a basis. The circuits and frames come from the gate table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from qdsl_compiler.decompositions.and_tree import and_tree
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.algebra import inverse
from qdsl_compiler.ir.angles import ZERO, eighth_turns, radians
from qdsl_compiler.ir.expressions import Expr, variable
from qdsl_compiler.ir.gates import KINDS, TO_Z, Circuit, GateAngle, GateKind, add_angles
from qdsl_compiler.ir.nodes import Allocate, Body, Call, Declaration, Gate, Measure, Node, When
from qdsl_compiler.ir.wires import from_wires, wire_of
from qdsl_compiler.support.errors import CompileError


@dataclass(frozen=True)
class Decomposer:
    basis: str
    free: int  # The first wire that may be an ancilla.
    up_to_diagonal: bool = False  # Whether a Toffoli may be off by a diagonal that will be undone.

    def __call__(self, gate: Gate) -> list[Node]:
        kind, targets, controls, angles, _ = gate
        if not controls and kind.width <= 1 and (kind is not gates.U or self.basis == "cx"):
            return [gate]
        if kind.is_identity(angles):
            return []
        if negative := [~control for control in controls if control < 0]:
            positive = gate._replace(controls=tuple(map(wire_of, controls)))
            return _around([_on(gate, gates.X, wire) for wire in negative], self(positive))
        if kind is gates.GPHASE:
            return self.phase(
                gate._replace(targets=controls[-1:], controls=controls[:-1]), angles[0]
            )
        if (phase := gates.phase_of(kind, angles)) is not None:
            return self.phase(gate, phase)
        if kind.flips:
            return self.flip(gate)
        if kind.core:
            return self.framed(gate, kind)
        if kind is gates.SWAP:
            a, b = targets
            return _around([_cx(gate, b, a)], self(_on(gate, gates.X, b, *controls, a)))
        if len(controls) > 1:
            return self.with_controls(1, gate, controls, lambda left: gate._replace(controls=left))
        if kind.axis:
            return self.rotation(gate)
        if kind is gates.U:
            return self.euler(gate)
        raise CompileError(
            f"there is no way to write {kind.name} in the {self.basis} basis",
            "replace it with qdsl.ir.rewrite",
            gate.site,
        )

    def each(self, steps: list[Gate]) -> list[Node]:
        return [node for step in steps for node in self(step)]

    def framed(self, gate: Gate, kind: GateKind) -> list[Node]:
        frame = [_on(gate, KINDS[name], gate.targets[0]) for name in kind.frame]
        return _around(frame, self(gate._replace(kind=KINDS[kind.core], angles=())))

    def with_controls(
        self, keep: int, gate: Gate, controls: tuple[int, ...], core: Callable[..., Gate]
    ) -> list[Node]:
        ancillas, ands, left = and_tree(controls, keep, self.free, gate.site)
        inside = replace(self, free=ancillas.wires.stop)
        undo = [step._replace(kind=gates.ANDDG) for step in reversed(ands)]
        return [Allocate(ancillas, tuple(inside.each([*ands, core(left), *undo])), gate.site)]

    def flip(self, gate: Gate) -> list[Node]:
        controls = gate.controls
        if len(controls) > 2:
            return self.with_controls(2, gate, controls, lambda left: gate._replace(controls=left))
        if len(controls) == 1 or self.basis == "toffoli":
            return [gate]
        wires = controls + gate.targets
        if gate.kind is gates.AND:
            return _circuit(gates.AND_CIRCUIT, gate, wires)
        if gate.kind is gates.ANDDG and self.basis == "cx":
            return inverse(_circuit(gates.AND_CIRCUIT, gate, wires))
        if gate.kind is gates.ANDDG:
            return [Call(AND_BODY, from_wires(wires), adjoint=True, site=gate.site)]
        if self.up_to_diagonal:
            return _circuit(gates.RELATIVE_TOFFOLI, gate, wires)
        return _around([_on(gate, gates.H, wires[2])], _circuit(gates.CCZ_CIRCUIT, gate, wires))

    def phase(self, gate: Gate, angle: GateAngle) -> list[Node]:
        (target,), controls = gate.targets, gate.controls
        if not controls:
            return [_phase(gate, angle, target)]
        turns = eighth_turns(angle)
        if turns is not None and turns % 8 == 4:
            if len(controls) == 1 and self.basis != "cx":
                return [_on(gate, gates.Z, target, *controls)]
            if len(controls) == 1 or self.basis == "toffoli":
                return self.framed(gate, gates.Z)
        elif len(controls) == 1:
            half, flip = angle / 2, _cx(gate, controls[0], target)
            both = [_phase(gate, half, controls[0]), _phase(gate, half, target)]
            return [*both, flip, _phase(gate, -half, target), flip]
        elif self.basis != "cx":
            # One more AND is far cheaper than the two rotations that it saves.
            wires = (*controls, target)
            return self.with_controls(1, gate, wires, lambda left: _phase(gate, angle, left[0]))
        if len(controls) > 2:
            core = _phase(gate, angle, target)
            return self.with_controls(2, gate, controls, lambda left: core._replace(controls=left))
        return _circuit(gates.CCZ_CIRCUIT, gate, (*controls, target), angle / 4)

    def rotation(self, gate: Gate) -> list[Node]:
        (angle,), (*others, last) = gate.angles, gate.targets
        pairs = zip(gate.kind.axis, gate.targets, strict=True)
        frame = [_on(gate, kind, wire) for pauli, wire in pairs for kind in TO_Z[pauli]]
        frame += [_cx(gate, a, b) for a, b in zip(others, gate.targets[1:], strict=True)]

        def rz(angle: GateAngle) -> Gate:
            return Gate(gates.RZ, (last,), (), (angle,), gate.site)

        if not gate.controls:
            return _around(frame, [rz(angle)])
        flip = _cx(gate, gate.controls[0], last)
        return _around(frame, [rz(angle / 2), flip, rz(-angle / 2), flip])

    def euler(self, gate: Gate) -> list[Node]:
        (theta, phi, lam), (target,) = gate.angles, gate.targets
        # A gate and its inverse get mirror images, so that it does not matter which comes first.
        (undo,) = inverse([gate])
        if type(undo) is Gate and _rank(gate) < _rank(undo):
            return inverse(self.euler(undo))

        def u(theta: GateAngle, phi: GateAngle, lam: GateAngle) -> list[Gate]:
            turn = Gate(gates.RY, (target,), (), (theta,), gate.site)
            steps = [_phase(gate, lam, target), turn, _phase(gate, phi, target)]
            return [step for step in steps if not step.kind.is_identity(step.angles)]

        if not gate.controls:
            return [*u(theta, phi, lam)]
        flip, mean = _cx(gate, gate.controls[0], target), add_angles(phi, lam) / 2
        first = [*u(ZERO, ZERO, add_angles(lam, -phi) / 2), flip, *u(-theta / 2, ZERO, -mean)]
        kick = _phase(gate, mean, gate.controls[0])
        last = [] if kick.kind.is_identity(kick.angles) else [kick]
        return [*first, flip, *u(theta / 2, phi, ZERO), *last]


def _rank(gate: Gate) -> list[float]:
    return [-(a.op == "neg") if isinstance(a, Expr) else radians(a) for a in gate.angles]


def _on(like: Gate, kind: GateKind, target: int, *controls: int) -> Gate:
    return Gate(kind, (target,), controls, (), like.site)


def _cx(like: Gate, control: int, target: int) -> Gate:
    return _on(like, gates.X, target, control)


def _phase(like: Gate, angle: GateAngle, target: int) -> Gate:
    kind, angles = gates.phase_gate(angle)
    return Gate(kind, (target,), (), angles, like.site)


def _around(frame: list[Gate], core: list[Node]) -> list[Node]:
    return [*frame, *core, *inverse(frame)]


def _circuit(
    circuit: Circuit, like: Gate, wires: tuple[int, ...], t_angle: GateAngle | None = None
) -> list[Node]:
    """A circuit of the table on these wires, with `t_angle` in place of T if it is given."""
    out: list[Node] = []
    for kind, *places in circuit:
        *controls, target = (wires[place] for place in places)
        if t_angle is not None and kind in (gates.T, gates.TDG):
            out.append(_phase(like, t_angle if kind is gates.T else -t_angle, target))
        else:
            out.append(_on(like, kind, target, *controls))
    return out


def _and_body() -> Body:
    """AND in 4 T, with the adjoint that costs one measurement (Gidney, arXiv:1709.06648)."""
    names = ("a", "b", "target")
    registers = [Declaration(name, range(k, k + 1), True) for k, name in enumerate(names)]
    fix = When(variable(0), (Gate(gates.Z, (1,), (0,)), Gate(gates.X, (2,))))
    erase: list[Node] = [Gate(gates.H, (2,)), Measure((range(2, 3),), variable(0)), fix]
    compute = _circuit(gates.AND_CIRCUIT, Gate(gates.AND, (2,)), (0, 1, 2))
    return Body("and", registers, compute, adjoint=Body("and.adjoint", registers, erase))


AND_BODY = _and_body()
