import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

import qdsl
from qdsl import Counts, QdslError, placeholder
from qdsl.lib import (
    BlockEncoding,
    Hamiltonian,
    encode_paulis,
    polynomial_of,
    prepare_state,
    select,
    walk,
)
from tests.support.encodings import block, distance, rotate_by_gradient, traced

H = Hamiltonian.parse("2 X0 Y1 - Z0 + 0.5 X1 - 0.5 Z1 + 3")  # Two bits hold its weights exactly.
E = encode_paulis(H, bits=2)
SERIES = [[0], [-0.4], [0, 0.9], [0.2, 0, -0.7, 0], [0, 0.3, 0, 0.5], [0.1, -0.2, 0.3, 0.25]]


def applied(series, matrix, e):
    energies, vectors = np.linalg.eigh(matrix)
    return vectors * chebval((energies - e.offset) / e.one_norm, series) @ vectors.conj().T


@pytest.mark.parametrize("series", SERIES, ids=str)
def test_the_block_is_the_series(series):
    f = polynomial_of(E, series)
    assert (f.one_norm, f.offset, f.index_qubits) == (1, 0, E.index_qubits + 1)
    assert distance(f, applied(series, H.matrix(), E)) <= f.error < 1e-12


@pytest.mark.parametrize(("series", "size"), [([0, 0, 1], 1), ([3, -4], 7)])
def test_a_large_series_is_scaled(series, size):
    f = polynomial_of(E, series)
    assert size < f.one_norm < 1.002 * size
    assert distance(f, applied(series, H.matrix(), E)) < 1e-12


@pytest.mark.parametrize("series", SERIES[3:], ids=str)
def test_it_has_a_walk_and_polynomials_of_its_own(series):
    f, inner = polynomial_of(E, series), applied(series, H.matrix(), E)
    twice = block(f, qdsl.power(walk, 2).partial(f))
    np.testing.assert_allclose(twice, 2 * inner @ inner - np.eye(4), atol=1e-12)
    assert distance(polynomial_of(f, [0.2, 0.5]), 0.2 * np.eye(4) + 0.5 * inner) < 1e-12


@pytest.mark.parametrize("series", SERIES[4:], ids=str)
def test_its_error_carries_the_rounding_of_h(series):
    h = Hamiltonian.parse("0.9 X0 - 0.37 Z0 + 0.11 Y0")
    e = encode_paulis(h, bits=3)
    f = polynomial_of(e, series)
    assert 1e-4 < distance(f, applied(series, h.matrix(), e)) <= f.error < 0.2


@pytest.mark.parametrize("series", SERIES[4:], ids=str)
def test_a_select_that_is_not_its_own_inverse(series):
    ops = select.partial([qdsl.T, qdsl.adjoint(qdsl.T)])
    e = BlockEncoding(prepare_state.partial([1, 1]), ops, 1, 1, 1.0, self_inverse=False)
    assert distance(polynomial_of(e, series), applied(series, np.diag([1, 0.5**0.5]), e)) < 1e-12


@pytest.mark.parametrize("series", SERIES[4:], ids=str)
def test_one_gradient_serves_every_step(series):
    def turned_x(index, system, gradient):
        with qdsl.allocate(3) as a, qdsl.within(qdsl.X, a[0]):
            with qdsl.within(rotate_by_gradient, a, gradient, system[0]):
                qdsl.X(system[0])

    e = BlockEncoding(lambda index: None, turned_x, 0, 1, 1.0, gradient_qubits=3)
    f = polynomial_of(e, series)
    assert distance(f, applied(series, block(e), e)) < 1e-12
    assert qdsl.count(traced(f, f)).t == qdsl.count(traced(e, e)).t > 0


@pytest.mark.parametrize(("series", "uses"), [([0, 0.1] * 5, 9), ([0.05] * 10 + [0], 18)])
def test_how_often_the_encoding_runs(series, uses):
    @placeholder
    def oracle(index, system):
        return Counts(toffoli=100)

    f = polynomial_of(BlockEncoding(qdsl.H, oracle, 3, 5, 1.0), series)
    assert qdsl.count(traced(f, f)).calls == {"oracle": uses}


def test_mistakes():
    with pytest.raises(QdslError, match="expected a BlockEncoding"):
        polynomial_of(H, [0.5])
    with pytest.raises(QdslError, match="more bits"):
        polynomial_of(BlockEncoding(qdsl.H, qdsl.CZ, 1, 1, 1.0, error=0.5), [0] * 999 + [0.5])
