"""Sums of Pauli strings as Kronecker products, which shares no code with `Hamiltonian`."""

from functools import reduce

import numpy as np

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def dense(terms, width):
    total = np.zeros((2**width, 2**width), complex)
    for paulis, coefficient, qubits in terms:
        letters = dict(zip(qubits, paulis, strict=True))
        factors = [PAULIS[letters.get(qubit, "I")] for qubit in reversed(range(width))]
        total += coefficient * reduce(np.kron, factors)
    return total


def random_terms(count, width, seed):
    rng = np.random.default_rng(seed)
    return [
        ("".join(rng.choice(list("IXYZ"), width)), rng.normal(), rng.permutation(width).tolist())
        for _ in range(count)
    ]
