"""The gates that OpenQASM's libraries and Qiskit know by name, as rows of the gate table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qdsl_compiler.decompositions.definitions import placed
from qdsl_compiler.decompositions.toffoli import RELATIVE_TOFFOLI
from qdsl_compiler.ir.angles import PI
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

Angles = tuple[GateAngle, ...]


class StandardGate(NamedTuple):
    angle_count: int
    width: int
    build: Callable[[Angles, tuple[int, ...], Site | None], Sequence[Gate]]


def _row(kind: GateKind, controls: int = 0) -> StandardGate:
    def build(angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        return (Gate(kind, wires[controls:], wires[:controls], angles, site),)

    return StandardGate(kind.angle_count, controls + kind.width, build)


def _circuit(width: int, steps: Circuit) -> StandardGate:
    return StandardGate(0, width, lambda _, wires, site: placed(steps, wires, site))


def _phased_u(
    angle_count: int, controls: int, split: Callable[..., tuple[Angles, GateAngle]]
) -> StandardGate:
    """e^{iγ}·u(θ, φ, λ), where `split` gives (θ, φ, λ) and γ from the gate's own angles."""

    def build(angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        euler, phase = split(*angles)
        gate = Gate(U, wires[controls:], wires[:controls], euler, site)
        if not phase:
            return (gate,)
        return gate, Gate(GPHASE, (), wires[:controls], (phase,), site)

    return StandardGate(angle_count, controls + 1, build)


# A three-control X up to a diagonal (Maslov, arXiv:1508.03273).
_TURN = (H(3), T(3), X(2, 3), TDG(3), H(3))
_PARITIES = (X(0, 3), T(3), X(1, 3), TDG(3))

_PLAIN = "id x y z h s sdg t tdg sx sxdg p u rx ry rz swap gphase"
_CONTROLLED = "x y z h s sdg sx p rx ry rz swap"

# With Qiskit's matrices, global phase included.
GATES: dict[str, StandardGate] = {
    **{name: _row(KINDS[name]) for name in _PLAIN.split()},
    **{f"c{name}": _row(KINDS[name], 1) for name in _CONTROLLED.split()},
    **{f"r{axis.lower()}": _row(pauli_rotation(axis)) for axis in ("XX", "YY", "ZZ", "ZX")},
    "ccx": _row(X, 2),
    "ccz": _row(KINDS["z"], 2),
    "c3x": _row(X, 3),
    "c4x": _row(X, 4),
    "c3sqrtx": _row(KINDS["sx"], 3),
    "u0": StandardGate(1, 1, lambda _, wires, site: (Gate(ID, wires, site=site),)),
    "u1": _row(P),
    "u2": _phased_u(2, 0, lambda phi, lam: ((PI / 2, phi, lam), 0)),
    "u3": _row(U),
    "cu1": _row(P, 1),
    "cu3": _row(U, 1),
    "cu": _phased_u(4, 1, lambda theta, phi, lam, gamma: ((theta, phi, lam), gamma)),
    "rccx": _circuit(3, RELATIVE_TOFFOLI),
    "rc3x": _circuit(4, _TURN + _PARITIES + _PARITIES + _TURN),
}


def _special_unitary(theta: GateAngle, phi: GateAngle, lam: GateAngle) -> tuple[Angles, GateAngle]:
    return (theta, phi, lam), add_angles(-phi / 2, -lam / 2)


def _named(names: str) -> dict[str, StandardGate]:
    return {name: GATES[name] for name in names.split()}


_IN_BOTH = _named("id x y z h s sdg t tdg sx p u1 rx ry rz cx cy cz ch cp crx cry crz cu ccx")
_IN_BOTH |= _named("swap cswap")

# OpenQASM 2 cannot observe a global phase, so its gates take Qiskit's. OpenQASM 3 can, through
# `ctrl @`, and its specification gives U, u2 and u3 other phases than Qiskit does.
BUILT_IN = {
    2: {"U": GATES["u"], "CX": GATES["cx"]},
    3: {"U": _phased_u(3, 0, lambda *euler: (euler, euler[0] / 2)), "gphase": GATES["gphase"]},
}
LIBRARIES = {
    "qelib1.inc": _IN_BOTH
    | _named("u0 u2 u3 u sxdg cu1 cu3 csx rxx rzz rccx rc3x c3x c3sqrtx c4x")
    | {"CX": GATES["cx"]},
    "stdgates.inc": _IN_BOTH
    | {
        "CX": GATES["cx"],
        "phase": GATES["p"],
        "cphase": GATES["cp"],
        "u2": _phased_u(2, 0, lambda phi, lam: _special_unitary(PI / 2, phi, lam)),
        "u3": _phased_u(3, 0, _special_unitary),
    },
}
