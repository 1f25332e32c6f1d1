from itertools import product
from pathlib import Path

import numpy as np
import pytest

import qdsl
from qdsl import LimitError, QdslError
from qdsl.lib import Hamiltonian, evolve, jordan_wigner, molecular_hamiltonian
from tests.support.fermions import annihilator

MOLECULES = Path(__file__).parents[4] / "examples" / "molecules"


def load(name):
    return Hamiltonian.load(MOLECULES / f"{name}.fcidump")


def random_integrals(n, seed=0):
    rng = np.random.default_rng(seed)
    h, factors = rng.normal(size=(n, n)), rng.normal(size=(4, n, n))
    factors += factors.transpose(0, 2, 1)
    return h + h.T, np.einsum("kpq,krs->pqrs", factors, factors)


def sector(h, electrons):
    """The block of H on the states with that many electrons."""
    states = np.array([s for s in range(2**h.width) if s.bit_count() == electrons])
    matrix = np.zeros((len(states),) * 2)
    for paulis, c, qubits in h.terms:
        flips, signs = (
            sum(1 << q for p, q in zip(paulis, qubits, strict=True) if p != idle) for idle in "ZX"
        )
        kept = np.flatnonzero(np.bitwise_count(states ^ flips) == electrons)
        entries = c * (1j ** paulis.count("Y")).real * (-1.0) ** np.bitwise_count(states & signs)
        matrix[np.searchsorted(states, states[kept] ^ flips), kept] += entries[kept]
    return matrix


# The energies are PySCF's.
@pytest.mark.parametrize(
    ("name", "electrons", "terms", "energy"),
    [
        ("h2", 2, 15, -1.116759307),
        ("lih", 4, 631, -7.86202386),
        ("h2o", 10, 1086, -74.962946657),
        ("h2o-631g", 10, 12732, -75.983993228),
    ],
)
def test_hartree_fock_energies(name, electrons, terms, energy):
    h = load(name)
    diagonal = [term for term in h.terms if set(term.paulis) <= {"Z"}]
    found = sum(c * (-1) ** sum(q < electrons for q in qubits) for _, c, qubits in diagonal)
    assert found == pytest.approx(energy, abs=1e-8)
    assert len(h.terms) == terms


@pytest.mark.parametrize(
    ("name", "electrons", "energy"),
    [("h2", 2, -1.137283834), ("lih", 4, -7.882401932), ("h2o", 10, -75.012437432)],
)
def test_ground_energies(name, electrons, energy):
    assert np.linalg.eigvalsh(sector(load(name), electrons))[0] == pytest.approx(energy, abs=1e-8)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_matrix_is_the_formula(n):
    h, v = random_integrals(n, seed=n)
    a = [[annihilator(2 * p + spin, 2 * n) for spin in (0, 1)] for p in range(n)]
    expected = 0.7 * np.eye(4**n)
    for p, q, x in product(range(n), range(n), (0, 1)):
        expected += h[p, q] * a[p][x].T @ a[q][x]
        for r, s, y in product(range(n), range(n), (0, 1)):
            expected += v[p, q, r, s] / 2 * a[p][x].T @ a[r][y].T @ a[s][y] @ a[q][x]
    found = molecular_hamiltonian(h, v, 0.7)
    np.testing.assert_allclose(found.matrix(), expected, atol=1e-11)
    assert Hamiltonian(list(found.terms)).terms == found.terms


def test_four_distinct_orbitals_agree_with_jordan_wigner():
    h, v = random_integrals(4)
    terms = [
        ([(2 * p + x, 1), (2 * r + y, 1), (2 * s + y, 0), (2 * q + x, 0)], v[p, q, r, s] / 2)
        for p, q, r, s, x, y in np.ndindex(4, 4, 4, 4, 2, 2)
    ]
    assert (molecular_hamiltonian(0 * h, v) - jordan_wigner(terms)).one_norm < 1e-10


def test_packed_integrals():
    h, v = random_integrals(3)
    fourfold = v[np.tril_indices(3)][:, *np.tril_indices(3)]
    for packed in v.reshape(9, 9), fourfold, fourfold[np.tril_indices(6)], v.astype(complex):
        assert molecular_hamiltonian(h.tolist(), packed) == molecular_hamiltonian(h, v)


def test_a_trotter_step_keeps_the_number_of_electrons():
    h = molecular_hamiltonian(*random_integrals(3))
    step = qdsl.matrix(qdsl.trace(evolve, h, 0.3, qdsl.register(6)))
    electrons = np.bitwise_count(np.arange(64))
    assert abs(step[electrons[:, None] != electrons]).max() < 1e-12


H, V = random_integrals(3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            (H, V.transpose(0, 2, 1, 3)),
            r"physicists' order, so pass two_body.transpose\(0, 2, 1, 3",
        ),
        ((H, V.transpose(0, 2, 3, 1)), r"OpenFermion's order, so pass two_body.transpose\(0, 3, 1"),
        ((H, np.triu(V)), "all eight copies"),
        ((np.triu(H), V), "not symmetric"),
        ((1j * H, V), "one_body is complex"),
        ((H, V * np.nan), "two_body holds nan"),
        ((H[:2, :2], V), "one_body has 2 orbitals"),
        ((V, H), "square matrix"),
        (("h2.fcidump", V), "Hamiltonian.load"),
        ((H, V, 1j), "constant"),
    ],
)
def test_bad_integrals(arguments, message):
    with pytest.raises(QdslError, match=message):
        molecular_hamiltonian(*arguments)


def test_limits():
    with pytest.raises(LimitError, match="64 orbitals"):
        molecular_hamiltonian(np.eye(65), [])
    with pytest.raises(LimitError, match="Pauli terms"):
        molecular_hamiltonian(*random_integrals(35))
