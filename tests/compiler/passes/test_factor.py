import random
from itertools import pairwise

import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CCNOT,
    CNOT,
    PI,
    R1,
    H,
    Rx,
    Rz,
    S,
    T,
    X,
    adjoint,
    allocate,
    barrier,
    control,
    controlled,
    operation,
    within,
)
from tests.support.circuits import counts, lines, on, textbook_qft
from tests.support.oracle import unitary


def under_control(body):
    return lambda r: controlled(body)(r[0], r[1:])


def pauli_rotation(letter, angle, r):
    for q in r:
        {"X": H, "Y": Rx.partial(PI / 2), "Z": lambda q: None}[letter](q)
    for a, b in pairwise(r):
        CNOT(a, b)
    Rz(angle, r[-1])
    for a, b in reversed(list(pairwise(r))):
        CNOT(a, b)
    for q in r:
        {"X": H, "Y": Rx.partial(-PI / 2), "Z": lambda q: None}[letter](q)


def three_rotations(r):
    for letter, angle in zip("XZY", (0.1, 0.2, 0.3), strict=True):
        pauli_rotation(letter, angle, r)


def fourier_phases(r):
    textbook_qft(r, swaps=False)
    for k, q in enumerate(r):
        R1(0.1 * (k + 1), q)
    adjoint(textbook_qft)(r, swaps=False)


@pytest.mark.parametrize("wrap", [lambda f: f, operation], ids=["block", "call"])
def test_headline_costs(wrap):
    assert counts(9, under_control(wrap(three_rotations)), basis="cx").cnot <= 48
    assert counts(17, under_control(wrap(fourier_phases)), basis="cx").cnot <= 512
    for body in (three_rotations, fourier_phases):
        program = on(5, under_control(wrap(body)))
        assert np.allclose(unitary(qdsl.compile(program, basis="cx")), unitary(program))


def forward(r):
    for i in reversed(range(len(r))):
        H(r[i])
        for j in range(i):
            controlled(R1)(r[j], PI / 2 ** (i - j), r[i])


def back_by_rows(r):
    for i in range(len(r)):
        for j in range(i):
            controlled(R1)(r[j], -PI / 2 ** (i - j), r[i])
        H(r[i])


def back_by_columns(r):
    for i in range(len(r)):
        H(r[i])
        for j in range(i + 1, len(r)):
            controlled(R1)(r[j], -PI / 2 ** (j - i), r[i])


@pytest.mark.parametrize("wrap", [lambda f: f, operation], ids=["gates", "calls"])
@pytest.mark.parametrize("back", [back_by_rows, back_by_columns])
def test_the_way_back_may_order_commuting_gates_differently(back, wrap):
    body = under_control(lambda r: (wrap(forward)(r), T(r), wrap(back)(r))[0])
    assert counts(17, body, basis="cx").cnot <= 512
    assert np.allclose(unitary(qdsl.compile(on(5, body))), unitary(on(5, body)))


def test_a_fan_in_may_be_undone_in_the_same_order():
    def body(r):
        for gate in (Rz.partial(0.3), lambda q: None):
            for q in r[:-1]:
                CNOT(q, r[-1])
            gate(r[-1])

    assert counts(9, under_control(body)).gates == {"cx": 14, "crz": 1}


def test_nothing_is_found_without_optimising():
    assert counts(9, under_control(three_rotations), optimize=0).gates["ccx"] == 42


def test_a_pair_is_found_in_the_middle_and_across_other_wires():
    def body(r):
        T(r[2])
        H(r[0])
        S(r[2])
        Rz(0.5, r[0])
        H(r[0])
        H(r[2])

    assert counts(4, under_control(body)).gates == {"h": 2, "crz": 1, "cp": 1, "ch": 1}


def test_gates_that_each_carry_the_control_are_factored_too():
    def body(r):
        for gate in (H, T, H):
            controlled(gate)(r[0], r[1])

    assert lines(qdsl.compile(on(2, body))) == [
        "within {", "h r[1]", "} apply {", "ct r[0], r[1]", "}",
    ]  # fmt: skip


@operation
def encode(r):
    H(r[0])
    S(r[0])
    CNOT(r[0], r[1])


@operation
def decode(r):
    CNOT(r[0], r[1])
    R1(-PI / 2, r[0])
    H(r[0])


@operation
def hadamards(r):
    H(r)


@pytest.mark.parametrize(
    "first, last", [(encode, adjoint(encode)), (encode, decode), (hadamards, hadamards)]
)
def test_calls_are_factored(first, last):
    program = on(3, under_control(lambda r: (first(r), Rz(0.4, r[1]), last(r))[0]))
    compiled = qdsl.compile(program)
    assert [g.name for g in qdsl.ir.walk(compiled) if 0 in g.controls] == ["crz"]
    assert np.allclose(unitary(compiled), unitary(program))


def test_a_call_that_is_not_its_own_inverse_is_not_paired_with_itself():
    program = on(3, under_control(lambda r: (encode(r), Rz(0.4, r[1]), encode(r))[0]))
    assert np.allclose(unitary(qdsl.compile(program)), unitary(program))


@pytest.mark.parametrize("seed", range(40))
def test_a_written_out_conjugation_is_as_cheap_as_within(seed):
    rng = random.Random(seed)

    def word(length):
        gates = [lambda a, b: H(a), lambda a, b: T(a), lambda a, b: S(a), CNOT]
        steps = [(rng.choice(gates), *rng.sample(range(4), 2)) for _ in range(length)]
        return lambda r: [gate(r[a], r[b]) for gate, a, b in steps] and None

    u, v = word(25), word(6)
    program = on(5, under_control(lambda r: (u(r), v(r), adjoint(u)(r))[0]))
    compiled = qdsl.compile(program)
    assert sum(0 in gate.controls for gate in qdsl.ir.walk(compiled)) <= 6
    assert np.allclose(unitary(compiled), unitary(program))


@pytest.mark.parametrize("seed", range(20))
def test_every_frame_in_a_trotter_step_is_found(seed):
    rng = random.Random(seed)
    terms = [(rng.choice("XYZ"), rng.random(), sorted(rng.sample(range(6), 3))) for _ in range(12)]

    def step(r):
        for letter, angle, qubits in terms:
            pauli_rotation(letter, angle, r[qubits])

    compiled = qdsl.compile(on(7, under_control(step)))
    assert {g.name for g in qdsl.ir.walk(compiled) if 0 in g.controls} == {"crz"}


@operation
def uses_an_ancilla(r):
    with allocate() as ancilla, within(CCNOT, r[0], r[1], ancilla):
        CNOT(ancilla, r[2])


@operation
def has_custom_adjoint(r):
    S(r[2])


has_custom_adjoint.define_adjoint(lambda r: adjoint(S)(r[2]))


@pytest.mark.parametrize("outer", [uses_an_ancilla, has_custom_adjoint, lambda r: AND(*r)])
def test_what_may_have_a_precondition_stays_controlled(outer):
    program = on(4, under_control(lambda r: (outer(r), Rz(0.4, r[2]), adjoint(outer)(r))[0]))
    assert sum(0 in gate.controls for gate in qdsl.ir.walk(qdsl.compile(program))) == 3


def test_a_pair_around_something_with_an_ancilla_is_still_factored():
    program = on(4, under_control(lambda r: (H(r), uses_an_ancilla(r), H(r))[0]))
    assert qdsl.count(program).gates["h"] == 6


def test_factoring_does_not_dirty_the_target_of_an_and_while_the_control_is_off():
    def body(r):
        with allocate() as copy, allocate() as target, within(CNOT, r[1], copy), control(r[0]):
            CNOT(r[1], target)
            CNOT(copy, target)
            with within(AND, r[1], r[2], target):
                T(target)
            with within(H, target):
                qdsl.CZ(copy, target)
            CNOT(r[1], target)

    program = on(3, body)
    assert np.allclose(unitary(qdsl.compile(program)), unitary(program))


def test_no_pair_is_found_across_a_barrier():
    body = under_control(lambda r: (X(r), barrier(r), T(r), X(r))[0])
    assert counts(2, body).gates == {"cx": 2, "ct": 1}
