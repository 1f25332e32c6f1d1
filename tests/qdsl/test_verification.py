import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CNOT,
    CZ,
    PI,
    R1,
    GlobalPhase,
    H,
    QdslError,
    Rz,
    S,
    T,
    X,
    Z,
    adjoint,
    allocate,
    check,
    control,
    controlled,
    equivalent,
    matrix,
    measure,
    operation,
    power,
    qubit,
    register,
    reset,
    trace,
    when,
)
from qdsl.lib import add, add_mod, lookup, qft
from qdsl_backends.simulation.queries import unitaries
from tests.support.oracle import unitary
from tests.support.programs import random_program


@pytest.mark.parametrize("seed", range(25))
def test_random_programs(seed):
    program = random_program(seed)
    assert np.abs(matrix(program) - unitary(program)).max() < 1e-10
    assert np.allclose(matrix(program, inputs=[9, 2, 9]), unitary(program)[:, [9, 2, 9]])
    check(program)


def test_a_matrix_is_computed_in_batches_when_it_is_large(monkeypatch):
    monkeypatch.setattr(unitaries, "_BATCH_WIDTH", 9)
    monkeypatch.setattr(unitaries, "_SPARSE_TERMS", 0)
    fourier = np.fft.ifft(np.eye(64), norm="ortho")
    assert np.abs(matrix(trace(qft, register(6))) - fourier).max() < 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_a_long_narrow_repeat_is_a_matrix_power(seed):
    rng, rounds = np.random.default_rng(seed), 10**5 + seed
    steps = [(rng.choice(list("XYZ"), 2), rng.permutation(3)[:2], rng.normal()) for _ in range(3)]

    def once(r):
        with control(r[1], seed % 2):
            for paulis, places, angle in steps[: 1 + seed % 3]:
                qdsl.Exp("".join(paulis), angle, r[[3, 0, 2]][places])
            T(r[0])

    wanted = np.linalg.matrix_power(unitary(trace(once, register(4))), rounds)
    found = matrix(trace(power(operation(once), rounds), register(4)))
    assert np.abs(found - wanted).max() < 1e-9


def test_a_matrix_with_many_ancillas():
    def phase_by_copies(r):
        with allocate(100) as copies, qdsl.within(lambda: [CNOT(r[1], c) for c in copies] and None):
            T(copies[:99])

    wanted = np.diag(np.exp(0.75j * np.pi * np.array([0, 0, 1, 1])))
    assert np.allclose(matrix(trace(phase_by_copies, register(2))), wanted)


def test_a_matrix_of_no_qubits_is_its_phase():
    assert np.allclose(matrix(lambda: GlobalPhase(PI / 2)), [[1j]])


@pytest.mark.parametrize(("step", "verb"), [(measure, "measures"), (reset, "resets")])
def test_a_measurement_is_refused_at_its_line(step, verb):
    @operation
    def inner(q):
        step(q)

    with pytest.raises(QdslError, match=rf"{verb} here, so it has no matrix\n    step\(q\)"):
        matrix(trace(lambda q: inner(q), qubit()))


@pytest.mark.parametrize("width", [3, 11])
def test_equivalence_sees_global_phases_and_a_single_entry(width):
    def variant(r, phase=0, corner=0):
        GlobalPhase(phase)
        with control(r[1:]):
            R1(corner, r[0])
        qft(r)

    exact, turned, marked = (
        trace(variant, register(width), *args) for args in [(), (0.5,), (0, 1e-6)]
    )
    assert equivalent(trace(qft, register(width)), qdsl.compile(exact, basis="cx"))
    assert not equivalent(exact, turned) and equivalent(exact, turned, up_to_phase=True)
    assert not equivalent(exact, marked, up_to_phase=True)
    assert equivalent(exact, marked, inputs=range(2**width - 1))


def test_a_phase_that_depends_on_the_input_is_not_global():
    z, nothing = trace(Z, qubit()), trace(lambda q: None, qubit())
    assert not equivalent(z, nothing, up_to_phase=True, inputs=[0, 1])


def test_equivalence_on_some_inputs_of_wide_circuits():
    a, b, inputs = register(200), register(200), [7**k for k in range(135, 142)]
    gidney, cuccaro = (trace(add, a, b, method) for method in ("gidney", "cuccaro"))
    assert equivalent(gidney, cuccaro, inputs=inputs)
    assert not equivalent(gidney, trace(lambda a, b: add(b, a), a, b), inputs=inputs)
    with pytest.raises(QdslError, match=r"400 qubits needs(.|\n)*inputs="):
        equivalent(gidney, cuccaro)


def test_wide_inputs_that_spread_together_are_compared_one_at_a_time(monkeypatch):
    def by_phases(r, sign):
        with qdsl.within(H, r[1:]):
            for q in r[1:]:
                CZ(r[0], q)
        R1(sign * PI, r[0])

    def by_flips(r):
        for q in r[1:]:
            CNOT(r[0], q)

    monkeypatch.setattr(unitaries, "_SPARSE_TERMS", 100)
    flips, r = trace(by_flips, register(80)), register(80)
    assert equivalent(trace(by_phases, r, 0), flips, inputs=[6, 7])
    assert not equivalent(trace(by_phases, r, 1), flips, inputs=[6, 7], up_to_phase=True)


def test_inputs_keep_to_a_precondition():
    program = trace(add_mod, 3, 5, register(3))
    assert np.allclose(matrix(program, inputs=range(5)), np.eye(8)[:, [3, 4, 0, 1, 2]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: matrix(p, inputs=[2]), "not a basis state"),
        (lambda p: matrix(p, inputs=1), "inputs is the int 1"),
        (lambda p: equivalent(p, p, inputs=[]), "inputs is empty"),
        (lambda p: equivalent(p, trace(H, register(2))), "1 and 2 input qubits"),
        (lambda p: matrix(trace(H, register(25))), "needs 16 PiB"),
        (lambda p: check(measure, qubit()), "no adjoint or controlled form"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(QdslError, match=message):
        call(trace(H, qubit()))


def specialised(body, inverse=None, under_control=None):
    op = operation(lambda *args: body(*args))
    if inverse:
        op.define_adjoint(inverse)
    if under_control:
        op.define_controlled(under_control)
    return op


def test_a_wrong_adjoint():
    check(specialised(S, power(S, 3)), qubit())
    with pytest.raises(QdslError, match=r"custom adjoint .* differs"):
        check(specialised(S, lambda q: S(q)), qubit())
    with pytest.raises(QdslError, match="by a global phase"):
        check(specialised(S, lambda q: Rz(-PI / 2, q)), qubit())


def test_a_controlled_form_that_acts_while_its_control_is_off_or_drops_a_phase():
    a, b = register(3), register(3)
    check(specialised(add, None, lambda c, a, b: controlled(add)(c, a, b)), a, b)
    with pytest.raises(QdslError, match="custom controlled form"):
        check(specialised(add, None, lambda c, a, b: add(a, b)), a, b)
    with pytest.raises(QdslError, match="custom controlled form"):
        check(specialised(S, None, lambda c, q: controlled(Rz)(c, PI / 2, q)), qubit())


def erased(fix):
    def erase(a, b, target):
        H(target)
        with when(measure(target)):
            fix(a, b), X(target)

    return specialised(AND, erase)


def test_a_measuring_adjoint_is_checked_on_every_branch():
    args = qubit(), qubit(), qubit()
    check(erased(CZ), *args, inputs=range(4))
    check(erased(lambda a, b: (CZ(a, b), GlobalPhase(1))), *args, inputs=range(4))
    with pytest.raises(QdslError, match="after some measurement outcomes"):
        check(erased(lambda a, b: Z(a)), *args, inputs=range(4))


def test_the_specialisations_of_callees_are_checked_and_blamed():
    @operation
    def inner(q):
        T(q)

    @inner.define_adjoint
    def _(q):
        adjoint(S)(q)

    hiding = specialised(inner, lambda q: adjoint(T)(q), lambda c, q: controlled(T)(c, q))
    for outer in (lambda q: inner(q), hiding):
        with pytest.raises(QdslError, match="custom adjoint of inner"):
            check(outer, qubit())


def test_a_wide_erasure_is_checked_on_sampled_branches():
    table, args = [3**k % 2**40 for k in range(30, 34)], (register(2), register(40))
    check(lookup, table, *args, inputs=range(4))

    def forget_the_phases(address, target):
        H(target), measure(target), reset(target)

    with pytest.raises(QdslError, match="after some measurement outcomes"):
        check(specialised(lookup.partial(table), forget_the_phases), *args, inputs=range(4))
