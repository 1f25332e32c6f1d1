import math
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import qdsl
from qdsl import AND, CCNOT, PI, R1, H, Rx, Ry, Rz, T, allocate, controlled, measure, power, within
from qdsl_compiler.decompositions.clifford_t import _approximate_rz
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


def rotation(angle, error, gate=Rz):
    program = on(1, lambda r: gate(angle, r[0]))
    return program, qdsl.compile(program, basis="clifford+t", error=error)


def every_matrix(most_t):
    """For each T count, all one-qubit Clifford+T matrices up to a phase, in Matsumoto and Amano's
    normal form: T or nothing, any number of HT and SHT, and then a Clifford."""
    h, s, t = np.array([[1, 1], [1, -1]]) / 2**0.5, np.diag([1, 1j]), np.diag([1, 1j**0.5])
    axes = [np.eye(2), h, s @ h]
    flips = [np.eye(2), np.array([[0, 1], [1, 0]])]
    cliffords = np.array(
        [a @ x @ np.diag([1, 1j**k]) for a in axes for x in flips for k in range(4)]
    )
    yield cliffords
    words = cliffords
    for _ in range(most_t):
        starting_with_t = t @ words
        words = np.concatenate([h @ starting_with_t, s @ h @ starting_with_t])
        yield np.concatenate([starting_with_t, words])


@pytest.mark.parametrize("error", [0.4, 0.15, 0.08, 0.05])
def test_no_circuit_within_the_error_has_fewer_t_gates(error):
    levels = list(every_matrix(13))
    for angle in np.linspace(-6, 6, 23)[np.arange(23) != 11].tolist():
        program, lowered = rotation(angle, error)
        assert distance(lowered, program) <= lowered.error <= error
        for matrices in levels[: qdsl.count(lowered).t]:
            traces = np.einsum("nij,ij->n", matrices, unitary(program).conj())
            assert np.sqrt(2 - np.abs(traces).max()) > error


@pytest.mark.parametrize("gate", [Rx, Ry, Rz, R1])
@pytest.mark.parametrize("angle", [0.7, -2.2, 9 * PI / 7, math.pi / 4 + 1e-7, 1e15])
def test_an_approximation_keeps_its_error_under_control(gate, angle):
    def under_control(program):
        return on(2, lambda r: controlled(qdsl.as_operation(program))(r[0], r[1:]))

    program, lowered = rotation(angle, 1e-4, gate)
    assert distance(under_control(lowered), under_control(program)) <= lowered.error <= 1e-4


def test_threads_get_the_circuits_that_one_thread_gets():
    def text(job):
        return str(rotation(*job)[1])

    jobs = [(0.1 + k / 10, 1e-2 if k % 6 else 1e-18) for k in range(12)]
    digits = mpmath.mp.dps
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(text, jobs))
    assert mpmath.mp.dps == digits
    _approximate_rz.cache_clear()
    assert together == list(map(text, jobs))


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
