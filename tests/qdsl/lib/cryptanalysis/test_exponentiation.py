import math
import random

import numpy as np
import pytest

import qdsl
from qdsl import QdslError, Value, controlled
from qdsl.lib import period_finding, power_mod
from qdsl.lib.arithmetic import windowed
from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.passes.functors import plain
from tests.support.arithmetic import assert_computes, count_on, run_on

METHODS = ["beauregard", "windowed"]
N_2048 = 2**2048 - 1942289


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("g", "N", "bits"), [(1, 1, 1), (1, 2, 1), (2, 3, 0), (3, 4, 2), (3, 7, 3), (-2, 5, 3)]
)
def test_power_mod(method, g, N, bits):
    op, widths = power_mod.partial(g, N, method=method), [bits, (N - 1).bit_length()]
    assert_computes(op, widths, lambda e, x: (e, x * pow(g, e, N) % N), [range(2**bits), range(N)])


@pytest.mark.parametrize("method", METHODS)
def test_a_base_that_is_a_value_on_a_wide_register(method):
    assert run_on(power_mod.partial(Value(7), 11, method=method), [3, 6], [6, 9]) == (6, 3)


def test_windowed_power_for_a_32_bit_modulus():
    N, rng = 4_294_967_291, random.Random(1)
    g, e, x = rng.randrange(N), 109, rng.randrange(N)
    op = power_mod.partial(g, N, method="windowed")
    assert run_on(op, [7, 32], [e, x]) == (e, x * pow(g, e, N) % N)


def test_a_control_costs_one_and_for_each_bit_of_the_exponent():
    op = power_mod.partial(3, 13, method="windowed")
    assert count_on(controlled(op), 1, 5, 4).toffoli == count_on(op, 5, 4).toffoli + 5


@pytest.mark.parametrize("N", [2, 3, 5, 8])
def test_adding_residues(N):
    n, op = (N - 1).bit_length(), windowed.add_residue.partial(N)
    assert_computes(op, [n, n], lambda a, b: (a, (a + b) % N), [range(N)] * 2)
    assert count_on(op, n, n).toffoli <= 4 * n - 1


@pytest.mark.parametrize(("N", "x"), [(5, 0), (7, 6), (8, 1)])
def test_a_coset_is_an_even_superposition(N, x):
    expected = np.zeros(64)
    expected[x : 8 * N : N] = 8**-0.5
    program = qdsl.trace(windowed.spread_over_coset, N, qdsl.register(6))
    np.testing.assert_allclose(qdsl.state(program, initial=x), expected, atol=1e-12)


def ideal_distribution(a, N, bits):
    powers = np.array([pow(a, e, N) for e in range(2**bits)])
    return sum(abs(np.fft.fft(powers == x) / 2**bits) ** 2 for x in set(powers))


@pytest.mark.parametrize("method", METHODS)
def test_the_distribution_is_exact(method):
    found = qdsl.probabilities(qdsl.trace(period_finding, 2, 7, method, exponent_bits=5))
    found = [found.get(m, 0) for m in range(32)]
    np.testing.assert_allclose(found, ideal_distribution(2, 7, 5), atol=1e-9)


def test_cosets_multiply_as_residues_do():
    """Both registers come out nearly as cosets again, so that the exponent can interfere."""
    N, padding, additions = 5, 5, 4

    def op(e, x, y):
        windowed.spread_over_coset(N, x)
        windowed.spread_over_coset(N, y)
        windowed.move_product(Value(2), N, 4, e, x, y)

    program = qdsl.trace(op, *map(qdsl.register, [1, 8, 8]))
    found = qdsl.state(program, initial=1 | 4 << 1).reshape(256, 256, 2)
    overlap = found[2 * 4 % N : N << padding : N, : N << padding : N, 1].sum() / 2**padding
    assert 1 - additions / 2**padding <= overlap.real < 1


def test_period_finding_on_cosets():
    program = qdsl.trace(period_finding, 2, 7, "windowed", 6, padding=5)
    # Without interference, only one result in seven would be this near a multiple of 1/3.
    near = [
        abs(m - round(m * 3 / 64) * 64 / 3) < 1.5 for m in qdsl.run(program, shots=6, seed=1).values
    ]
    assert sum(near) >= 4


@pytest.mark.parametrize("N", [15, 143, 2**64 + 1])
def test_beauregard_has_2n_plus_3_qubits(N):
    program = qdsl.compile(qdsl.trace(period_finding, 7, N, exponent_bits=3))
    assert Ancillas()(plain(program._main)) == 2 * N.bit_length() + 3


def test_beauregard_at_2048_bits_is_counted_and_pruned():
    n, program = 2048, qdsl.trace(period_finding, 7, N_2048)
    exact, pruned = qdsl.count(program), qdsl.compile(program, error=1e-3)
    transforms = 2 * n * 2 * (4 * n + 2)
    assert exact.rotations > 3 * transforms * math.comb(n - 1, 2)
    assert 0 < pruned.error <= 1e-3
    assert qdsl.count(pruned).rotations < exact.rotations / 15


def test_rsa_2048():
    counts = qdsl.count(qdsl.trace(period_finding, 7, N_2048, "windowed", 3072))
    assert 1.55e9 < counts.toffoli <= 1.65e9
    assert 4 * 2048 < counts.qubits <= 8500
    assert not {"toffoli", "qubits"} & counts.inexact.keys()


@pytest.mark.parametrize("n", [4, 16, 64, 2048])
def test_the_default_padding_keeps_its_promise(n):
    step, window, padding = windowed.choose_layout(2**n - 1, 2 * n, None)
    additions = 2 * math.ceil(2 * n / step) * math.ceil((n + padding) / window)
    assert padding == 0 if n <= 16 else 2 * math.sqrt(additions / 2**padding) <= 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"a": 6}, "the base 6 shares a factor with the modulus 15"),
        ({"N": 1}, "the modulus cannot be 1"),
        ({"method": "gidney"}, "no method 'gidney'"),
        ({"exponent_bits": 0}, "exponent_bits cannot be 0"),
        ({"padding": 3}, "has no padding"),
        ({"padding": -1, "method": "windowed"}, "the padding cannot be -1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(period_finding, **{"a": 7, "N": 15} | arguments)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("g", "N", "message"), [(5, 15, "shares a factor"), (2, 17, "too narrow")])
def test_broken_preconditions(method, g, N, message):
    with pytest.raises(QdslError, match=message):
        count_on(power_mod.partial(g, N, method=method), 2, 4)
