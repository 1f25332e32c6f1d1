import math

import pytest

import qdsl
from qdsl import QdslError, Value, controlled
from qdsl.lib import add_mod, multiply_add_mod, multiply_mod, phase_add_mod, qft
from tests.support.arithmetic import assert_computes, count_on, run_on


@pytest.mark.parametrize(("k", "N"), [(k, N) for N in range(1, 9) for k in range(N)])
def test_every_small_case(k, N):
    n, below = (N - 1).bit_length(), range(N)
    assert_computes(add_mod.partial(k, N), [n], lambda x: [(x + k) % N], [below])
    product = multiply_add_mod.partial(k, N)
    assert_computes(product, [2, n], lambda x, b: (x, (b + k * x) % N), [range(4), below])
    if math.gcd(k, N) == 1:
        assert_computes(multiply_mod.partial(k, N), [n], lambda x: [k * x % N], [below])


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize("k", [-2, 2**70 + 2])
def test_any_constant_on_a_wide_register(kind, k):
    assert_computes(add_mod.partial(kind(k), 5), [4], lambda x: [(x + k) % 5], [range(5)])
    assert_computes(multiply_mod.partial(kind(k), 5), [4], lambda x: [k * x % 5], [range(5)])


def test_a_measured_multiplier():
    def op(k, x):
        multiply_mod(qdsl.measure(k), 13, x)

    assert run_on(op, [3, 4], [6, 9]) == (6, 2)


def test_a_control_that_is_off_protects_any_input_of_a_multiplication():
    assert run_on(controlled(multiply_mod.partial(2, 5)), [1, 3], [0, 7]) == (0, 7)


def test_the_controlled_forms_are_the_generated_ones():
    qdsl.check(add_mod, 3, 5, qdsl.register(3), inputs=range(5))
    qdsl.check(multiply_add_mod, 3, 5, qdsl.register(2), qdsl.register(3), inputs=range(20))


def test_an_addition_has_six_transforms_with_or_without_a_control():
    op = add_mod.partial(100, 143)
    assert count_on(op, 8).gates["h"] == count_on(controlled(op), 1, 8).gates["h"] == 6 * 9


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (multiply_mod.partial(3, 15), "3 shares a factor with the modulus 15"),
        (multiply_mod.partial(0, 15), "shares a factor"),
        (multiply_mod.partial(2, 17), "4 qubits is too narrow"),
        (add_mod.partial(2, 2**5000), "too narrow for numbers modulo <5001 bits>"),
        (add_mod.partial(2, 0), "the modulus cannot be 0"),
        (add_mod.partial(2, 7.0), "the modulus cannot be 7.0"),
        (add_mod.partial(2, Value(7)), "the modulus cannot be Value"),
        (lambda r: multiply_add_mod(1, 7, r[:2], r[2:]), "2 qubits is too narrow"),
    ],
)
def test_broken_preconditions(op, message):
    with pytest.raises(QdslError, match=message):
        qdsl.trace(op, qdsl.register(4))


@pytest.mark.parametrize(
    ("k", "N", "n"), [(0, 1, 0), (3, 5, 3), (3, 5, 4), (-1, 4, 2), (3, 4, 4), (Value(9), 7, 4)]
)
def test_phase_add_mod(k, N, n):
    def op(r):
        qft(r)
        phase_add_mod(k, N, r)
        qdsl.adjoint(qft)(r)

    number = k if isinstance(k, int) else 9
    assert_computes(op, [n], lambda x: [(x + number) % N], [range(N)])


def test_phase_add_mod_needs_room_for_the_modulus():
    with pytest.raises(QdslError, match="2 qubits is too narrow"):
        count_on(phase_add_mod.partial(1, 5), 2)
