import math

import numpy as np
import pytest
from scipy.linalg import expm

import qdsl
from qdsl import CNOT, H, QdslError, Ry, S, X, allocate, measure, reset
from qdsl.lib import Hamiltonian, evolve_from_copies
from qdsl.lib.evolution.copies import partial_swap
from tests.support.functor_checks import assert_acts_as


def swap(n):
    return np.eye(4**n).reshape(2**n, 2**n, -1).transpose(1, 0, 2).reshape(4**n, -1)


def entangled(r):
    Ry(1.0, r[0])
    CNOT(r[0], r[1])
    S(r[1])


def mixed(r):
    with allocate() as hidden:
        Ry(1.0, hidden)
        CNOT(hidden, r[0])
        reset(hidden)
    H(r[0])


PAIR = np.array([math.cos(0.5), 0, 0, 1j * math.sin(0.5)])


@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_partial_swap(n):
    assert_acts_as(partial_swap.partial(0.4), [n, n], expm(-0.4j * swap(n)))


@pytest.mark.parametrize(
    ("prepare", "rho", "observable"),
    [
        (entangled, np.outer(PAIR, PAIR.conj()), "X0 X1 + 0.5 Z0 + 0.3 X0 Y1"),
        (mixed, np.array([[1, math.cos(1)], [math.cos(1), 1]]) / 2, "Y0 + 0.5 Z0"),
    ],
)
def test_the_channel_and_its_distance_from_the_evolution(prepare, rho, observable):
    time, copies, size, h = 0.6, 3, len(rho), Hamiltonian.parse(observable)
    u, sigma = expm(-1j * time / copies * swap(h.width)), np.diag(np.eye(size)[0])
    ideal = expm(-1j * time * rho) @ sigma @ expm(1j * time * rho)
    for _ in range(copies):
        sigma = np.einsum("ikjk->ij", (u @ np.kron(sigma, rho) @ u.conj().T).reshape([size] * 4))
    program = qdsl.trace(evolve_from_copies, prepare, time, copies, qdsl.register(h.width))
    assert qdsl.expectation(program, h) == pytest.approx(np.trace(sigma @ h.matrix()).real)
    assert np.linalg.norm(sigma - ideal, "nuc") / 2 <= 1.25 * time**2 / copies


def test_a_control_shows_the_eigenvalue_as_a_phase():
    def main(r):
        with allocate() as c:
            X(r)
            H(c)
            evolve_from_copies(X, 1.0, 2, r, controls=c)
            S(c)
            H(c)
            return measure(c)

    found = qdsl.probabilities(qdsl.trace(main, qdsl.register(2)))
    assert found[0] == pytest.approx((1 + math.sin(1.0)) / 2)


@pytest.mark.parametrize(
    ("prepare", "copies", "width", "message"),
    [(H, 0, 1, "copies cannot be 0"), (0.5, 1, 1, "must be a function"), (H, 1, 0, "empty")],
)
def test_mistakes(prepare, copies, width, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(evolve_from_copies, prepare, 1.0, copies, qdsl.register(width))
