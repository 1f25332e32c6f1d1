"""The gates that other tools write by name alone, each with that tool's matrix."""

from __future__ import annotations

from collections.abc import Sequence

from qdsl_compiler.formats.importing.angles import Angles, snapped_sum
from qdsl_compiler.formats.importing.standard_gates import (
    GATES,
    LIBRARIES,
    StandardGate,
    circuit_gate,
    named,
    phased_u,
    row_gate,
)
from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.ir.angles import PI, ZERO
from qdsl_compiler.ir.gates import GPHASE, SX, SXDG, Circuit, GateAngle, H, P, S, X, pauli_rotation
from qdsl_compiler.ir.nodes import Gate
from qdsl_compiler.support.errors import Site

_XX, _YY, _ZZ = map(pauli_rotation, ("XX", "YY", "ZZ"))


def _in_plane(theta: GateAngle, phi: GateAngle) -> tuple[Angles, GateAngle]:
    """A turn by θ about the axis that lies at φ from X, towards Y."""
    return (theta, snapped_sum(phi, -PI / 2), snapped_sum(-phi, PI / 2)), ZERO


def _exchange(xx: GateAngle, yy: GateAngle, place: int = 0, axis: GateAngle = ZERO) -> Circuit:
    """XX and YY rotations, with the axes of one qubit turned about Z."""
    return P(place, by=-axis), _XX(0, 1, by=xx), _YY(0, 1, by=yy), P(place, by=axis)


def _molmer_sorensen(first: GateAngle, second: GateAngle, theta: GateAngle) -> Circuit:
    return P(0, by=-first), P(1, by=-second), _XX(0, 1, by=theta), P(0, by=first), P(1, by=second)


def _phase_of_state(*bits: int) -> StandardGate:
    def gates(angles: Angles, wires: tuple[int, ...], site: Site | None) -> Sequence[Gate]:
        controls = tuple(wire if bit else ~wire for wire, bit in zip(wires, bits, strict=True))
        return (Gate(GPHASE, (), controls, angles, site),)

    return StandardGate(1, len(bits), gates)


IDLE = circuit_gate(1, 1, lambda _: ())
_R = phased_u(2, 0, _in_plane)
_ISWAP = circuit_gate(0, 2, lambda: (S(0), S(1), H(0), X(0, 1), X(1, 0), H(1)))
_ECR = circuit_gate(0, 2, lambda: (S(0), SX(1), X(0, 1), X(0), GPHASE(by=-PI / 4)))

# Qiskit's standard gates. Cirq, Q#, pytket and Qiskit itself each take some of them to be in the
# library that they include, whichever that is.
_QISKIT = {name: gate for name, gate in GATES.items() if name != "gphase"} | {
    "r": _R,
    "iswap": _ISWAP,
    "ecr": _ECR,
    "dcx": circuit_gate(0, 2, lambda: (X(0, 1), X(1, 0))),
    "xx_plus_yy": circuit_gate(2, 2, lambda t, beta: _exchange(t / 2, t / 2, 0, -beta)),
    "xx_minus_yy": circuit_gate(2, 2, lambda t, beta: _exchange(t / 2, -t / 2, 1, beta)),
    "c3sx": GATES["c3sqrtx"],
    "rcccx": GATES["rc3x"],
}
# Only PennyLane writes `gphase` in version 2, and its sign is the opposite of version 3's.
_PENNYLANE = {"gphase": circuit_gate(1, 0, lambda angle: (GPHASE(by=-angle),))}
# What comes with any library, unless the language or a library has that name.
ASSUMED = _QISKIT | _PENNYLANE

_QUANTINUUM = LIBRARIES["qelib1.inc"] | {
    "Rz": GATES["rz"],
    "U1q": _R,
    "ZZ": circuit_gate(0, 2, lambda: (_ZZ(0, 1, by=PI / 2),)),
    "RZZ": GATES["rzz"],
    "Rxxyyzz": circuit_gate(3, 2, lambda xx, yy, zz: (*_exchange(xx, yy), _ZZ(0, 1, by=zz))),
    "c3sqrtx": row_gate(SXDG, 3),  # This library takes the other root.
}
INCLUDES = LIBRARIES | {
    "hqslib1.inc": _QUANTINUUM,
    "hqslib1_dev.inc": _QUANTINUUM | {"sleep": IDLE},
    "qdk.inc": {},
}

_BRAKET_SPELLINGS = {
    "i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "phaseshift": "p", "U": "u",
    "cnot": "cx", "cv": "csx", "cphaseshift": "cp", "xx": "rxx", "yy": "ryy", "zz": "rzz",
    "ccnot": "ccx",
}  # fmt: skip
BRAKET = {
    **named("h x y z s t rx ry rz cy cz swap cswap"),
    **{theirs: GATES[ours] for theirs, ours in _BRAKET_SPELLINGS.items()},
    "cphaseshift00": _phase_of_state(0, 0),
    "cphaseshift01": _phase_of_state(0, 1),
    "cphaseshift10": _phase_of_state(1, 0),
    "iswap": _ISWAP,
    "ecr": _ECR,
    "pswap": circuit_gate(1, 2, lambda phi: (X(0, 1), P(1, by=phi), X(1, 0), X(0, 1))),
    "xy": circuit_gate(1, 2, lambda theta: _exchange(-theta / 2, -theta / 2)),
    "prx": _R,
    "gpi": phased_u(1, 0, lambda phi: ((PI, phi, snapped_sum(PI, -phi)), ZERO)),
    "gpi2": phased_u(1, 0, lambda phi: _in_plane(PI / 2, phi)),
    "ms": circuit_gate(3, 2, _molmer_sorensen),
}


def is_braket(program: syntax.Block) -> bool:
    """Whether a version 3 file includes nothing, yet uses Braket's gates without defining them."""
    if any(type(statement) is syntax.Include for _, statement in program):
        return False
    defined = {part.name for _, part in program if type(part) is syntax.Definition}
    undefined = BRAKET.keys() - defined - {"U"}
    return any(
        type(statement) is syntax.Call and statement.name in undefined
        for _, statement in syntax.statements(program)
    )
