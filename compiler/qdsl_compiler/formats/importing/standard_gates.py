"""The gates that OpenQASM's libraries and Qiskit know by name, as rows of the gate table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qdsl_compiler.decompositions.definitions import placed
from qdsl_compiler.decompositions.toffoli import RELATIVE_TOFFOLI
from qdsl_compiler.formats.importing.angles import Angles, snapped, with_snapped_sum
from qdsl_compiler.ir.angles import PI, ZERO
from qdsl_compiler.ir.gates import (
    GPHASE,
    ID,
    KINDS,
    TDG,
    Circuit,
    GateAngle,
    GateKind,
    H,
    P,
    T,
    U,
    X,
    add_angles,
    pauli_rotation,
)
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.support.errors import Site


class StandardGate(NamedTuple):
    angle_count: int
    width: int
    gates: Callable[[Angles, tuple[int, ...], Site | None], Sequence[Gate]]

    def build(self, angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        if not angles:
            return self.gates(angles, wires, site)
        return [*map(with_snapped_sum, self.gates(tuple(map(snapped, angles)), wires, site))]


def row_gate(kind: GateKind, controls: int = 0) -> StandardGate:
    def gates(angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        return (Gate(kind, wires[controls:], wires[:controls], angles, site),)

    return StandardGate(kind.angle_count, controls + kind.width, gates)


def circuit_gate(angle_count: int, width: int, define: Callable[..., Circuit]) -> StandardGate:
    """The steps that `define` gives for the gate's angles, less any rotation by nothing."""

    def gates(angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        steps = [step for step in define(*angles) if not step.kind.is_identity(step.angles)]
        return placed(steps, wires, site)

    return StandardGate(angle_count, width, gates)


def phased_u(
    angle_count: int, controls: int, split: Callable[..., tuple[Angles, GateAngle]]
) -> StandardGate:
    """e^{iγ}·u(θ, φ, λ), where `split` gives (θ, φ, λ) and γ from the gate's own angles."""

    def gates(angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        euler, phase = split(*angles)
        gate = Gate(U, wires[controls:], wires[:controls], euler, site)
        if not phase:
            return (gate,)
        return gate, Gate(GPHASE, (), wires[:controls], (snapped(phase),), site)

    return StandardGate(angle_count, controls + 1, gates)


# A three-control X up to a diagonal (Maslov, arXiv:1508.03273).
_TURN = (H(3), T(3), X(2, 3), TDG(3), H(3))
_PARITIES = (X(0, 3), T(3), X(1, 3), TDG(3))

_PLAIN = "id x y z h s sdg t tdg sx sxdg p u rx ry rz swap gphase"
_CONTROLLED = "x y z h s sdg sx p rx ry rz swap"

# With Qiskit's matrices, global phase included.
GATES: dict[str, StandardGate] = {
    **{name: row_gate(KINDS[name]) for name in _PLAIN.split()},
    **{f"c{name}": row_gate(KINDS[name], 1) for name in _CONTROLLED.split()},
    **{f"r{axis.lower()}": row_gate(pauli_rotation(axis)) for axis in ("XX", "YY", "ZZ", "ZX")},
    "ccx": row_gate(X, 2),
    "ccz": row_gate(KINDS["z"], 2),
    "c3x": row_gate(X, 3),
    "c4x": row_gate(X, 4),
    "c3sqrtx": row_gate(KINDS["sx"], 3),
    "u0": StandardGate(1, 1, lambda _, wires, site: (Gate(ID, wires, site=site),)),
    "u1": row_gate(P),
    "u2": phased_u(2, 0, lambda phi, lam: ((PI / 2, phi, lam), ZERO)),
    "u3": row_gate(U),
    "cu1": row_gate(P, 1),
    "cu3": row_gate(U, 1),
    "cu": phased_u(4, 1, lambda theta, phi, lam, gamma: ((theta, phi, lam), gamma)),
    "rccx": circuit_gate(0, 3, lambda: RELATIVE_TOFFOLI),
    "rc3x": circuit_gate(0, 4, lambda: _TURN + _PARITIES + _PARITIES + _TURN),
}


def _special_unitary(theta: GateAngle, phi: GateAngle, lam: GateAngle) -> tuple[Angles, GateAngle]:
    return (theta, phi, lam), add_angles(-phi / 2, -lam / 2)


def named(names: str) -> dict[str, StandardGate]:
    return {name: GATES[name] for name in names.split()}


_IN_BOTH = named("id x y z h s sdg t tdg sx p u1 rx ry rz cx cy cz ch cp crx cry crz cu ccx")
_IN_BOTH |= named("swap cswap")

# OpenQASM 2 cannot observe a global phase, so its gates take Qiskit's. OpenQASM 3 can, through
# `ctrl @`, and its specification gives U, u2 and u3 other phases than Qiskit does.
BUILT_IN = {
    2: {"U": GATES["u"], "CX": GATES["cx"]},
    3: {"U": phased_u(3, 0, lambda *euler: (euler, euler[0] / 2)), "gphase": GATES["gphase"]},
}
LIBRARIES = {
    "qelib1.inc": _IN_BOTH
    | named("u0 u2 u3 u sxdg cu1 cu3 csx rxx rzz rccx rc3x c3x c3sqrtx c4x")
    | {"CX": GATES["cx"]},
    "stdgates.inc": _IN_BOTH
    | {
        "CX": GATES["cx"],
        "phase": GATES["p"],
        "cphase": GATES["cp"],
        "u2": phased_u(2, 0, lambda phi, lam: _special_unitary(PI / 2, phi, lam)),
        "u3": phased_u(3, 0, _special_unitary),
    },
}
