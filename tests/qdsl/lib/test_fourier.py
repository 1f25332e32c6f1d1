import math
from collections import defaultdict

import numpy as np
import pytest

import qdsl
from qdsl import PI, QdslError
from qdsl.lib import approximate_qft, big_endian, qft
from tests.support.functor_checks import assert_acts_as, matrix_of


def dft(n):
    return np.fft.ifft(np.eye(2**n), norm="ortho")


def bit_reversal(n):
    return [int(f"{x:0{n}b}"[::-1], 2) for x in range(2**n)]


def distance(a, n):
    return np.linalg.norm(matrix_of(approximate_qft.partial(a), n) - dft(n), 2)


@pytest.mark.parametrize("n", range(1, 7))
def test_qft_is_the_dft(n):
    assert_acts_as(qft, [n], dft(n))


def test_qft_of_one_and_two():
    program = qdsl.trace(qft, qdsl.register(2))
    assert 2 * qdsl.state(program, initial=1) == pytest.approx([1, 1j, -1, -1j])
    assert 2 * qdsl.state(program, initial=2) == pytest.approx([1, -1, 1, -1])


def test_without_swaps_the_output_is_reversed():
    assert_acts_as(qft.partial(swaps=False), [4], dft(4)[bit_reversal(4)])


def test_big_endian_reverses_input_and_output():
    order = bit_reversal(4)
    assert_acts_as(lambda r: qft(big_endian(r)), [4], dft(4)[np.ix_(order, order)])


def test_an_empty_register_costs_nothing():
    assert qdsl.count(qdsl.trace(qft, qdsl.register(0))).gates == {}


@pytest.mark.parametrize(
    ("n", "a", "norm"),
    [
        *[(4, 0, 1.9957), (4, 1, 1.9957), (4, 2, 1.6629), (4, 3, 0.3902), (4, 4, 0), (4, 9, 0)],
        *[(8, 4, 1.1315), (8, 5, 0.4142), (8, 6, 0.1226), (8, 7, 0.0245)],
    ],
)
def test_approximate_qft_has_the_known_error(n, a, norm):
    found = distance(a, n)
    assert found == pytest.approx(norm, abs=1e-4)
    assert found <= sum((n - k + 1) * math.tau / 2**k for k in range(a + 1, n + 1)) + 1e-12


@pytest.mark.parametrize(("n", "error"), [(8, 0.5), (9, 0.6), (9, 1.2)])
def test_approximate_qft_meets_its_bound(n, error):
    assert 1e-3 < distance(math.ceil(math.log2(n / error) + 3), n) < error


def test_approximate_qft_under_functors():
    op = approximate_qft.partial(2)
    assert_acts_as(op, [4], matrix_of(op, 4))


def textbook(a, n):
    for i in reversed(range(n)):
        yield "h", (i,), None
        for j in reversed(range(i)):
            if i - j < a:
                yield "cp", (j, i), PI / 2 ** (i - j)
    for i in range(n // 2):
        yield "swap", (i, n - 1 - i), None


def by_wire(gates):
    wires = defaultdict(list)
    for gate in gates:
        for wire in gate[1]:
            wires[wire].append(gate)
    return wires


@pytest.mark.parametrize("n", [64, 65, 96, 131])
@pytest.mark.parametrize("a", [0, 1, 2, 7, 32, 33, 34, 64, 65, 66, None])
def test_each_wire_sees_the_textbook_gates_in_order(n, a):
    program = qdsl.trace(qft if a is None else approximate_qft.partial(a), qdsl.register(n))
    found = ((gate.name, gate.qubits, gate.angle) for gate in qdsl.ir.walk(program))
    assert by_wire(found) == by_wire(textbook(n if a is None else a, n))


@pytest.mark.parametrize("n", [64, 1100])
def test_no_small_rotation_is_lost(n):
    gates = qdsl.count(qdsl.trace(qft, qdsl.register(n))).gates
    assert gates == {"h": n, "cp": n * (n - 1) // 2, "swap": n // 2}


@pytest.mark.parametrize("a", [-1, 2.5, "3", None])
def test_a_bad_precision_is_refused(a):
    with pytest.raises(QdslError, match="each phase cannot be"):
        qdsl.trace(approximate_qft, a, qdsl.register(3))
