"""The block of an encoding, by simulation."""

from functools import reduce

import numpy as np
from scipy import sparse

import qdsl
from qdsl.lib.gradients import add_to_gradient, reverse_gradient


def traced(op, e):
    return qdsl.trace(op, qdsl.register(e.index_qubits), qdsl.register(e.system_qubits))


def block(e, op=None, columns=None):
    """The columns of `op(index, system)` in which the index starts and ends at 0."""
    columns = range(2**e.system_qubits) if columns is None else columns
    inputs = [(0, column) for column in columns]
    return qdsl.matrix(traced(op or e, e), inputs=inputs)[:: 2**e.index_qubits]


def distance(e, h):
    """The operator norm of the encoded Hamiltonian less `h`."""
    return np.linalg.norm(e.one_norm * block(e) + e.offset * np.eye(len(h)) - h, 2)


def assert_encodes(e, h):
    assert distance(e, h) <= e.error + 1e-10


def rotate_by_gradient(a, gradient, target):
    """exp(2πi·a·Z/2^b) on the target, for a gradient of b − 1 qubits."""
    with qdsl.within(reverse_gradient, target, gradient):
        add_to_gradient(a, gradient)


def annihilators(modes):
    """Jordan–Wigner, as sparse Kronecker products with mode 0 on the lowest bit."""
    lower, z = sparse.csr_array([[0, 1], [0, 0]]), sparse.diags_array([1.0, -1.0])
    return [
        reduce(sparse.kron, [sparse.eye_array(2 ** (modes - 1 - j)), lower, *[z] * j]).tocsr()
        for j in range(modes)
    ]
