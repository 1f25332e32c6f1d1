"""Rounding error in other tools' angles, and `u` gates whose rotations share an axis."""

import math
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.quantum_info import Operator

import qdsl
from tests.support.oracle import unitary
from tests.support.qasm_samples import V2, V3, read

ROUTES = {
    "qiskit": qdsl.from_qiskit,
    "qasm 2": lambda circuit: read(qasm2.dumps(circuit)),
    "qasm 3": lambda circuit: read(qasm3.dumps(circuit, disable_constants=True)),
}


def cost(program):
    counts = qdsl.count(program)
    return counts.t, counts.rotations


def one_gate(name, *angles, width=1):
    circuit = QuantumCircuit(width)
    getattr(circuit, name)(*angles, *range(width))
    return circuit


@pytest.mark.parametrize("route", ROUTES)
def test_a_transpiled_toffoli_has_seven_t(route):
    basis = ["rz", "sx", "x", "cz"]
    circuit = transpile(one_gate("ccx", width=3), basis_gates=basis, optimization_level=1)
    assert cost(ROUTES[route](circuit)) == (7, 0)


def angles_read(x):
    programs = [
        qdsl.from_qiskit(one_gate("rz", x)),
        read(f"{V2} qreg q[1]; rz({x!r}) q;"),
        read(f"{V3} qubit q; float t = {x!r}; rz(t) q;"),
        read(f"{V3} qubit q; pow(2) @ rz({x / 2!r}) q;"),
    ]
    return [program._main.nodes[0].angles[0] for program in programs]


@pytest.mark.parametrize("eighths", [-9, -1, 1, 2, 3, 8, 101])
@pytest.mark.parametrize("error", [9e-13, -9e-13, 2e-14])
def test_an_angle_near_an_eighth_turn_is_that_turn(eighths, error):
    for angle in angles_read(eighths * math.pi / 4 + error):
        assert (type(angle), angle) == (type(qdsl.PI), eighths * qdsl.PI / 4)


@pytest.mark.parametrize("x", [math.pi / 4 + 3e-12, 1e-13, -1e-300, math.pi / 8 + 1e-14, 1e17])
def test_any_other_angle_is_kept(x):
    assert [(type(angle), angle) for angle in angles_read(x)] == [(float, x)] * 4


def test_a_global_phase_is_snapped_since_a_control_makes_a_gate_of_it():
    circuit = QuantumCircuit(1, global_phase=math.pi / 4 + 1e-14)
    op = qdsl.as_operation(qdsl.from_qiskit(circuit))
    assert cost(qdsl.trace(qdsl.controlled(op), qdsl.qubit(), qdsl.register(1))) == (1, 0)


def test_exact_angles_are_never_snapped():
    tiny = qdsl.PI / 2**60
    assert angles_read(math.pi / 2**60) == [tiny] * 4
    (gate,) = read(V3 + "qubit q; rz(pi/4 + pi/2**60) q;")._main.nodes
    assert gate.angles == (qdsl.PI / 4 + tiny,)


def test_an_angle_is_snapped_before_a_definition_computes_with_it():
    text = f"gate g(t) a {{ rz(t - pi/2) a; h a; rz(t/2) a; }} g({math.pi / 2 + 1e-14}) q;"
    assert cost(read(V2 + "qreg q[1];" + text)) == (1, 0)


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        ((0, math.pi / 4, math.pi / 4), (0, 0)),
        ((0, 0.3, 0.4), (0, 1)),
        ((0, 0.3, -0.3), (0, 0)),
        ((0, 0.1 + 0.2, -0.3), (0, 0)),
        ((0, 1e-13, 2e-13), (0, 1)),
        ((0, 100.3, math.pi / 4 - 100.3), (1, 0)),
        ((0, 0.3, math.pi / 4 - 0.3 + 4e-13), (1, 0)),
        ((math.pi, 0.3, 0.3 + 4e-13), (0, 0)),
        ((2 * math.pi, 0.3, math.pi - 0.3), (0, 0)),
        ((math.pi, 0.3, 0.3), (0, 0)),
        ((math.pi + 1e-15, 0.3, 0.3 + math.pi), (0, 0)),
        ((-math.pi, 0.3, 0.4), (0, 1)),
        ((math.pi, math.pi / 4, 0.4), (0, 1)),
    ],
    ids=str,
)
def test_u_about_one_axis_is_at_most_one_rotation(angles, expected):
    listed = ", ".join(map(repr, angles))
    assert cost(qdsl.from_qiskit(one_gate("u", *angles))) == expected
    for header, name in [(V2, "u3"), (V2, "U"), (V3, "u3"), (V3, "U")]:
        assert cost(read(f"{header} qreg q[1]; {name}({listed}) q;")) == expected


def test_y_written_as_u_needs_no_t():
    program = read(V2 + "qreg q[1]; u3(pi, 0.3, 0.3) q;")
    assert qdsl.count(qdsl.compile(program, basis="clifford+t", error=1e-6)).t == 0


@pytest.mark.parametrize(
    ("angles", "expected"),
    [("0, 0.3, -0.3", 0), ("0, 0.3, 0.4", 3), ("pi, 0.3, 0.3", 1), ("pi, 0.3, -0.3", 2)],
)
def test_rotations_of_a_controlled_u_about_one_axis(angles, expected):
    for gate in "cu3", "ctrl @ u":
        assert cost(read(f"{V3} qubit[2] q; {gate}({angles}) q[0], q[1];")) == (0, expected)


@pytest.mark.parametrize("half_turns", range(-2, 5))
def test_merging_keeps_the_matrix_and_its_phase(half_turns):
    for phi, lam in product([0, 0.3, math.pi / 4, -math.pi / 2, math.pi], repeat=2):
        angles = half_turns * math.pi, phi, lam
        for circuit in one_gate("u", *angles), one_gate("cu", *angles, 0.7, width=2):
            found = unitary(qdsl.from_qiskit(circuit))
            np.testing.assert_allclose(found, Operator(circuit).data, atol=1e-12)
