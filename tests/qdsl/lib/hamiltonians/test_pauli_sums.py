import pickle
import subprocess
import sys

import numpy as np
import pytest

import qdsl
from qdsl import QdslError
from qdsl.lib import GeneratorIndex, Hamiltonian, evolve
from tests.support.paulis import dense, random_terms


@pytest.mark.parametrize("seed", range(5))
def test_the_matrix_is_the_sum_of_kronecker_products(seed):
    terms = [*random_terms(12, 3, seed), ("YX", 0.5j, [2, 0])]
    np.testing.assert_allclose(Hamiltonian(terms).matrix(), dense(terms, 3), atol=1e-14)
    np.testing.assert_allclose(Hamiltonian(terms).matrix(4), dense(terms, 4), atol=1e-14)


def test_terms_are_sorted_within_and_added_up_in_place():
    h = Hamiltonian([("XYIZ", 0.4, [0, 8, 9, 1]), ("I", 2, [0]), ("ZYX", 0.1, [1, 8, 0])])
    assert h.terms == (GeneratorIndex("XZY", 0.5, (0, 1, 8)), GeneratorIndex("", 2.0, ()))
    assert (h.width, h.one_norm) == (10, 2.5)


def test_sums_and_multiples_are_those_of_the_matrices():
    a, b = (Hamiltonian(random_terms(5, width, width)) for width in (2, 3))
    combined = 1 - (np.float64(2) * a - b / 4 + 3) * 1j + sum([a, -b]) + qdsl.PI * a
    x, y, one = a.matrix(3), b.matrix(), np.eye(8)
    expected = one - (2 * x - y / 4 + 3 * one) * 1j + x - y + np.pi * x
    np.testing.assert_allclose(combined.matrix(), expected, atol=1e-14)
    assert (a - a).terms == ()
    assert a + b == b + a != a
    assert hash(a + b) == hash(b + a)
    with pytest.raises(TypeError):
        a * b


def test_it_is_immutable_and_survives_text_and_pickle():
    h = Hamiltonian([*random_terms(9, 4, 1), ("X", -0.5j, [5]), ("Y", -1 - 1e-30j, [6])])
    with pytest.raises(AttributeError):
        h.terms = ()
    assert Hamiltonian.parse(str(h)).terms == h.terms == pickle.loads(pickle.dumps(h)).terms


def test_the_cache_tells_apart_the_same_terms_in_another_order():
    def both(r):
        for text in "X0 + Z0", "Z0 + X0":
            evolve(Hamiltonian.parse(text), 0.3, r)

    gates = qdsl.ir.walk(qdsl.trace(both, qdsl.register(1)))
    assert [gate.name for gate in gates] == ["rx", "rz", "rz", "rx"]


def test_qiskit_operators_keep_their_matrix_and_width():
    info = pytest.importorskip("qiskit.quantum_info")
    op = info.SparsePauliOp(["IXYZ", "-iIIZX", "IIII", "IXYZ"], [0.5, 2, -1, 0.25])
    np.testing.assert_allclose(Hamiltonian(op).matrix(), op.to_matrix())
    assert Hamiltonian(info.SparsePauliOp("XZ")) == Hamiltonian.parse("Z0 X1")


def test_qiskit_parameters_are_refused():
    qiskit = pytest.importorskip("qiskit")
    op = qiskit.quantum_info.SparsePauliOp(["X"], np.array([qiskit.circuit.Parameter("a")]))
    with pytest.raises(QdslError, match="bind any parameters"):
        Hamiltonian(op)


def test_openfermion_operators_and_all_that_it_prints_and_saves(tmp_path):
    of = pytest.importorskip("openfermion")
    hopping = of.FermionOperator("0^ 2", 0.3 + 0.1j) + of.FermionOperator("1^ 1 3^ 3", 0.7)
    hopping += of.hermitian_conjugated(hopping)
    for op in of.jordan_wigner(hopping), of.bravyi_kitaev(hopping), of.QubitOperator():
        h = Hamiltonian(op)
        if op.terms:
            # OpenFermion's matrices have qubit 0 as the top bit.
            mirrored = of.get_sparse_operator(of.reorder(op, lambda q, n: n - 1 - q)).toarray()
            np.testing.assert_allclose(h.matrix(), mirrored, atol=1e-14)
        assert Hamiltonian.parse(str(op)) == h
        for plain_text in True, False:
            of.save_operator(op, "h", str(tmp_path), allow_overwrite=True, plain_text=plain_text)
            assert Hamiltonian.load(tmp_path / "h.data") == h
    with pytest.raises(QdslError, match="jordan_wigner"):
        Hamiltonian(hopping)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("X0", "Hamiltonian.parse"),
        (3, "cannot be made from"),
        ([("XX", 1, [0, 0])], "not a Pauli term"),
        ([("XX", 1, [0])], "not a Pauli term"),
        ([("A", 1, [0])], "not a Pauli term"),
        ([("X", 1, [-1])], "not a Pauli term"),
        ([("X", 1, [0.5])], "not a Pauli term"),
        ([("XZ", 1, {3, 1})], "not a Pauli term"),
        ([("XZ", 1, iter([3, 1]))], "not a Pauli term"),
        ([("X",)], "not a Pauli term"),
        ([("X", "1", [0])], "finite number"),
        ([("X", float("nan"), [0])], "finite number"),
    ],
)
def test_bad_terms_are_refused(source, message):
    with pytest.raises(QdslError, match=message):
        Hamiltonian(source)


def test_a_matrix_too_narrow_or_too_large_is_refused():
    with pytest.raises(QdslError, match="3 or more"):
        Hamiltonian.parse("X2").matrix(2)
    with pytest.raises(QdslError, match="14 qubits, not 41"):
        Hamiltonian.parse("X40").matrix()


def test_counting_imports_neither_lark_nor_numpy():
    script = """
import sys, qdsl
from qdsl.lib import Hamiltonian, block_encode, evolve
h = Hamiltonian([("X", 1, [0]), ("Z", 2, [0])])
qdsl.count(qdsl.trace(evolve, h, 1.0, qdsl.register(1), order=4))
qdsl.count(qdsl.trace(block_encode, h, qdsl.register(1), qdsl.register(1)))
print({"lark", "numpy"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_whatever_scales_a_hamiltonian_can_also_shift_it():
    x = Hamiltonian.parse("X0")
    for shifted in x + qdsl.PI, qdsl.PI + x, x - -qdsl.PI:
        np.testing.assert_allclose(shifted.matrix(), [[np.pi, 1], [1, np.pi]])
    with pytest.raises(TypeError):
        None + x
