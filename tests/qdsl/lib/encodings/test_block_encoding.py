import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qdsl
from qdsl import CNOT, GlobalPhase, QdslError, Ry, X, controlled
from qdsl.lib import Hamiltonian, block_encode, select
from tests.support.arithmetic import count_on
from tests.support.functor_checks import assert_acts_as, matrix_of
from tests.support.paulis import PAULIS, dense, random_terms


def turn(j):
    def op(r):
        Ry(j + 1, r[0])
        GlobalPhase(0.3 * j)

    return op


@pytest.mark.parametrize(
    ("count", "width"), [(0, 1), (1, 0), (1, 2), (3, 4), *((k, 3) for k in range(2, 9))]
)
def test_select_applies_one_operation_and_none_past_the_end(count, width):
    blocks = [np.exp(0.3j * j) * expm(-0.5j * (j + 1) * PAULIS["Y"]) for j in range(count)]
    expected = block_diag(*blocks, *[np.eye(2)] * (2**width - count))
    ops = [turn(j) for j in range(count)]
    assert_acts_as(lambda r, index: select(ops, index, r), [1, width], expected)
    qdsl.check(select, ops, qdsl.register(width), qdsl.register(1))
    promised = matrix_of(lambda r, index: select(ops, index, r, in_range=True), 1, width)
    np.testing.assert_allclose(promised[:, : 2 * count], expected[:, : 2 * count], atol=1e-12)


@pytest.mark.parametrize("count", [2, 3, 5, 11, 64, 100])
def test_select_costs_one_and_for_each_operation(count):
    op = select.partial([X] * count, in_range=True)
    assert count_on(op, 7, 1).toffoli == count - 2
    assert count_on(controlled(op), 1, 7, 1).toffoli == count - 1
    assert count_on(select.partial([X] * count), 7, 1).toffoli < count + 7


def test_selected_operations_may_capture_qubits():
    def op(index, a, b):
        select([lambda r: None, lambda r: CNOT(a[0], r[0])], index, b)

    assert_acts_as(op, [1, 1, 1], np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]])


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_the_corner_of_a_block_encoding(count):
    h = Hamiltonian([("", -0.4, []), *random_terms(count - 1, 2, count)])
    alpha = sum(abs(term.coefficient) for term in h.terms)
    u = matrix_of(op := block_encode.partial(h), 3, 2)
    np.testing.assert_allclose(u[::8, ::8], dense(h.terms, 2) / alpha, atol=1e-12)
    np.testing.assert_allclose(u @ u, np.eye(32), atol=1e-12)
    assert_acts_as(op, [3, 2], u)


def test_a_sum_that_is_not_hermitian_can_be_encoded():
    u = matrix_of(block_encode.partial(Hamiltonian.parse("X0 + 1j Y0")), 1, 1)
    np.testing.assert_allclose(u[::2, ::2], [[0, 1], [0, 0]], atol=1e-12)


def test_a_control_reaches_only_select():
    h = Hamiltonian(random_terms(20, 6, 0))
    plain, gated = count_on(op := block_encode.partial(h), 5, 6), count_on(controlled(op), 1, 5, 6)
    assert (plain.toffoli, gated.toffoli, gated.rotations) == (18, 19, plain.rotations)


@pytest.mark.parametrize(
    ("op", "widths", "message"),
    [
        (select.partial([X] * 3), [1, 1], "an index of 3 operations"),
        (select.partial([X, "X"]), [1, 1], "must be a function"),
        (block_encode.partial(Hamiltonian.parse("X0 + Y0 + Z0")), [1, 1], "3 terms"),
        (block_encode.partial(Hamiltonian.parse("X1")), [1, 1], "reach qubit 1"),
        (block_encode.partial(Hamiltonian()), [1, 1], "zero operator"),
    ],
)
def test_broken_preconditions(op, widths, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(op, *map(qdsl.register, widths))


def test_imaginary_noise_costs_nothing():
    def encoded(text):
        return qdsl.trace(block_encode, Hamiltonian.parse(text), qdsl.register(2), qdsl.register(2))

    clean = encoded("3 X0 - 1 Z0 + 2j Z1")
    noisy = encoded("(3+1e-11j) X0 + (-1-2e-10j) Z0 + 2j Z1 + 1e-12j Y1")
    assert qdsl.count(noisy) == qdsl.count(clean)
    assert np.allclose(qdsl.matrix(noisy), qdsl.matrix(clean), atol=1e-14)
    assert qdsl.count(encoded("(3+1e-8j) X0 - 1 Z0 + 2j Z1")) != qdsl.count(clean)


def test_a_sign_merges_with_the_erasure_after_its_term():
    """The bounds are the first release's counts."""
    h = Hamiltonian.parse("-0.254 + 0.522 X1 - 0.2 Y1 X2")
    program = qdsl.trace(controlled(block_encode.partial(h)), *map(qdsl.register, (1, 2, 4)))
    counts = qdsl.count(qdsl.compile(program, basis="cx", optimize=2))
    assert counts.clifford <= 41
    assert counts.depth <= 40
