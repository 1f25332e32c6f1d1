"""The block of an encoding, by simulation."""

import numpy as np

import qdsl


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
