"""Every field of every row of the gate table, against its matrix and against Qiskit's."""

import itertools
from functools import reduce

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Pauli
from scipy.linalg import expm

from qdsl import PI
from qdsl_compiler.ir import gates
from qdsl_compiler.ir.angles import radians
from qdsl_compiler.ir.gates import KINDS, Cost

ROWS = [*KINDS.values(), *map(gates.pauli_rotation, ["ZZ", "XY", "YZX"])]
ANGLES = (0.3, 1.1, -2.2)


def matrix(kind, angles=ANGLES):
    return np.array(kind.matrix(*map(radians, angles[: kind.angle_count])), dtype=complex)


def product(kinds):
    return reduce(lambda total, kind: matrix(kind) @ total, kinds, np.eye(2))


def circuit_matrix(steps, width):
    circuit = QuantumCircuit(width)
    for kind, places, angles in steps:
        gate, controls = UnitaryGate(matrix(kind, angles)), len(places) - kind.width
        circuit.append(gate.control(controls, annotated=True) if controls else gate, places)
    return Operator(circuit).data


def is_clifford(u):
    width = len(u).bit_length() - 1
    labels = ["".join(p) for p in itertools.product("IXYZ", repeat=width)]
    paulis = [Pauli(label).to_matrix() for label in labels]
    images = (u @ p @ u.conj().T for p in paulis)
    return all(any(np.isclose(abs(np.vdot(q, x)), len(u)) for q in paulis) for x in images)


@pytest.mark.parametrize("kind", ROWS, ids=repr)
def test_row(kind):
    u = matrix(kind)
    identity = np.eye(2**kind.width)
    angles = ANGLES[: kind.angle_count]
    assert gates.kind_named(kind.name) is kind
    assert np.allclose(matrix(kind.inverse, kind.inverse_angles(angles)) @ u, identity)
    assert np.allclose(u.conj().T @ u, identity)
    assert kind.family == kind.inverse.family
    assert (kind.family == "z") == (kind.diagonal and kind.width == 1)
    assert kind.diagonal == np.allclose(u, np.diag(np.diag(u)))
    assert kind.flips == np.array_equal(u, [[0, 1], [1, 0]])
    assert kind.is_idle == np.array_equal(u, identity)
    assert bool(kind.own_controls) == kind.name.startswith("and")
    if kind.phase is not None:
        assert np.allclose(u, np.diag([1, np.exp(1j * float(kind.phase))]))
    if kind.axis:
        assert np.allclose(u, expm(-0.15j * Pauli(kind.axis[::-1]).to_matrix()))
    if kind.define:
        core, frame = (circuit_matrix(part, kind.width) for part in kind.define(*angles))
        assert np.allclose(u, frame.conj().T @ core @ frame)
    if standard := get_standard_gate_name_mapping().get(kind.name):
        assert np.allclose(u, standard.base_class(*angles).to_matrix())

    assert bool(kind.period) == (kind.angle_count == 1)
    for k in range(-16, 17) if kind.period else [0] * (not kind.angle_count):
        at = (PI * k / 4,) * kind.angle_count
        assert kind.is_identity(at) == np.allclose(matrix(kind, at), identity)
        if 0 < kind.width < 3:
            assert kind.cost(at) is (Cost.CLIFFORD if is_clifford(matrix(kind, at)) else Cost.T)
    if kind.angle_count:
        assert kind.cost(angles) is (Cost.ROTATION if kind.width else Cost.FREE)


def test_eighth_turns():
    for k, kinds in enumerate(gates.EIGHTH_TURNS):
        assert np.allclose(product(kinds), np.diag([1, np.exp(1j * np.pi * k / 4)]))


def test_frames_that_turn_a_pauli_into_z():
    for letter, kinds in gates.TO_Z.items():
        frame = product(kinds)
        assert np.allclose(frame @ Pauli(letter).to_matrix() @ frame.conj().T, np.diag([1, -1]))
