import numpy as np
import openfermion
import pennylane as qml
import pytest

from qdsl import LimitError, QdslError
from qdsl.lib import Hamiltonian, jordan_wigner
from tests.support.fermions import ladder_product


@pytest.mark.parametrize("seed", range(10))
def test_any_sum_of_products_has_its_matrix(seed):
    rng = np.random.default_rng(seed)
    terms = [
        (rng.integers([5, 2], size=(length, 2)).tolist(), complex(*rng.normal(size=2)))
        for length in range(7)
    ]
    expected = sum(c * ladder_product(factors, 5) for factors, c in terms)
    np.testing.assert_allclose(jordan_wigner(terms).matrix(5), expected, atol=1e-12)


@pytest.mark.parametrize(
    "op",
    [
        openfermion.fermi_hubbard(2, 2, 1.0, 4.0, chemical_potential=0.3),
        openfermion.random_interaction_operator(4, real=False, seed=1),
        openfermion.random_diagonal_coulomb_hamiltonian(4, seed=1),
        openfermion.MajoranaOperator((0, 3, 4), 2) + openfermion.MajoranaOperator((5, 2), 1j),
    ],
    ids=lambda op: type(op).__name__,
)
def test_openfermion_agrees(op):
    assert (jordan_wigner(op) - Hamiltonian(openfermion.jordan_wigner(op))).one_norm < 1e-12


def test_a_quadratic_hamiltonian_keeps_its_pairing_and_chemical_potential():
    op = openfermion.random_quadratic_hamiltonian(3, seed=1)
    peer = openfermion.jordan_wigner(openfermion.get_fermion_operator(op))
    assert (jordan_wigner(op) - Hamiltonian(peer)).one_norm < 1e-12


@pytest.mark.parametrize(
    "terms",
    [
        {"2^ 0": 1},
        {"[2^ 0]": 1},
        {"+_2 -_0": 1},
        {((2, 1), (0, 0)): 1},
        [(1, "2^ 0")],
        iter([("0 2^", -1)]),
        qml.FermiC(2) * qml.FermiA(0),
        1.0 * qml.FermiC(2) * qml.FermiA(0),
    ],
)
def test_each_way_to_write_a_term(terms):
    np.testing.assert_allclose(jordan_wigner(terms).matrix(), ladder_product([(2, 1), (0, 0)], 3))


def test_what_cancels_leaves_nothing_but_a_small_term_stays():
    h = jordan_wigner({"0^ 1": 0.1 + 0.2, "1^ 0": 0.3, "2^ 2": 1e-20, "3 3": 1})
    assert [term.paulis for term in h.terms] == ["", "Z", "XX", "YY"]
    assert h.width == 4


def test_many_number_operators_in_one_term():
    projector = jordan_wigner({" ".join(f"{j}^ {j}" for j in range(10)): 1024})
    assert [abs(term.coefficient) for term in projector.terms] == [1] * 1024


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (openfermion.BosonOperator("1^ 0"), "BosonOperator does not act on fermions"),
        (qml.BoseWord({(0, 1): "+"}), "BoseWord does not act on fermions"),
        (openfermion.QubitOperator("X0"), "QubitOperator does not act on fermions"),
        (Hamiltonian.parse("X0"), "not a sum of fermionic terms"),
        ("1^ 0", "not a sum of fermionic terms"),
        (["1^ 0"], "not a fermionic term with its coefficient"),
        ({"X0": 1}, "neither creates nor annihilates"),
        ({((-1, 1),): 1}, "neither creates nor annihilates"),
        ({((0, 2),): 1}, "neither creates nor annihilates"),
        ({"0^ 0": float("nan")}, "finite number"),
    ],
)
def test_anything_else_is_refused(terms, message):
    with pytest.raises(QdslError, match=message):
        jordan_wigner(terms)


@pytest.mark.parametrize("term", [f"{10**12}^ 0", " ".join(map(str, range(40)))])
def test_limits(term):
    with pytest.raises(LimitError):
        jordan_wigner({term: 1})
