from itertools import product

import numpy as np
import pytest

import qdsl
from qdsl import H, QdslError, allocate, control, measure, xor_constant
from qdsl.lib import encode_hubbard, walk
from qdsl.lib.encodings.hubbard import select_hubbard
from tests.support.encodings import traced


def column(size, t, u, state):
    """H|state⟩, by moving electrons in a bit string."""
    sites, found = size**2, {state: 0.0}
    for x, y in product(range(size), repeat=2):
        p = x + size * y
        found[state] += u * ((state >> p & 1) - 0.5) * ((state >> p + sites & 1) - 0.5)
        for q, s in product([(x + 1) % size + size * y, x + size * ((y + 1) % size)], [0, sites]):
            low, high = sorted([p + s, q + s])
            if (state >> low ^ state >> high) & 1:
                passed = (state % 2**high >> low + 1).bit_count()
                found[state ^ 1 << low ^ 1 << high] = -t * (-1) ** passed
    return found


def overlap(e, state, expected):
    """The chance of index 0, and the real part of ⟨0, expected|U|0, state⟩, by interference."""
    targets, amplitudes = zip(*expected.items(), strict=True)

    def prepare_expected(system):
        with allocate((len(targets) - 1).bit_length()) as which:
            qdsl.lib.prepare_state(amplitudes, which)
            qdsl.lib.lookup(targets, which, system)
            for j, target in enumerate(targets):
                with control(system, target):
                    xor_constant(j, which)

    def main():
        with allocate() as test, allocate(e.index_qubits) as index:
            with allocate(e.system_qubits) as system:
                H(test)
                with control(test):
                    xor_constant(state, system)
                    e(index, system)
                with control(test, 0):
                    prepare_expected(system)
                H(test)
                return measure(test), measure(index) == 0, measure(system) * 0

    chances = qdsl.probabilities(main)
    plus, minus = (chances.get((bit, 1, 0), 0) for bit in (0, 1))
    return 2 * (plus + minus) - 1, plus - minus


@pytest.mark.parametrize(
    ("size", "t", "u"), [(3, 1, 4), (3, -0.7, 9), (3, 0, -2), (3, 1, 0), (4, 1, -3)]
)
def test_a_column_of_the_block(size, t, u):
    e = encode_hubbard(size, t, u)
    state = int(np.random.default_rng(size + u + 5).integers(4 ** (size**2)))
    expected = column(size, t, u, state)
    length = np.linalg.norm(list(expected.values())) / e.one_norm
    # A vector of this length has this overlap with a unit vector only if it is parallel to it.
    assert overlap(e, state, expected) == pytest.approx((length**2, length), abs=1e-10)
    assert (e.offset, e.error) == (0, 0)


def test_select_is_its_own_inverse_at_every_index():
    def twice(index, system):
        for _ in range(2):
            select_hubbard(3, -1, 4, index, system)

    inputs = [(index, 0b101100111_010011101) for index in range(256)]
    program = qdsl.trace(twice, qdsl.register(8), qdsl.register(18))
    assert qdsl.truth_table(program, inputs) == inputs


@pytest.mark.parametrize("size", [6, 8, 20, 100])
def test_a_step_costs_four_toffolis_a_site(size):
    e = encode_hubbard(size, 1, 4)
    counts = qdsl.count(traced(walk.partial(e), e))
    assert 4 * size**2 < counts.toffoli <= 4 * size**2 + 22 * size.bit_length()
    assert counts.rotations == (2 if size == 8 else 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2, 1, 4), "give an integer of 3 or more"),
        ((3, 0, 0), "zero operator"),
        ((3, 1j, 4), "the hopping t must be a finite real number"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(QdslError, match=message):
        encode_hubbard(*arguments)
