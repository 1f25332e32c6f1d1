"""Comparing an operation with a matrix under each functor, global phase included."""

import numpy as np

import qdsl
from qdsl import adjoint, controlled


def matrix_of(op, *widths):
    return qdsl.matrix(qdsl.trace(op, *map(qdsl.register, widths)))


def assert_acts_as(op, widths, expected):
    """`op`, on registers of these widths, is `expected`, and stays so under each functor."""
    expected = np.asarray(expected)
    for form, block in [(op, expected), (adjoint(op), expected.conj().T)]:
        np.testing.assert_allclose(matrix_of(form, *widths), block, atol=1e-10)
        # The control is the first input, so it is the lowest bit of the index.
        whole = np.kron(np.eye(len(block)), np.diag([1, 0])) + np.kron(block, np.diag([0, 1]))
        np.testing.assert_allclose(matrix_of(controlled(form), 1, *widths), whole, atol=1e-10)
