"""Other libraries' operators, and what they print, against those libraries' own matrices."""

import numpy as np
import pytest

from qdsl import QdslError
from qdsl.lib import Hamiltonian
from tests.support.paulis import random_terms

# PennyLane and Cirq make the first qubit that they are given the top bit.
ORDER = [2, 1, 0]


@pytest.fixture
def qml():
    return pytest.importorskip("pennylane")


@pytest.fixture
def cirq():
    return pytest.importorskip("cirq")


def assert_matrix(h, expected):
    np.testing.assert_allclose(h.matrix(3), expected, atol=1e-14)


def test_pennylane_operators_and_their_printed_forms(qml):
    X, Y, Z = qml.X, qml.Y, qml.Z
    terms = random_terms(9, 3, 1)
    words = [qml.prod(*(getattr(qml, p)(q) for p, q in zip(*t[::2], strict=True))) for t in terms]
    for op in (
        qml.Hamiltonian([c for _, c, _ in terms], words),
        qml.dot(qml.numpy.array([0.1, -0.2]), [X(2), qml.I([0, 1])]),
        (X(0) + Y(1)) @ (Z(0) - 2 * Y(0) @ X(2)),
        qml.jordan_wigner(qml.FermiC(0) * qml.FermiA(2)),
        -Y(1),
    ):
        expected = qml.matrix(op, wire_order=ORDER)
        for form in op, op.pauli_rep:
            assert_matrix(Hamiltonian(form), expected)
            assert_matrix(Hamiltonian.parse(str(form)), expected)
            assert_matrix(Hamiltonian.parse(repr(form)), expected)


def test_what_older_pennylanes_print():
    expected = (("", -0.5, ()), ("XY", 0.25, (0, 1)))
    for text in (
        "  (-0.5) [I0]\n+ (0.25) [X0 Y1]",
        "-0.5*(Identity(wires=[0])) + 0.25*(PauliX(wires=[0]) @ PauliY(wires=[1]))",
    ):
        assert Hamiltonian.parse(text).terms == expected


def test_named_wires_are_numbered_with_a_warning(qml):
    op = qml.X("b") @ qml.Z("a") + 2 * qml.Y("c")
    with pytest.warns(UserWarning, match="in the order b, a, c") as seen:
        assert_matrix(Hamiltonian(op), qml.matrix(op, wire_order=["c", "a", "b"]))
    assert seen[0].filename == __file__
    with pytest.raises(QdslError, match="number the qubits from 0"):
        Hamiltonian.parse(str(op))


def test_a_pennylane_operator_that_is_no_pauli_sum(qml):
    with pytest.raises(QdslError, match="pauli_decompose"):
        Hamiltonian(qml.Hermitian(np.eye(2), 0))


def test_cirq_operators_and_their_printed_forms(cirq):
    a, b, c = qubits = cirq.LineQubit.range(3)
    string = (0.5 - 2j) * cirq.X(a) * cirq.Y(c)
    total = string - cirq.Z(b) / 3 + 2
    for op, text in (string, str(string)), (string, repr(string)), (total, f"{total:.17g}"):
        assert_matrix(Hamiltonian(op), op.matrix(qubits[::-1]))
        assert_matrix(Hamiltonian.parse(text), op.matrix(qubits[::-1]))
    assert_matrix(Hamiltonian(string.dense(qubits)), string.matrix(qubits[::-1]))
    with pytest.warns(UserWarning, match="three decimals"):
        assert Hamiltonian.parse(str(total)).terms[1] == ("Z", -0.333, (1,))


def test_grid_qubits_are_numbered_in_cirqs_order(cirq):
    a, b, c = cirq.GridQubit(0, 1), cirq.GridQubit(0, 5), cirq.GridQubit(1, 0)
    op = cirq.X(c) * cirq.Z(a) + 2 * cirq.Y(b)
    with pytest.warns(UserWarning, match="numbered in the order"):
        assert_matrix(Hamiltonian(op), op.matrix([c, b, a]))


def test_qiskit_operators_and_their_printed_forms():
    info = pytest.importorskip("qiskit.quantum_info")
    op = info.SparsePauliOp(["IXZ", "YII"], [0.5, -1.25 + 2j])
    assert_matrix(Hamiltonian.parse(repr(op)), op.to_matrix())
    assert_matrix(Hamiltonian(op.to_list(), first_qubit="right"), op.to_matrix())
    assert_matrix(Hamiltonian(op.to_sparse_list()), op.to_matrix())
    assert_matrix(Hamiltonian(info.SparseObservable(op)), op.to_matrix())
    for phase in "", "-", "i", "-i":
        pauli = info.Pauli(f"{phase}IYZ")
        assert_matrix(Hamiltonian(pauli), pauli.to_matrix())


def test_majorana_operators_are_refused():
    of = pytest.importorskip("openfermion")
    with pytest.raises(QdslError, match="jordan_wigner"):
        Hamiltonian(of.MajoranaOperator((0, 1)))
