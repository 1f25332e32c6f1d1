import math
from itertools import product

import pytest

from qdsl import QdslError, Value, adjoint, controlled
from qdsl.lib import add_register_mod, double_mod, multiply_register_mod, negate_mod
from tests.support.arithmetic import assert_computes, count_on
from tests.support.reversible import assert_maps, extremes, table_of

P256 = 2**256 - 2**224 + 2**192 + 2**96 - 1


def bits(N):
    return (N - 1).bit_length()


@pytest.mark.parametrize("N", [1, 2, 3, 6, 8, 9, 15, 20])
def test_adding_and_negating(N):
    n, pairs = bits(N), product(range(N), repeat=2)
    assert_maps(add_register_mod.partial(N), [n, n], lambda a, b: (a, (a + b) % N), pairs)
    assert_maps(negate_mod.partial(N), [n], lambda x: [-x % N], zip(range(N)))


@pytest.mark.parametrize("N", [1, 3, 9, 15, 21])
def test_doubling(N):
    assert_maps(double_mod.partial(N), [bits(N)], lambda x: [2 * x % N], zip(range(N)))


@pytest.mark.parametrize("N", [1, 3, 9, 13])
def test_multiplying_and_dividing(N):
    n, pairs = bits(N), [(x, y) for x, y in product(range(N), repeat=2) if math.gcd(x, N) == 1]
    assert_maps(multiply_register_mod.partial(N), [n, n], lambda x, y: (x, x * y % N), pairs)


@pytest.mark.parametrize("N", [127, 129, 255])
def test_the_rounds_suffice_for_every_factor(N):
    pairs = [(x, N - 1) for x in range(N) if math.gcd(x, N) == 1]
    found = table_of(multiply_register_mod.partial(N), [bits(N)] * 2, pairs)
    assert found == [(x, N - x) for x, _ in pairs]


def test_256_bits():
    def op(a, b):
        add_register_mod(P256, a, b)
        negate_mod(P256, a)
        double_mod(P256, b)

    pairs = list(product(extremes(P256), repeat=2))
    assert table_of(op, [256, 256], pairs) == [(-a % P256, 2 * (a + b) % P256) for a, b in pairs]


@pytest.mark.parametrize(("first", "second"), [(2, 3), (5, 4)])
def test_registers_of_other_widths(first, second):
    pairs = list(product(range(1, min(2**first, 7)), range(7)))
    widths = [first, second]
    assert_maps(add_register_mod.partial(7), widths, lambda a, b: (a, (a + b) % 7), pairs)
    assert_maps(multiply_register_mod.partial(7), widths, lambda x, y: (x, x * y % 7), pairs)


def test_amplitudes_are_kept():
    op = multiply_register_mod.partial(3)
    assert_computes(op, [2, 2], lambda x, y: (x, x * y % 3), [range(1, 3), range(3)])


@pytest.mark.parametrize("N", [3, 13, 2**16 - 3])
def test_costs(N):
    n = bits(N)
    for op, widths, most, more in [
        (add_register_mod, [n, n], 4 * n - 2, n + 1),
        (negate_mod, [n], 2 * n - 4, 2),
        (double_mod, [n], 2 * n - 2, n + 2),
        (multiply_register_mod, [n, n], 28 * n * n, 2 * n),
    ]:
        counts = count_on(op.partial(N), *widths)
        assert counts.toffoli <= most
        assert counts.t == counts.rotations == 0
        assert count_on(adjoint(op.partial(N)), *widths).toffoli <= most
        assert count_on(controlled(op.partial(N)), 1, *widths).toffoli <= counts.toffoli + more


@pytest.mark.parametrize("x", [0, 6])
def test_a_factor_with_no_inverse_is_reported(x):
    with pytest.raises(QdslError, match=r"released|AND"):
        table_of(multiply_register_mod.partial(9), [4, 4], [(x, 1)])


@pytest.mark.parametrize(
    ("op", "widths", "message"),
    [
        (double_mod.partial(8), [3], "double_mod needs an odd modulus, not 8"),
        (multiply_register_mod.partial(6), [3, 3], "needs an odd modulus, not 6"),
        (multiply_register_mod.partial(7), [3, 2], "2 qubits is too narrow"),
        (multiply_register_mod.partial(7), [0, 3], "too narrow for an invertible number"),
        (add_register_mod.partial(9), [4, 3], "3 qubits is too narrow"),
        (add_register_mod.partial(0), [3, 3], "the modulus cannot be 0"),
        (negate_mod.partial(Value(7)), [3], "the modulus cannot be Value"),
        (double_mod.partial(-7), [3], "the modulus cannot be -7"),
    ],
)
def test_bad_arguments(op, widths, message):
    with pytest.raises(QdslError, match=message):
        count_on(op, *widths)
