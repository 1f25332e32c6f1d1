import math

import pytest

import qdsl
from qdsl import PI, R1, H, Rz, Value, adjoint, controlled, measure, operation, power, within
from tests.support.circuits import on, textbook_qft
from tests.support.oracle import distance
from tests.support.programs import random_program

fourier = operation(textbook_qft)


@pytest.mark.parametrize("n, error", [(4, 0.5), (6, 0.1), (7, 1.0), (8, 0.2), (10, 0.05)])
def test_the_bound_is_true_and_within_the_budget(n, error):
    program = on(n, textbook_qft)
    pruned = qdsl.compile(program, error=error)
    assert 0 < distance(pruned, program) <= pruned.error <= error


def test_it_keeps_no_more_rotations_than_the_textbook_cutoff():
    n, error = 1000, 1e-3
    pruned = qdsl.compile(on(n, textbook_qft), error=error)
    a = math.ceil(math.log2(n / error) + 3)
    assert qdsl.count(pruned).gates["cp"] <= (a - 1) * (2 * n - a) // 2
    assert 0.99 * error < pruned.error <= error


def test_a_million_runs_share_one_budget():
    n, runs, error = 50, 10**6, 1e-3
    pruned = qdsl.compile(on(n, power(fourier, runs)), error=error)
    once = qdsl.compile(on(n, fourier), error=error / runs)
    assert qdsl.count(pruned).gates["cp"] == runs * qdsl.count(once).gates["cp"]
    assert pruned.error == pytest.approx(runs * once.error)
    assert 0 < pruned.error <= error


def test_errors_add_up_when_a_pruned_program_is_used_again():
    pruned = qdsl.loads(qdsl.dumps(qdsl.compile(on(12, fourier), error=0.01)))
    op = qdsl.as_operation(pruned)

    def caller(r):
        with within(op, r[1:]):
            H(r[1])
        controlled(power(adjoint(op), 3))(r[0], r[1:])

    assert on(13, caller).error == pytest.approx(5 * pruned.error)
    assert qdsl.compile(pruned, basis="cx").error == pruned.error > 0
    assert pruned.error < qdsl.compile(pruned, error=0.02).error <= pruned.error + 0.02


@pytest.mark.parametrize("seed", range(25))
def test_the_bound_is_true_on_any_program(seed):
    program = random_program(seed, width=3)
    pruned = qdsl.compile(program, error=0.7, optimize=seed % 2)
    assert distance(pruned, program) - 1e-12 <= pruned.error <= 0.7


def test_run_time_angles_are_left_alone():
    def body(r):
        R1(PI * measure(r[0]) / 2**30, r[1])
        H(r[1])
        Rz(PI * Value(1) / 2**30, r[1])

    pruned = qdsl.compile(on(2, body), error=0.1)
    assert (qdsl.count(pruned).rotations, pruned.error) == (2, 0)


def test_dropping_a_rotation_too_small_for_a_float_is_still_reported():
    assert qdsl.compile(on(1, lambda r: R1(PI / 2**2000, r[0])), error=1e-9).error > 0
