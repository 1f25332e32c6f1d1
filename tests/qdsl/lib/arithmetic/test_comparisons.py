import operator
from itertools import product

import numpy as np
import pytest

import qdsl
from qdsl import CNOT, H, QdslError, Value, X, Z, allocate, controlled, measure
from qdsl.lib import equal, hamming_weight, less_than
from tests.support.arithmetic import assert_computes, count_on
from tests.support.reversible import assert_maps, extremes, table_of

each_test = pytest.mark.parametrize(
    ("test", "holds"), [(less_than, operator.lt), (equal, operator.eq)], ids=["less", "equal"]
)


def marking(test):
    def mark(a, b, target):
        with test(a, b) as flag:
            CNOT(flag, target[0])

    return mark


def copy_weight(r, out):
    with hamming_weight(r) as weight:
        for pair in zip(weight, out, strict=True):
            CNOT(*pair)


@each_test
@pytest.mark.parametrize("widths", [(0, 0), (0, 2), (2, 0), (1, 1), (1, 4), (4, 1), (3, 2), (4, 4)])
def test_two_registers(test, holds, widths):
    assert_maps(marking(test), [*widths, 1], lambda a, b, t: (a, b, t ^ holds(a, b)))


@each_test
@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize("n", [0, 1, 3])
def test_a_number_of_any_size_on_either_side(test, holds, kind, n):
    numbers = [-(2**70), -(2**n), *range(-2, 2**n + 2), 2 ** (n + 1) + 1, 2**70]

    def op(r, left, right):
        for i, k in enumerate(numbers):
            marking(test)(kind(k), r, left[i:])
            marking(test)(r, kind(k), right[i:])

    def expected(x, *_):
        left = sum(holds(k, x) << i for i, k in enumerate(numbers))
        return x, left, sum(holds(x, k) << i for i, k in enumerate(numbers))

    assert_maps(op, [n, len(numbers), len(numbers)], expected, [(x, 0, 0) for x in range(2**n)])


@each_test
@pytest.mark.parametrize(("a", "b"), [(1, 2), (2, 2), (3, -2), (True, np.uint8(1))])
def test_two_numbers(test, holds, a, b):
    for first in a, Value(a):
        assert table_of(lambda t, x=first: marking(test)(x, b, t), [1], [(0,)]) == [(holds(a, b),)]


@each_test
def test_a_measured_operand(test, holds):
    def main():
        with allocate(3) as k, allocate(2) as r:
            H(k + r)
            number = measure(k) - 2
            with test(r, number) as flag:
                found = measure(flag)
            return measure(r), number, found

    outcomes = qdsl.run(main, shots=400, seed=1).counts
    assert set(outcomes) == {(x, k, holds(x, k)) for x in range(4) for k in range(-2, 6)}


@each_test
def test_256_bits(test, holds):
    numbers = extremes(2**256)
    pairs = [(a, b, 0) for a, b in product(numbers, numbers)]
    assert_maps(marking(test), [256, 256, 1], lambda a, b, _: (a, b, holds(a, b)), pairs)
    k = numbers[-1]
    near = [(x, 0) for x in [*numbers, k - 1, k + 1]]
    assert table_of(lambda x, t: marking(test)(x, k, t), [256, 1], near) == [
        (x, holds(x, k)) for x, _ in near
    ]


@each_test
@pytest.mark.parametrize("other", [None, 5, Value(2)])
def test_the_block_can_read_the_operands(test, holds, other):
    def op(a, b, copy):
        with test(a, b if other is None else other):
            for pair in zip(a + b, copy, strict=True):
                CNOT(*pair)

    inputs = [(a, b, 0) for a in range(8) for b in range(8)]
    assert table_of(op, [3, 3, 6], inputs) == [(a, b, a + 8 * b) for a, b, _ in inputs]


@each_test
def test_amplitudes_are_kept(test, holds):
    assert_computes(marking(test), [3, 2, 1], lambda a, b, t: (a, b, t ^ holds(a, b)))


@pytest.mark.parametrize("n", [1, 2, 7, 64, 65, 256])
def test_costs(n):
    for test, cost in (less_than, n), (equal, n - 1):
        assert count_on(marking(test), n, n, 1).toffoli == cost
        assert count_on(controlled(marking(test)), 1, n, n, 1).toffoli == cost + 1
        for k in 1, Value(1):
            assert count_on(lambda r, t, f=test, k=k: marking(f)(r, k, t), n, 1).toffoli == n - 1
    assert count_on(marking(equal), n, n, 1).toffoli_depth == (n - 1).bit_length()
    assert count_on(copy_weight, n, n.bit_length()).toffoli == n - n.bit_count()


@pytest.mark.parametrize("k", [-1, 256, 2**100])
def test_an_answer_that_is_known_costs_nothing(k):
    for test in less_than, equal:
        assert count_on(lambda r, t, f=test: marking(f)(r, k, t), 8, 1).toffoli == 0


def test_a_qubit_or_a_list_is_a_register():
    def op(r, t):
        marking(less_than)(r[0], [r[1], r[2]], t)

    assert_maps(op, [3, 1], lambda r, t: (r, t ^ (r & 1 < r >> 1)))


@pytest.mark.parametrize("n", [0, 1, 2, 3, 4, 6, 7, 8, 256])
def test_hamming_weight(n):
    numbers = range(2**n) if n < 256 else extremes(2**n)
    widths, inputs = [n, n.bit_length()], [(x, 0) for x in numbers]
    assert_maps(copy_weight, widths, lambda x, _: (x, x.bit_count()), inputs)


def test_the_block_can_read_what_is_weighed():
    def op(r, copy):
        with hamming_weight(list(r)):
            for pair in zip(r, copy, strict=True):
                CNOT(*pair)

    assert table_of(op, [5, 5], [(x, 0) for x in range(32)]) == [(x, x) for x in range(32)]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (lambda r: less_than(r, 2.5), "second operand of less_than cannot be 2.5"),
        (lambda r: equal("101", r), "first operand of equal cannot be '101'"),
        (lambda r: equal(r, None), "cannot be None"),
        (lambda r: equal(r, [1, 0]), r"cannot be \[1, 0\]"),
        (lambda r: less_than(r, r[1:]), "twice|two"),
        (lambda r: equal([r[0], r[0]], 3), "twice|two"),
        (lambda r: hamming_weight(5), "operand of hamming_weight cannot be 5"),
    ],
)
def test_bad_operands(block, message):
    def op(r):
        with block(r):
            pass

    with pytest.raises(QdslError, match=message) as caught:
        count_on(op, 3)
    assert __file__.endswith(str(caught.value).partition(":")[0])


@pytest.mark.parametrize(
    "block", [lambda r: less_than(r, 2), lambda r: equal(r, 2), hamming_weight]
)
def test_leaving_out_the_with(block):
    def unused(r):
        block(r)

    with pytest.raises(QdslError, match=r"(less_than|equal|weight)\(...\) does nothing without"):
        count_on(unused, 3)
    with pytest.raises(QdslError, match="with"):
        count_on(lambda r: Z(block(r)), 3)


@each_test
def test_a_block_that_changes_an_operand_is_caught(test, holds):
    def op(r):
        with test(r, 3):
            X(r[1])

    with pytest.raises(QdslError, match=r"AND|released"):
        table_of(op, [3], [(x,) for x in range(8)])
