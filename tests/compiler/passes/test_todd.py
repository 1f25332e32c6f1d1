import random
from itertools import combinations_with_replacement

import pytest

from qdsl import CNOT, H, S, T, X, adjoint, within
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.passes.rewriting import Effort
from qdsl_compiler.passes.todd.points import fewer_points
from qdsl_compiler.passes.todd.reduction import todd
from tests.support.passes import checked, lowered, tally


def cubic_sums(points, dimension):
    masks = [
        1 << a | 1 << b | 1 << c for a, b, c in combinations_with_replacement(range(dimension), 3)
    ]
    return [sum(point & mask == mask for point in points) % 2 for mask in masks]


def on_parity(gate, mask, r):
    target, *others = [qubit for k, qubit in enumerate(r) if mask >> k & 1]
    with within(lambda: [CNOT(qubit, target) for qubit in others] and None):
        gate(target)


@pytest.mark.parametrize("dimension", [5, 6, 8, 10])
def test_fewer_points_have_the_same_sums(dimension):
    points = random.Random(dimension).sample(range(1, 2**dimension), dimension**2 - 4)
    fewer = fewer_points(points, dimension, Effort(10**8), random.Random(0))
    assert len(fewer) < len(points)
    assert cubic_sums(fewer, dimension) == cubic_sums(points, dimension)


def test_with_no_effort_the_points_stay():
    assert fewer_points(range(1, 16), 4, Effort(0), random.Random(0)) == [*range(1, 16)]


def test_two_separate_ccz_take_13_points():
    """Only a move for one vector, or with the free point 0, finds this (Campbell and Howard)."""
    points = [*range(1, 8), *range(8, 64, 8)]
    assert len(fewer_points(points, 6, Effort(10**8), random.Random(0))) == 13


def test_t_on_every_parity_of_four_qubits_is_a_clifford():
    program = lowered(4, lambda r: [on_parity(T, mask, r) for mask in range(1, 16)] and None)
    assert tally(checked(todd, program, Prices(t=1))).t == 0


@pytest.mark.parametrize("seed", range(6))
def test_fronts_shrink_between_gates_that_do_not_commute(seed):
    rng = random.Random(seed)

    def main(r):
        for _ in range(2):
            for mask in rng.sample(range(1, 32), 20):
                on_parity(rng.choice([T, adjoint(T)]), mask, r)
                rng.choice([X, S])(rng.choice(r))
            H(rng.choice(r))

    assert tally(checked(todd, lowered(5, main), Prices(t=1))).t <= 24
