"""Qubits released dirty, and ANDs on the wrong value."""

import math

import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CNOT,
    H,
    Noise,
    QdslError,
    Ry,
    X,
    adjoint,
    allocate,
    control,
    controlled,
    matrix,
    measure,
    probabilities,
    qubit,
    register,
    repeat,
    reset,
    run,
    state,
    trace,
    when,
)
from qdsl.lib import add_constant, add_mod
from qdsl.program import Program

both_backends = pytest.mark.parametrize("backend", ["dense", "sparse"])


def angle_for(probability):
    return 2 * math.asin(math.sqrt(probability))


def with_error(program, error):
    return Program(program._main.replace(error=error))


@both_backends
def test_the_error_names_the_qubits_the_line_and_the_remedy(backend):
    def program():
        with allocate(3) as r:
            add_constant(5, r)

    with pytest.raises(QdslError) as caught:
        run(program, backend=backend)
    first, *rest = str(caught.value).splitlines()
    assert first.endswith(
        f"test_simulation_checks.py:{program.__code__.co_firstlineno + 1}: r[0] and r[2], "
        "allocated here, are not |0⟩ when released (probability 1)"
    )
    assert rest == [
        "    with allocate(3) as r:",
        "help: uncompute it before the block ends, as `with within(...)` does. Measure or reset "
        "only a qubit that you mean to discard: that collapses whatever is entangled with it",
    ]


def test_a_broken_precondition_names_the_routine_and_its_call():
    def program(r):
        X(r)
        add_mod(3, 5, r)

    with pytest.raises(QdslError, match=r"inside add_mod.*\n    add_mod\(3, 5, r\)"):
        run(trace(program, register(3)))


@both_backends
@pytest.mark.parametrize("coins", [0, 80])
def test_dirt_of_one_in_a_million_is_caught_on_every_run(backend, coins):
    def program(q):
        with repeat(coins):
            H(q), reset(q)
        with allocate() as ancilla:
            Ry(angle_for(1e-6), ancilla)

    for seed in range(3):
        with pytest.raises(QdslError, match="probability 1e-06"):
            run(trace(program, qubit()), seed=seed, backend=backend)


@both_backends
def test_dirt_after_a_rare_outcome_is_caught(backend):
    def program(q):
        Ry(angle_for(1e-6), q)
        with allocate() as ancilla, when(measure(q)):
            X(ancilla)

    with pytest.raises(QdslError, match="ancilla, allocated here"):
        run(trace(program, qubit()), seed=0, backend=backend)


def test_an_outcome_that_no_shot_had_may_divide_by_zero():
    def program(q):
        Ry(angle_for(1e-9), q)
        Ry(1 / (1 - measure(q)), q)
        return 7

    assert run(trace(program, qubit()), shots=5, seed=0).counts == {7: 5}


@both_backends
def test_undoing_an_and_on_the_wrong_value(backend):
    def program():
        with allocate(2) as r, allocate() as t:
            X(r)
            adjoint(AND)(*r, t)
            reset(r + t)

    with pytest.raises(QdslError, match=r"target t is not the AND(.|\n)*allocate\(\) as t"):
        run(program, backend=backend)


def test_an_and_needs_a_clean_target():
    program = trace(AND, qubit(), qubit(), qubit())
    with pytest.raises(QdslError, match=r"AND needs its target(.|\n)*CCNOT.*inputs="):
        matrix(program)
    assert np.allclose(matrix(program, inputs=[3, 1]), np.eye(8)[:, [7, 1]])
    assert np.allclose(matrix(program, checks=False), np.eye(8)[:, [0, 1, 2, 7, 4, 5, 6, 3]])


@both_backends
def test_without_checks_and_under_noise_a_released_qubit_is_reset(backend):
    def program(r):
        with allocate() as ancilla:
            H(r[0]), CNOT(r[0], ancilla), H(r[0])
        with allocate() as again:
            CNOT(again, r[1])

    traced = trace(program, register(2))
    assert probabilities(traced, checks=False, backend=backend) == pytest.approx({0: 0.5, 1: 0.5})
    noisy = run(traced, shots=99, seed=0, noise=Noise(1e-12), backend=backend)
    assert set(noisy.counts) == {0, 1}


def test_a_pruned_program_may_leak_within_its_error():
    def program(q):
        with allocate(6) as r:
            with control(q):
                add_constant(27, r)
                qdsl.xor_constant(27, r)

    exact = trace(program, qubit())
    pruned = qdsl.compile(exact, optimize=0, error=0.5)
    assert 1e-3 < np.linalg.norm(matrix(pruned) - matrix(exact), 2) <= pruned.error
    assert np.linalg.norm(matrix(pruned)[:, 1]) < 0.9999
    assert np.linalg.norm(state(pruned, initial=1)) == pytest.approx(1)


def test_dirt_is_weighted_by_its_branch():
    def program(q, chance):
        Ry(angle_for(chance), q)
        with allocate() as ancilla, when(measure(q)):
            X(ancilla)

    rare, common = (with_error(trace(program, qubit(), p), 0.1) for p in (0.009, 0.011))
    assert run(rare, shots=2000, seed=0).counts[1] > 0
    assert probabilities(rare)[1] == pytest.approx(0.009)
    with pytest.raises(QdslError, match=r"error of 0\.1"):
        probabilities(common)


def test_dirt_adds_up_over_branches():
    def program(r):
        H(r)
        with allocate() as ancilla:
            Ry(angle_for(0.02) + 1e-9 * measure(r), ancilla)

    with pytest.raises(QdslError, match=r"probability 0\.02"):
        probabilities(with_error(trace(program, register(3)), 0.1))


def test_single_precision_tells_rounding_from_dirt():
    def program(r, dirt):
        H(r)
        with allocate(4) as sums:
            for step in [1] * 30 + [-30]:
                controlled(add_constant)(r[0], step, sums)
            Ry(angle_for(dirt), sums[0])

    assert run(trace(program, register(2), 0), precision="single").backend == "dense"
    with pytest.raises(QdslError, match=r"sums\[0\]"):
        run(trace(program, register(2), 1e-4), precision="single")
