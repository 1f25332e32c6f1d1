import json
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import qdsl
from qdsl import (
    AND,
    CCNOT,
    CNOT,
    CZ,
    PI,
    R1,
    Exp,
    H,
    Noise,
    QdslError,
    Rx,
    Ry,
    S,
    Simulator,
    T,
    X,
    Z,
    adjoint,
    allocate,
    control,
    controlled,
    defer,
    expectation,
    measure,
    operation,
    power,
    probabilities,
    qubit,
    register,
    repeat,
    reset,
    run,
    state,
    trace,
    when,
    xor_constant,
)
from qdsl.lib import Hamiltonian, add, lookup, qft
from qdsl_backends.simulation.execution import machine
from tests.backends.simulation.state.random_instructions import random_vector
from tests.support.density import density_distribution
from tests.support.oracle import unitary
from tests.support.programs import random_program
from tests.support.sampling import assert_same_distribution, assert_sampled_from

both_backends = pytest.mark.parametrize("backend", ["dense", "sparse"])


@both_backends
def test_states_of_random_programs(backend):
    for seed in range(25):
        program, initial = random_program(seed), random_vector(np.random.default_rng(seed), 4)
        matrix = unitary(program)
        assert (
            np.abs(state(program, initial=initial, backend=backend) - matrix @ initial).max()
            < 1e-10
        )
        assert np.abs(state(program, initial=9, backend=backend) - matrix[:, 9]).max() < 1e-10


@pytest.mark.parametrize("seed", range(25))
def test_results_of_random_programs_that_measure(seed):
    program = random_program(seed, measuring=True)
    wanted = density_distribution(program)
    for backend in ("dense", "sparse"):
        assert_same_distribution(probabilities(program, backend=backend), wanted)
        assert_sampled_from(run(program, shots=3000, seed=seed, backend=backend).counts, wanted)
        assert wanted[run(program, seed=seed, backend=backend).mode] > 1e-12


def test_every_backend_agrees_with_qiskit():
    qiskit = pytest.importorskip("qiskit")
    width, rng = 15, np.random.default_rng(5)
    circuit = qiskit.QuantumCircuit(width)

    def gates(r):
        for target in [*range(width)] * 2:
            a, b = ((target + rng.choice(range(1, width), 2, replace=False)) % width).tolist()
            angle = rng.uniform(0, 7)
            Ry(angle, r[target]), circuit.ry(angle, target)
            controlled(Rx)(r[target], angle, r[a]), circuit.crx(angle, target, a)
            CCNOT(r[a], r[b], r[target]), circuit.ccx(a, b, target)
            Exp("YY", angle, [r[b], r[target]]), circuit.ryy(-2 * angle, b, target)

    program = trace(gates, register(width))
    wanted = qiskit.quantum_info.Statevector(circuit).data
    for backend in ("auto", "dense", "sparse"):
        assert np.abs(state(program, backend=backend) - wanted).max() < 1e-10
    single = state(program, precision="single")
    assert single.dtype == np.complex64 and np.abs(single - wanted).max() < 1e-6


@both_backends
def test_phase_estimation_of_a_tenth(backend):
    def estimate():
        with allocate(3) as counting, allocate() as target:
            X(target), H(counting)
            for k, probe in enumerate(counting):
                controlled(R1)(probe, 0.2 * math.pi * 2**k, target)
            adjoint(qft)(counting), reset(target)
            return measure(counting)

    row = [0.05653, 0.87694, 0.02619, 0.00934, 0.00597, 0.00543, 0.00680, 0.01280]
    assert_same_distribution(probabilities(estimate, backend=backend), dict(enumerate(row)), 6e-6)


def teleport(q):
    with allocate() as message, allocate() as link:
        Ry(0.7, message), T(message)
        H(link), CNOT(link, q), CNOT(message, link), H(message)
        z, x = measure(message), measure(link)
        with when(x):
            X(q)
        with when(z):
            Z(q)


@both_backends
def test_teleportation(backend):
    wanted = [math.cos(0.35), math.sin(0.35) * np.exp(0.25j * np.pi)]
    assert np.allclose(state(trace(teleport, qubit()), backend=backend), wanted, atol=1e-12)


@both_backends
def test_a_condition_on_two_measurements(backend):
    def parity(r):
        H(r[:2])
        with when(measure(r[0]) ^ measure(r[1])):
            X(r[2])

    found = probabilities(trace(parity, register(3)), backend=backend)
    assert_same_distribution(found, dict.fromkeys([0, 3, 5, 6], 0.25))


def test_a_qubit_measured_twice_and_a_register_partly_reused():
    def program():
        with allocate(3) as r:
            H(r)
            first = measure(r)
            X(r[1])
            return first, measure(r[::-1])

    wanted = {(m, int(f"{m ^ 2:03b}"[::-1], 2)): 1 / 8 for m in range(8)}
    assert_same_distribution(probabilities(program), wanted)


def test_measuring_only_at_the_end_simulates_once(monkeypatch):
    def program():
        with allocate(5) as r, allocate() as q:
            H(r), H(q)
            early = measure(q)
            CZ(q, r[0]), reset(r[4] + q)
            return early, measure(r[:4])

    monkeypatch.delattr(machine.Branch, "split")
    assert len(run(program, shots=2000, seed=0).counts) == 32


def and_erased_inline(r, target):
    AND(r[0], r[1], target), CZ(target, r[2]), H(target)
    with when(measure(target)):
        CZ(r[0], r[1])
    reset(target)


@both_backends
@pytest.mark.parametrize("style", ["inline", "called", "repeated"])
def test_branches_that_meet_again_are_merged(backend, style):
    erase = operation(and_erased_inline) if style == "called" else and_erased_inline

    def program(r):
        H(r)
        with allocate(21) as ancillas, repeat(3 if style == "repeated" else 1):
            for ancilla in ancillas:
                erase(r, ancilla)

    traced = trace(program, register(3))
    assert np.allclose(state(traced, backend=backend), np.array([1] * 7 + [-1]) / 8**0.5)
    assert_same_distribution(probabilities(traced, backend=backend), dict.fromkeys(range(8), 1 / 8))


def test_too_many_branches_are_refused(monkeypatch):
    def coins():
        with allocate() as q:
            return [(H(q), measure(q))[1] for _ in range(40)]

    monkeypatch.setattr(machine, "MAX_BRANCHES", 50)
    with pytest.raises(QdslError, match=r"more than 50 different branches(.|\n)*`run`"):
        probabilities(coins)
    assert len(run(coins, shots=60, seed=0).counts) == 60


def test_branches_that_do_not_fit_together_wait_their_turn(monkeypatch):
    program = random_program(3, measuring=True)
    monkeypatch.setattr(machine, "_COHORT_BYTES", 20_000)
    assert_same_distribution(probabilities(program), density_distribution(program))


def test_a_mixed_final_state_is_refused():
    def collapse(q):
        H(q)
        measure(q)

    with pytest.raises(QdslError, match=r"no single final state(.|\n)*measure\(q\)"):
        state(trace(collapse, qubit()))


def test_a_2048_bit_adder_in_superposition():
    a, b = 3**1290 & ~3, 5**880

    def program():
        with allocate(2048) as x, allocate(2048) as y:
            xor_constant(a, x), xor_constant(b, y), H(x[:2])
            add(x, y)
            return measure(x), measure(y)

    result = run(program, shots=100, seed=0)
    assert result.backend == "sparse"
    assert set(result.counts) == {(a + k, (a + k + b) % 2**2048) for k in range(4)}


@pytest.mark.parametrize("shots", [1, 5])
def test_a_wide_lookup_is_erased_by_measurement(shots):
    table = [3**k % 2**70 for k in range(50, 58)]

    def program():
        with allocate(3) as address, allocate(70) as target:
            H(address), lookup(table, address, target)
            adjoint(lookup)(table, address, target), H(address)
            return measure(address)

    assert run(program, shots=shots, seed=1).counts == {0: shots}
    assert_same_distribution(probabilities(program), {0: 1})


def test_a_wide_register_is_measured_in_the_x_basis():
    def program(r):
        H(r[0])
        for q in r[1:70]:
            CNOT(r[0], q)
        H(r)

    values = run(trace(program, register(100)), shots=20, seed=0).values
    assert len(set(values)) == 20 and len({value >> 70 for value in values}) == 20
    assert all((value % 2**70).bit_count() % 2 == 0 for value in values)


def test_auto_turns_dense_when_the_state_fills_up():
    def chain(r, gate):
        gate(r)
        for a, b in pairwise(r):
            CNOT(a, b)

    assert run(trace(chain, register(16), H), shots=9).backend == "dense"
    assert run(trace(chain, register(16), X), shots=9).backend == "sparse"


def test_a_seed_repeats_a_run_and_leaves_the_global_generator_alone():
    program = trace(H, register(2))
    before = np.random.get_state()[1].copy()
    first = run(program, shots=200, seed=7)
    assert np.array_equal(np.random.get_state()[1], before)
    np.random.random()
    assert run(program, shots=200, seed=7).values == first.values != sorted(first.values)
    assert run(program, shots=200, seed=8) != first


@pytest.mark.parametrize(
    "noise", [Noise(0.2), Noise(0, 0.3), Noise(0, 0, 0.15), Noise(0.1, 1, 0.1)]
)
def test_noise_matches_a_density_matrix(noise):
    def program():
        with allocate() as q, allocate(2) as r:
            teleport(q)
            X(r[0]), CCNOT(q, r[0], r[1])
            return measure(q), measure(q), measure(r)

    wanted = density_distribution(trace(program), noise)
    assert_sampled_from(run(program, shots=1500, seed=2, noise=noise).counts, wanted)


def test_one_qubit_noise_is_the_depolarising_channel():
    counts = run(trace(X, qubit()), shots=10**6, seed=0, noise=Noise(one_qubit=0.2)).counts
    assert_sampled_from(counts, {0: 0.1, 1: 0.9})


def test_noise_strikes_in_every_round_of_a_repeat():
    counts = run(trace(power(Z, 200), qubit()), shots=300, seed=0, noise=Noise(0.005)).counts
    assert_sampled_from(counts, {0: (1 + 0.995**200) / 2, 1: (1 - 0.995**200) / 2})


def test_results_keep_their_lists_and_defer_runs_for_each_shot():
    calls = []

    def program():
        with allocate(2) as r:
            X(r[0])
            m = measure(r)
            return [m, PI * m], defer(lambda v: calls.append(v) or Fraction(v, 3), m)

    result = run(program, shots=3)
    assert result.values == [([1, math.pi], Fraction(1, 3))] * 3 and calls == [1, 1, 1]
    assert result.mode == result.values[0]
    assert result.counts == {((1, math.pi), Fraction(1, 3)): 3}
    assert json.loads(json.dumps(result.to_dict()))["mode"] == [[1, math.pi], "1/3"]


def test_a_result_prints_as_a_histogram():
    assert str(qdsl.Result([(10, 1000), (2, 250)], "dense", 0)).splitlines() == [
        "1,250 shots on the dense simulator",
        " 2    250   20.0%  " + "█" * 10,
        "10  1,000   80.0%  " + "█" * 40,
    ]
    many = qdsl.Result([(k, 1) for k in [*range(99), 7**9000]] + [(7**9000, 1)], "sparse", 0)
    assert "…" in str(many) and "68 more" in str(many).splitlines()[-1]
    hostile = qdsl.Result([("<script>\x1b", 1)], "dense", 0)
    assert "\x1b" not in str(hostile) and "&lt;script&gt;" in hostile._repr_html_()


@both_backends
def test_expectation_values(backend):
    hamiltonian = Hamiltonian.parse("0.5 [] + 1.5 [X0 Y2] - 2 [Z1 Z3] + 0.3 [Y0 Z1 Y2 X3] + 1 [Y1]")
    for seed in range(10):
        program = random_program(seed)
        final = unitary(program)[:, 0]
        wanted = np.vdot(final, hamiltonian.matrix() @ final).real
        assert expectation(program, hamiltonian, backend=backend) == pytest.approx(
            wanted, abs=1e-10
        )


def test_expectation_averages_over_outcomes():
    def program(q):
        Ry(1.0, q), measure(q)

    found = expectation(trace(program, qubit()), Hamiltonian.parse("1 [Z0] + 5 [X0]"))
    assert found == pytest.approx(math.cos(1.0))


@pytest.mark.parametrize("backend", ["auto", "dense"])
def test_repeat_until_success_on_a_simulator(backend):
    def attempt(q):
        """(I + 2iZ)/√5 with probability 5/8, and else nothing."""
        with allocate(2) as r:
            H(r), CCNOT(*r, q), S(q), CCNOT(*r, q), H(r)
            failed = measure(r)
            with when(failed == 0):
                Z(q)
            return failed

    attempts = 0
    for seed in range(10):
        simulator = Simulator(seed, backend=backend)
        simulator.allocate(1)
        q = simulator.allocate()
        simulator.run(H, q)
        attempts += 1
        while (failed := simulator.run(attempt, q)) != 0:
            assert type(failed) is int
            attempts += 1
            zero, _, one, _ = simulator.state()
            if (one / zero).real < 0:
                simulator.run(Z, q)
        zero, _, one, _ = simulator.state()
        assert one / zero == pytest.approx(-(1 + 3j) / (3 + 1j))
    assert attempts > 10


def test_a_simulator_maps_arguments_and_captured_qubits():
    simulator = Simulator(0)
    a, b = simulator.allocate(300), simulator.allocate(300)
    simulator.run(xor_constant, qdsl.Value(3**100), b)
    simulator.run(lambda: add(b, a))
    assert simulator.run(lambda r: [measure(r), 0.5], a) == [3**100, 0.5]
    with pytest.raises(QdslError, match="does not belong"):
        simulator.run(X, Simulator().allocate())
    with pytest.raises(QdslError, match="600 qubits needs"):
        simulator.state()


def test_a_simulator_that_stopped_halfway_says_so():
    simulator = Simulator()
    r = simulator.allocate(3)
    simulator.run(X, r)
    with pytest.raises(QdslError, match=r"q0\[2\] to be \|0⟩"):
        simulator.run(AND, *r)
    with pytest.raises(QdslError, match="start a new Simulator"):
        simulator.state()


def entangle(r):
    H(r)
    with control(r[1:]):
        Z(r[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: run(p, shots=0), "shots is the int 0"),
        (lambda p: run(p, shots=2.5), "shots is the float"),
        (lambda p: run(p, seed=-1), "seed is the int -1"),
        (lambda p: run(p, noise=0.1), "noise is the float"),
        (lambda p: run(p, backend="gpu"), "no backend 'gpu'"),
        (lambda p: run(p, precision="half"), "no precision 'half'"),
        (lambda p: run(p, comm=4), "comm is the int 4"),
        (lambda p: Noise(readout=math.nan), "not a probability"),
        (lambda p: state(p, initial=2), "not a basis state of 1 qubits"),
        (lambda p: state(p, initial=-1), "not a basis state"),
        (lambda p: state(p, initial=[1, 1]), "norm 1.41421"),
        (lambda p: state(p, initial=[1, [0]]), "not a vector of 2 numbers"),
        (lambda p: expectation(p, "Z"), "expected a Hamiltonian"),
        (lambda p: expectation(p, Hamiltonian.parse("1 [Z3]")), "acts on 4 qubits"),
        (lambda p: expectation(p, Hamiltonian.parse("1j [Z0]")), "not Hermitian"),
        (lambda p: run(trace(power(T, 2**60), qubit())), r"about 2\^60 steps"),
        (lambda p: state(trace(H, register(50))), "needs 16 PiB"),
        (lambda p: run(trace(entangle, register(50)), backend="dense"), "needs 16 PiB"),
        (lambda p: probabilities(trace(H, register(50))), r"2\^50 amplitudes(.|\n)*16 PiB"),
    ],
)
def test_mistakes_and_limits(call, message):
    with pytest.raises(QdslError, match=message) as caught:
        call(trace(H, qubit()))
    assert "test_simulation.py" in str(caught.value)
