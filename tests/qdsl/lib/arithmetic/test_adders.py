import random

import numpy as np
import pytest

import qdsl
from qdsl import QdslError, Value, adjoint, allocate, controlled, within
from qdsl.lib import add, add_constant, multiply_add, phase_add, qft
from qdsl.lib.arithmetic import adders, bitwise, ripple
from tests.support.arithmetic import assert_computes, count_on, run_on

RIPPLE = ["gidney", "cuccaro"]


@pytest.mark.parametrize("method", [*RIPPLE, "draper"])
@pytest.mark.parametrize(("m", "n"), [(m, n) for n in range(5) for m in range(n + 1)])
def test_add(method, m, n):
    assert_computes(add.partial(method=method), [m, n], lambda a, b: (a, (a + b) % 2**n))


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5])
def test_tiles_join_up(monkeypatch, m):
    monkeypatch.setattr(bitwise, "_TILE", 2)
    monkeypatch.setattr(adders, "_TILE", 2)
    assert_computes(add, [m, 5], lambda a, b: (a, (a + b) % 32))
    assert_computes(multiply_add.partial(11), [m, 5], lambda x, b: (x, (b + 11 * x) % 32))


@pytest.mark.parametrize("method", RIPPLE)
def test_ripple_adders_at_2048_bits(method):
    rng, size = random.Random(1), 2**2048
    op = add.partial(method=method)
    a, b = rng.randrange(size), rng.randrange(size)
    assert run_on(op, [2048] * 2, [a, b]) == (a, (a + b) % size)
    assert run_on(adjoint(op), [2048] * 2, [1, 0]) == (1, size - 1)
    assert run_on(controlled(op), [1, 2048, 2048], [1, a, b]) == (1, a, (a + b) % size)


@pytest.mark.parametrize("n", [2, 3, 8, 200])
def test_published_costs(n):
    def cost(op, *widths):
        counts = count_on(op, *widths)
        return counts.toffoli, counts.qubits - sum(widths)

    cuccaro = add.partial(method="cuccaro")
    assert cost(add, n, n) == cost(adjoint(add), n, n) == (n - 1, n - 1)
    assert cost(controlled(add), 1, n, n) == (2 * n - 1, n)
    assert cost(cuccaro, n, n) == (2 * n - 3, 1)
    assert cost(cuccaro, n, n + 1) == (2 * n - 1, 1)
    assert cost(controlled(cuccaro), 1, n, n)[0] == 3 * n - 2
    assert cost(add.partial(method="draper"), n, n) == (0, 0)


@pytest.mark.parametrize("method", [*RIPPLE, "draper"])
def test_the_controlled_form_is_the_generated_one(method):
    qdsl.check(add, qdsl.register(3), qdsl.register(3), method)


def test_add_under_mixed_controls_and_on_lists():
    def op(c, a, b):
        with qdsl.control(c, value=2):
            add(list(a), list(b))

    assert_computes(op, [2, 2, 3], lambda c, a, b: (c, a, (b + a * (c == 2)) % 8))


@pytest.mark.parametrize("n", [1, 2, 3])
def test_comparison(n):
    def op(a, b, flag):
        ripple.flip_if_less(a, b, flag[0])

    assert_computes(op, [n, n, 1], lambda a, b, flag: (a, b, flag ^ (a < b)))


@pytest.mark.parametrize("kind", [int, Value])
@pytest.mark.parametrize("k", [0, 1, 6, -3, 2**70 + 5])
@pytest.mark.parametrize("n", [0, 1, 4])
def test_constants(kind, k, n):
    def in_fourier_basis(r):
        with within(qft, r):
            phase_add(kind(k), r)

    assert_computes(in_fourier_basis, [n], lambda x: [(x + k) % 2**n])
    assert_computes(add_constant.partial(kind(k)), [n], lambda x: [(x + k) % 2**n])
    assert_computes(multiply_add.partial(kind(k)), [2, n], lambda x, b: (x, (b + k * x) % 2**n))


def test_numpy_integers_do_not_overflow():
    wide = count_on(phase_add.partial(np.int8(1)), 100)
    assert wide.rotations == 97


def test_a_control_stays_off_the_fourier_transforms():
    gates = count_on(controlled(add_constant.partial(1)), 1, 10).gates
    assert gates["h"] == 20
    assert not any(name.startswith("cc") for name in gates)


def test_a_sum_left_in_an_allocation_is_the_users_fault():
    def main():
        with allocate(3) as r:
            add_constant(5, r)

    with pytest.raises(QdslError, match=r"(?s)test_adders.py.*r\[0\].*r\[2\]"):
        qdsl.run(main)


@pytest.mark.parametrize(
    ("op", "widths", "message"),
    [
        (add, [4, 3], "3 qubits is too narrow"),
        (add.partial(method="ripple"), [3, 3], "no method 'ripple'"),
        (lambda r: add(r, r), [3], "twice"),
        (add_constant.partial(0.5), [3], "cannot be 0.5"),
        (lambda r: add_constant(r, 3), [3], "classical arguments"),
        (lambda r: add(3, r), [3], "the int 3"),
        (multiply_add.partial("3"), [2, 3], "cannot be '3'"),
    ],
)
def test_bad_arguments(op, widths, message):
    with pytest.raises(QdslError, match=message) as caught:
        count_on(op, *widths)
    assert "qdsl/lib/adders.py" not in str(caught.value)


@pytest.mark.parametrize(("m", "n"), [(0, 2), (2, 3), (3, 3), (4, 2)])
def test_phase_add_takes_a_register(m, n):
    def op(a, b):
        with within(qft, b):
            phase_add(a, b)

    assert_computes(op, [m, n], lambda a, b: (a, (a + b) % 2**n))
