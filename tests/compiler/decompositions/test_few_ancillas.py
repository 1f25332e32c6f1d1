import random

import numpy as np
import pytest

import qdsl
from qdsl_compiler.decompositions.few_ancillas import all_ones_phase, borrowing_flip, ladder
from qdsl_compiler.ir.angles import PI, radians
from qdsl_compiler.ir.gates import phase_of
from qdsl_compiler.ir.nodes import Call, Conjugation, inverse
from tests.support.passes import matrix_of, program_of, tally


def followed(nodes, bits):
    """Run flips and phases on a list of bits, and give the phase that they pick up."""
    phase = 0.0
    for node in nodes:
        if type(node) is Conjugation:
            phase += followed([*node.outer, *node.nodes, *inverse(node.outer)], bits)
        elif type(node) is Call:
            wires = [wire for run in node.wires for wire in run]
            own = [bits[wire] for wire in wires]
            phase += followed(inverse(node.body.nodes) if node.adjoint else node.body.nodes, own)
            for wire, bit in zip(wires, own, strict=True):
                bits[wire] = bit
        elif node.kind.flips:
            bits[node.targets[0]] ^= all(bits[wire] for wire in node.controls)
        else:
            phase += radians(phase_of(node.kind, node.angles)) * bits[node.targets[0]]
    return phase


def inputs(n):
    """All ones, each way to miss that by one bit, and some others."""
    rng = random.Random(n)
    near = [[int(k != off) for k in range(n)] for off in range(n + 1)]
    return near + [rng.choices([0, 1], k=n) for _ in range(6)]


@pytest.mark.parametrize("n", range(3, 12))
def test_a_ladder_ands_the_controls_after_the_first_two(n):
    gates, wire = ladder(range(n))
    for bits in inputs(n - 2):
        after = [1, 1, *bits]
        followed(gates, after)
        assert after[wire] == all(bits)


@pytest.mark.parametrize("n", [3, 4, 5, 8, 13])
def test_a_flip_gives_back_the_qubit_that_it_borrowed(n):
    flip = borrowing_flip(range(n), n, n + 1)
    assert tally(program_of([flip], n + 2)).toffoli == 4 * n - 8
    for controls in inputs(n):
        for borrowed in 0, 1:
            bits = [*controls, 0, borrowed]
            followed([flip], bits)
            assert bits == [*controls, all(controls), borrowed]


@pytest.mark.parametrize("angle", [0.3, PI / 3])
def test_the_matrix_of_a_phase_with_no_ancilla(angle):
    expected = np.diag([1] * 31 + [np.exp(1j * radians(angle))])
    assert np.allclose(matrix_of(all_ones_phase(angle, range(4), 4), 5), expected)


@pytest.mark.parametrize("n", [10, 11, 12, 17])
def test_a_wide_phase_with_no_ancilla(n):
    nodes = all_ones_phase(0.3, range(n), n)
    for before in inputs(n + 1):
        bits = list(before)
        assert followed(nodes, bits) == pytest.approx(0.3 * all(before), abs=1e-12)
        assert bits == before
    assert qdsl.count(program_of(nodes, n + 1)).qubits == n + 1
