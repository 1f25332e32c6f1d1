from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from scipy.linalg import expm

import qdsl
from qdsl import CNOT, CZ, PI, H, QdslError, R, Register, Ry, T, X, adjoint, controlled, operation
from qdsl.lib import (
    apply_pauli,
    apply_pauli_from_bit_string,
    apply_to_each,
    apply_to_each_index,
    apply_with,
    bound,
    controlled_on_bit_string,
    controlled_on_int,
    embed_pauli,
    qft,
    r_all1,
)
from tests.support.functor_checks import assert_acts_as

MATRICES = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "H": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "T": np.diag([1, np.exp(1j * np.pi / 4)]),
}


def tensor(factors):
    return reduce(np.kron, [MATRICES[f] if isinstance(f, str) else f for f in factors][::-1])


def rotation(pauli, angle):
    return expm(-0.5j * angle * MATRICES[pauli])


def permutation(function, n):
    return np.eye(2**n)[:, [function(x) for x in range(2**n)]]


def names(op, *widths):
    return [gate.name for gate in qdsl.ir.walk(qdsl.trace(op, *map(qdsl.register, widths)))]


def test_cnot_ladder():
    prefix_parities = permutation(lambda x: (x ^ x << 1 ^ x << 2) % 8, 3)
    assert_acts_as(lambda r: apply_to_each(CNOT, pairwise(r)), [3], prefix_parities)


def test_pairs_that_share_qubits_pass_through_an_operation():
    @operation
    def entangle(pairs):
        apply_to_each(CNOT, pairs)

    expected = permutation(lambda x: (x ^ x << 1 ^ x << 2) % 8, 3)
    assert_acts_as(lambda r: entangle([(r[0], r[1]), (r[1], r[2])]), [3], expected)


def test_apply_to_each_on_a_pair_a_subarray_and_nothing():
    assert_acts_as(lambda r: apply_to_each(H, ("Z", r)[1]), [2], tensor("HH"))
    assert_acts_as(lambda r: apply_to_each(H, r[[2, 0]]), [3], tensor("HIH"))
    assert names(lambda r: apply_to_each(H, r), 0) == []


def test_a_qubit_may_come_twice():
    assert_acts_as(lambda r: apply_to_each(T, [r[0], r[0]]), [1], np.diag([1, 1j]))


def test_classical_items_over_a_captured_qubit():
    def turn(r):
        apply_to_each(R.partial(..., ..., r[0]), [("X", PI / 2), ("Y", PI / 3)])

    assert_acts_as(turn, [1], rotation("Y", np.pi / 3) @ rotation("X", np.pi / 2))


def test_a_named_tuple_is_one_item():
    class Block(NamedTuple):
        data: Register
        label: str

    def mark(r):
        apply_to_each(
            lambda b: apply_pauli(b.label, b.data), [Block(r[:1], "X"), Block(r[1:], "Z")]
        )

    assert_acts_as(mark, [2], tensor("XZ"))


def test_embedded_paulis_over_a_captured_register():
    def flip(r):
        strings = map(embed_pauli, "XYZ", [3, 1, 4], [len(r)] * 3)
        apply_to_each(apply_pauli.partial(..., r), strings)

    assert_acts_as(flip, [5], tensor("IYIXZ"))


def test_apply_to_each_index():
    op = apply_to_each_index.partial(lambda i, qubit: Ry(0.3 * i, qubit))
    assert_acts_as(op, [3], tensor([rotation("Y", 0.3 * i) for i in range(3)]))


def test_bound_is_the_matrix_product():
    assert_acts_as(bound([H, T]), [1], MATRICES["T"] @ MATRICES["H"])
    assert_acts_as(bound([]), [1], np.eye(2))
    both = bound(R.partial(pauli) for pauli in "XY").partial(0.4)
    assert_acts_as(lambda r: both(r[0]), [1], rotation("Y", 0.4) @ rotation("X", 0.4))


def test_the_cache_sees_into_returned_operations():
    @operation
    def call(op, r):
        op(r)

    def sweep(r):
        angles = [0.0]
        step = controlled_on_int(0, bound([lambda q: Ry(angles[0], q)])).partial([])
        for angles[0] in (0.2, 0.9):
            call(step, r[0])

    assert_acts_as(sweep, [1], rotation("Y", 1.1))


def test_apply_with_brackets_the_qft():
    outer = tensor([MATRICES["X"] @ MATRICES["H"]] * 3)
    op = apply_with.partial(apply_to_each.partial(bound([H, X])), qft)
    assert_acts_as(op, [3], outer.T @ np.fft.ifft(np.eye(8), norm="ortho") @ outer)


def test_nested_apply_with_reflects_about_the_uniform_state():
    inner = apply_with.partial(apply_to_each.partial(X), r_all1.partial(PI))
    assert_acts_as(apply_with.partial(apply_to_each.partial(H), inner), [3], np.eye(8) - 1 / 4)


def test_apply_with_takes_several_targets():
    assert_acts_as(lambda r: apply_with(CNOT, CZ, *r), [2], np.diag([1, -1, 1, 1]))


def test_functors_reach_only_the_inner_operation():
    op = apply_with.partial(bound([H, T]), qdsl.S)
    assert names(controlled(op), 1, 1) == ["h", "t", "cs", "tdg", "h"]
    assert names(adjoint(op), 1) == ["h", "t", "sdg", "tdg", "h"]


def fires_on(k):
    return permutation(lambda x: x ^ 8 if x % 8 == k else x, 4)


@pytest.mark.parametrize("k", range(8))
def test_controls_on_a_value(k):
    bits = [bool(k >> i & 1) for i in range(3)]
    assert_acts_as(controlled_on_int(k, X), [3, 1], fires_on(k))
    assert_acts_as(controlled_on_bit_string(bits, X), [3, 1], fires_on(k))


@pytest.mark.parametrize("bits", ["100", np.array([1, 0, 0]), iter([True, False, False])])
def test_spellings_of_a_bit_string(bits):
    assert_acts_as(controlled_on_bit_string(bits, X), [3, 1], fires_on(1))


def test_controlled_on_bit_string_built_from_partial_applications():
    @operation
    def on_bits(bits, oracle, controls, target):
        flips = apply_pauli_from_bit_string.partial("X", False, bits)
        apply_with(flips, controlled(oracle).partial(..., target), controls)

    assert_acts_as(on_bits.partial([True, True, False], X), [3, 1], fires_on(3))


def test_no_controls_means_always():
    assert_acts_as(controlled_on_bit_string([], T), [0, 1], MATRICES["T"])
    assert_acts_as(controlled_on_int(0, T), [0, 1], MATRICES["T"])


def test_a_controlled_phase_is_kept():
    op = controlled_on_int(2, qdsl.GlobalPhase).partial(..., 0.7)
    assert_acts_as(op, [2], np.diag([1, 1, np.exp(0.7j), 1]))


def test_alternating_evolutions_converge():
    @operation
    def term(j, time, r):
        qdsl.Exp("XZ"[j], time, r)

    step = bound(term.partial(j, 1 / 500) for j in range(2))
    found = qdsl.matrix(qdsl.trace(qdsl.power(step, 500), qdsl.register(1)))
    np.testing.assert_allclose(found, expm(1j * (MATRICES["X"] + MATRICES["Z"])), atol=2e-3)


def test_paulis():
    assert_acts_as(apply_pauli.partial("XYZI"), [4], tensor("XYZI"))
    assert_acts_as(apply_pauli_from_bit_string.partial("Y", True, [1, 0, 1]), [3], tensor("YIY"))


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (lambda r: apply_to_each(r, H), "must be an operation"),
        (lambda r: apply_to_each(H, r[0]), "must be a sequence"),
        (lambda r: apply_to_each_index(None, r), "must be an operation"),
        (lambda r: apply_with(H(r), X, r), "outer argument"),
        (lambda r: apply_with(qdsl.measure, X, r), "measurement cannot be undone"),
        (lambda r: bound(H), "must be a sequence"),
        (lambda r: bound([H, 3]), "must be an operation"),
        (lambda r: controlled_on_int(-1, X), "cannot be -1"),
        (lambda r: controlled_on_int(4, X)(r[:2], r[2]), "cannot hold the value 4"),
        (lambda r: controlled_on_int(1, X)(r, r[2]), "both a control and an operand"),
        (lambda r: controlled_on_bit_string([1], X)(r[:2], r[2]), "length 1.*width 2"),
        (lambda r: controlled_on_bit_string([1, 0, 0], X)(r[:2], r[2]), "length 3.*width 2"),
        (lambda r: controlled_on_bit_string([2], X), "2 is not a bit"),
        (lambda r: apply_pauli("XX", r), "length 2.*width 3"),
        (lambda r: apply_pauli("XQZ", r), "'Q' is not a Pauli"),
        (lambda r: apply_pauli_from_bit_string("X", 1, [1], r), "length 1.*width 3"),
        (lambda r: embed_pauli("X", 3, 3), "no qubit 3"),
        (lambda r: embed_pauli("XY", 0, 3), "not a Pauli"),
    ],
)
def test_mistakes_name_the_cause_and_the_line(op, message):
    with pytest.raises(QdslError, match=message) as caught:
        qdsl.trace(op, qdsl.register(3))
    assert "test_control_flow.py:" in str(caught.value)
