import random

import numpy as np
import pytest

import qdsl
from qdsl import (
    CNOT,
    CZ,
    PI,
    R1,
    SWAP,
    Exp,
    GlobalPhase,
    H,
    Rx,
    Rz,
    S,
    T,
    Value,
    X,
    Z,
    adjoint,
    barrier,
    controlled,
    measure,
    operation,
    power,
    when,
    within,
)
from qdsl_compiler.passes import simplify
from tests.support.circuits import counts, lines, on, textbook_qft
from tests.support.oracle import unitary

fourier = operation(textbook_qft)


def around(outer, inner):
    with within(outer):
        inner()


CASES = {
    "nested inverses": (lambda a, b: (H(a), CNOT(a, b), CNOT(a, b), H(a)), []),
    "across other wires": (lambda a, b: (S(a), X(b), adjoint(S)(a)), ["x r[1]"]),
    "symmetric gates": (lambda a, b: (CZ(a, b), CZ(b, a), SWAP(a, b), SWAP(b, a)), []),
    "opposite cnots": (lambda a, b: (CNOT(a, b), CNOT(b, a)), ["cx r[0], r[1]", "cx r[1], r[0]"]),
    "named phases": (lambda a, b: (T(a), T(a), R1(PI / 2, a)), ["z r[0]"]),
    "rotations": (lambda a, b: (Rx(0.25, a), Rx(0.5, a)), ["rx(0.75) r[0]"]),
    "pauli rotations": (lambda *r: (Exp("XY", 0.1, r), Exp("XY", -0.1, r)), []),
    "a full turn is a sign": (lambda a, b: (Rz(PI, a), Rz(PI, a)), ["rz(2*pi) r[0]"]),
    "rz and t": (lambda a, b: (Rz(PI / 4, a), T(a)), ["rz(pi/2) r[0]", "gphase(pi/8)"]),
    "global phases": (lambda a, b: (GlobalPhase(PI), H(a), GlobalPhase(PI)), ["h r[0]"]),
    "a controlled global phase": (
        lambda a, b: (controlled(GlobalPhase)(a, PI / 4), T(a)),
        ["s r[0]"],
    ),
    "a barrier": (lambda a, b: (H(a), barrier(a), H(a)), ["h r[0]", "barrier r[0]", "h r[0]"]),
    "calls": (lambda *r: (X(r[0]), fourier(r), adjoint(fourier)(r), X(r[0])), []),
    "a power": (lambda a, b: controlled(power(T, 10))(a, b), ["cs r[0], r[1]"]),
    "an odd power": (lambda a, b: power(H, 7)(a), ["h r[0]"]),
    "an outer gate that misses": (lambda a, b: around(lambda: H(b), lambda: Z(a)), ["z r[0]"]),
    "conjugations in a row": (
        lambda a, b: (around(lambda: H(a), lambda: T(a)), around(lambda: H(a), lambda: T(a))),
        ["within {", "h r[0]", "} apply {", "s r[0]", "}"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_result(case):
    body, expected = CASES[case]
    program = on(2, lambda r: body(*r) and None)
    compiled = qdsl.compile(program)
    assert lines(compiled) == expected
    assert np.allclose(unitary(compiled), unitary(program))


def test_a_tiny_rotation_is_not_lost_in_a_large_one():
    assert counts(1, lambda r: (Rz(0.3, r[0]), Rz(PI / 2**2000, r[0]))[0]).rotations == 2


def test_a_huge_power_of_a_float_is_not_rounded():
    assert counts(1, lambda r: power(Rz, 3**40)(0.1, r[0])).rotations == 3**40


def test_a_repeated_conjugation_does_its_outer_part_once():
    step = power(lambda r: around(lambda: fourier(r), lambda: Rx(0.1, r[0])), 10**9 + 1)
    assert counts(3, step).gates["h"] == 6


def test_nothing_cancels_across_a_measurement_or_a_branch():
    def body(r):
        H(r)
        with when(measure(r[0])):
            T(r[1])
        H(r)

    assert counts(2, body).gates["h"] == 4


def test_a_conjugation_is_not_moved_above_a_measurement_that_it_reads():
    def body(r):
        around(lambda: H(r[0]), lambda: T(r[0]))
        bit = measure(r[1])
        around(lambda: H(r[0]), lambda: R1(PI * bit, r[0]))

    compiled = qdsl.compile(on(2, body))
    assert qdsl.loads(str(compiled)) == compiled


def test_run_time_rotations_merge_after_both_measurements():
    def body(r):
        X(r[1])
        for qubit in r[:2]:
            Rx(PI * measure(qubit), r[2])
        return measure(r[2])

    compiled = qdsl.compile(on(3, body))
    assert qdsl.count(compiled).gates["rx"] == 1
    assert qdsl.probabilities(compiled) == pytest.approx({1: 1})


def test_run_time_angles_cancel():
    v = Value(0.3)
    assert lines(qdsl.compile(on(1, lambda r: (Rz(v, r[0]), adjoint(Rz)(v, r[0]))[0]))) == []


def test_calls_that_hold_a_barrier_do_not_cancel():
    op = operation(lambda r: (H(r), barrier(r))[0])
    assert counts(1, lambda r: (op(r), adjoint(op)(r))[0]).gates == {"h": 2}


def test_a_glance_finds_what_the_whole_search_finds(monkeypatch):
    def few_gates(r, rng):
        for _ in range(rng.randrange(2, 7)):
            target, *controls = rng.sample(list(r), rng.randint(1, 3))
            gate = rng.choice([X, Z, S, H, R1.partial(0), Rz.partial(4 * PI), Rz.partial(0.3)])
            with qdsl.control(controls, rng.getrandbits(len(controls))):
                gate(target)
            if rng.random() < 0.1:
                qdsl.reset(target)

    rng = random.Random(0)
    programs = [qdsl.trace(lambda r: few_gates(r, rng), qdsl.register(3))._main for _ in range(600)]
    assert 50 < sum(simplify._at_a_glance(main.nodes) is None for main in programs) < 500
    quick = [simplify.simplify(main).nodes for main in programs]
    monkeypatch.setattr(simplify, "_at_a_glance", lambda nodes: None)
    assert quick == [simplify.simplify(main).nodes for main in programs]
