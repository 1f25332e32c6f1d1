import pickle

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

import qdsl
from qdsl import H, QdslError, adjoint, controlled, power
from qdsl.lib import (
    BlockEncoding,
    Hamiltonian,
    block_encode,
    encode_hubbard,
    encode_paulis,
    encode_sparse,
    encode_thc,
    increment,
    prepare_state,
    reflect_about_all_zeros,
    select,
    walk,
)
from qdsl.lib.gradients import prepare_gradient
from tests.support.encodings import assert_encodes, block, rotate_by_gradient, traced
from tests.support.functor_checks import assert_acts_as, matrix_of
from tests.support.paulis import dense

TERMS = [("XY", 0.5, [0, 1]), ("Z", -1.25, [0]), ("ZX", 0.25, [0, 1])]
SHIFT = np.roll(np.eye(4), 1, axis=0)


def paulis():
    def term(j):
        def op(r):
            qdsl.GlobalPhase(qdsl.PI * (TERMS[j][1] < 0))
            qdsl.lib.apply_pauli(TERMS[j][0], r[TERMS[j][2]])

        return op

    prepare = prepare_state.partial([abs(c) ** 0.5 for _, c, _ in TERMS])
    return BlockEncoding(prepare, select.partial([term(j) for j in range(3)]), 2, 2, 2, offset=3)


def ring():
    """SELECT is a shift or its inverse, and so is not its own."""
    shifts = select.partial([increment, adjoint(increment)])
    return BlockEncoding(H, shifts, 1, 2, one_norm=2, self_inverse=False)


def cosine():
    """The mean of exp(±2πi·x/32), from a gradient."""

    def unitary(index, system, gradient):
        with qdsl.within(H, index):
            rotate_by_gradient(system, gradient, index[0])

    return BlockEncoding.from_unitary(unitary, 1, 4, one_norm=1, gradient_qubits=4)


OWN = {
    "paulis": (paulis, dense(TERMS, 2) + 3 * np.eye(4)),
    "ring": (ring, SHIFT + SHIFT.T),
    "cosine": (cosine, np.diag(np.cos(2 * np.pi * np.arange(16) / 32))),
}


@pytest.mark.parametrize("name", OWN)
def test_users_own_encodings_and_their_walks(name):
    make, h = OWN[name]
    assert_encodes(e := make(), h)
    energies, vectors = np.linalg.eigh(h)
    x = (energies - e.offset) / e.one_norm
    third = vectors * chebval(x, [0, 0, 0, 1]) @ vectors.conj().T
    np.testing.assert_allclose(block(e, power(walk.partial(e), 3)), third, atol=1e-10)
    found = np.linalg.eigvals(matrix_of(walk.partial(e), e.index_qubits, e.system_qubits))
    for sign in 1, -1:
        expected = x + sign * 1j * np.sqrt(abs(1 - x**2))
        assert abs(found[:, None] - expected).min(axis=0).max() < 1e-6


@pytest.mark.parametrize("name", OWN)
def test_functors(name):
    e = OWN[name][0]()
    widths = [e.index_qubits, e.system_qubits]
    for op in e, walk.partial(e):
        assert_acts_as(op, widths, matrix_of(op, *widths))


def test_a_shared_gradient_is_prepared_once():
    e = cosine()

    def apart(index, system):
        for _ in range(5):
            walk(e, index, system)

    def together(index, system):
        with e.shared() as outer, outer.shared() as inner:
            for _ in range(5):
                walk(inner, index, system)

    qdsl.assert_equivalent(traced(apart, e), traced(together, e))
    # Of a gradient's four angles, two are an S and a T.
    assert [qdsl.count(traced(op, e)).rotations for op in (apart, together)] == [20, 4]
    gated = traced(controlled(together).partial(qdsl.qubit()), e)
    assert qdsl.count(gated).rotations == 4


def test_a_wider_gradient_serves():
    e = cosine()

    def op(index, system):
        with qdsl.allocate(6) as gradient, qdsl.within(prepare_gradient, gradient):
            e.using(gradient)(index, system)

    np.testing.assert_allclose(block(e, op), OWN["cosine"][1], atol=1e-10)


def test_spare_qubits_are_left_alone():
    e = paulis()
    wide = matrix_of(lambda index, a, system, b: walk(e, index + a, system + b), 2, 1, 2, 1)
    narrow = matrix_of(lambda index, a, system, b: walk(e, index, system), 2, 1, 2, 1)
    np.testing.assert_allclose(wide, narrow, atol=1e-12)


def test_block_encode_and_the_librarys_reflection_walk_for_minus_h():
    h = Hamiltonian(TERMS) + 1

    def step(index, r):
        block_encode(h, index, r)
        reflect_about_all_zeros(index)

    np.testing.assert_allclose(matrix_of(step, 2, 2)[::4, ::4], -h.matrix() / 3, atol=1e-12)


@pytest.mark.parametrize(
    "make",
    [
        lambda: encode_paulis(Hamiltonian([("XZ", 1 + j, [j, j + 1]) for j in range(20)]), 4),
        lambda: encode_sparse([[1, 1 + 2j], [1 - 2j, 0]], 4),
        lambda: encode_hubbard(3, 1, -4),
        lambda: encode_thc(np.diag([1, 2]), [[1, 2], [3, 1], [1, 1]], np.eye(3), 3, 4),
    ],
    ids=["paulis", "sparse", "hubbard", "thc"],
)
def test_the_librarys_walks_cost_the_same_backwards_and_little_more_under_control(make):
    e = pickle.loads(pickle.dumps(make()))
    step, gate = walk.partial(e), qdsl.qubit()
    forms = step, adjoint(step), controlled(step), controlled(adjoint(step))
    programs = [traced(f.partial(gate) if i > 1 else f, e) for i, f in enumerate(forms)]
    plain, back, gated, gated_back = (qdsl.count(program).toffoli for program in programs)
    assert plain == back < gated == gated_back <= plain + 16


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: BlockEncoding(H, qdsl.CZ, 1, 1, 0), "one_norm cannot be 0"),
        (lambda: BlockEncoding(H, qdsl.CZ, 1, 1, np.nan), "one_norm must be a finite"),
        (lambda: BlockEncoding(H, qdsl.CZ, 1, 1, 1, error=-1), "the error cannot be -1"),
        (lambda: BlockEncoding(H, qdsl.CZ, 1, 1, 1, offset=1j), "the offset must be"),
        (lambda: BlockEncoding(H, qdsl.CZ, 1.5, 1, 1), "index_qubits cannot be"),
        (lambda: BlockEncoding(H, H, 1, 1, 1), r"SELECT is called with \(index, system\)"),
        (lambda: BlockEncoding([1, 1], qdsl.CZ, 1, 1, 1), "PREPARE must be a function"),
        (lambda: matrix_of(paulis(), 1, 2), "too narrow for this encoding's index"),
        (lambda: matrix_of(walk.partial(paulis()), 2, 1), "too narrow for this encoding's system"),
        (lambda: matrix_of(walk.partial(Hamiltonian(TERMS)), 2, 2), "expected a BlockEncoding"),
    ],
)
def test_mistakes(attempt, message):
    with pytest.raises(QdslError, match=message) as caught:
        attempt()
    assert str(caught.value).startswith("tests")
