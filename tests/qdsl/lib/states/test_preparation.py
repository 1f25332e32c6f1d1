import numpy as np
import pytest

import qdsl
from qdsl import QdslError
from qdsl.lib import prepare_state
from tests.support.functor_checks import assert_acts_as, matrix_of


def assert_prepares(amplitudes, width):
    expected = np.zeros(2**width, complex)
    expected[: len(amplitudes)] = np.divide(amplitudes, np.abs(amplitudes).max())
    program = qdsl.trace(prepare_state, amplitudes, qdsl.register(width))
    np.testing.assert_allclose(qdsl.state(program), expected / np.linalg.norm(expected), atol=1e-13)
    return qdsl.count(program)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 10])
def test_any_state_takes_the_stated_gates(n):
    real, imaginary = np.random.default_rng(n).normal(size=(2, 2**n))
    for amplitudes, rotations in (real, 2**n - 1), (real + 1j * imaginary, 2 ** (n + 1) - 2):
        counts = assert_prepares(amplitudes, n)
        assert (counts.cnot, counts.rotations, counts.qubits) == (2**n - n - 1, rotations, n)


def test_states_with_zeros_ties_and_opposite_vectors():
    rng = np.random.default_rng(0)
    for _ in range(150):
        amplitudes = rng.choice([0, 0, 1, 1, -1, 1j, 1e-9, 1 + 1e-12], rng.integers(1, 17))
        assert_prepares([*amplitudes, -1j], 5)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_does_not_matter(scale):
    assert_prepares([scale, 2j * scale, -3 * scale], 2)


@pytest.mark.parametrize(
    ("amplitudes", "cnot"),
    [([1] * 32, 0), ([0] * 21 + [1], 0), ([1] + [0] * 30 + [-1], 4), ([1, 1j, -1, -1j] * 8, 0)],
)
def test_simple_states_are_cheap_and_clifford(amplitudes, cnot):
    counts = assert_prepares(amplitudes, 5)
    assert (counts.cnot, counts.t, counts.rotations) == (cnot, 0, 0)


def test_a_product_state_needs_no_entangling_gate():
    a, b, c, d = np.random.default_rng(1).normal(size=(4, 2, 2)) @ [1, 1j]
    assert assert_prepares(np.kron(np.kron(a, b), np.kron(c, d)), 4).cnot == 0


def test_a_tiny_amplitude_is_kept():
    state = qdsl.state(qdsl.trace(prepare_state, [1, 0, 0, 1e-20], qdsl.register(2)))
    assert state[3] == pytest.approx(1e-20, rel=1e-12, abs=0)


def test_preparation_under_functors():
    op = prepare_state.partial([0.5j, -0.1, 0.3 + 0.2j, 0, 0.7])
    assert_acts_as(op, [3], matrix_of(op, 3))


@pytest.mark.parametrize(
    ("amplitudes", "width", "message"),
    [
        ([1] * 5, 2, "too narrow for an index of 5 amplitudes"),
        ([0, 0], 1, "only zero"),
        ([1, np.nan], 1, "finite numbers"),
        (np.eye(2), 2, "flat list"),
        ({0: 1, 3: 1}, 2, "flat list"),
    ],
)
def test_amplitudes_that_are_refused(amplitudes, width, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(prepare_state, amplitudes, qdsl.register(width))
