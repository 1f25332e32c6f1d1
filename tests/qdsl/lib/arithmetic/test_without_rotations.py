"""`method="ripple"` on the routines that multiply by a constant or work modulo N."""

from itertools import product

import pytest

from qdsl import QdslError, Value, controlled
from qdsl.lib import add_mod, multiply_add, multiply_add_mod, multiply_mod
from tests.support.arithmetic import count_on
from tests.support.reversible import assert_maps, extremes, table_of


def ripple(op, *constants):
    return op.partial(*constants, method="ripple")


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize(
    ("k", "m", "n"), [(3, 0, 2), (3, 2, 0), (0, 2, 2), (1, 1, 1), (-1, 5, 3), (43, 3, 7), (6, 4, 5)]
)
def test_multiply_add(kind, k, m, n):
    assert_maps(ripple(multiply_add, kind(k)), [m, n], lambda x, b: (x, (b + k * x) % 2**n))


@pytest.mark.parametrize("N", [1, 2, 5, 6, 8])
def test_add_mod(N):
    for k, kind in [*product(range(N), [int]), (0, Value), (-(2**70), Value)]:
        op = ripple(add_mod, kind(k), N)
        assert_maps(op, [3], lambda x, k=k: [(x + k) % N], zip(range(N)))


@pytest.mark.parametrize(("k", "N", "m"), [(1, 1, 2), (1, 2, 1), (3, 5, 0), (-1, 8, 2), (5, 12, 5)])
def test_multiplying_modulo(k, N, m):
    n, pairs = (N - 1).bit_length(), product(range(2**m), range(N))
    op = ripple(multiply_add_mod, Value(k), N)
    assert_maps(op, [m, n], lambda x, b: (x, (b + k * x) % N), pairs)
    assert_maps(ripple(multiply_mod, k, N), [n], lambda x: [k * x % N], zip(range(N)))


def test_wide_registers():
    N, k = 2**72 - 93, 3**45

    def op(x, b):
        add_mod(k, N, x, "ripple")
        multiply_mod(k, N, x, "ripple")
        multiply_add(k, x, b, "ripple")

    inputs = list(zip(extremes(N), extremes(2**72, seed=1), strict=True))
    products = [((x + k) * k % N, b) for x, b in inputs]
    assert table_of(op, [72, 72], inputs) == [(x, (b + k * x) % 2**72) for x, b in products]


def test_costs():
    n, N = 16, 2**16 - 15
    for k in 12346, Value(12346):
        assert count_on(ripple(add_mod, k, N), n).toffoli <= 3 * n - 3
    assert count_on(ripple(multiply_add, 10), n, n).toffoli == (n - 2) + (n - 4)
    assert count_on(ripple(multiply_add, -1), n, n).toffoli == n - 1
    # Four windows of four bits, each with an addition, a lookup and its erasure.
    scale, cost = ripple(multiply_mod, 12345, N), 2 * 4 * (4 * n - 2 + 11 + 2)
    counts = count_on(scale, n)
    assert (counts.toffoli, counts.t, counts.rotations) == (cost, 0, 0)
    assert count_on(controlled(scale), 1, n).toffoli == cost + n


@pytest.mark.parametrize(
    ("op", "widths"),
    [
        (multiply_add.partial(1), [3, 3]),
        (add_mod.partial(1, 7), [3]),
        (multiply_add_mod.partial(1, 7), [3, 3]),
        (multiply_mod.partial(1, 7), [3]),
    ],
)
def test_an_unknown_method(op, widths):
    with pytest.raises(QdslError, match="no method 'gidney'"):
        count_on(op.partial(method="gidney"), *widths)


def test_the_checks_are_those_of_the_default_method():
    with pytest.raises(QdslError, match="shares a factor"):
        count_on(ripple(multiply_mod, 3, 15), 4)
    with pytest.raises(QdslError, match="too narrow"):
        count_on(ripple(add_mod, 3, 17), 4)
