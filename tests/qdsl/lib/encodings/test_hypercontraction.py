from itertools import product

import numpy as np
import pytest

import qdsl
from qdsl import QdslError, allocate, within, xor_constant
from qdsl.lib import encode_thc
from qdsl.lib.encodings.givens import reflect_mode, rounded_angles
from qdsl.lib.encodings.hypercontraction import separate_spins
from qdsl.lib.gradients import prepare_gradient
from tests.support.encodings import annihilators, assert_encodes, block, traced
from tests.support.functor_checks import matrix_of


def integrals(chi, zeta):
    return np.einsum("mp,mq,mn,nr,ns->pqrs", chi, chi, zeta, chi, chi)


def molecule(one_body, two_body):
    n = len(one_body)
    a = annihilators(2 * n)
    up_and_down = a[::2], a[1::2]
    h = sum(one_body[p, q] * x[p].T @ x[q] for p, q in np.ndindex(n, n) for x in up_and_down) + sum(
        two_body[p, q, r, s] / 2 * x[p].T @ y[r].T @ y[s] @ x[q]
        for (p, q, r, s), x, y in product(np.ndindex(two_body.shape), up_and_down, up_and_down)
    )
    return h.toarray()


def symmetric(rng, n):
    a = rng.normal(size=(n, n))
    return a + a.T


def tensors_with_round_angles(n, count):
    """Every vector's angles are multiples of π/4, so 4 angle bits lose nothing."""
    rng = np.random.default_rng(count)
    chi = np.ones((count, n))
    for j, angles in enumerate(rng.integers(8, size=(n - 1, count)) * np.pi / 4):
        chi[:, j] *= np.cos(angles)
        chi[:, j + 1 :] *= np.sin(angles)[:, None]
    chi, zeta = chi * rng.uniform(0.8, 1.2, (count, 1)), symmetric(rng, count)
    v, turn = integrals(chi, zeta), np.eye(n)
    turn[:2, :2] = np.array([[1, -1], [1, 1]]) / 2**0.5
    wanted = turn * rng.normal(size=n) * count @ turn.T
    return wanted + np.einsum("pllq", v) / 2 - np.einsum("pqll", v), chi, zeta


@pytest.mark.parametrize("n", [1, 2, 4])
def test_any_mode_is_reflected_within_the_stated_error(n):
    v = np.random.default_rng(n).normal(size=n)
    v *= -np.sign(v[-1]) / np.linalg.norm(v)
    angles, error = rounded_angles(v.tolist(), 7)

    def op(modes):
        with allocate(7) as gradient, within(prepare_gradient, gradient):
            with allocate(7 * (n - 1)) as loaded, within(xor_constant, angles, loaded):
                reflect_mode(gradient, modes, loaded)

    c = sum(x * a for x, a in zip(v, annihilators(n), strict=True)).toarray()
    distance = np.linalg.norm(matrix_of(op, n) - np.eye(2**n) + 2 * c.T @ c, 2)
    assert 0.99 * error <= distance + 1e-12 <= error + 2e-12 < 0.1


@pytest.mark.parametrize(("n", "count"), [(1, 1), (1, 3), (2, 1)])
def test_the_block_is_the_molecule(n, count):
    rng = np.random.default_rng(count)
    one_body, chi, zeta = symmetric(rng, n), rng.normal(size=(count, n)), symmetric(rng, count)
    e = encode_thc(one_body, chi, zeta, 4, 5, constant=2)
    assert_encodes(e, molecule(one_body, integrals(chi, zeta)) + 2 * np.eye(4**n))


@pytest.mark.parametrize(("n", "count", "keep_bits"), [(3, 2, 7), (3, 4, 5), (2, 5, 5), (2, 19, 3)])
def test_columns_with_no_rounding_in_the_angles(n, count, keep_bits):
    one_body, chi, zeta = tensors_with_round_angles(n, count)
    e = encode_thc(one_body, chi, zeta, keep_bits, 4)
    assert e.error <= e.one_norm / 2 ** (keep_bits + 1)
    state = 0b100110 if n == 3 else 0b0110
    expected = (molecule(one_body, integrals(chi, zeta)) - e.offset * np.eye(4**n))[:, state]
    miss = np.linalg.norm(e.one_norm * block(e, columns=[state])[:, 0] - expected)
    assert miss <= e.error < np.linalg.norm(expected) / 2


def test_it_is_its_own_inverse_with_its_measurements_and_under_control():
    e = encode_thc(*tensors_with_round_angles(2, 7), 1, 4, blocks=4)

    def there_and_back(start):
        with allocate() as gate, allocate(e.index_qubits) as index, allocate(4) as system:
            xor_constant(start, index)
            with within(qdsl.H, gate + system[::2]):
                e(index, system)
                for value in 0, 1:
                    with qdsl.control(gate, value):
                        e(index, system)
            return qdsl.measure(index)  # The others are checked as they are released.

    start = 2**e.index_qubits - 1  # It leads to addresses outside the grid too.
    assert qdsl.run(qdsl.trace(there_and_back, start), seed=1).mode == start


def test_the_one_norm_and_the_cost_of_an_angle_bit():
    rng = np.random.default_rng(0)
    one_body, chi, zeta = symmetric(rng, 5), rng.normal(size=(9, 5)), symmetric(rng, 9)
    chi /= np.linalg.norm(chi, axis=1, keepdims=True)
    v = integrals(chi, zeta)
    t = np.linalg.eigvalsh(one_body - np.einsum("pllq", v) / 2 + np.einsum("pqll", v))
    coarse, fine = (encode_thc(one_body, chi, zeta, angle_bits=bits) for bits in (10, 11))
    assert fine.one_norm == pytest.approx(abs(t).sum() + abs(zeta).sum() / 2)
    less, more = (qdsl.count(traced(e, e)).toffoli for e in (coarse, fine))
    assert more - less == 8 * (5 - 1)


def test_separating_the_spins_is_the_reordering_of_the_modes():
    signs = matrix_of(separate_spins, 8)
    interleaved = [a.toarray() for a in annihilators(8)]
    for p in range(6):
        hop = signs @ interleaved[p].T @ interleaved[p + 2] @ signs
        np.testing.assert_allclose(hop, abs(interleaved[p].T @ interleaved[p + 2]), atol=1e-12)


def test_a_vector_of_zeros_adds_nothing():
    one_body, chi, zeta = np.array([[-1.0]]), np.array([[0.0], [2.0]]), np.ones((2, 2))
    assert_encodes(encode_thc(one_body, chi, zeta, 8), molecule(one_body, integrals(chi, zeta)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chi": np.ones((2, 3))}, "give chi.T"),
        ({"chi": np.ones((3, 3))}, r"make it \(3, 2\)"),
        ({"chi": np.full((3, 2), 1j)}, "chi has complex entries"),
        ({"zeta": np.tri(3)}, "zeta is not Hermitian"),
        ({"one_body": np.ones(2)}, "one_body must be a matrix"),
        ({"one_body": np.zeros((2, 2)), "zeta": np.zeros((3, 3))}, "zero operator"),
        ({"angle_bits": 1}, "angle_bits cannot be 1"),
        ({"keep_bits": 2.5}, "keep_bits cannot be 2.5"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(QdslError, match=message):
        encode_thc(**{"one_body": np.eye(2), "chi": np.ones((3, 2)), "zeta": np.eye(3)} | changes)
