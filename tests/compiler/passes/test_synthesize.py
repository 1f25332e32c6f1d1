import math

import numpy as np
import pytest

import qdsl
from qdsl import AND, CCNOT, PI, R1, H, Rx, Ry, Rz, T, allocate, controlled, measure, power, within
from tests.support.circuits import counts, on, textbook_qft
from tests.support.oracle import distance, unitary

BASIS = {"h", "s", "sdg", "t", "tdg", "x", "y", "z", "cx", "cz"}


def test_toffolis_take_seven_t_and_ands_four():
    def computed(r):
        with allocate() as flag, within(AND, r[0], r[1], flag):
            qdsl.CNOT(flag, r[2])

    assert counts(3, lambda r: CCNOT(*r), basis="clifford+t").t == 7
    found = counts(3, computed, basis="clifford+t")
    assert (found.t, found.toffoli, found.measurements) == (4, 0, 1)
    assert np.allclose(
        unitary(qdsl.compile(on(3, computed), basis="clifford+t")), unitary(on(3, computed))
    )


@pytest.mark.parametrize("gate", [Rx, Ry, Rz, R1])
def test_multiples_of_a_quarter_pi_need_no_budget(gate):
    for k in range(-8, 9):
        program = on(1, lambda r, k=k: gate(PI * k / 4, r[0]))
        lowered = qdsl.compile(program, basis="clifford+t", optimize=0)
        assert set(qdsl.count(lowered).gates) <= BASIS
        assert (qdsl.count(lowered).t, lowered.error) == (k % 2, 0)
        assert np.allclose(unitary(lowered), unitary(program))


def mixed(r):
    Rx(-0.3, r[0])
    controlled(Ry)(r[0], 5 * PI / 7, r[1])
    power(lambda: (R1(11.0, r[1]), H(r[1]))[0], 3)()
    textbook_qft(r)


@pytest.mark.parametrize("error", [0.9, 1e-2, 1e-7])
@pytest.mark.parametrize("optimize", [0, 2])
def test_the_error_is_true_with_the_phase(error, optimize):
    program = on(4, mixed)
    lowered = qdsl.compile(program, basis="clifford+t", optimize=optimize, error=error)
    assert set(qdsl.count(lowered).gates) <= BASIS
    assert distance(lowered, program) <= lowered.error <= error


def test_pruning_and_synthesis_share_the_budget():
    def body(r):
        Rz(0.3, r[0])
        Rz(1e-5, r[1])

    lowered = qdsl.compile(on(2, body), basis="clifford+t", error=1e-3)
    assert {qubit for gate in qdsl.ir.walk(lowered) for qubit in gate.qubits} == {0}
    assert distance(lowered, on(2, body)) <= lowered.error <= 1e-3
    assert qdsl.count(lowered).t < 3 * math.log2(1e3) + 10


def test_each_distinct_angle_is_one_body():
    step = power(lambda r: [(Rz(0.3, q), H(q)) for q in r] and None, 10**6)
    lowered = qdsl.compile(on(20, step), basis="clifford+t", error=1e-3)
    assert str(lowered).count("operation ") == 2
    assert qdsl.count(lowered).t % (20 * 10**6) == 0
    assert lowered.error <= 1e-3


@pytest.mark.parametrize("functor", [lambda op: op, qdsl.adjoint])
def test_a_form_that_never_runs_costs_nothing(functor):
    turn = qdsl.operation(lambda r: Rz(0.3, r[0]))
    turn.define_adjoint(lambda r: (Rz(-0.1, r[0]), Rz(-0.2, r[0]))[0])
    program = on(1, functor(turn))
    lowered = qdsl.compile(program, basis="clifford+t", optimize=0, error=1e-3)
    assert np.linalg.norm(qdsl.matrix(lowered) - unitary(program), 2) <= lowered.error <= 1e-3


def test_what_cannot_be_synthesised_is_refused():
    with pytest.raises(qdsl.QdslError, match="error is 0"):
        counts(2, lambda r: controlled(T)(*r), basis="clifford+t")
    with pytest.raises(qdsl.QdslError, match="run-time angle"):
        counts(2, lambda r: Rz(measure(r[0]), r[1]), basis="clifford+t", error=0.1)
    with pytest.raises(qdsl.QdslError, match="allow a larger error"):
        counts(1, lambda r: Rz(0.3, r[0]), basis="clifford+t", error=1e-200)
