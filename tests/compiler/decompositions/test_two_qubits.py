import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

from qdsl_compiler.decompositions.two_qubits import with_fewer_cnots
from tests.support.passes import matrix_of

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
QUARTER = np.pi / 4
# The coefficients of XX, YY and ZZ, and the CX that they need (Vidal and Dawson, quant-ph/0307177).
CLASSES = [
    ((0, 0, 0), 0),
    ((2 * QUARTER, 0, 0), 0),
    ((0, -QUARTER, 0), 1),
    ((0.3, 0, 0), 2),
    ((1e-9, 0, 0), 2),
    ((QUARTER, QUARTER, 0), 2),
    ((0.3, 0, -1.1), 2),
    ((0.3, 0.2, 1e-9), 3),
    ((QUARTER, QUARTER, QUARTER), 3),
    ((0.7, -0.2, 0.4), 3),
]


@pytest.mark.parametrize(("coefficients", "fewest"), CLASSES)
def test_a_matrix_takes_the_fewest_cnots_of_its_class(coefficients, fewest):
    rng = np.random.default_rng(fewest)
    core = expm(1j * sum(c * np.kron(p, p) for c, p in zip(coefficients, PAULIS, strict=True)))
    for _ in range(4):
        a, b, c, d = unitary_group.rvs(2, size=4, random_state=rng)
        matrix = np.kron(a, b) @ core @ np.kron(c, d)
        gates = with_fewer_cnots(matrix, 4)
        assert sum(len(gate.controls) for gate in gates) == fewest
        assert np.abs(matrix_of(gates, 2) - matrix).max() < 1e-11
        assert with_fewer_cnots(matrix, fewest) is None
