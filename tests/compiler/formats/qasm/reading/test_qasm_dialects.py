"""What other tools write, against Qiskit's matrices and against formulas."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, Pauli
from scipy.linalg import block_diag, expm

import qdsl
from qdsl_compiler.formats.qasm.reading.dialects import BRAKET
from tests.support import peers
from tests.support.oracle import unitary
from tests.support.qasm_samples import V2, V3, gates, read

A, B, C, D = ANGLES = 0.3, 1.1, -2.3, 0.7
QISKIT = {
    name: gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if name not in ("delay", "measure", "reset", "global_phase")
}


def matrix(header, name, angle_count, width):
    angles = ", ".join(map(str, ANGLES[:angle_count]))
    operands = ", ".join(f"q[{k}]" for k in range(width))
    return unitary(read(f"{header} qreg q[{width}]; {name}({angles}) {operands};"))


def rotation(angle, *labels):
    """exp(−iθH/2), for a sum H of Paulis with qubit 0 on the right."""
    return expm(-0.5j * angle * sum(Pauli(label).to_matrix() for label in labels))


def axis(phi):
    return np.array([[0, np.exp(-1j * phi)], [np.exp(1j * phi), 0]])


@pytest.mark.parametrize("header", [V2, V3], ids=["2", "3"])
@pytest.mark.parametrize("name", sorted(QISKIT.keys() - {"u2", "u3"}))
def test_qiskits_gates_need_no_definition(name, header):
    count, width = len(QISKIT[name].params), QISKIT[name].num_qubits
    expected = Operator(QISKIT[name].base_class(*ANGLES[:count])).data
    np.testing.assert_allclose(matrix(header, name, count, width), expected, atol=1e-12)


def test_clifford_gates_that_are_circuits_cost_no_t():
    counts = qdsl.count(read(V3 + "qubit a; qubit b; ecr a, b; iswap a, b; r(pi, pi/2) a;"))
    assert (counts.t, counts.rotations) == (0, 0)


E_A = np.exp(1j * A)
BRAKET_FORMULAS = {
    "cphaseshift00": np.diag([E_A, 1, 1, 1]),
    "cphaseshift01": np.diag([1, 1, E_A, 1]),
    "cphaseshift10": np.diag([1, E_A, 1, 1]),
    "pswap": np.diag([1, E_A, E_A, 1])[[0, 2, 1, 3]],
    "xy": rotation(-A / 2, "XX", "YY"),
    "gpi": axis(A),
    "gpi2": expm(-0.25j * np.pi * axis(A)),
    "prx": expm(-0.5j * A * axis(B)),
    "ms": expm(-0.5j * C * np.kron(axis(B), axis(A))),
}
BRAKET_IN_QISKIT = {
    "i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "phaseshift": "p", "cnot": "cx",
    "cv": "csx", "cphaseshift": "cp", "xx": "rxx", "yy": "ryy", "zz": "rzz", "ccnot": "ccx",
}  # fmt: skip


@pytest.mark.parametrize("name", sorted(BRAKET.keys() - {"U"}))
def test_brakets_gates(name):
    count, width, _ = BRAKET[name]
    expected = BRAKET_FORMULAS.get(name)
    if expected is None:
        expected = Operator(QISKIT[BRAKET_IN_QISKIT.get(name, name)].base_class(*ANGLES[:count]))
    np.testing.assert_allclose(matrix("OPENQASM 3.0;", name, count, width), expected, atol=1e-12)


def test_u_has_brakets_phase_only_in_brakets_files():
    def controlled_u(before):
        return unitary(read(f"OPENQASM 3.0; qubit[2] q; {before} ctrl @ U(1, 2, 3) q[1], q[0];"))

    u = library.UGate(1, 2, 3).to_matrix()
    np.testing.assert_allclose(controlled_u("i q[0];"), block_diag(np.eye(2), u), atol=1e-12)
    specified = block_diag(np.eye(2), np.exp(0.5j) * u)
    np.testing.assert_allclose(controlled_u("gate i a { } i q[0];"), specified, atol=1e-12)


def test_brakets_verbatim_box_and_result_types():
    text = """OPENQASM 3.0;
        #pragma braket verbatim
        box{
        v $7; /* #pragma braket result */ v $7;
        }
        #pragma braket result expectation 0.5 * x($7) @ z($9)
        #pragma braket result amplitude "0"
        """
    assert qdsl.probabilities(read(text)) == pytest.approx({1: 1})


QUANTINUUM = {
    "Rz": (1, rotation(A, "Z")),
    "U1q": (2, expm(-0.5j * A * axis(B))),
    "ZZ": (0, rotation(np.pi / 2, "ZZ")),
    "RZZ": (1, rotation(A, "ZZ")),
    "Rxxyyzz": (3, rotation(A, "XX") @ rotation(B, "YY") @ rotation(C, "ZZ")),
    "c3sqrtx": (0, Operator(library.C3SXGate()).adjoint().data),
}


@pytest.mark.parametrize("name", QUANTINUUM)
def test_quantinuums_gates(name):
    count, expected = QUANTINUUM[name]
    width = len(expected).bit_length() - 1
    found = matrix('OPENQASM 2.0; include "hqslib1.inc";', name, count, width)
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("source", ["a = 5;", "x q[0]; x q[2]; measure q -> a;"])
@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("b = a;", 5), ("b = (a + 14);", 3), ("b = (2 - a);", 13), ("b = (a / 2);", 2),
        ("b = ((a & 6) | (a << 1));", 14), ("b = (a ^ 3);", 6), ("b = (a ** 2);", 9),
        ("b = (~a);", 10), ("b[1] = a[0] ^ a[1];", 2), ("b[0] = (~a[1]); b[3] = (~a[0]);", 1),
        ("b[2] = (a > 4);", 4), ("if(a>=3) b = 7; if(a!=5) b = 0; if(a[1]==0) b[3] = 1;", 15),
        ("barrier q[0], a[0]; barrier b;", 0),
    ],
)  # fmt: skip
def test_pytkets_arithmetic_on_registers(statements, expected, source):
    text = 'OPENQASM 2.0; include "hqslib1.inc"; qreg q[3]; creg a[3]; creg b[4];'
    assert qdsl.probabilities(read(text + source + statements)) == {(5, expected): 1}


def test_gphase_in_version_2_has_pennylanes_sign_and_acts_once():
    found = unitary(read(V2 + "qreg q[2]; gphase(0.2) q[0],q[1]; gphase(0.1) ;"))
    np.testing.assert_allclose(found, np.exp(-0.3j) * np.eye(4), atol=1e-12)


def test_physical_qubits_are_the_inputs_in_rising_order():
    program = read(V3 + "x $13; cx $13, $100; h $4; h $4; // $5")
    assert (program.inputs, qdsl.probabilities(program)) == (3, pytest.approx({0b110: 1}))
    assert qdsl.loads(qdsl.dumps(program)) == program


def test_a_circuit_that_qiskit_has_placed():
    circuit = QuantumCircuit(3)
    circuit.ry(0.8, 0), circuit.cx(0, 1), circuit.cx(0, 2), circuit.x(1), circuit.measure_all()
    placed = transpile(
        circuit,
        coupling_map=[[k, k + 1] for k in range(40)],
        basis_gates=["rz", "sx", "x", "ecr"],
        initial_layout=[30, 11, 12],
        optimization_level=0,
    )
    text = qasm3.dumps(placed, basis_gates=["ecr"])
    assert "$30" in text and "gate ecr" not in text
    expected = {0b010: np.cos(0.4) ** 2, 0b101: np.sin(0.4) ** 2}
    peers.assert_same(qdsl.probabilities(read(text)), expected)


def test_timing_leaves_only_the_gates():
    text = """qubit[2] q; const duration d = 1.5 us; stretch s; duration e = durationof({ h q; });
        def wait(qubit a) { delay[2 * d] a; }
        e += 4dt; delay[s + e] q; wait(q[1]); nop q[0]; delay[1µs];
        box[d] { x q[0]; box { delay[10ns] q[0], q[1]; t q[1]; } }"""
    assert gates(read(V3 + text)) == {"x": 1, "t": 1}


def test_qiskits_switch_box_and_expressions():
    circuit = QuantumCircuit(3, 2)
    circuit.h([0, 1]), circuit.delay(circuit.add_stretch("s"), 0), circuit.measure([0, 1], [0, 1])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0, 3), circuit.box(duration=10, unit="dt"):
            circuit.x(2)
        with case(case.DEFAULT):
            circuit.append(library.GlobalPhaseGate(0.3), [])
    with circuit.if_test(expr.index(expr.bit_not(circuit.cregs[0]), 1)):
        circuit.x(2)
    circuit.measure(2, 1)
    expected = {0b00: 0.5, 0b11: 0.5}
    peers.assert_same(qdsl.probabilities(read(qasm3.dumps(circuit))), expected)


@pytest.mark.parametrize("state", [[0.6, 0.8], [0.6, 0.8j], [0.36 - 0.48j, -0.8], "1", "r", "-"])
def test_qiskits_initialize_delay_and_pauli_in_version_2(state):
    circuit = QuantumCircuit(1)
    circuit.h(0), circuit.initialize(state), circuit.delay(10), circuit.pauli("X", [0])
    circuit.rx(0.4, 0), circuit.ry(0.9, 0)
    clean = QuantumCircuit(1)
    clean.prepare_state(state), clean.x(0), clean.rx(0.4, 0), clean.ry(0.9, 0)
    expected = dict(enumerate(abs(Operator(clean).data[:, 0]) ** 2))
    peers.assert_same(qdsl.probabilities(read(qasm2.dumps(circuit))), expected)


def test_qiskits_labels_of_states_in_version_3():
    circuit = QuantumCircuit(2)
    circuit.prepare_state("-r")
    peers.assert_close(unitary(read(qasm3.dumps(circuit))), Operator(circuit).data)


def test_an_argument_that_a_gate_ignores_still_measures():
    text = "def m(qubit a) -> bit { return measure a; } gate g(t) a { x a; } qubit[2] q;"
    assert gates(read(V3 + text + "g(m(q[0])) q[1];")) == {"measure": 1, "x": 1}
